// Node's zlib gives different bytes on different versions and CPUs. Pako is plain JavaScript, pinned to
// one version in package.json.
import { Deflate } from "pako";
import { DEFLATED, STORED, type Encoding } from "./zip-format.js";

export interface Compressed extends Encoding {
  readonly data: Uint8Array;
}

const GZIP_HEADER_LENGTH = 10;
const GZIP_TRAILER_LENGTH = 8;

/** Compresses the chunks that `produce` gives to its argument. */
export function compress(produce: (consume: (chunk: Uint8Array) => void) => void): Compressed {
  // Gzip is deflate with the CRC-32 that a zip needs too. The legacy hash is that of zlib itself.
  const deflate = new Deflate({ gzip: true, level: 6, legacyHash: true });
  let size = 0;
  produce((chunk) => {
    size += chunk.length;
    deflate.push(chunk);
  });
  if (size === 0) return { method: STORED, crc32: 0, compressedSize: 0, size, data: new Uint8Array() };
  deflate.push(new Uint8Array(), true);
  const gzip = Buffer.from(deflate.result.buffer, deflate.result.byteOffset, deflate.result.length);
  const data = gzip.subarray(GZIP_HEADER_LENGTH, -GZIP_TRAILER_LENGTH);
  const crc32 = gzip.readUInt32LE(gzip.length - GZIP_TRAILER_LENGTH);
  return { method: DEFLATED, crc32, compressedSize: data.length, size, data };
}

// Whether each entry of a zip has the size and the CRC that its directory states.
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { sum } from "../util/collections.js";
import { compressedDataOf, contentsOf } from "./entry-ranges.js";
import { damaged, EntryReader, readZipEntry } from "./entry-reader.js";
import { crc32Of, GZIP_HEADER, gzipTrailer } from "./gzip-format.js";
import { DEFLATED } from "./zip-format.js";
import type { ZipEntry } from "./zip-reader.js";

const BATCH_LENGTH = 256 * 1024;

export async function verifyEntries(entries: readonly ZipEntry[]): Promise<void> {
  const deflated = new Set(
    entries.filter(({ method, compressedSize }) => method === DEFLATED && compressedSize > 0),
  );
  const isSound = await passTogether([...deflated]);
  for (const entry of entries) if (!isSound || !deflated.has(entry)) await verifyAlone(entry);
}

/** As members of one gzip stream, they are all checked by zlib itself, on another thread. */
async function passTogether(entries: readonly ZipEntry[]): Promise<boolean> {
  let left = sum(entries.map(({ size }) => size));
  const count = async (contents: AsyncIterable<Buffer>): Promise<void> => {
    for await (const chunk of contents) if ((left -= chunk.length) < 0) return;
  };
  try {
    if (entries.length > 0)
      await pipeline(asGzipMembers(entries), createGunzip({ chunkSize: BATCH_LENGTH }), count);
    return left === 0;
  } catch {
    return false;
  }
}

async function* asGzipMembers(entries: readonly ZipEntry[]): AsyncGenerator<Buffer> {
  const isSmall = ({ compressedSize }: ZipEntry): boolean => compressedSize < BATCH_LENGTH;
  const reader = new EntryReader(entries.filter(isSmall));
  const batch = Buffer.allocUnsafe(3 * BATCH_LENGTH);
  let length = 0;
  const add = (bytes: Uint8Array): void => {
    batch.set(bytes, length);
    length += bytes.length;
  };
  const take = (): Buffer => {
    const full = Buffer.from(batch.subarray(0, length));
    length = 0;
    return full;
  };
  try {
    for (const entry of entries) {
      add(GZIP_HEADER);
      if (isSmall(entry)) reader.readNext(add);
      else {
        yield take();
        yield* compressedDataOf(entry) as AsyncIterable<Buffer>;
      }
      add(gzipTrailer(entry.crc32, entry.size));
      if (length > BATCH_LENGTH) yield take();
    }
    yield take();
  } finally {
    reader.close();
  }
}

async function verifyAlone(entry: ZipEntry): Promise<void> {
  let [size, crc32] = [0, 0];
  try {
    const isSmall = entry.size + entry.compressedSize < BATCH_LENGTH;
    for await (const chunk of isSmall
      ? [readZipEntry(entry)]
      : (contentsOf(entry) as AsyncIterable<Buffer>)) {
      crc32 = crc32Of(chunk, crc32);
      if ((size += chunk.length) > entry.size) break;
    }
  } catch (error) {
    if (!String((error as NodeJS.ErrnoException).code).startsWith("Z_")) throw error;
    throw damaged(entry);
  }
  if (size !== entry.size || crc32 !== entry.crc32) throw damaged(entry);
}

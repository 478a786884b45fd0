// Reads ranges of a zip entry's contents without holding it whole, since a library can take a gigabyte.
import { createReadStream } from "node:fs";
import { pipeline, type Readable } from "node:stream";
import { createInflateRaw } from "node:zlib";
import type { Reading } from "./elf.js";
import { damaged, dataOffsetOf } from "./entry-reader.js";
import { STORED } from "./zip-format.js";
import type { ZipEntry } from "./zip-reader.js";

const CHUNK_LENGTH = 256 * 1024;
/** A range that starts no further back than this needs no second pass. */
const KEPT_LENGTH = 8 * CHUNK_LENGTH;

export function contentsOf(entry: ZipEntry): Readable {
  const start = dataOffsetOf(entry);
  const end = start + Math.max(0, entry.compressedSize - 1);
  const data = createReadStream(entry.archive, { start, end, highWaterMark: CHUNK_LENGTH });
  if (entry.method === STORED) return data;
  return pipeline(data, createInflateRaw({ chunkSize: CHUNK_LENGTH }), () => undefined);
}

export async function readFromEntry<Result>(entry: ZipEntry, reading: Reading<Result>): Promise<Result> {
  let chunks: AsyncIterator<Buffer, undefined> | undefined;
  let kept: Buffer[] = [];
  let [start, end] = [0, 0];
  const read = async (offset: number, length: number): Promise<Buffer> => {
    const until = Math.min(offset + length, entry.size);
    if (offset >= until) return Buffer.alloc(0);
    if (!chunks || offset < start) {
      await chunks?.return?.();
      [chunks, kept, start, end] = [contentsOf(entry)[Symbol.asyncIterator](), [], 0, 0];
    }
    while (end < until) {
      const { value } = await chunks.next().catch(() => ({ value: undefined }));
      if (!value) throw damaged(entry);
      kept.push(value);
      end += value.length;
      while (kept[0] && start + kept[0].length <= Math.min(offset, end - KEPT_LENGTH))
        start += kept.shift()?.length ?? 0;
    }
    let at = start;
    return Buffer.concat(
      kept.map((chunk) => {
        const from = at;
        at += chunk.length;
        return chunk.subarray(Math.max(0, offset - from), Math.max(0, until - from));
      }),
    );
  };
  try {
    let step = reading.next(Buffer.alloc(0));
    while (!step.done) step = reading.next(await read(...step.value));
    return step.value;
  } finally {
    await chunks?.return?.();
  }
}

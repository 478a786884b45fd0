// The compressed size of files that are too large to be worth compressing, from samples of them.
import type { Encoding } from "../../base/archive/zip-format.js";
import { compress } from "../../base/files/compress.js";
import { sizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import { readRange } from "../../base/io/read.js";
import { UNZIPPED_LIMIT } from "../../base/lambda/quotas.js";
import { sum } from "../../base/util/collections.js";

/** About a second's work. */
const SAMPLED_BYTES = 16_000_000;
const PIECE = 32_768;

/** The share of each file on disk to compress: all of it, unless those alone are more than a zip may hold. */
export function sampledShareOf(files: readonly PlannedFile[]): number {
  const bytes = sum(files.map(({ content }) => (content.kind === "disk" ? sizeOf(content) : 0)));
  return bytes < UNZIPPED_LIMIT ? 1 : SAMPLED_BYTES / bytes;
}

export async function estimate(path: string, size: number, share: number): Promise<Encoding> {
  const pieces = Math.max(1, Math.round((size * share) / PIECE));
  const bytes = Buffer.concat(
    Array.from({ length: pieces }, (_, index) => readRange(path, Math.floor((size * index) / pieces), PIECE)),
  );
  const sample = await compress({ kind: "generated", bytes });
  return {
    ...sample,
    size,
    compressedSize: Math.round((size * sample.compressedSize) / (bytes.length || 1)),
  };
}

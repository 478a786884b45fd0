// Whether each entry of a zip has bytes of its own, with the size and the CRC that the directory states.
import { setImmediate } from "node:timers/promises";
import { ParseError } from "../errors.js";
import { contentsOf } from "./entry-ranges.js";
import { damaged, EntryReader, inflateEntry } from "./entry-reader.js";
import { crc32Of } from "./gzip-format.js";
import { LOCAL_HEADER } from "./zip-format.js";
import type { ZipEntry } from "./zip-reader.js";

/** A larger entry is streamed, which also inflates it on another thread. */
const LARGEST_HELD = 500_000;
const ENTRIES_PER_TURN = 20;

export async function verifyEntries(entries: readonly ZipEntry[]): Promise<void> {
  const ordered = entries.toSorted((a, b) => a.headerOffset - b.headerOffset);
  let end = 0;
  for (const { headerOffset, compressedSize } of ordered) {
    if (headerOffset < end) throw new ParseError("its entries overlap");
    end = headerOffset + LOCAL_HEADER.length + compressedSize;
  }
  const isSmall = ({ size, compressedSize }: ZipEntry): boolean => size + compressedSize < LARGEST_HELD;
  await Promise.all([
    verifySmall(ordered.filter(isSmall)),
    verifyLarge(ordered.filter((entry) => !isSmall(entry))),
  ]);
}

async function verifySmall(entries: readonly ZipEntry[]): Promise<void> {
  const reader = new EntryReader(entries);
  try {
    for (const [index, entry] of entries.entries()) {
      inflateEntry(entry, reader);
      if (index % ENTRIES_PER_TURN === 0) await setImmediate();
    }
  } finally {
    reader.close();
  }
}

async function verifyLarge(entries: readonly ZipEntry[]): Promise<void> {
  for (const entry of entries) {
    let [size, crc32] = [0, 0];
    try {
      for await (const chunk of contentsOf(entry) as AsyncIterable<Buffer>) {
        crc32 = crc32Of(chunk, crc32);
        if ((size += chunk.length) > entry.size) break;
      }
    } catch (error) {
      if (!String((error as NodeJS.ErrnoException).code).startsWith("Z_")) throw error;
      throw damaged(entry);
    }
    if (size !== entry.size || crc32 !== entry.crc32) throw damaged(entry);
  }
}

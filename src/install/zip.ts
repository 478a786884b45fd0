// Writes a plan's files as a zip.
import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { Compressor, type Compressed } from "../archive/deflate.js";
import { EntryReader } from "../archive/entry-reader.js";
import { ZipWriter } from "../archive/zip-writer.js";
import { AtomicFile } from "../io/atomic-file.js";
import { chunksOf } from "../io/read.js";
import type { Built } from "../manifest.js";
import type { Content, PlannedFile } from "./planned-file.js";
import { asWheelError } from "./wheel.js";

export type ZipFacts = Pick<Built, "codeSha256" | "size" | "unzippedSize">;

export async function writeZipAt(path: string, files: readonly PlannedFile[]): Promise<void> {
  const output = new AtomicFile(dirname(path));
  try {
    await writeZip(files, output);
    output.commit(path);
  } finally {
    output.discard();
  }
}

export async function writeZip(files: readonly PlannedFile[], output: AtomicFile): Promise<ZipFacts> {
  const hash = createHash("sha256");
  const zip = new ZipWriter((chunk) => {
    hash.update(chunk);
    output.write(chunk);
  });
  const spliced = files.map(({ content }) => content).filter((content) => content.kind === "spliced");
  const reader = new EntryReader(spliced.map(({ entry }) => entry));
  let unzippedSize = 0;
  let current: PlannedFile | undefined;
  try {
    for (current of files) {
      const { path, executable, content } = current;
      if (content.kind === "spliced") {
        zip.begin(path, executable, content.entry);
        reader.readNext(zip.write);
        unzippedSize += content.entry.size;
      } else {
        const compressed = await compressContent(content);
        zip.begin(path, executable, compressed);
        zip.write(compressed.data);
        unzippedSize += compressed.size;
      }
    }
  } catch (error) {
    throw asWheelError(`the wheel of ${current?.package ?? ""}`, error);
  } finally {
    reader.close();
  }
  zip.finish();
  output.close();
  return { codeSha256: hash.digest("base64"), size: zip.size, unzippedSize };
}

/** Compressing is the one slow step, so it pauses after each chunk to let Ctrl-C and the caller's events through. */
async function compressContent(content: Exclude<Content, { kind: "spliced" }>): Promise<Compressed> {
  const compressor = new Compressor();
  for (const chunk of content.kind === "disk" ? chunksOf(content.path) : [content.bytes]) {
    compressor.push(chunk);
    await setImmediate();
  }
  return compressor.finish();
}

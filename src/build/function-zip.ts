// Writes a plan's files as a zip.
import { createHash } from "node:crypto";
import { compress, type Compressed } from "../archive/deflate.js";
import { EntryReader } from "../archive/entry-reader.js";
import { ZipWriter } from "../archive/zip-writer.js";
import type { AtomicFile } from "../io/atomic-file.js";
import { readInChunks } from "../io/read.js";
import type { BuiltFunction } from "../manifest.js";
import type { Content, PlannedFile } from "../plan/types.js";
import { asWheelError } from "../plan/wheel.js";

export type ZipFacts = Pick<BuiltFunction, "codeSha256" | "size" | "unzippedSize">;

export function writeZip(files: readonly PlannedFile[], output: AtomicFile): ZipFacts {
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
        const compressed = compressContent(content);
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

function compressContent(content: Exclude<Content, { kind: "spliced" }>): Compressed {
  return compress((consume) =>
    content.kind === "disk" ? readInChunks(content.path, consume) : consume(content.bytes),
  );
}

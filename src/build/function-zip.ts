// Writes a plan's files as a zip.
import { createHash } from "node:crypto";
import { closeSync, openSync } from "node:fs";
import { compress, type Compressed } from "../archive/deflate.js";
import { readCompressed } from "../archive/zip-reader.js";
import { ZipWriter } from "../archive/zip-writer.js";
import type { AtomicFile } from "../io/atomic-file.js";
import { readInChunks } from "../io/read.js";
import type { BuiltFunction } from "../manifest.js";
import type { Content, PlannedFile } from "../plan/types.js";
import { readingWheel } from "../plan/wheel.js";
import { getOrCreate } from "../util/collections.js";

export type ZipFacts = Pick<BuiltFunction, "codeSha256" | "size" | "unzippedSize">;

export function writeZip(files: readonly PlannedFile[], output: AtomicFile): ZipFacts {
  const hash = createHash("sha256");
  const zip = new ZipWriter((chunk) => {
    hash.update(chunk);
    output.write(chunk);
  });
  const wheels = new Map<string, number>();
  let unzippedSize = 0;
  try {
    for (const { path, executable, content, package: name = "" } of files) {
      if (content.kind === "spliced") {
        const { entry } = content;
        const descriptor = getOrCreate(wheels, entry.archive, () => openSync(entry.archive, "r"));
        zip.begin(path, executable, entry);
        readingWheel(`the wheel of ${name}`, () => readCompressed(descriptor, entry, zip.write));
        unzippedSize += entry.size;
      } else {
        const { data, ...encoding } = compressContent(content);
        zip.begin(path, executable, encoding);
        zip.write(data);
        unzippedSize += encoding.size;
      }
    }
  } finally {
    for (const descriptor of wheels.values()) closeSync(descriptor);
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

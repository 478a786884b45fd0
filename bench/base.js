// A base image of a size that is usual for Python. Nothing else of a base matters to the time.
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { run } from "./measure.js";

const SIZE = 180_000_000;

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

export function writeBase(folder) {
  mkdirSync(join(folder, "blobs/sha256"), { recursive: true });
  const add = (type, bytes) => {
    writeFileSync(join(folder, "blobs/sha256", sha256(bytes)), bytes);
    return {
      mediaType: `application/vnd.oci.image.${type}`,
      digest: `sha256:${sha256(bytes)}`,
      size: Buffer.byteLength(bytes),
    };
  };
  writeFileSync(join(folder, "noise"), randomBytes(SIZE));
  const tar = run(["tar", "-cf", "-", "noise"], {
    cwd: folder,
    encoding: "buffer",
    maxBuffer: 2 * SIZE,
  }).stdout;
  rmSync(join(folder, "noise"));
  const settings = {
    os: "linux",
    architecture: "amd64",
    rootfs: { type: "layers", diff_ids: [`sha256:${sha256(tar)}`] },
  };
  const config = add("config.v1+json", JSON.stringify(settings));
  const layers = [add("layer.v1.tar+gzip", gzipSync(tar, { level: 0 }))];
  const manifest = add("manifest.v1+json", JSON.stringify({ schemaVersion: 2, config, layers }));
  writeFileSync(join(folder, "index.json"), JSON.stringify({ schemaVersion: 2, manifests: [manifest] }));
}

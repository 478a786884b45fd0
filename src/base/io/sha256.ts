import { createHash } from "node:crypto";
import { chunksOf } from "./read.js";

export function sha256Of(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

export function sha256OfFile(path: string): string {
  const hash = createHash("sha256");
  for (const chunk of chunksOf(path)) hash.update(chunk);
  return hash.digest("hex");
}

/** Lambda gives hashes in base64. */
export function asHex(codeSha256: string): string {
  return Buffer.from(codeSha256, "base64").toString("hex");
}

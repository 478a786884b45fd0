// Zips that are named by their hash. A saved plan holds only the name, so no later build can change what it deploys.
import { createHash } from "node:crypto";
import { createReadStream, mkdirSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { removeAbandoned, withAtomicFile, writeAtomically } from "../../base/io/atomic-file.js";
import { isFile } from "../../base/io/paths.js";
import { asHex, sha256Of, sha256OfFile } from "../../base/io/sha256.js";
import { unlessSystemError } from "../../base/io/system-errors.js";
import { CACHE_TAG } from "../../packages/store/store.js";

const HASH_DIGITS = 16;
const OWN_NAME = new RegExp(`^(?:build-[0-9a-f]{${HASH_DIGITS}}|.+-[0-9a-f]{${HASH_DIGITS}}\\.zip)$`);
/** How long a saved plan finds its zip after the code has moved on. */
const KEPT_MS = 14 * 24 * 60 * 60 * 1000;

export class ZipFolder {
  readonly #path: string;

  constructor(parent: string) {
    this.#path = join(parent, "wheelpack-zips");
    // So that no function ships another's zip, where the folder is among the sources.
    const tag = join(this.#path, CACHE_TAG.name);
    if (!isFile(tag)) writeAtomically(tag, `${CACHE_TAG.signature}\n`);
  }

  /** Each request has an output folder of its own, so that many build at once, and an unchanged one stops early. */
  outFolderFor(request: unknown): string {
    const folder = join(this.#path, `build-${sha256Of(JSON.stringify(request)).slice(0, HASH_DIGITS)}`);
    mkdirSync(folder, { recursive: true });
    return markUsed(folder);
  }

  /** The path of a copy of `zip`, or `undefined` if another build has replaced it and so it has another hash. */
  async keep(zip: string, name: string, codeSha256: string): Promise<string | undefined> {
    const sha256 = asHex(codeSha256);
    const kept = join(this.#path, `${name}-${sha256.slice(0, HASH_DIGITS)}.zip`);
    if (isFile(kept) && sha256OfFile(markUsed(kept)) === sha256) return kept;
    return withAtomicFile(this.#path, async (file) => {
      const hash = createHash("sha256");
      for await (const chunk of createReadStream(zip, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
        hash.update(chunk);
        file.write(chunk);
      }
      if (hash.digest("hex") !== sha256) return undefined;
      file.commit(kept);
      return kept;
    });
  }

  removeUnused(): void {
    removeAbandoned(this.#path);
    for (const name of readdirSync(this.#path).filter((each) => OWN_NAME.test(each))) {
      const path = join(this.#path, name);
      // Another call may be doing the same.
      unlessSystemError(() => {
        if (Date.now() - statSync(path).mtimeMs > KEPT_MS) rmSync(path, { recursive: true });
      });
    }
  }
}

function markUsed(path: string): string {
  // Only its owner may set a file's time.
  unlessSystemError(() => utimesSync(path, new Date(), new Date()));
  return path;
}

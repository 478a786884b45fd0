// The modules that loading a pickle imports. joblib and torch put raw data between the opcodes, so the opcodes are
// searched for and not parsed.
import { unzipSync } from "node:zlib";
import { bytesOf, sizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import { UNZIPPED_LIMIT } from "../../base/lambda/quotas.js";
import { memoizeWeakly, unique } from "../../base/util/collections.js";

const PICKLE = /\.(?:pkl|pickle|joblib|dill|sav|pth?|ckpt)(?:\.(?:gz|z))?$/;
const NAME = String.raw`[A-Za-z_][\w.]{0,200}`;
/** GLOBAL, up to protocol 3. Then a module's string before STACK_GLOBAL, with a name that is new or remembered. */
const GLOBAL = new RegExp(
  String.raw`c(${NAME})\n${NAME}\n|\x8c.(${NAME})\x94?(?:\x95.{8})?(?:\x8c.${NAME}\x94?|h.|j.{4})(?:\x95.{8})?\x93`,
  "gs",
);

export const modulesInPickle = memoizeWeakly((file: PlannedFile): readonly string[] => {
  if (!PICKLE.test(file.path) || sizeOf(file.content) > UNZIPPED_LIMIT) return [];
  const text = inflated(bytesOf(file.content)).toString("latin1");
  return unique(Array.from(text.matchAll(GLOBAL), ([, old, stacked]) => old ?? stacked ?? ""));
});

/** joblib's `compress` writes zlib's format or gzip's. */
function inflated(bytes: Buffer): Buffer {
  if (bytes[0] !== 0x78 && bytes[0] !== 0x1f) return bytes;
  try {
    return unzipSync(bytes, { maxOutputLength: UNZIPPED_LIMIT });
  } catch {
    return bytes;
  }
}

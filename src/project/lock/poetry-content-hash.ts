// Poetry's `content-hash`: SHA-256 over Python's `json.dumps(sort_keys=True)` of the keys that affect a lock.
import { sha256Of } from "../../base/io/sha256.js";
import { compareVersionTexts } from "../../base/python/version.js";
import { compareText, dig, isRecord } from "../../base/util/collections.js";

const PROJECT_KEYS = ["requires-python", "dependencies", "optional-dependencies"];
/** Hashed even when absent, as null, unless the project uses the standard tables. */
const ORIGINAL_KEYS = ["dependencies", "source", "extras", "dev-dependencies"];

function pythonJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(pythonJson).join(", ")}]`;
  if (isRecord(value)) {
    const keys = Object.keys(value).sort(compareText);
    return `{${keys.map((key) => `${pythonJson(key)}: ${pythonJson(value[key])}`).join(", ")}}`;
  }
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u007f-\uffff]/g, escape);
}

function pick(table: unknown, keys: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(
    keys.flatMap((key) => (dig(table, key) === undefined ? [] : [[key, dig(table, key)]])),
  );
}

/** The hash as computed by the Poetry that the lock's header names, and by each later generation. */
export function poetryContentHashes(pyproject: Record<string, unknown>, lockText: string): string[] {
  const poetry = pick(dig(pyproject, "tool", "poetry"), [...ORIGINAL_KEYS, "group"]);
  const project = pick(pyproject.project, PROJECT_KEYS);
  const contentWith = (standard: Record<string, unknown>): unknown => {
    const filled = Object.entries(standard).filter(
      ([, table]) => isRecord(table) && Object.keys(table).length > 0,
    );
    return filled.length > 0
      ? { ...Object.fromEntries(filled), tool: { poetry } }
      : { ...Object.fromEntries(ORIGINAL_KEYS.map((key) => [key, null])), ...poetry };
  };
  const author = /^#.*?Poetry (\d[\d.]*\d)/.exec(lockText)?.[1] ?? "1";
  const before = (version: string): boolean => compareVersionTexts(author, version) < 0;
  const generations = [
    { project, "dependency-groups": pyproject["dependency-groups"] },
    ...(before("2.3") ? [{ project }] : []),
    ...(before("2.0") ? [{}] : []),
  ];
  return generations.map((standard) => sha256Of(pythonJson(contentWith(standard))));
}

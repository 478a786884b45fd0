// How code can refer to a folder that `slim` would drop.
import { scanImports, type Scan } from "../../base/python/imports.js";
import { decodeSource } from "../../base/python/source-lines.js";

/** The names of folders that nothing loads as a rule, and of pytest's set-up module. */
const UNIT = "tests?|docs?|examples?|benchmarks?|conftest";
const UNIT_NAME = new RegExp(`^(?:${UNIT})$`);
const IN_UNIT = new RegExp(`(?:^|/)(?:(?:${UNIT})/|conftest\\.py$)`);
/** The word as it stands in an import statement, a path or a dotted name. Code without this is not scanned. */
const MENTION = new RegExp(
  String.raw`\b(?:${UNIT})\b(?<=(?:["'/.,(}]|\bimport|\bfrom|^)\s*\w+)(?=\s*(?:["'/.:,);#{\\]|$|as\b|import\b))|\b(?:iter_modules|walk_packages)\b`,
  "m",
);
const DOTTED_NAME = /^(\.*)(\w+(?:\.\w+)*)\.?(?::[\w.]+)?$/;

export interface References {
  readonly units: readonly string[];
  /** The parts of its string literals. */
  readonly words: Scan["words"];
  /** It lists modules in order to import them. */
  readonly searches: boolean;
}

const NO_REFERENCES: References = { units: [], words: new Map(), searches: false };

/** The modules that only a test runner imports are a unit of their own, within their folder's. */
export const TEST_MODULES = "/test_*";

/** The units of a module: `pkg/tests` for pkg.tests.helpers, and `pkg/tests/test_*` too for pkg.tests.test_a. */
export function unitsOf(parts: readonly string[]): string[] {
  const at = parts.findIndex((part) => UNIT_NAME.test(part));
  if (at < 0) return [];
  const folder = parts.slice(0, at + 1).join("/");
  const isTest = parts[at] === "tests" && parts.slice(at + 1).some((part) => part.startsWith("test_"));
  return isTest ? [folder, folder + TEST_MODULES] : [folder];
}

/** Whether `slim` may drop the module at this path. */
export function isUnitPath(path: string): boolean {
  return IN_UNIT.test(path);
}

export function isTestModule(path: string): boolean {
  return /(?:^|\/)tests\/(?:.*\/)?test_[^/]*\.py$/.test(path);
}

/** `cannotLoad` is asked about the path of each test module that it names. */
export function referencesIn(
  path: string,
  bytes: Buffer,
  cannotLoad?: (path: string) => boolean,
): References {
  const text = bytes.toString("latin1");
  // Within a folder of tests, a relative import names a test module without the folder.
  if (!MENTION.test(text) && !(isUnitPath(path) && /\btest_/.test(text))) return NO_REFERENCES;
  const { imports, calls, words } = scanImports(decodeSource(bytes));
  const names = [
    ...imports
      .filter(({ condition }) => condition !== "never")
      .flatMap(({ module, names }) => [
        module,
        ...names.map((name) => `${module.replace(/(?<=\w)$/, ".")}${name}`),
      ]),
    ...calls.flatMap(({ module, anchor = "_" }) =>
      module === undefined ? [] : anchor.startsWith("_") ? module : anchor + module,
    ),
    // Settings and plug-in tables name modules in strings.
    ...[...words.keys()].filter((word) => word.includes(".")),
  ];
  const units = names.flatMap((name) => {
    const [, dots = "", rest] = DOTTED_NAME.exec(name) ?? [];
    const base = dots === "" ? [] : path.split("/").slice(0, -dots.length);
    if (rest === undefined) return [];
    const parts = [...base, ...rest.split(".")];
    const test = `${parts.slice(0, parts.findIndex((part) => part.startsWith("test_")) + 1).join("/")}.py`;
    return isTestModule(test) && cannotLoad?.(test) ? [] : unitsOf(parts);
  });
  return { units, words, searches: calls.some(({ callee }) => /^pkgutil\.(?:iter|walk)/.test(callee)) };
}

// Which files of a wheel nothing in it loads.
import { posix } from "node:path";
import { fileAt, importsOf, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { nameOf } from "../../base/python/module-paths.js";
import { normalizeName } from "../../base/python/names.js";
import { getOrCreate, groupBy, unique } from "../../base/util/collections.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { isTestModule, referencesIn, TEST_MODULES, unitsOf, type References } from "./references.js";

/** A unit is a folder, the test modules in one, or a conftest.py without its suffix. It stays or goes as a whole. */
export interface UnusedParts {
  /** Each with the units that its own code refers to. */
  readonly units: readonly (readonly [unit: string, needs: readonly string[]])[];
  /** The units, of any wheel, that the rest of the code refers to. */
  readonly needs: readonly string[];
  /** Headers, stubs and the like, outside the units. */
  readonly files: readonly string[];
}

const FOR_COMPILERS = /\.(?:pyi|h|hh|hpp|hxx|c|cc|cpp|cxx|pyx|pxd|pxi|a)(?:\.(?:in|tp))?$/;
const FOR_READERS = /(?:^|\/)(?:README|CHANGELOG|CHANGES|HISTORY|NEWS)(?:\.(?:md|rst|txt))?$/;
const FILE_NAME_LITERAL =
  /[\w.-]*\.(?:pyi|h|hh|hpp|hxx|c|cc|cpp|cxx|pyx|pxd|pxi|a|in|tp|md|rst|txt)(?=["'])|(?<=["'/])[A-Z]+(?=["'])/g;
const FILE_NAME_END =
  /\.(?:pyi|h|hh|hpp|hxx|c|cc|cpp|cxx|pyx|pxd|pxi|a|in|tp)["']|README|CHANGE|HISTORY|NEWS/;
export const LICENCE = /(?:^|\/)(?:LICEN[CS]E|COPYING|COPYRIGHT|NOTICE|AUTHORS)[^/]*$|(?:^|\/)licen[cs]es\//i;

function isModule({ path }: PlannedFile): boolean {
  return /\.(?:py|so)$/.test(path);
}

/** A folder of such a name among data is data, so a unit's parent must hold Python. */
function unitFinder({ files, name }: Wheel): (path: string) => string | undefined {
  const packages = new Set([".", ...files.filter(isModule).map(({ path }) => posix.dirname(path))]);
  return (path) => {
    const parts = path.split("/");
    const last = parts.pop() === "conftest.py" ? ["conftest"] : [];
    const [unit] = unitsOf([...parts, ...last]);
    return unit !== undefined && packages.has(posix.dirname(unit)) && normalizeName(unit) !== name
      ? unit
      : undefined;
  };
}

/**
 * Test modules are half the code of some wheels, and seldom stay. Unless `withTests`, their units are given no needs,
 * and an import of one that needs pytest counts for nothing, since it fails either way.
 */
export function findUnused(wheel: Wheel, withTests: boolean): UnusedParts {
  const unitOf = unitFinder(wheel);
  const files = wheel.files.filter(({ path }) => !path.includes(".dist-info/"));
  const grouped = groupBy(files, ({ path }) => unitOf(path));
  const rest = grouped.get(undefined) ?? [];
  const units = [...grouped].flatMap(([unit, files]) => (unit === undefined ? [] : { unit, files }));

  const needs = new Map<string | undefined, string[]>();
  const named = new Set<string>();
  const homeOf = (path: string): string | undefined => {
    const folder = unitOf(path);
    return folder?.endsWith("tests") && isTestModule(path) ? folder + TEST_MODULES : folder;
  };
  const needsPytest = (path: string): boolean => {
    const file = fileAt(wheel.files, path);
    const imports = file ? importsOf(file).imports : [];
    return imports.some(({ module, condition }) => module === "pytest" && condition === "always");
  };
  const code = files.filter(({ path }) => /\.(?:py|pth)$/.test(path));
  for (const { path } of code) needs.set(homeOf(path), []);
  const read = code.filter(({ path }) => withTests || !homeOf(path)?.endsWith(TEST_MODULES));
  for (const [{ path }, bytes] of withBytes(read)) {
    const from = homeOf(path);
    const references = referencesIn(path, bytes, withTests ? undefined : needsPytest);
    const found = getOrCreate(needs, from, () => []);
    // A vendored copy of a package may be imported by the original's name.
    const vendored = (wanted: string): string[] =>
      units.flatMap(({ unit }) => (wanted.includes("/") && unit.endsWith(`/${wanted}`) ? unit : []));
    found.push(...references.units, ...references.units.flatMap(vendored));
    if (from?.endsWith("tests") && references.searches) found.push(from + TEST_MODULES);
    if (from !== undefined) continue;
    found.push(...units.filter((each) => isOpenedBy(path, references, each)).map(({ unit }) => unit));
    const text = bytes.toString("latin1");
    if (FILE_NAME_END.test(text)) for (const [name] of text.matchAll(FILE_NAME_LITERAL)) named.add(name);
    // lazy_loader reads a package's stub to learn what to import.
    if (!/attach_stub|\.pyi["']|__file__\W+i["']/.test(text)) continue;
    const stub = rest.find((file) => file.path === `${path}i`);
    if (!stub) continue;
    named.add(stub.path);
    for (const [, stubBytes] of withBytes([stub])) found.push(...referencesIn(path, stubBytes).units);
  }
  const entryPoints = Array.from(wheel.entryPoints.matchAll(/=\s*([\w.]+)/g), ([, module = ""]) =>
    module.split("."),
  );
  return {
    units: unique([...units.map(({ unit }) => unit), ...needs.keys()]).flatMap((unit) =>
      unit === undefined ? [] : [[unit, unique(needs.get(unit) ?? [])] as const],
    ),
    needs: unique([...(needs.get(undefined) ?? []), ...entryPoints.flatMap(unitsOf)]),
    files: unusedFiles(rest, named),
  };
}

/** Whether the module at `path` may reach a unit other than by an import statement. */
function isOpenedBy(
  path: string,
  { words, searches }: References,
  { unit, files }: { unit: string; files: readonly PlannedFile[] },
): boolean {
  const isBeside = posix.dirname(path) === posix.dirname(unit);
  if (searches && isBeside && path.endsWith("/__init__.py") && !/^(?:tests|conftest)$/.test(nameOf(unit)))
    return true;
  if (!words.has(nameOf(unit))) return false;
  return (
    isBeside || !files.some(isModule) || files.some((file) => !isModule(file) && words.has(nameOf(file.path)))
  );
}

/** `named` has the file names in the code's strings. */
function unusedFiles(files: readonly PlannedFile[], named: ReadonlySet<string>): string[] {
  const modules = new Set(files.filter(isModule).map(({ path }) => path.replace(/\.[^/]*$/, "")));
  // Such as the stubs of other libraries that a type checker or an editor's helper carries.
  const isData = (path: string): boolean => {
    if (!path.endsWith(".pyi") || !named.has(".pyi")) return false;
    return !modules.has(path.slice(0, -".pyi".length));
  };
  return files
    .map(({ path }) => path)
    .filter((path) => FOR_COMPILERS.test(path) || FOR_READERS.test(path))
    .filter((path) => !named.has(path) && !named.has(nameOf(path)) && !isData(path) && !LICENCE.test(path));
}

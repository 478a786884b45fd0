// Which of a project's files its wheel would hold, from its build backend's settings or the usual layouts.
import { join, posix } from "node:path";
import picomatch from "picomatch/posix.js";
import type { Inputs } from "../../base/io/inputs.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { dig, isRecord, unique } from "../../base/util/collections.js";

/** A file or folder, from the project's folder, and where it is installed. */
export interface Installed {
  readonly from: string;
  readonly to: string;
}

const COMPILING_BACKENDS = /^(?:maturin|mesonpy|scikit_build_core|sipbuild|py_build_cmake)/;
const COMPILING_HOOKS = ["mypyc", "cython", "scikit-build"];

/** Top-level names of a flat layout that are for developing the project. */
const NOT_CODE =
  /^(?:[._].*|tests?|testing|docs?|examples?|scripts?|tools?|bin|build|dist|ci|bench(?:marks)?|venv|env|site-packages|(?:setup|conftest|noxfile|fabfile|manage|tasks|test_.*|.*_test)\.py)$/;

export function compilesCode(folder: string, pyproject: unknown, inputs: Inputs): boolean {
  const setting = (...keys: string[]): unknown => dig(pyproject, "tool", ...keys);
  const hooks = COMPILING_HOOKS.flatMap((name) => [
    setting("hatch", "build", "hooks", name),
    setting("hatch", "build", "targets", "wheel", "hooks", name),
  ]);
  return [
    COMPILING_BACKENDS.test(textsIn(dig(pyproject, "build-system", "build-backend")).join()),
    setting("setuptools", "ext-modules") ?? setting("setuptools-rust"),
    setting("poetry", "build", "script") ?? textsIn(setting("poetry", "build"))[0],
    setting("pdm", "build", "run-setuptools") === true || setting("pdm", "build", "is-purelib") === false,
    hooks.some((hook) => hook && dig(hook, "enable-by-default") !== false),
    /\b(?:ext_modules|rust_extensions|cffi_modules)\b/.test(setupTextIn(folder, inputs)),
  ].some(Boolean);
}

/** The text of setup.cfg and setup.py, which are searched and not parsed. */
function setupTextIn(folder: string, inputs: Inputs): string {
  return ["setup.cfg", "setup.py"].map((name) => inputs.textAt(join(folder, name)) ?? "").join("\n");
}

/** Whether its settings choose or move the code in a way that only the backend can follow. */
export function hasOwnLayout(folder: string, pyproject: unknown, inputs: Inputs): boolean {
  const tool = dig(pyproject, "tool");
  const hatch = (key: string): unknown => hatchSetting(pyproject, key);
  const chosen = chosenForHatch(pyproject);

  const poetryIncludes = [dig(tool, "poetry", "packages")]
    .flat()
    .flatMap((each) => textsIn(dig(each, "include")));
  return [
    chosen.length === 0 && (hatch("sources") ?? hatch("include")),
    hatchSources(pyproject).some(({ from }) =>
      chosen.some((each) => from.slice(0, -1).startsWith(asFolder(each.from))),
    ),
    dig(inputs.tomlAt(join(folder, "hatch.toml"))?.data, "build"),
    textsIn(dig(tool, "pdm", "build", "includes")).length > 0,
    textsIn(dig(tool, "setuptools", "packages", "find", "where")).length > 1,
    poetryIncludes.some((pattern) => /[*?[]/.test(pattern.replace(/(?:^|\/)(?:\*\*\/)?\*\*?$/, ""))),
    movesCodeInSetup(folder, inputs),
  ].some(Boolean);
}

function hatchSetting(pyproject: unknown, key: string): unknown {
  const build = dig(pyproject, "tool", "hatch", "build");
  return dig(build, "targets", "wheel", key) ?? dig(build, key);
}

/** With a slash at its end, or "" for the top. */
function asFolder(path: string): string {
  return posix.join("/", path, "/").slice(1);
}

function hatchSources(pyproject: unknown): Installed[] {
  const sources = hatchSetting(pyproject, "sources");
  const pairs = isRecord(sources)
    ? Object.entries(sources)
    : textsIn(sources).map((from) => [from, ""] as const);
  return pairs.map(([from, to]) => ({ from: asFolder(from), to: asFolder(String(to)) }));
}

/** Hatch's `only-include`, or else its `packages`. `sources` renames a path's start, and a package loses its parents. */
function chosenForHatch(pyproject: unknown): Installed[] {
  const packages = textsIn(hatchSetting(pyproject, "packages"));
  const only = textsIn(hatchSetting(pyproject, "only-include"));
  const renames = [
    ...hatchSources(pyproject),
    ...packages.map((from) => ({ from: asFolder(from), to: asFolder(posix.basename(from)) })),
  ];
  return (only.length > 0 ? only : packages).map((from) => {
    const rename = renames.find((each) => asFolder(from).startsWith(each.from)) ?? { from: "", to: "" };
    return { from, to: (rename.to + asFolder(from).slice(rename.from.length)).replace(/\/$/, "") };
  });
}

function movesCodeInSetup(folder: string, inputs: Inputs): boolean {
  return /\bpackage_dir\s*=(?!\s*(?:=\s*src\s*$|\{\s*(["'])\1\s*:\s*["']src\/?["'],?\s*\}))/m.test(
    setupTextIn(folder, inputs),
  );
}

export function nameInSetup(folder: string, inputs: Inputs): Name | undefined {
  const [, inConfig, inCall] =
    /^name\s*=\s*([\w.-]+)\s*$|\bsetup\([^()]*?\bname\s*=\s*["']([\w.-]+)["']/m.exec(
      setupTextIn(folder, inputs),
    ) ?? [];
  const name = inConfig ?? inCall;
  return name === undefined ? undefined : normalizeName(name);
}

/** What Hatch is told to add to the wheel, also from outside the project. */
export function forcedIn(folder: string, pyproject: unknown, inputs: Inputs): Installed[] {
  const forced = hatchSetting(pyproject, "force-include");
  return Object.entries(isRecord(forced) ? forced : {}).flatMap(([from, to]) =>
    typeof to === "string" && inputs.kindOf(join(folder, from))
      ? [{ from, to: posix.join("/", to).replace(/^\/|\/$/g, "") }]
      : [],
  );
}

function textsIn(value: unknown): string[] {
  return [value].flat().filter((each) => typeof each === "string");
}

/** `pyproject` is the parsed file, if there is one. The result is empty when no code was found. */
export function codeIn(folder: string, name: string, pyproject: unknown, inputs: Inputs): Installed[] {
  const tool = dig(pyproject, "tool");
  /** A name may be a module's, without its suffix. */
  const under = (root: string, names: readonly string[]): Installed[] =>
    names.flatMap((each) => {
      const to = [each, `${each}.py`].find((path) => inputs.kindOf(join(folder, root, path)));
      return to === undefined ? [] : [{ from: posix.join(root, to), to: posix.normalize(to) }];
    });
  const dotted = (value: unknown): string[] => textsIn(value).map((each) => each.replaceAll(".", "/"));
  /** The part of a pattern that is a plain path. */
  const stem = (pattern: string): string => pattern.replace(/[./]?[*?[].*/, "");

  const poetry = [dig(tool, "poetry", "packages")]
    .flat()
    .filter(isRecord)
    .filter(({ format }) => format === undefined || textsIn(format).includes("wheel"));
  const setuptools = dig(tool, "setuptools");
  const uv = dig(tool, "uv", "build-backend");
  const [root = inputs.kindOf(join(folder, "src")) === "folder" ? "src" : "."] = [
    dig(setuptools, "package-dir", ""),
    dig(setuptools, "packages", "find", "where"),
    dig(uv, "module-root"),
    dig(tool, "pdm", "build", "package-dir"),
  ].flatMap(textsIn);
  const packageDir = dig(setuptools, "package-dir");
  const renamed = Object.entries(isRecord(packageDir) ? packageDir : {});
  const inRoot = (each: string): string[] =>
    inputs.kindOf(join(folder, each)) === "folder" ? inputs.list(join(folder, each)) : [];
  const includes = textsIn(dig(setuptools, "packages", "find", "include")).flatMap((pattern) =>
    /^\w+\*$/.test(pattern)
      ? inRoot(root).filter((each) => /^\w+$/.test(each) && each.startsWith(stem(pattern)))
      : dotted(stem(pattern)),
  );

  const declared = [
    ...chosenForHatch(pyproject),
    ...poetry.flatMap(({ include, from, to }) =>
      under(textsIn(from)[0] ?? ".", textsIn(include).map(stem)).map((each) => ({
        ...each,
        to: posix.join(textsIn(to)[0] ?? "", each.to),
      })),
    ),
    ...renamed.flatMap(([to, from]) =>
      to !== "" && typeof from === "string" ? [{ from, to: to.replaceAll(".", "/") }] : [],
    ),
    ...under(root, [
      ...dotted(dig(setuptools, "packages")),
      ...dotted(dig(setuptools, "py-modules")),
      ...(includes.includes("") ? [] : includes),
      ...dotted(dig(uv, "module-name")),
      ...dotted(dig(tool, "flit", "module", "name")),
    ]),
  ].filter(({ from }) => inputs.kindOf(join(folder, from)));
  if (declared.length > 0) return declared.map(({ from, to }) => ({ from, to: to === "." ? "" : to }));

  const eponymous = unique([name.replaceAll("-", "_"), name.replaceAll("-", "/")]);
  const holdsCode = (path: string): boolean =>
    path.endsWith(".py") || inRoot(path).some((each) => !each.startsWith(".") && holdsCode(join(path, each)));
  const isFlat = posix.normalize(root) === ".";
  if (!isFlat && holdsCode(root)) return [{ from: root, to: "" }];
  // setuptools' search takes every package, whatever the project is called.
  const own = dig(setuptools, "packages", "find") ? [] : under(".", eponymous);
  if (own.length > 0) return own.slice(0, 1);
  const excluded = picomatch(textsIn(dig(setuptools, "packages", "find", "exclude")).filter(Boolean));
  const others = inRoot(".").filter(
    (each) =>
      !NOT_CODE.test(each) &&
      !excluded(each) &&
      !inputs.isFile(join(folder, each, "pyproject.toml")) &&
      !inputs.isFile(join(folder, each, "pyvenv.cfg")),
  );
  return under(
    ".",
    others.filter((each) => /^\w+(?:\.py)?$/.test(each) && holdsCode(each)),
  );
}

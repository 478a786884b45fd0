// What a function leaves to its layers.
import { throwIfAny, type Position, type Problem, type Warn } from "../base/errors.js";
import { bytesOf, type PlannedFile } from "../base/files/planned-file.js";
import type { Handler } from "../base/lambda/handler.js";
import type { Architecture, Runtime } from "../base/lambda/runtimes.js";
import { topOf } from "../base/python/module-paths.js";
import type { Name } from "../base/python/names.js";
import { compareVersionTexts } from "../base/python/version.js";
import { groupBy, unique } from "../base/util/collections.js";
import { listSome } from "../base/util/wording.js";
import type { Wheel } from "../packages/wheel/wheel.js";
import type { Pattern } from "../project/config/patterns.js";
import type { Natives } from "./check/natives.js";

export interface PackageVersion {
  readonly name: Name;
  readonly version?: string;
}

/** What a function and its layers must agree on. In Bazel, one with no package and no `runtime` fits any. */
export interface Compatibility {
  readonly name: string;
  readonly runtime?: Runtime;
  readonly architecture: Architecture;
  /** Of a function, all that it needs, wherever they are shipped. */
  readonly versions: readonly PackageVersion[];
  /** A template's layer was not made to share a function's packages, and need not agree with it. */
  readonly isOfTemplate?: boolean;
}

/** What a function's assembly takes from a layer's. */
export interface Layer extends Compatibility {
  /** Sorted by path, and without a layer's prefix. */
  readonly files: readonly PlannedFile[];
  readonly natives: Natives;
  /** What it has beside python/, such as bin/ and lib/. */
  readonly outside?: Pick<Layer, "files" | "natives">;
  readonly silence: readonly string[];
  /** In Bazel, a function knows its layers only as zips. */
  readonly wheels?: readonly Wheel[];
  readonly exclude?: readonly Pattern[];
}

export function packagesIn(layers: readonly Compatibility[]): Set<Name> {
  return new Set(layers.flatMap(({ versions }) => versions.map(({ name }) => name)));
}

function differ(a: PackageVersion, b: PackageVersion): boolean {
  return (
    a.version !== undefined && b.version !== undefined && compareVersionTexts(a.version, b.version) !== 0
  );
}

export function checkLayers(
  owner: Compatibility,
  layers: readonly Compatibility[],
  place: () => Position,
): void {
  const problems: Problem[] = [];
  const refuse = (message: string, hint: string): void =>
    void problems.push({ code: "LAYER_MISMATCH", message, hint, ...place() });
  for (const [index, layer] of layers.entries()) {
    if (layer.isOfTemplate) continue;
    const unlike = (["runtime", "architecture"] as const).filter(
      (key) => owner[key] && layer[key] && owner[key] !== layer[key],
    );
    for (const key of unlike) {
      refuse(
        `${owner.name} is for ${owner[key] ?? ""}, but its layer ${layer.name} is for ${layer[key] ?? ""}`,
        `give both the same \`${key}\`, or declare a second layer for this function`,
      );
    }
    // Other targets get other versions, which is no fault of its own.
    if (unlike.length > 0) continue;
    for (const held of layer.versions) {
      const rivalIn = ({ versions }: Compatibility): PackageVersion | undefined =>
        versions.find((each) => each.name === held.name && differ(each, held));
      const other = [owner, ...layers.slice(0, index)].find(rivalIn);
      if (!other) continue;
      const claim = other === owner ? `${owner.name} needs` : `${owner.name}'s layer ${other.name} has`;
      refuse(
        `${claim} ${held.name} ${rivalIn(other)?.version ?? ""}, but its layer ${layer.name} has ${held.version ?? ""}`,
        "take both from one lock, with the same extras and groups where those conflict",
      );
    }
  }
  throwIfAny(problems);
}

/** Pure Python runs anywhere, so a template's layer for another target matters only if it has binaries. */
export function warnOfOtherTargets(
  owner: Compatibility,
  layers: readonly Layer[],
  place: () => Position,
  warn: Warn,
): void {
  for (const layer of layers.filter(({ isOfTemplate }) => isOfTemplate)) {
    const binaries = layer.files.filter(({ path }) => path.endsWith(".so"));
    const matters = {
      runtime:
        binaries.some(({ path }) => /\.cpython-\d+/.test(path)) || layer.files.some(({ source }) => source),
      architecture: binaries.length > 0,
    };
    for (const key of ["runtime", "architecture"] as const) {
      if (!matters[key] || owner[key] === layer[key]) continue;
      warn({
        code: "LAYER_MISMATCH",
        message: `${owner.name} is for ${owner[key] ?? ""}, but its layer ${layer.name} has binaries for ${layer[key] ?? ""}`,
        hint: `give both the same ${key} in the template, or declare a second layer for this function`,
        ...place(),
      });
    }
  }
}

/** What moves as a whole: a distribution, whose parts find each other by relative paths, or a top-level name. */
function unitOf({ package: name, path }: PlannedFile): string {
  return name ?? `/${topOf(path)}`;
}

/**
 * The function's files, given its `own`, among which are none of its layers' packages. Its modules that a layer
 * has too are dropped, and whatever of a layer would not import from there is added.
 */
export function shareWithLayers(
  owner: string,
  own: readonly PlannedFile[],
  layers: readonly Layer[],
  handler: Handler | undefined,
  warn: Warn,
): readonly PlannedFile[] {
  if (layers.length === 0) return own;
  // Layers unpack into one folder, in order.
  const layered = new Map(layers.flatMap(({ files }) => files.map((file) => [file.path, file] as const)));
  const handlersTop = topOf(handler?.modulePath ?? "");
  const isInLayer = (file: PlannedFile): boolean => {
    const twin = layered.get(file.path);
    return (
      !!twin && twin.executable === file.executable && bytesOf(twin.content).equals(bytesOf(file.content))
    );
  };
  // Data files stay, since code may open them from the working folder.
  const repeated = [
    ...groupBy(
      own.filter((file) => !file.package),
      unitOf,
    ),
  ].filter(
    ([unit, files]) =>
      unit.replace(/\.py$/, "") !== `/${handlersTop}` &&
      files.some(({ path }) => path.endsWith(".py")) &&
      files.every(isInLayer),
  );
  const dropped = new Set(repeated.map(([unit]) => unit));
  let files = own.filter((file) => !dropped.has(unitOf(file)));

  let left = [...layered.values()];
  for (let split; (split = splitPackageOf(files, left));) {
    const folder = `${split}/`;
    const units = unique(left.filter(({ path }) => path.startsWith(folder)).map(unitOf));
    const taken = new Set(files.map(({ path }) => path));
    files = files.concat(left.filter((file) => units.includes(unitOf(file)) && !taken.has(file.path)));
    left = left.filter((file) => !units.includes(unitOf(file)));
    warn({
      code: "SHARED_PACKAGE",
      message: `${owner} and its layers both have files in ${folder}, which Python would import from only one of them, so ${owner} gets its own copy of ${listSome(units.map((unit) => unit.replace(/^\//, "")))}`,
      hint: `to save the space, put all of ${folder} in the layer`,
    });
  }
  return files;
}

/** Each folder above a file, as a package would be. */
function foldersOf(files: readonly PlannedFile[]): Set<string> {
  const folders = new Set<string>();
  for (const { path } of files) {
    for (
      let end = path.lastIndexOf("/");
      end > 0 && !folders.has(path.slice(0, end));
      end = path.lastIndexOf("/", end - 1)
    )
      folders.add(path.slice(0, end));
  }
  return folders;
}

/** A package that both sides have files in, and that is no namespace which Python joins across them. */
function splitPackageOf(own: readonly PlannedFile[], layered: readonly PlannedFile[]): string | undefined {
  const theirs = foldersOf(layered);
  const shared = [...foldersOf(own)].filter((folder) => theirs.has(folder)).sort();
  if (shared.length === 0) return undefined;
  // setuptools' old namespaces are made by a .pth file, for its own folder only.
  const [ownHooks = [], layerHooks = []] = [own, layered].map((files) =>
    files
      .filter(({ path }) => /^[^/]+-nspkg\.pth$/.test(path))
      .map((file) => bytesOf(file.content).toString()),
  );
  return shared.find((folder) => {
    const tuple = `*(${folder
      .split("/")
      .map((part) => `'${part}'`)
      .join(", ")}${folder.includes("/") ? "" : ","})`;
    const [ownHook, layerHook] = [ownHooks, layerHooks].map((hooks) =>
      hooks.some((text) => text.includes(tuple)),
    );
    if (ownHook || layerHook) return !(ownHook && layerHook);
    // The function is first on the path, so its __init__.py is the one that runs.
    const init = [own, layered]
      .map((files) =>
        files.find(({ path }) => path === `${folder}/__init__.py` || path === `${folder}/__init__.pyc`),
      )
      .find(Boolean);
    return !!init && !bytesOf(init.content).includes("extend_path");
  });
}

// A layer's first-party files that belong beside python/. Until the assembly sorts them out, such a file has its whole
// path on Lambda, as in /opt/bin/tool.
import type { Finding } from "../base/errors.js";
import { totalSizeOf, type PlannedFile } from "../base/files/planned-file.js";
import { LAYER_PREFIX, OPT_PREFIX } from "../base/lambda/runtimes.js";
import { topOf } from "../base/python/module-paths.js";
import { listSome } from "../base/util/wording.js";
import { placeOf } from "./check/finding.js";

/** A file whose path is one from /opt, as the assembly takes it. */
export function fromOpt<File extends PlannedFile>(file: File): File {
  const { path } = file;
  return {
    ...file,
    path: path.startsWith(LAYER_PREFIX) ? path.slice(LAYER_PREFIX.length) : OPT_PREFIX + path,
  };
}

/** Whether files are laid out as AWS documents it: their modules are in a python/ that is no package. */
export function hasLayerLayout(paths: readonly string[]): boolean {
  const isImportable = (path: string): boolean => /^(?:\w+\/__init__|(?!setup\.|build)\w+)\.py$/.test(path);
  return paths.some((path) => path.startsWith(LAYER_PREFIX)) && !paths.some(isImportable);
}

/** The files of one source of a layer. */
export function placedInLayer<File extends PlannedFile>(files: readonly File[]): readonly File[] {
  return hasLayerLayout(files.map(({ path }) => path)) ? files.map(fromOpt) : files;
}

export function isInOpt({ path }: PlannedFile): boolean {
  return path.startsWith(OPT_PREFIX);
}

const PROGRAM = /^(?:bin|extensions)\/(?![^/]*\.(?:so(?:\.|$)|duckdb_extension))[^/]+$/;
const LIBRARY = /^lib\/lib[^/]*\.so(?:\.[\w.-]+)?$/;
/** A larger copy could take a function over Lambda's limit. */
const MOST_COPIED = 10_000_000;

export interface LayerFiles {
  readonly inside: readonly PlannedFile[];
  /** With their paths from /opt. */
  readonly outside: readonly PlannedFile[];
  readonly findings: readonly Finding[];
}

/**
 * Lambda finds programs, extensions and libraries only beside python/. Those that are below it get a copy there, and
 * stay too, since code may know them by that path.
 */
export function splitLayer(name: string, files: readonly PlannedFile[]): LayerFiles {
  const inside = files.filter((file) => !isInOpt(file));
  const stated = files.filter(isInOpt).map((file) => ({ ...file, path: file.path.slice(OPT_PREFIX.length) }));
  const own = inside.filter((file) => !file.package);
  // A wheel's scripts are in bin/ too, once pip has installed it into a folder.
  const isInstalled = own.some(({ path }) => path.endsWith(".dist-info/RECORD"));
  const packages = new Set(own.flatMap(({ path }) => (/^\w+\/__init__\.py$/.test(path) ? topOf(path) : [])));
  const stray = own.filter(
    ({ path, executable }) =>
      (LIBRARY.test(path) || (PROGRAM.test(path) && executable && !isInstalled && !path.endsWith(".py"))) &&
      !packages.has(topOf(path)) &&
      !stated.some((each) => each.path === path),
  );
  const [first] = stray;
  if (!first || totalSizeOf(stray) <= MOST_COPIED)
    return { inside, outside: [...stated, ...stray], findings: [] };
  const finding: Finding = {
    severity: "warning",
    code: "NESTED_FOLDER",
    subject: topOf(first.path),
    message: `the layer ${name} has ${listSome(stray.map(({ path }) => path))} below python/, where Lambda looks for no program or library`,
    hint: `give its place in /opt, as in files = { "/opt/${first.path}" = "PATH" }, or in Bazel with \`opt\``,
    ...placeOf(first),
  };
  return { inside, outside: stated, findings: [finding] };
}

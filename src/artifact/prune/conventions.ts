// First-party code that is loaded with no import: by a framework's rules, through an entry point, or by a pickle.
import type { PlannedFile } from "../../base/files/planned-file.js";
import { isCommand, type EntryPoint } from "../../base/python/entry-points.js";
import type { Scan } from "../../base/python/imports.js";
import { nameOf, parentOf, topOf } from "../../base/python/module-paths.js";
import type { Follower } from "./follow.js";
import { modulesInPickle } from "./pickles.js";

export interface Code<File> {
  readonly files: readonly File[];
  /** Those of first-party projects. */
  readonly entryPoints: readonly EntryPoint[];
  readonly scan: (file: File) => Scan;
}

/** What the code that is reached so far has. */
export interface Usage {
  /** The top-level modules that it imports, and the commands that it runs. */
  readonly tools: ReadonlySet<string>;
  readonly words: ReadonlySet<string>;
  readonly listsEntryPoints?: boolean;
}

interface Found<File> {
  readonly files?: readonly File[];
  /** The paths of what may be modules. */
  readonly guesses?: readonly string[];
}

type Convention = <File extends PlannedFile>(
  usage: Usage,
  follower: Follower<File>,
  code: Code<File>,
) => Found<File>;

const DOTTED = /^[a-z_]\w*(?:\.\w+)*(?::\w+)?$/i;
const LISTS_ENTRY_POINTS = /^(?:importlib[._]metadata|pkg_resources|stevedore|pluggy)\b/;
const SETTINGS = /(?:^|\/)settings(?:\.py$|\/)/;
/** What Django, and Celery beside it, look for in each application. */
const IN_APPLICATION =
  /^(.+?)\/(?:(?:apps|models|admin|tasks)(?:\.py$|\/__init__\.py$)|(?:migrations|management|templatetags)\/)/;

function pathOf(word: string): string {
  return word.replace(/:.*/, "").replaceAll(".", "/");
}

/** Settings name applications, packages among them. Elsewhere a string counts only as a dotted first-party name. */
const django: Convention = ({ tools }, follower, { files, scan }) => {
  if (!tools.has("django") && !tools.has("celery")) return {};
  const reached = [...follower.modules.keys()].filter(({ path }) => path.endsWith(".py"));
  const guesses = reached.flatMap((file) => {
    const words = [...scan(file).words.keys()].filter((word) => DOTTED.test(word));
    const isSettings = SETTINGS.test(file.path) || words.some((word) => word.startsWith("django."));
    return words
      .map(pathOf)
      .filter((path) => isSettings || (path.includes("/") && follower.has(topOf(path))));
  });
  if (!tools.has("django")) return { guesses };
  const inApplications = files.filter(({ path }) =>
    follower.folders.has(IN_APPLICATION.exec(path)?.[1] ?? ""),
  );
  // A variable of the function may be all that names them.
  const isNamed = [...reached.map(({ path }) => path), ...guesses.map((path) => `${path}.py`)].some(
    (path) => SETTINGS.test(path) && follower.has(path.slice(0, -".py".length)),
  );
  const settings = isNamed ? [] : files.filter(({ path }) => SETTINGS.test(path) && !TESTS.test(path));
  return { guesses, files: [...inApplications, ...settings] };
};

export const TESTS = /(?:^|\/)(?:tests\/|test_[^/]*\.py$|conftest\.py$)/;

/** Alembic runs env.py and each revision from their paths, which only its configuration has. */
const alembic: Convention = ({ tools }, _, { files, scan }) => {
  if (!tools.has("alembic") && !tools.has("flask_migrate")) return {};
  const isAlembics = (file: (typeof files)[number]): boolean =>
    file.path.endsWith(".py") && scan(file).imports.some(({ module }) => /^alembic\b/.test(module));
  const folders = files
    .filter((file) => /\/(?:env|versions\/[^/]+)\.py$|^versions\//.test(file.path) && isAlembics(file))
    .map(({ path }) => `${parentOf(path)}/`);
  return {
    files: files.filter(
      (file) =>
        nameOf(file.path) === "alembic.ini" ||
        (file.path === "env.py" && isAlembics(file)) ||
        folders.some((folder) => file.path.startsWith(folder)),
    ),
  };
};

const plugIns: Convention = (usage, _, { entryPoints }) => ({
  guesses: entryPoints
    .filter((point) => (isCommand(point) ? usage.tools.has(point.name) : isAskedFor(point, usage)))
    .map(({ module }) => pathOf(module)),
});

const pickles: Convention = (_, follower) => ({
  guesses: [...follower.added, ...follower.data()].flatMap(modulesInPickle).map(pathOf),
});

/** By custom, a group's name starts with that of the package that loads it. */
export function isAskedFor({ group }: EntryPoint, { tools, words }: Usage): boolean {
  const [host = ""] = group.toLowerCase().split(/[._-]/);
  return words.has(group) || tools.has(host);
}

/** Adds to `follower` until no convention finds more. */
export function followConventions<File extends PlannedFile>(
  follower: Follower<File>,
  commands: readonly string[],
  code: Code<File>,
): Usage {
  const guessed = new Set<string>();
  for (;;) {
    const scans = [...follower.modules.keys()].filter(({ path }) => path.endsWith(".py")).map(code.scan);
    const imports = scans.flatMap((scan) => scan.imports.filter(({ condition }) => condition !== "never"));
    const tools = new Set([...commands, ...imports.map(({ module }) => module.replace(/\..*/, ""))]);
    const listsEntryPoints = imports.some(({ module, names }) =>
      [module, ...names.map((name) => `${module}.${name}`)].some((each) => LISTS_ENTRY_POINTS.test(each)),
    );
    const usage = { tools, words: new Set(follower.words()), listsEntryPoints };
    const found = [django, alembic, plugIns, pickles].map((convention) => convention(usage, follower, code));
    const files = found.flatMap((each) => each.files ?? []).filter((file) => !follower.added.has(file));
    const guesses = [...new Set(found.flatMap((each) => each.guesses ?? []))].filter(
      (each) => !guessed.has(each),
    );
    if (files.length + guesses.length === 0) return usage;
    for (const guess of guesses) guessed.add(guess);
    follower.add(files, guesses);
  }
}

// The sources of a wheel that something may read as text, and that `sourceless` therefore keeps. Each sign in a
// module's code keeps the files that it may concern. A false sign costs only bytes.
import type { PlannedFile } from "../../base/files/planned-file.js";
import { nameOf, parentOf } from "../../base/python/module-paths.js";
import { decodeSource } from "../../base/python/source-lines.js";
import { sourceReadingIn } from "../../base/python/source-reading.js";
import type { Source } from "./compiler.js";

/** The module hands itself to a reader in another wheel: a compiler, a type checker, pydantic or a migration tool. */
const IS_READ =
  /^[ \t]*(?:@[\w.]*(?:jit|script|kernel|vectorize|typechecked|tf\.function)|(?:from|import) (?:numba|torch|triton|taichi|warp|typeguard|alembic)\b|use_attribute_docstrings\b|down_revision\b|class Migration\()|\buse_attribute_docstrings["']? ?[=:] ?True/m;
const MAY_BE_READ =
  /jit|@[\w.]*(?:script|kernel|vectorize)|tf\.function|numba|torch|triton|taichi|warp|typeguard|typechecked|alembic|use_attribute_doc|down_revision|Migration\(/;
/** It asks where it is. */
const LOCATES = /(?<![.\w"'`])__(?:file|path)__\b|\b__spec__\.origin|\bresources\.files\(/;
const LISTS = /\b(?:listdir|scandir|iterdir|walk|[ir]?glob)\(/;
/** The last part of a path in a string, up to ".py". */
const SOURCE_NAME = /\.py(?<=([^\s"'/]*)\.py)\$?["']/g;
const IMPORTABLE = /^[A-Za-z_]\w*\.py$/;

/** `sources` are among `files`, which are all those of the wheel. Returns paths. */
export function neededSources(sources: readonly Source[], files: readonly PlannedFile[]): Set<string> {
  const modules = sources.map(({ path, bytes }) => ({ path, bytes, text: bytes.toString("latin1") }));
  const [needed, names, folders, trees] = [
    new Set<string>(),
    new Set<string>(),
    new Set<string>(),
    new Set<string>(),
  ];
  const readers: string[] = [];
  const locating: string[] = [];
  let searches = false;
  for (const { path, bytes, text } of modules) {
    const reading = /(?:get|find)source/.test(text) ? sourceReadingIn(decodeSource(bytes)) : undefined;
    if (reading === "needs") return new Set(sources.map((each) => each.path));
    if (reading) readers.push(...Array.from(text.matchAll(/^def (\w+)/gm), ([, name = ""]) => name));

    const stems = Array.from(text.matchAll(SOURCE_NAME), ([, stem = ""]) => stem);
    for (const stem of stems) names.add(`${stem}.py`);
    // Such as "*.py" and f"{name}.py".
    const hasPattern = stems.some((stem) => !/^[\w-]+$/.test(stem));
    searches ||= hasPattern && LISTS.test(text);
    if (LOCATES.test(text)) {
      locating.push(path);
      if (hasPattern) trees.add(parentOf(path));
    }
    if (MAY_BE_READ.test(text) && IS_READ.test(text)) needed.add(path);
    // No import statement can name such a file, so something lists its folder.
    if (!IMPORTABLE.test(nameOf(path))) folders.add(parentOf(path));
  }
  for (const path of locating) {
    needed.add(path);
    if (searches) trees.add(parentOf(path));
  }

  // A module that calls a reader as it is imported may be handing it its own code.
  const callsReader = new RegExp(
    String.raw`^(?![\s#]|def |from |import ).*\b(?:${readers.join("|")})(?:\(|$)`,
    "m",
  );
  const paths = files.map(({ path }) => path);
  const packages = new Set(["", ...paths.filter((path) => path.endsWith("/__init__.py")).map(parentOf)]);
  const extensions = new Set(paths.flatMap((path) => /^(.*?)(?:\.[^./]+)?\.so$/.exec(path)?.[1] ?? []));
  const above = [...trees].map((folder) => (folder === "" ? "" : `${folder}/`));
  for (const { path, text } of modules) {
    const folder = parentOf(path);
    // Outside a package it may be a script or a template. Beside an extension, it is not what Python imports.
    const isNoModule = !packages.has(folder) || extensions.has(path.slice(0, -".py".length));
    const isSought =
      names.has(nameOf(path)) || folders.has(folder) || above.some((each) => path.startsWith(each));
    if (isNoModule || isSought || (readers.length > 0 && callsReader.test(text))) needed.add(path);
  }
  return needed;
}

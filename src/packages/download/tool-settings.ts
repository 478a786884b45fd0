// Where uv, pip, Poetry and PDM keep their settings, and which of them wins.
import { devNull, homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { parse as parseIni } from "ini";
import { WheelpackError } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { lineOf } from "../../base/io/toml.js";
import { dig } from "../../base/util/collections.js";

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function tables(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function wordsOf(value: unknown): string[] {
  return textOf(value)?.match(/\S+/g) ?? [];
}

/** `undefined` for what says neither yes nor no. */
export function switchOf(value: unknown): boolean | undefined {
  if (typeof value !== "string") return typeof value === "boolean" ? value : undefined;
  if (/^(?:1|y|yes|t|true|on)$/i.test(value)) return true;
  return /^(?:0|n|no|f|false|off)$/i.test(value) ? false : undefined;
}

/** An index's name as it is spelt in a variable's. */
export function inVariable(name: unknown): string {
  return (textOf(name) ?? "").replace(/[^A-Za-z0-9]/g, "_").toUpperCase();
}

/** Where the tools keep the user's settings, then the machine's. */
function settingsFolders(env: NodeJS.ProcessEnv, withMachine = true): string[] {
  const { APPDATA, PROGRAMDATA, XDG_CONFIG_HOME, XDG_CONFIG_DIRS } = env;
  const home = homedir();
  const macOS = join(home, "Library", "Application Support");
  const [own, machine] =
    process.platform === "win32"
      ? [[APPDATA, home], [PROGRAMDATA]]
      : [
          [XDG_CONFIG_HOME || join(home, ".config"), macOS, home],
          [...(XDG_CONFIG_DIRS || "/etc/xdg").split(delimiter), "/etc"],
        ];
  return [...own, ...(withMachine ? machine : [])].filter((folder) => folder !== undefined);
}

/** The `tool.NAME` table of the pyproject.toml in `folder`. */
export function toolTable(folder: string, name: string, inputs: Inputs): unknown {
  return dig(inputs.tomlAt(join(folder, "pyproject.toml"))?.data, "tool", name);
}

/** A table of uv's settings. Its paths start at `folder`. */
export interface UvTable {
  readonly data: unknown;
  readonly folder: string;
  readonly isShared?: boolean;
}

/** uv refuses [tool.uv] there too. Passing over its indexes would take a private name from the public index. */
function uvFile(file: string, inputs: Inputs): UvTable {
  const document = inputs.tomlAt(file);
  if (!document || dig(document.data, "tool", "uv") === undefined)
    return { data: document?.data, folder: dirname(file) };
  throw new WheelpackError({
    code: "INVALID_CONFIG",
    message: "[tool.uv] belongs in pyproject.toml; in this file the keys stand at the top",
    hint: 'remove "tool.uv" from the headers, as in [[index]]',
    file,
    line: lineOf(document, ["tool", "uv"]),
  });
}

/** The tables that uv merges when it runs in `projectFolder`, the strongest first. */
export function uvTables(projectFolder: string, inputs: Inputs): UvTable[] {
  const at = (file: string): UvTable => uvFile(file, inputs);
  const named = inputs.variable("UV_CONFIG_FILE");
  if (named) return [at(resolve(named))];
  if (switchOf(inputs.variable("UV_NO_CONFIG"))) return [];
  const above = [...inputs.foldersUpFrom(projectFolder)]
    .map((folder) => ({ folder, data: at(join(folder, "uv.toml")).data ?? toolTable(folder, "uv", inputs) }))
    .filter(({ data }) => data !== undefined);
  const isWorkspace = ({ folder }: UvTable): boolean => !!dig(toolTable(folder, "uv", inputs), "workspace");
  const shared = settingsFolders(inputs.env, !switchOf(inputs.variable("UV_NO_SYSTEM_CONFIG")));
  return [
    ...above.filter((each, index) => index === 0 || isWorkspace(each)),
    ...shared.map((folder) => ({ ...at(join(folder, "uv", "uv.toml")), isShared: true })),
  ];
}

/** `[pip]` wins over the top of a table, since it is `uv pip` that installs a requirements file. */
export function uvValue(from: readonly UvTable[], key: string): unknown {
  return [["pip", key], [key]]
    .flatMap((path) => from.map(({ data }) => dig(data, ...path)))
    .find((value) => value !== undefined);
}

/** Gives one of pip's options, from its variable or else from its files. */
export function pipSettings(inputs: Inputs): (key: string) => string | undefined {
  const name = process.platform === "win32" ? "pip.ini" : "pip.conf";
  const [named, environment] = [inputs.variable("PIP_CONFIG_FILE"), inputs.variable("VIRTUAL_ENV")];
  const own = named && inputs.isFile(named) ? settingsFolders(inputs.env, false) : [];
  const paths = [
    ...(named ? [named] : []),
    ...(environment ? [join(environment, name)] : []),
    ...settingsFolders(inputs.env)
      // A file that the variable names stands in for the user's.
      .filter((folder) => !own.includes(folder))
      .flatMap((folder) => ["pip", ".pip", "."].map((inner) => join(folder, inner, name))),
  ];
  const files = named === devNull ? [] : paths.map((path) => parsePipFile(inputs.textAt(path) ?? ""));
  return (key) =>
    textOf(inputs.variable(`PIP_${inVariable(key)}`)?.trim()) ??
    ["install", "download", "global"]
      .flatMap((section) => files.map((file) => dig(file, section, key)))
      .map((value) => textOf(typeof value === "boolean" ? String(value) : value))
      .find(Boolean);
}

/**
 * Python's configparser also takes "key: value", goes on with a value in indented lines, and has no comments within
 * a line. pip reads "_" in a key as "-".
 */
function parsePipFile(text: string): unknown {
  const entry = /^([ \t]*)(?:--)?([\w-]+)[ \t]*[:=](.*(?:\n+\1[ \t]+\S.*)*)/gm;
  const plain = (_: string, _indent: string, key: string, value: string): string =>
    `${key.toLowerCase().replaceAll("_", "-")}=${JSON.stringify(value.trim())}`;
  return parseIni(text.replace(/\r|^[ \t]*[#;].*/gm, "").replace(entry, plain));
}

/** Gives one of Poetry's settings, from its variable or else from its files. */
export function poetrySettings(folder: string, inputs: Inputs): (...path: string[]) => unknown {
  const { env } = inputs;
  const own = env.POETRY_CONFIG_DIR || env.POETRY_HOME;
  const folders = own ? [own] : settingsFolders(env).map((each) => join(each, "pypoetry"));
  const files = folders.flatMap((each) => [join(each, "auth.toml"), join(each, "config.toml")]);
  const stored = [join(folder, "poetry.toml"), ...files].map((file) => inputs.tomlAt(file)?.data);
  return (...path) =>
    textOf(env[`POETRY_${inVariable(path.join("_"))}`]) ??
    stored.map((each) => dig(each, ...path)).find((value) => value !== undefined && value !== "");
}

/** PDM's sources, each as a way to get one of its keys. What one leaves out comes from PDM's own settings. */
export function pdmSources(folder: string, inputs: Inputs): ((key: string) => unknown)[] {
  const sources = tables(dig(toolTable(folder, "pdm", inputs), "source"));
  if (sources.length === 0 && !inputs.isFile(join(folder, "pdm.lock"))) return [];
  const { env } = inputs;
  const shared = env.PDM_CONFIG_FILE
    ? [env.PDM_CONFIG_FILE]
    : settingsFolders(env).map((each) => join(each, "pdm", "config.toml"));
  // There the default index is `pypi`, and any other `pypi.NAME`.
  const stored = [join(folder, "pdm.toml"), ...shared].map((file) => dig(inputs.tomlAt(file)?.data, "pypi"));
  const storedNames = stored.flatMap((table) =>
    Object.keys(table ?? {}).filter((name) => dig(table, name, "url") !== undefined),
  );
  const unlisted = ["pypi", ...storedNames].filter((name) => !sources.some((it) => dig(it, "name") === name));
  return [...sources, ...unlisted.map((name) => ({ name }))].map((source) => {
    const name = textOf(dig(source, "name")) ?? "";
    return (key) =>
      [
        dig(source, key),
        name === "pypi" ? env[`PDM_PYPI_${key.toUpperCase()}`] : undefined,
        ...stored.map((each) => (name === "pypi" ? dig(each, key) : dig(each, name, key))),
      ].find((value) => value !== undefined && value !== "");
  });
}

/** A workspace member may name an index of its own. */
function uvMembers(folder: string, inputs: Inputs): string[] {
  const lock = inputs.textAt(join(folder, "uv.lock")) ?? "";
  const written = lock.matchAll(/^source = \{ (?:editable|virtual) = "(.+)" \}/gm);
  return Array.from(written, ([, path = ""]) => resolve(folder, path)).filter((each) => each !== folder);
}

/** Each table of uv's that may describe one of a project's indexes, most specific first. */
export function uvSettings(projectFolder: string, inputs: Inputs): unknown[] {
  return [
    ...[...inputs.foldersUpFrom(projectFolder)].flatMap((folder) => [
      inputs.tomlAt(join(folder, "uv.toml"))?.data,
      toolTable(folder, "uv", inputs),
    ]),
    ...uvMembers(projectFolder, inputs).map((folder) => toolTable(folder, "uv", inputs)),
    ...uvTables(projectFolder, inputs).map(({ data }) => data),
  ];
}

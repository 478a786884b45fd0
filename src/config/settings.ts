// Each function's settings, from options, variables, its own keys and the defaults, in that order.
import { resolve } from "node:path";
import {
  ParseError,
  throwIfAny,
  WheelpackError,
  type Diagnostic,
  type Problem,
  type Warn,
} from "../errors.js";
import { kindOf, showFolder } from "../io/paths.js";
import { lineOf } from "../io/toml.js";
import { parseHandler, type Handler } from "../lambda/handler.js";
import { DEFAULT_ARCHITECTURE, type Architecture, type Runtime } from "../lambda/runtimes.js";
import type { Repository } from "../lock/repository.js";
import type { CommonOptions } from "../options.js";
import type { Name } from "../python/names.js";
import type { Requirement } from "../python/requirement.js";
import { compareText, dig, mapValues, unique } from "../util/collections.js";
import { didYouMean } from "../util/wording.js";
import { nearestConfig, type ConfigFile } from "./config-file.js";
import type { Pattern } from "./patterns.js";
import { parseArchitecture, parseIndexUrl, parseRuntime, type FunctionKeys } from "./schema.js";

/** Paths are absolute. What is absent is found out from the project and its lock. */
export interface FunctionSettings {
  readonly name: string;
  /** The configuration's folder, or the working folder when there is none. */
  readonly folder: string;
  readonly handler: Handler;
  readonly runtime?: Runtime;
  readonly architecture: Architecture;
  readonly lock?: string;
  readonly indexUrl?: string;
  /** A folder from `folder`, or a workspace member's name. */
  readonly project?: string;
  readonly dependencies?: readonly Requirement[];
  readonly extras: readonly Name[];
  readonly groups: readonly Name[];
  readonly provided: ReadonlySet<Name>;
  readonly sources?: readonly string[];
  /** From a path in the zip to one on disk. */
  readonly files: ReadonlyMap<string, string>;
  readonly exclude: readonly Pattern[];
  readonly keep: readonly Pattern[];
  /** Where the configuration sets a key, if it is what sets it. */
  readonly placeOf: (key: keyof FunctionKeys) => Pick<Diagnostic, "file" | "line">;
}

export interface Settings {
  readonly folder: string;
  /** Sorted by name. */
  readonly functions: readonly FunctionSettings[];
  /** Whether these are all the functions that the configuration has. */
  readonly complete: boolean;
}

const SOLE_FUNCTION = "function";

export function loadSettings(
  cwd: string,
  options: CommonOptions,
  repository: Repository,
  warn: Warn,
): Settings {
  const overrides = readOverrides(cwd, options);
  if (kindOf(cwd) !== "folder") {
    throw new WheelpackError({
      code: "FILE_SYSTEM",
      message: `there is no folder ${cwd}`,
      hint: "check the path given to -C",
    });
  }
  const nearest = nearestConfig(cwd, repository, warn);
  const config = overrides.handler && nearest && nearest.folder !== cwd ? targetOnly(nearest, cwd) : nearest;
  const folder = config?.folder ?? cwd;
  const configured = overrides.handler ? undefined : config?.keys.functions;
  const all = configured?.size ? configured : new Map<string, FunctionKeys>([[SOLE_FUNCTION, {}]]);
  if (all !== configured && !overrides.handler && !config?.keys.handler) throw noFunctions(cwd, config);

  const names = options.names?.length ? unique(options.names) : [...all.keys()];
  throwIfAny(names.filter((name) => !all.has(name)).map((name) => unknownFunction(name, [...all.keys()])));
  const functions = names
    .sort(compareText)
    .map((name) => settle(name, all.get(name) ?? {}, overrides, config, folder));
  checkDistinctFiles(functions);
  return { folder, functions, complete: !overrides.handler && names.length === all.size };
}

/** With a handler, the working folder is the project. A configuration above it is about other code. */
function targetOnly(config: ConfigFile, cwd: string): ConfigFile {
  const { runtime, architecture, "index-url": indexUrl } = config.keys;
  return {
    ...config,
    folder: cwd,
    keys: { runtime, architecture, "index-url": indexUrl, functions: new Map() },
  };
}

function readOverrides(cwd: string, options: CommonOptions): FunctionKeys {
  const parse = <T>(flag: string, parser: (text: string) => T, text: string | undefined): T | undefined => {
    try {
      return text === undefined ? undefined : parser(text);
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      throw new WheelpackError({
        code: "USAGE",
        message: `${flag}: ${error.message}`,
        hint: "see `wheelpack --help`",
      });
    }
  };
  const overrides: FunctionKeys = {
    handler: parse("--handler", parseHandler, options.handler),
    runtime: parse("--runtime", parseRuntime, options.runtime),
    architecture: parse("--arch", parseArchitecture, options.architecture),
    "index-url":
      parse("--index-url", parseIndexUrl, options.indexUrl) ??
      parse("WHEELPACK_INDEX_URL", parseIndexUrl, process.env.WHEELPACK_INDEX_URL || undefined),
    lock: options.lock === undefined ? undefined : resolve(cwd, options.lock),
    sources: options.sources?.map((source) => resolve(cwd, source)),
  };
  return Object.fromEntries(Object.entries<unknown>(overrides).filter(([, value]) => value !== undefined));
}

function settle(
  name: string,
  own: FunctionKeys,
  overrides: FunctionKeys,
  config: ConfigFile | undefined,
  folder: string,
): FunctionSettings {
  const keys: FunctionKeys = { ...config?.keys, ...own, ...overrides };
  const placeOf: FunctionSettings["placeOf"] = (key) => {
    if (!config || key in overrides) return {};
    const inherited = !(key in own) && dig(config.keys, key) !== undefined;
    const path = [...config.base, ...(inherited ? [] : ["functions", name]), key];
    return { file: config.document.file, line: lineOf(config.document, path) };
  };
  if (!keys.handler) {
    throw new WheelpackError({
      code: "INVALID_CONFIG",
      message: `the function ${name} has no handler`,
      hint: 'add handler = "MODULE.FUNCTION" to its table',
      ...placeOf("handler"),
    });
  }
  return {
    name,
    folder,
    handler: keys.handler,
    runtime: keys.runtime,
    architecture: keys.architecture ?? DEFAULT_ARCHITECTURE,
    lock: keys.lock === undefined ? undefined : resolve(folder, keys.lock),
    indexUrl: keys["index-url"],
    project: keys.project,
    dependencies: keys.dependencies,
    extras: keys.extras ?? [],
    groups: keys.groups ?? [],
    provided: new Set(keys.provided),
    sources: keys.sources?.map((source) => resolve(folder, source)),
    files: mapValues(keys.files ?? new Map<string, string>(), (path) => resolve(folder, path)),
    exclude: keys.exclude ?? [],
    keep: keys.keep ?? [],
    placeOf,
  };
}

/** On macOS and Windows, two names that differ only in case would write one zip. */
function checkDistinctFiles(functions: readonly FunctionSettings[]): void {
  const seen = new Map<string, string>();
  for (const { name, placeOf } of functions) {
    const twin = seen.get(name.toLowerCase());
    seen.set(name.toLowerCase(), name);
    if (twin === undefined) continue;
    throw new WheelpackError({
      code: "INVALID_CONFIG",
      message: `the functions ${twin} and ${name} differ only in letter case, so on some systems they would share a zip`,
      hint: "rename one of them",
      ...placeOf("handler"),
    });
  }
}

function noFunctions(cwd: string, config: ConfigFile | undefined): WheelpackError {
  const table = [...(config?.base ?? ["tool", "wheelpack"]), "functions", "NAME"].join(".");
  return new WheelpackError({
    code: "NO_FUNCTIONS",
    message: config
      ? "no function is configured"
      : `there is no wheelpack.toml, and no pyproject.toml with [tool.wheelpack], in ${showFolder(cwd)} or above it`,
    hint: `pass --handler MODULE.FUNCTION, or add a [${table}] table with a handler`,
    file: config?.document.file,
  });
}

function unknownFunction(name: string, known: readonly string[]): Problem {
  return {
    code: "UNKNOWN_FUNCTION",
    message: `there is no function "${name}"`,
    hint: `${didYouMean(name, known)}the functions are ${known.join(", ")}`,
  };
}

// The flags that every command accepts, before or after its name.
import { Option } from "commander";
import { ARCHITECTURES, RUNTIMES } from "../../index.js";
import { collect, collectNames } from "./values.js";

/** By heading. */
export const SHARED_FLAGS = {
  "Function and target": [
    new Option("--template <file>", "the SAM or Serverless file (default: the one found)"),
    new Option("--handler <module.function>", "use this handler, not the configured functions"),
    new Option("--source <dir>", "a folder of your code; repeatable").argParser(collect),
    new Option("--lock <file>", "the lock file (default: the nearest one)"),
    new Option("--runtime <runtime>", "the Lambda runtime").choices(RUNTIMES),
    new Option("--arch <architecture>", "the function's CPU").choices(ARCHITECTURES),
  ],
  "What to include": [
    new Option("--exclude <pattern>", "leave out matching files; repeatable").argParser(collect),
    new Option("--exclude-sources <pattern>", "the same, for your own files only").argParser(collect),
    new Option("--prune", "include only what the handler imports"),
    new Option("--optimize", "make every safe saving in size and start time"),
    new Option("--slim", "drop dependencies' unused tests and docs"),
    new Option("--aws-services <names>", "keep only these in boto3, as in s3,sqs").argParser(collectNames),
    new Option("--strip", "remove debug data from native libraries"),
    new Option("--bytecode", "add .pyc files, for a faster cold start"),
    new Option("--sourceless", "ship dependencies as .pyc files alone"),
    new Option("--pause-gc", "collect no garbage during the handler's import"),
    // After the flags that they undo, or Commander would turn those on by default.
    ...["prune", "optimize", "slim", "strip", "bytecode", "sourceless", "pause-gc"].map(
      (key) => new Option(`--no-${key}`, `turn ${key} off`),
    ),
  ],
  "Downloads and cache": [
    new Option("--index-url <url>", "the package index (or WHEELPACK_INDEX_URL)"),
    new Option("--locked", "resolve nothing, and refuse a stale lock"),
    new Option("--refresh", "resolve unpinned requirements anew"),
    new Option("--offline", "use only the cache and local files"),
    new Option("--cache-dir <dir>", "the cache's folder (or WHEELPACK_CACHE_DIR)"),
  ],
  Compiling: [
    new Option("--python <python>", "the local Python to use: a path or a version"),
    new Option("--only-binary", "never build a dependency from source"),
    new Option("--cross-compile", "compile dependencies for Lambda with zig"),
    new Option("--python-headers <dir>", "Python's C headers, for --cross-compile"),
  ],
  General: [
    new Option("--out <dir>", "the output folder (default: dist)"),
    new Option("--silence <code>", "ignore what this check finds; repeatable").argParser(collect),
    new Option("--strict", "make warnings errors"),
    new Option("--no-strict", "turn strict off"),
    new Option("--json", "print the result as JSON"),
    new Option("-C <dir>", "run as if started in this folder"),
  ],
};

export const SHARED_OPTIONS = Object.values(SHARED_FLAGS).flat();

/** What to do in place of a flag that is typed from habit. Commander's own guess for --include is its opposite. */
export const FLAGS_OF_OTHER_TOOLS: readonly (readonly [RegExp, string])[] = [
  [/^--incl/, "--source names a folder to ship."],
  [/^--architectures?$/, "Did you mean --arch?"],
  [/^(?:-t|--template-file)$/, "Did you mean --template?"],
  [/^--use-container$/, "Leave it out: Lambda's wheels are chosen with no container."],
  [/^--config-env$/, "Set SAM_CONFIG_ENV to the environment's name."],
  [/^--parameter-overrides$/, "Wheelpack reads parameter_overrides from samconfig.toml."],
  [/^--stage$/, "Wheelpack takes provider.stage. The plugin wheelpack/serverless builds for any stage."],
  [/^--upgrade/, "The lock's tool gets the words after --, as in `wheelpack lock -- --upgrade`."],
];

export function nameOf({ long, short = "" }: Option): string {
  return long ?? short;
}

export function sharedExcept(...names: string[]): string[] {
  return SHARED_OPTIONS.map(nameOf).filter((name) => !names.includes(name));
}

export const TARGET = SHARED_FLAGS["Function and target"].map(nameOf);
export const CROSS_COMPILING = ["--cross-compile", "--python-headers"];
/** These change the files of a zip, and never its packages. */
export const TRIMMING = sharedExcept().filter((name) =>
  /optimize|slim|aws-services|strip|bytecode|sourceless|pause-gc/.test(name),
);

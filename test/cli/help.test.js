// The help of each command, and the flags that it accepts.
import { expect, test } from "vitest";
import { WHEELPACK } from "../../src/frontends/cli/commands.ts";
import { sharedExcept } from "../../src/frontends/cli/flags.ts";
import { createProgram, subcommandsOf } from "../../src/frontends/cli/program.ts";
import { Project } from "../support/project.js";

/** What release 0.1.0 accepts with any command, and the library's option that each sets. */
const SHARED = {
  "-C dir": { cwd: "dir" },
  "--handler a.b": { handler: "a.b" },
  "--source a --source b": { sources: ["a", "b"] },
  "--exclude a --exclude b": { exclude: ["a", "b"] },
  "--prune": { prune: true },
  "--no-prune": { prune: false },
  "--slim": { slim: true },
  "--no-slim": { slim: false },
  "--aws-services s3,sqs --aws-services ssm": { awsServices: ["s3", "sqs", "ssm"] },
  "--optimize": { optimize: true },
  "--no-optimize": { optimize: false },
  "--strip": { strip: true },
  "--no-strip": { strip: false },
  "--bytecode": { bytecode: true },
  "--no-bytecode": { bytecode: false },
  "--sourceless": { sourceless: true },
  "--no-sourceless": { sourceless: false },
  "--pause-gc": { pauseGc: true },
  "--no-pause-gc": { pauseGc: false },
  "--python 3.13": { python: "3.13" },
  "--runtime python3.13": { runtime: "python3.13" },
  "--arch arm64": { architecture: "arm64" },
  "--lock uv.lock": { lock: "uv.lock" },
  "--index-url https://index.example": { indexUrl: "https://index.example" },
  "--only-binary": { onlyBinary: true },
  "--cross-compile": { crossCompile: true },
  "--python-headers dir": { pythonHeaders: "dir" },
  "--offline": { offline: true },
  "--cache-dir dir": { cacheDir: "dir" },
  "--out dir": { out: "dir" },
  "--silence A --silence B": { silence: ["A", "B"] },
  "--json": { json: true },
};

/** Each command of release 0.1.0, with all its own flags. */
const COMMANDS = {
  "build f g": { names: ["f", "g"] },
  "plan f --files": { names: ["f"], files: true },
  "venv f env": { name: "f", dir: "env" },
  "invoke f --event e.json --env A=1 --env B=2 --layer l.zip --timeout 3 --sysroot root": {
    ...{ name: "f", event: "e.json", env: { A: "1", B: "2" } },
    ...{ layers: ["l.zip"], timeout: 3, sysroot: "root" },
  },
  'image f --base b --push --entrypoint ["a","b"] --command c --workdir /w --env A=1 --label B=2 --profile p':
    {
      ...{ name: "f", base: "b", push: true, entrypoint: ["a", "b"], command: ["c"] },
      ...{ workdir: "/w", env: { A: "1" }, labels: { B: "2" }, profile: "p" },
    },
  "deploy --dry-run --region r --profile p --wait 5": { dryRun: true, region: "r", profile: "p", wait: 5 },
  "check a.zip --layer l.zip": { names: ["a.zip"], layers: ["l.zip"] },
  "why f six": { name: "f", package: "six" },
  "size f --html a.html": { name: "f", html: "a.html" },
  "diff a.zip b.zip": { before: "a.zip", after: "b.zip" },
  "sbom f": { name: "f" },
  "init --dry-run": { dryRun: true },
  "lock f": { names: ["f"] },
  "affected f --since main --why": { names: ["f"], since: "main", why: true },
  "cache dir": {},
  "cache prune --older-than 7 --all": { olderThan: 7, all: true },
  "cache verify": {},
  "completions bash": { shell: "bash" },
};

/** What the command's action would be given. No command is run. */
function parse(line) {
  let given;
  const mapValues = (object, change) =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
  const recording = (spec) => ({
    ...spec,
    action: spec.action && ((flags) => void (given = flags)),
    commands: mapValues(spec.commands ?? {}, (group) => mapValues(group, recording)),
  });
  createProgram(recording(WHEELPACK), "0", {}).parse(line.split(" "), { from: "user" });
  return given;
}

function allCommands(spec = WHEELPACK, words = []) {
  return [
    { words, spec },
    ...[...subcommandsOf(spec)].flatMap(([word, each]) => allCommands(each, [...words, word])),
  ];
}

const help = async (...args) => (await new Project().succeed(args)).stdout;

test.for(Object.entries(COMMANDS))("`%s` takes every shared flag, before or after it", ([line, own]) => {
  for (const [flag, option] of Object.entries(SHARED))
    for (const whole of [`${flag} ${line}`, `${line} ${flag}`])
      expect(parse(whole), whole).toEqual({ names: [], ...own, ...option });
});

test("one word is the package of `why`, and the folder of `venv`", () => {
  expect(parse("why six")).toEqual({ names: [], package: "six" });
  expect(parse("venv --offline env")).toEqual({ names: [], dir: "env", offline: true });
});

test.for(allCommands())(
  "the help of $words has examples that parse, and no flag that does not",
  async ({ words, spec }) => {
    const text = await help(...words, "--help");
    const examples = text.split("\nExamples:\n")[1].split("\n\n")[0].trim().split(/\n\s*/);
    for (const example of examples) {
      expect(example).toMatch(new RegExp(`^${["wheelpack", ...words].join(" ")}( |$)`));
      const line = example.replace(/^wheelpack | [<>] .*/g, "");
      if (line.startsWith("help ")) await help(...line.split(" "));
      else expect(parse(line), example).toBeDefined();
    }
    expect([...sharedExcept(), "--version"]).toEqual(expect.arrayContaining(spec.shared ?? []));
    expect(text.split("\n").filter((line) => line.length > 80)).toEqual([]);
    expect(await help("help", ...words)).toBe(text);
  },
);

test("the first help has the commands in groups", async () => {
  expect(await help("--help")).toMatchInlineSnapshot(`
    "Build AWS Lambda zips from a Python lock file.

    Usage: wheelpack <command> [flags]

    Examples:
      wheelpack init
      wheelpack build
      wheelpack help build

    Build and ship:
      build          write a zip for each function and layer, and manifest.json
      invoke         build a function, and run it once on this machine
      dev            serve the functions locally, and restart each on a save
      image          build a function's container image, without Docker
      deploy         build, and update the functions and layers that changed on AWS
      terraform      build one zip for Terraform's \`external\` data source

    Set up:
      init           find your handlers and lock file, and write a configuration
      lock           update the lock files, with uv, Poetry, PDM or Pipenv
      venv           make a virtual environment with a function's dependencies

    Inspect:
      plan           show the packages and files that each function gets
      check          check that a function, or any zip, would start on Lambda
      why            show why a function or layer has a package
      size           show what takes the space in a function or layer
      diff           compare the packages and files of any two zips
      sbom           list the packages of a function or layer as CycloneDX JSON
      affected       list the functions that have changed since a git commit

    Other:
      cache          find, clean or verify the cache of downloads
      completions    print a script that completes commands and flags in a shell

    General:
      --json         print the result as JSON
      -C <dir>       run as if started in this folder
      -V, --version  print the version
      -h, --help     show a command's flags and examples
    "
  `);
});

test("a command's own flags come first", async () => {
  expect(await help("plan", "--help")).toMatchInlineSnapshot(`
    "Show the packages and files that each function gets.

    Usage: wheelpack plan [names...] [flags]

    Examples:
      wheelpack plan
      wheelpack plan orders --files

    Arguments:
      [names...]                   the functions and layers (default: all)

    Flags:
      --files                      list every file; downloads the wheels

    Function and target:
      --template <file>            the SAM or Serverless file (default: the one
                                   found)
      --handler <module.function>  use this handler, not the configured functions
      --source <dir>               a folder of your code; repeatable
      --lock <file>                the lock file (default: the nearest one)
      --runtime <runtime>          the Lambda runtime: python3.9, python3.10,
                                   python3.11, python3.12, python3.13, python3.14,
                                   python3.15
      --arch <architecture>        the function's CPU: x86_64, arm64

    What to include:
      --exclude <pattern>          leave out matching files; repeatable
      --exclude-sources <pattern>  the same, for your own files only
      --prune                      include only what the handler imports
      --optimize                   make every safe saving in size and start time
      --slim                       drop dependencies' unused tests and docs
      --aws-services <names>       keep only these in boto3, as in s3,sqs
      --strip                      remove debug data from native libraries
      --bytecode                   add .pyc files, for a faster cold start
      --sourceless                 ship dependencies as .pyc files alone
      --pause-gc                   collect no garbage during the handler's import
      --no-prune                   turn prune off
      --no-optimize                turn optimize off
      --no-slim                    turn slim off
      --no-strip                   turn strip off
      --no-bytecode                turn bytecode off
      --no-sourceless              turn sourceless off
      --no-pause-gc                turn pause-gc off

    Downloads and cache:
      --index-url <url>            the package index (or WHEELPACK_INDEX_URL)
      --locked                     resolve nothing, and refuse a stale lock
      --refresh                    resolve unpinned requirements anew
      --offline                    use only the cache and local files
      --cache-dir <dir>            the cache's folder (or WHEELPACK_CACHE_DIR)

    Compiling:
      --python <python>            the local Python to use: a path or a version
      --only-binary                never build a dependency from source
      --cross-compile              compile dependencies for Lambda with zig
      --python-headers <dir>       Python's C headers, for --cross-compile

    General:
      --silence <code>             ignore what this check finds; repeatable
      --strict                     make warnings errors
      --no-strict                  turn strict off
      --json                       print the result as JSON
      -C <dir>                     run as if started in this folder
      -h, --help                   show a command's flags and examples
    "
  `);
});

test("flags that have no effect on a command are left out", async () => {
  expect(await help("cache", "prune", "--help")).toMatchInlineSnapshot(`
    "Remove the cached files that no build has used lately.

    Usage: wheelpack cache prune [flags]

    Examples:
      wheelpack cache prune --older-than 7

    Flags:
      --older-than <days>  unused for this long (default: 30)
      --all                remove everything

    Downloads and cache:
      --cache-dir <dir>    the cache's folder (or WHEELPACK_CACHE_DIR)

    General:
      --json               print the result as JSON
      -C <dir>             run as if started in this folder
      -h, --help           show a command's flags and examples
    "
  `);
});

test.for([
  ["bild check", "wheelpack"],
  ["build --nope", "wheelpack build"],
  ["build --handler app", "wheelpack build"],
  ["--arch sparc size f", "wheelpack size"],
  ["-C build plan --runtime", "wheelpack plan"],
  ["why", "wheelpack why"],
  ["affected", "wheelpack affected"],
  ["cache prun", "wheelpack cache"],
  ["cache prune --older-than", "wheelpack cache prune"],
])("the usage error of `%s` points to the help of `%s`", async ([line, command]) => {
  const stderr = await new Project().fail(line.split(" "), { status: 2 });
  expect(stderr.split("\n").slice(-2)).toEqual([`  hint: see \`${command} --help\``, ""]);
});

test.for([
  ["build --sam -t api.yaml", "'-t'\n(Did you mean --template?)"],
  ["build --config-env=prod", "'--config-env'\n(Set SAM_CONFIG_ENV to the environment's name.)"],
  ["build --include a", "'--include'\n(--source names a folder to ship.)"],
  ["build --prun", "'--prun'\n(Did you mean --prune?)"],
])("`%s` is told what to do instead", async ([line, said]) => {
  expect(await new Project().fail(line.split(" "), { status: 2 })).toBe(
    `error: unknown option ${said}\n  hint: see \`wheelpack build --help\`\n`,
  );
});

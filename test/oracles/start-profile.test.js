// `--profile-start`, under AWS's runtime client on each Python. A sleep gives a time its floor; none has a ceiling.
import { existsSync, readFileSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { findInterpreter } from "../../src/packages/interpreter/find.ts";
import { demo } from "../support/demo.js";
import { APP, Project } from "../support/project.js";
import { needLambdaLikeHost, realEnvironment, run, skipOrFail } from "../support/real.js";
import { makeWheel } from "../support/wheels.js";

beforeEach(needLambdaLikeHost);

const sleep = (seconds) => `import time; time.sleep(${seconds})\n`;
const start = async (options) => Object.assign(await demo(options), { env: realEnvironment() });
const flat = (imports) => imports.flatMap((each) => [each, ...flat(each.imports)]);
/** In the order of the names, since that of the times may vary. */
const outline = (imports, indent = "") =>
  imports
    .toSorted((a, b) => a.module.localeCompare(b.module))
    .flatMap(({ module, origin, causedBy: at, ...rest }) => [
      `${indent}${module} ${origin} ${rest.package} ${at && `${at.layer}:${at.path}:${at.line}`}`,
      ...outline(rest.imports, `${indent}  `),
    ]);

test.for(["3.9", "3.10", "3.11", "3.12", "3.13"])(
  "Python %s: each import is traced to the user's line, through bytecode, sourceless modules and layers",
  async (version, context) => {
    const runtime = `python${version}`;
    const { executable, target } = (await findInterpreter(runtime, process.env).catch(() => undefined)) ?? {};
    if (target?.runtime !== runtime) skipOrFail(context, `Python ${version} is not installed`);
    const scratch = new Project({ "a.py": `${sleep(0.05)}import colorsys` });
    const compile = "import py_compile; py_compile.compile('a.py', 'a.pyc', 'elsewhere.py')";
    await run(executable, ["-c", compile], { cwd: scratch.folder });
    const project = await start({
      wheels: [
        makeWheel({
          name: "bare",
          files: { "bare/__init__.pyc": { text: readFileSync(scratch.path("a.pyc")) } },
        }),
        makeWheel({
          name: "lazy",
          files: {
            "lazy/__init__.py": "import importlib\ndef load(name): importlib.import_module('lazy.' + name)",
            "lazy/early.py": "",
            "lazy/late.py": "",
          },
        }),
      ],
      config: `runtime = "${runtime}"\nbytecode = true\nlayers = ["shared"]
[tool.wheelpack.layers.shared]\nruntime = "${runtime}"\ndependencies = ["lazy"]\nsources = ["shared"]`,
      files: {
        "src/app.py":
          "import own.helper\nimport common\ndef handler(event, context):\n  common.lazy.load('late')",
        "src/own/__init__.py": "",
        "src/own/helper.py": "\n\nimport bare",
        "shared/common.py": "import lazy\nlazy.load('early')",
      },
    });
    project.write({
      "uv.lock": project.read("uv.lock").replace(/requires-python = .*/, 'requires-python = ">=3.9"'),
    });
    const { start: profile } = JSON.parse(
      (await project.succeed(["invoke", "--profile-start", "--json", "--python", executable])).stdout,
    );
    const app = profile.imports.find(({ module }) => module === "app");
    expect(outline([app])).toEqual([
      "app function null null",
      "  common layer null null:app.py:2",
      "    lazy layer lazy shared:python/common.py:1",
      "    lazy.early layer lazy shared:python/common.py:2",
      "  own function null null:app.py:1",
      "  own.helper function null null:app.py:1",
      "    bare function bare null:own/helper.py:3",
      "      colorsys runtime null null:own/helper.py:3",
    ]);
    expect(outline(profile.callImports)).toEqual(["lazy.late layer lazy null:app.py:4"]);
    const named = Object.fromEntries(flat([app]).map((each) => [each.module, each]));
    expect(named.bare.selfMs).toBeGreaterThanOrEqual(50);
    expect(named["own.helper"].ms).toBeCloseTo(named["own.helper"].selfMs + named.bare.ms, 1);
    // Only the layer has no bytecode.
    expect(named["own.helper"].compileMs).toBe(0);
    expect(named.common.compileMs).toBeGreaterThan(0);
    expect(profile.compileMs).toBe(named.common.compileMs);
  },
);

test("the terminal has a tree, and names `optimize` only where most of the time is compiling", async () => {
  const long = Array.from({ length: 15_000 }, (_, index) => `def f${index}(a): return [a, {a: 1}]\n`);
  const project = await start({
    wheels: [makeWheel({ name: "long", files: { "long.py": long.join("") } })],
    files: { "src/app.py": `import long\n${APP}` },
  });
  const { stdout, stderr } = await project.succeed(["invoke", "--profile-start"]);
  expect(stdout).toBe("{}\n");
  expect(stderr).toMatch(/total +self +module +your line\n.* ms {2}app\n.* ms {2}└ long +app.py:1\n/);
  expect(stderr).toMatch(/Compiling takes \d+% .* optimize = true/);

  project.write({ "src/app.py": `${sleep(0.1)}${APP}` });
  expect((await project.succeed(["invoke", "--profile-start"])).stderr).toMatch(
    /ms {2}app\n(?![^]*optimize)/,
  );
});

test("a start that hangs has a profile, and warnings and errors keep their lines", async () => {
  const project = await start({
    files: {
      "src/app.py": `import old\nimport stuck\n${APP}`,
      "src/old.py": "import warnings; warnings.warn('old', stacklevel=2)",
      "src/stuck.py": "import os, time\ntime.sleep(int(os.environ['PAUSE']))",
    },
  });
  const invoke = async (...args) =>
    JSON.parse((await project.run(["invoke", "--profile-start", "--json", ...args])).stdout);
  const hung = await invoke("--env", "PAUSE=600", "--timeout", "2");
  expect(hung.error.errorType).toBe("Sandbox.Timedout");
  expect(hung.logs).toMatch(/app.py:1: UserWarning: old/);
  expect(hung.start.imports[0].imports[0]).toMatchObject({ module: "stuck", causedBy: { line: 2 } });
  expect(hung.start.imports[0].imports[0].selfMs).toBeGreaterThan(1000);

  const failed = await invoke();
  expect(failed.error.stackTrace.join("")).toMatch(/app.py", line 2, .*\n.*\n.*stuck.py", line 2/);
  expect(outline(failed.start.imports)).toContain("  stuck function null null:app.py:2");
});

test("`size` imports the handler with its variables, never calls it, and writes no zip", async () => {
  const project = await start({
    files: {
      // Only a module that takes some time is listed.
      "src/app.py":
        "import os, time\ntime.sleep(0.1)\nFILE = os.environ['FILE']\ndef handler(event, context): open(FILE, 'w')",
      "src/shop/__init__.py": "import app\nfrom . import api\napi.handler = app.handler",
      "src/shop/api.py": APP,
    },
  });
  expect(await project.fail(["size", "--profile-start"])).toMatch(/imported: KeyError: 'FILE'\n.*--env/);
  const { stdout } = await project.succeed([
    "size",
    "--profile-start",
    "--env",
    `FILE=${project.path("called")}`,
  ]);
  expect(stdout).toMatch(/to spare\n\nThe start's imports take [^]* ms {2}app\n/);
  // Here the handler's package replaces the handler, once its module is imported.
  const flags = ["--handler", "shop.api.handler", "--env", `FILE=${project.path("called")}`];
  const wrapped = await project.succeed(["size", "--profile-start", "--json", ...flags]);
  expect(JSON.parse(wrapped.stdout).start.imports.map(({ module }) => module)).toEqual(["shop"]);
  expect([existsSync(project.path("called")), existsSync(project.path("dist"))]).toEqual([false, false]);
});

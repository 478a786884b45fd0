// The rules that `bazel run` starts: py_venv and lock_update.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { IS_QUICK, LOADS, moduleFile, pythonToolchain, useWorkspace } from "../support/bazel.js";
import { startIndex } from "../support/index-server.js";
import { needTools, tools } from "../support/real.js";
import { makeWheel, uvLock } from "../support/wheels.js";

const workspace = useWorkspace();
beforeEach(needTools);

test("py_venv is an installed tree that runs, and serves in the deps of tests and zips", async () => {
  const wheels = [
    makeWheel({
      name: "tool",
      requires: ["part"],
      files: {
        "space/tool.py": "import sys\ndef main():\n    print('tool', *sys.argv[1:], sys.version_info[:2])",
        "tool.pth": "import sys; sys.hooked = True\n",
        "tool-1.0.dist-info/entry_points.txt": "[console_scripts]\nrun-tool = space.tool:main\n",
      },
    }),
    makeWheel({ name: "part", files: { "space/part.py": "" } }),
  ];
  workspace.write({
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "uv.lock": uvLock(wheels, ["tool"], await startIndex(wheels)),
    "src/own.py": "",
    "notes.txt": "",
    "check.py": "import own, space.part, space.tool",
    "here/script.py": "import own, space.part, sys\nprint(sys.hooked)",
    BUILD: `${LOADS}
py_library(name = "own", srcs = ["src/own.py"], imports = ["src"])
py_venv(name = "venv", deps = [":own", "@pypi//:tool"], data = ["notes.txt"])
py_test(name = "check", srcs = ["check.py"], deps = [":venv"])
py_library(name = "through", deps = [":venv"])
py_library(name = "direct", deps = [":own", "@pypi//:tool"], data = ["notes.txt"])
[py_lambda_zip(name = each + "_zip", target = each) for each in ["through", "direct", "venv"]]`,
  });
  await workspace.succeed(["test", "//..."]);
  const tree = workspace.path("bazel-bin/venv.venv");
  const files = readdirSync(tree, { recursive: true }).filter((path) => statSync(join(tree, path)).isFile());
  expect(files.filter((path) => !/\.dist-info|__pycache__/.test(path)).sort()).toEqual([
    "bin/run-tool",
    "notes.txt",
    "own.py",
    "space/part.py",
    "space/tool.py",
    "tool.pth",
  ]);
  expect(readFileSync(join(tree, "bin/run-tool"), "utf8")).toMatch(/^#!\/usr\/bin\/env python3\n/);

  expect(
    (await workspace.succeed(["run", "//:venv", "--", "script.py"], { cwd: workspace.path("here") })).stdout,
  ).toBe("True\n");
  expect((await workspace.succeed(["run", "//:venv", "--", "run-tool", "a b"])).stdout).toBe(
    "tool a b (3, 12)\n",
  );
  expect(workspace.list("direct_zip.zip")).toEqual([
    "notes.txt",
    "own.py",
    "space/part.py",
    "space/tool.py",
    "tool.pth",
  ]);
  for (const name of ["through", "venv"])
    expect(workspace.bytes(`${name}_zip.zip`)).toEqual(workspace.bytes("direct_zip.zip"));
});

const project = (dependencies, index) => `
[project]
name = "demo"
version = "0"
requires-python = ">=3.12"
dependencies = ${JSON.stringify(dependencies)}
[[tool.uv.index]]
url = "${index.url}"
default = true
[tool.poetry]
package-mode = false
[[tool.poetry.source]]
name = "own"
url = "${index.url}"
`;

test.for([
  ["uv.lock", "pyproject.toml"],
  ["poetry.lock", "pyproject.toml"],
  ["requirements.txt", "pyproject.toml"],
  ...(IS_QUICK ? [] : [["requirements.txt", "requirements.in"]]),
])("lock_update makes %s from %s, and its test fails while that is stale", async ([lock, input]) => {
  const index = await startIndex([makeWheel({ name: "one" }), makeWheel({ name: "two" })]);
  const declare = (...names) =>
    workspace.write({ "app/pyproject.toml": project(names, index), "app/requirements.in": names.join("\n") });
  declare("one").write({
    "MODULE.bazel": moduleFile({ pypi: `lock = "//app:${lock}", index_url = "${index.url}"` }),
    "app/BUILD": `${LOADS}lock_update(name = "lock", lock = "${lock}", project = "${input}")`,
  });
  const options = { env: { POETRY_CACHE_DIR: join(workspace.home, "poetry") } };
  await workspace.succeed(["run", "//app:lock"], options);
  await workspace.succeed(["test", "//app:lock_test"]);

  const output = await declare("one", "two").fail(["test", "--test_output=errors", "//app:lock_test"]);
  expect(output).toContain(`error[STALE_LOCK]: app/${lock} is out of date with app/${input}`);
  expect(output).toContain("hint: run `bazel run //app:lock`");
  await workspace.succeed(["run", "//app:lock"], options);
  await workspace.succeed(["test", "//app:lock_test", "@pypi//:two"]);
  expect(await declare("two").fail(["test", "--test_output=errors", "//app:lock_test"])).toContain(
    "STALE_LOCK",
  );
});

test("lock_update takes a tool and arguments, and says when there is no tool", async () => {
  const index = await startIndex([makeWheel({ name: "one" }), makeWheel({ name: "one", version: "2.0" })]);
  workspace.write({
    "MODULE.bazel": moduleFile(),
    "pyproject.toml": project(["one>=1"], index),
    "uv.sh": `#!/bin/sh\nexec "${tools.uv}" "$@"\n`,
    BUILD: `${LOADS}
lock_update(name = "own", lock = "uv.lock", tool = "uv.sh", args = ["--resolution", "lowest"])
lock_update(name = "from_path", lock = "uv.lock")`,
  });
  await workspace.succeed(["run", "//:own"]);
  expect(workspace.read("uv.lock")).toContain('name = "one"\nversion = "1.0"');
  expect(await workspace.fail(["run", "//:own", "--", "--no-such-flag"])).toContain("--no-such-flag");
  const withoutUv = "--run_under=PATH=/usr/bin:/bin";
  expect(await workspace.fail(["run", withoutUv, "//:from_path"])).toContain(
    "hint: put uv on the PATH, or name it in the `tool` attribute",
  );
});

test("a requirements lock keeps its index and extras, and its test sees extras, markers and constraints", async () => {
  const wheels = [
    makeWheel({ name: "web", requires: ['socks; extra == "proxy"'] }),
    makeWheel({ name: "socks" }),
    makeWheel({ name: "one" }),
  ];
  const option = `--index-url ${(await startIndex(wheels)).url}`;
  const declare = (...lines) =>
    workspace.write({ "requirements.in": [option, "-c limits.txt", ...lines, ""].join("\n") });
  const staleness = () => workspace.fail(["test", "--test_output=errors", "//:lock_test"]);
  declare("web", 'one; sys_platform == "win32"').write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:requirements.txt"' }),
    "limits.txt": "web<2\n",
    BUILD: `${LOADS}lock_update(name = "lock", lock = "requirements.txt", project = "requirements.in", data = ["limits.txt"])`,
  });
  await workspace.succeed(["run", "//:lock"]);
  await workspace.succeed(["test", "//:lock_test"]);
  declare("web[proxy]", "one");
  expect(await staleness()).toContain("no pin satisfies web[proxy], no pin satisfies one");
  await workspace.succeed(["run", "//:lock"]);
  expect(
    workspace
      .read("requirements.txt")
      .split("\n")
      .filter((line) => line.startsWith("-")),
  ).toEqual([option]);
  await workspace.succeed(["test", "//:lock_test", "@pypi//:web[proxy]"]);
  workspace.write({ "limits.txt": "socks<1\n" });
  expect(await staleness()).toContain("a pin breaks the constraint socks<1");

  // Pins for one environment lack what only another needs.
  declare("web", 'absent; sys_platform == "win32"').write({
    "limits.txt": "",
    "requirements.txt": "web==1.0\n",
  });
  await workspace.succeed(["test", "//:lock_test"]);
});

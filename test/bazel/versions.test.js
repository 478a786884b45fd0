// One version of Python for a target: Wheelpack's `runtime` and rules_python's `python_version` follow each other.

import { expect, test } from "vitest";
import { findInterpreter } from "../../src/packages/interpreter/find.ts";
import { LOADS, moduleFile, pythonToolchain, useWorkspace } from "../support/bazel.js";
import { pyproject } from "../support/demo.js";
import { startIndex } from "../support/index-server.js";
import { APP } from "../support/project.js";
import { needLambdaLikeHost, skipOrFail, tools } from "../support/real.js";
import { BACKEND_WHEEL, buildableSdist } from "../support/sources.js";
import { makeWheel, uvLock } from "../support/wheels.js";

const workspace = useWorkspace();
const SETTINGS = "@rules_python//python/config_settings";
const tagIn = (zip) => /TAG = "(\w+)/.exec(workspace.zip(zip)["native.py"])[1];

let isOld;

/** Python 3.12 is the default, and one other is registered too. `files` takes that one's description. */
async function start(context, files) {
  needLambdaLikeHost(context);
  // The newest that rules_python 0.22 knows is 3.11.1.
  isOld ??=
    (await workspace.write({ "MODULE.bazel": moduleFile() }).run(["query", `${SETTINGS}:is_python_3.13`]))
      .status !== 0;
  const [version, flag] = isOld ? ["3.11", "3.11.1"] : ["3.13", "3.13"];
  const { executable, target } =
    (await findInterpreter(`python${version}`, process.env).catch(() => undefined)) ?? {};
  if (target?.runtime !== `python${version}`) skipOrFail(context, `Python ${version} is not installed`);
  // Its rules with a `python_version` do not load on Bazel 7, so there the command line sets the flag.
  const flags = [`--${SETTINGS}:python_version=${flag}`];
  const stated = isOld ? { attribute: "", flags } : { attribute: `python_version = "${flag}"`, flags: [] };
  const other = {
    version,
    flags,
    stated,
    tag: `cp${version.replace(".", "")}`,
    is: `${SETTINGS}:is_python_${flag}`,
  };
  const script = 'open("code/old.py", "w").write("# %d.%d" % sys.version_info[:2])';
  const packages = [
    ...["cp311", "cp312", "cp313", "cp314"].map((tag) =>
      makeWheel({ name: "native", tag: `${tag}-${tag}-manylinux2014_x86_64` }),
    ),
    buildableSdist({ name: "old", script }),
  ];
  const index = await startIndex([...packages, BACKEND_WHEEL]);
  const widened = (text) => text.replace(/requires-python = .*/, 'requires-python = ">=3.11"');
  const usual = pythonToolchain()["python/BUILD.bazel"];
  const { BUILD, ...rest } = files(other);
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock", python_version = "3.12"' }),
    "pyproject.toml": widened(pyproject(["native", "old"])),
    "uv.lock": widened(uvLock(packages, ["native", "old"], index)),
    "python/BUILD.bazel": usual,
    "other/BUILD.bazel": usual
      .replace(tools.python, executable)
      .replace('toolchain = ":pair"', `$&, target_settings = ["${other.is}"]`),
    // The last comes first.
    ".bazelrc": "build --extra_toolchains=//python,//other:python\n",
    "app.py": APP,
    BUILD: `${LOADS}${BUILD}`,
    ...rest,
  });
  return other;
}

test("a select() on the version, an sdist and `bytecode` follow `runtime`", async (context) => {
  const other = await start(context, ({ version, is }) => ({
    BUILD: `
py_library(name = "lib", srcs = ["app.py"], deps = ["@pypi//:old"] + select({"${is}": ["@pypi//:native"], "//conditions:default": []}))
py_lambda_zip(name = "f", target = ":lib", runtime = "python${version}", bytecode = True, strict = True)
py_lambda_zip(name = "chosen", target = ":lib", runtime = select({"@platforms//os:linux": "python${version}"}), bytecode = True)
py_lambda_zip(name = "flagged", target = ":lib", bytecode = True)`,
  }));
  await workspace.succeed(["build", "//:f", "//:chosen"]);
  expect(tagIn("f.zip")).toBe(other.tag);
  expect(workspace.zip("f.zip")["old.py"]).toBe(`# ${other.version}`);
  expect(workspace.list("f.zip")).toContain(`__pycache__/app.cpython-${other.tag.slice(2)}.pyc`);
  const bytes = workspace.bytes("f.zip");
  expect(workspace.bytes("chosen.zip")).toEqual(bytes);
  await workspace.succeed(["build", "//:flagged", `--@wheelpack//bazel:python_version=${other.version}`]);
  expect(workspace.bytes("flagged.zip")).toEqual(bytes);
});

test("a program's `python_version` chooses the wheels, for its test and for its zip", async (context) => {
  const other = await start(context, ({ stated, tag }) => ({
    "t.py": `import native, sys\nassert native.TAG[:5] == "cp%d%d" % sys.version_info[:2] == sys.argv[1]`,
    BUILD: `
py_binary(name = "app", srcs = ["app.py"], main = "app.py", deps = ["@pypi//:native"], ${stated.attribute})
py_lambda_zip(name = "f", target = ":app", strict = True)
py_test(name = "t", srcs = ["t.py"], main = "t.py", args = ["${tag}"], deps = ["@pypi//:native"], ${stated.attribute})
py_test(name = "usual", srcs = ["t.py"], main = "t.py", args = ["cp312"], deps = ["@pypi//:native"])
py_lambda_zip(name = "plain", target = "@pypi//:native")`,
  }));
  await workspace.succeed(["test", "--test_output=errors", "//:f", "//:t", ...other.stated.flags]);
  expect(tagIn("f.zip")).toBe(other.tag);
  expect(workspace.list("f.zip")).toEqual(["app.py", "native.py"]);
  await workspace.succeed(["test", "--test_output=errors", "//:usual", "//:plain"]);
  expect(tagIn("plain.zip")).toBe("cp312");
  await workspace.succeed(["build", "//:plain", ...other.flags]);
  expect(tagIn("plain.zip")).toBe(other.tag);
});

test("a code generator gets the wheels of the Python that runs it, and a runtime needs no toolchain", async (context) => {
  const other = await start(context, ({ version }) => ({
    "gen.py": `import native, sys\nprint("#", native.TAG[:5], "cp%d%d" % sys.version_info[:2])`,
    BUILD: `
py_binary(name = "gen", srcs = ["gen.py"], deps = ["@pypi//:native"])
genrule(name = "made", outs = ["made.py"], tools = [":gen"], cmd = "$(location :gen) > $@")
py_binary(name = "app", srcs = ["app.py", "made.py"], deps = ["@pypi//:native"])
py_lambda_zip(name = "f", target = ":app", runtime = "python${version}")
py_lambda_zip(name = "bare", target = ":app", runtime = "python3.14", strict = True)`,
  }));
  await workspace.succeed(["build", "//:f", "//:bare"]);
  expect(workspace.zip("f.zip")["made.py"]).toBe(`# ${other.tag} ${other.tag}\n`);
  expect(workspace.zip("bare.zip")["made.py"]).toBe("# cp312 cp312\n");
  expect(tagIn("bare.zip")).toBe("cp314");
});

test("a zip says so when its target's select()s choose for another Python", async (context) => {
  const other = await start(context, ({ stated }) => ({
    BUILD: `
py_binary(name = "app", srcs = ["app.py"], ${stated.attribute})
py_lambda_zip(name = "f", target = ":app", runtime = "python3.9")`,
  }));
  const { stderr } = await workspace.succeed(["build", "//:f", ...other.flags]);
  expect(stderr).toContain("No toolchain is registered for Python 3.9.");
  expect(stderr.includes("warning[OTHER_PYTHON]: //:f is for python3.9, but")).toBe(
    other.stated.attribute !== "",
  );
});

// Wheels that actions build.
import { beforeEach, expect, test } from "vitest";
import { LOADS, moduleFile, pythonToolchain, useWorkspace } from "../support/bazel.js";
import { pyproject } from "../support/demo.js";
import { startIndex } from "../support/index-server.js";
import { APP, Project } from "../support/project.js";
import { REAL_SDISTS } from "../support/real-sdists.js";
import { callHandler, needCommand, needLambdaLikeHost, run, tools } from "../support/real.js";
import { BACKEND_WHEEL, buildableSdist, commitAll, sourceFiles, under } from "../support/sources.js";
import { hashedRequirements, makeWheel, uvLock } from "../support/wheels.js";

const workspace = useWorkspace();
beforeEach(needLambdaLikeHost);

test("real sdists are compiled with the C toolchain, in an action with no network, and import", async (context) => {
  needCommand(context, "unzip");
  workspace.write({
    ...REAL_SDISTS,
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    BUILD: `${LOADS}
py_library(name = "lib", srcs = ["src/app.py"], imports = ["src"], deps = ["@pypi//:crcmod", "@pypi//:docopt"])
py_lambda_zip(name = "f", target = ":lib", handler = "app.handler")
py_lambda_zip(name = "arm", target = ":lib", architecture = "arm64")
py_lambda_zip(name = "spared", target = ":lib", architecture = "arm64", provided = ["crcmod"])`,
  });
  await run(tools.uv, ["lock"], { cwd: workspace.folder });
  const flags = ["--nosandbox_default_allow_network", "--linkopt=-Wl,-soname,from-the-toolchain"];
  await workspace.succeed(["build", "//:f", "//:spared", ...flags]);
  expect(workspace.zip("f.zip")["crcmod/_crcfunext.cpython-312-x86_64-linux-gnu.so"]).toContain(
    "from-the-toolchain",
  );
  await run("unzip", ["-q", "bazel-bin/f.zip", "-d", "task"], { cwd: workspace.folder });
  expect(await callHandler(workspace.path("task"), "app.handler")).toEqual(["0xcbf43926", "1", "x86_64"]);
  expect(workspace.list("spared.zip")).toEqual(["app.py", "docopt.py"]);
  expect(await workspace.fail(["build", "//:arm", ...flags])).toMatch(
    /which is for x86_64\n {2}hint: register a C toolchain/,
  );
});

test("a repository and a pin's sdist are built with what their backends ask for, and tests can import them", async () => {
  const repository = new Project(under("sub", sourceFiles({ name: "lib" })));
  const old = buildableSdist({ name: "old", more: ["late"], script: "import late" });
  const index = await startIndex([BACKEND_WHEEL, old, makeWheel({ name: "late" })]);
  const pins = `${hashedRequirements([old])}lib @ git+file://${repository.folder}@${commitAll(repository.folder)}#subdirectory=sub`;
  workspace.write({
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: `lock = "//:requirements.txt", index_url = "${index.url}"` }),
    "requirements.txt": pins,
    "t.py": "import lib, old",
    BUILD: `${LOADS}
py_test(name = "t", srcs = ["t.py"], deps = ["@pypi//:lib", "@pypi//:old"])
py_lambda_zip(name = "f", target = ":t", architecture = "arm64", testonly = True)`,
  });
  await workspace.succeed(["test", "//:t", "//:f", "--test_output=errors"]);
  expect(workspace.list("f.zip")).toEqual(["lib.py", "old.py", "t.py"]);
});

test("a source that could not be fetched is tried again, and `only_binary` refuses it", async () => {
  const old = buildableSdist({ name: "old" });
  const index = await startIndex([old]);
  workspace.write({
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({
      pypi: 'lock = "//:uv.lock"',
      strict: 'lock = "//:uv.lock", only_binary = True',
    }),
    "pyproject.toml": pyproject(["old"]),
    "uv.lock": uvLock([old], ["old"], index),
    BUILD: `${LOADS}\n[py_lambda_zip(name = hub, target = "@%s//:old" % hub) for hub in ["pypi", "strict"]]`,
  });
  expect(await workspace.fail(["build", "//:pypi"])).toContain("needs backend to build");
  index.files.push(BACKEND_WHEEL);
  await workspace.succeed(["build", "//:pypi"]);
  expect(workspace.list("pypi.zip")).toEqual(["old.py"]);
  expect(await workspace.fail(["build", "//:strict"])).toContain("which `only_binary` forbids");
});

test("`prune` builds no provided package, nor what only that needs", async () => {
  const failing = (name, requires) => buildableSdist({ name, requires, script: "sys.exit(1)" });
  const packages = [failing("sdk", ["core", "old"]), failing("core"), buildableSdist({ name: "old" })];
  workspace.write({
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "uv.lock": uvLock(packages, ["sdk", "old"], await startIndex([...packages, BACKEND_WHEEL])),
    "app.py": `import old, sdk\n${APP}`,
    BUILD: `${LOADS}
py_library(name = "lib", srcs = ["app.py"], deps = ["@pypi//:sdk", "@pypi//:old"])
py_lambda_zip(name = "f", target = ":lib", handler = "app.handler", provided = ["SDK"], prune = True)`,
  });
  await workspace.succeed(["build", "//:f"]);
  expect(workspace.list("f.zip")).toEqual(["app.py", "old.py"]);
});

test("uv's settings configure a build, and forbid one", async () => {
  const script = `import helper; open("code/old.py", "w").write(f"# {helper.VERSION} {config_settings} {os.environ['FLAVOR']}")`;
  const old = buildableSdist({ name: "old", script });
  const helpers = ["1.0", "2.0"].map((version) => makeWheel({ name: "helper", version }));
  const index = await startIndex([old, BACKEND_WHEEL, ...helpers]);
  const settings = `[tool.uv]
extra-build-dependencies.old = ["helper"]
build-constraint-dependencies = ["helper<2"]
config-settings.mode = "fast"
extra-build-variables.old.FLAVOR = "mint"`;
  workspace.write({
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "pyproject.toml": pyproject(["old"], settings),
    "uv.lock": uvLock([old], ["old"], index),
    BUILD: `${LOADS}\npy_lambda_zip(name = "f", target = "@pypi//:old")`,
  });
  await workspace.succeed(["build", "//:f"]);
  expect(workspace.zip("f.zip")["old.py"]).toBe("# 1.0 {'mode': 'fast'} mint");
  workspace.write({ "uv.toml": "no-build = true" });
  expect(await workspace.fail(["build", "//:f"])).toContain("which uv's `no-build` forbids");
});

// What comes after the plain zip: the checks, trimming, images and the Serverless Framework.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { stripElf } from "../../src/base/archive/elf-strip.ts";
import {
  installedPackage,
  LOADS,
  localModule,
  moduleFile,
  PLATFORMS,
  pythonToolchain,
  useWorkspace,
} from "../support/bazel.js";
import { demo } from "../support/demo.js";
import { baseLayout, imageDemo, readImageTar } from "../support/images.js";
import { sharedLibrary } from "../support/natives.js";
import { APP } from "../support/project.js";
import { needCommand, needLambdaLikeHost, tools } from "../support/real.js";
import { startRegistry } from "../support/servers.js";
import { makeWheel } from "../support/wheels.js";

const workspace = useWorkspace();

test("the checks, `optimize`, `sourceless` and the single savings work as on the command line", async (context) => {
  needLambdaLikeHost(context);
  needCommand(context, "cc");
  const files = {
    "botocore/__init__.py": "from . import _ext",
    "botocore/_ext.so": { text: sharedLibrary({ needs: { "libabsent.so.1": "" }, flags: ["-g"] }) },
    "botocore/tests/a.py": "",
    "botocore/data/s3/a.json": "",
    "botocore/data/sqs/a.json": "",
  };
  const wheels = [makeWheel({ name: "botocore", tag: "py3-none-manylinux2014_x86_64", files })];
  const config =
    'slim = true\nstrip = true\nbytecode = true\naws-services = ["s3"]\nsilence = ["MISSING_LIBRARY"]';
  const project = await demo({ wheels, config });
  const all =
    'slim = True, strip = True, bytecode = True, aws_services = ["s3"], silence = ["MISSING_LIBRARY"]';
  workspace.write({
    ...Object.fromEntries(
      ["pyproject.toml", "uv.lock", "src/app.py"].map((path) => [path, project.read(path)]),
    ),
    ...pythonToolchain(),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    BUILD: `${LOADS}
py_library(name = "lib", srcs = ["src/app.py"], imports = ["src"], deps = ["@pypi//:botocore"])
py_lambda_zip(name = "f", target = ":lib", handler = "app.handler", ${all})
py_lambda_layer(name = "layer", target = "@pypi//:botocore")
py_lambda_zip(name = "faulty", target = ":lib", handler = "app.handle", layers = [":layer"])
py_lambda_zip(name = "newer", target = ":lib", runtime = "python3.13", ${all})
py_lambda_zip(name = "small", target = ":lib", handler = "app.handler", optimize = True, sourceless = True, pause_gc = True, strip = False, silence = ["MISSING_LIBRARY"])`,
  });
  const printed = await workspace.fail([
    "build",
    "--keep_going",
    "//:f",
    "//:small",
    "//:faulty",
    "//:newer",
  ]);
  expect(printed).toContain("error[MISSING_LIBRARY]: botocore needs libabsent.so.1");
  expect(printed).toContain('did you mean "app.handler"?');
  expect(printed).toContain("register a Python toolchain for python3.13");
  await project.succeed(["build", "--python", tools.python]);
  expect(workspace.bytes("f.zip")).toEqual(project.bytes());
  project.configure(
    'optimize = true\nsourceless = true\npause-gc = true\nstrip = false\nsilence = ["MISSING_LIBRARY"]',
  );
  expect(await project.built("f", "--python", tools.python)).toContain("botocore/__init__.pyc");
  expect(workspace.bytes("small.zip")).toEqual(project.bytes());

  workspace.write({ "src/app.py": `${APP}EDITED = 1\n` });
  expect((await workspace.actions(["build", "//:f"])).map(({ mnemonic }) => mnemonic)).toEqual(["LambdaZip"]);
});

test("`optimize` drops libraries and lightens botocore's data as on the command line", async (context) => {
  needLambdaLikeHost(context);
  needCommand(context, "cc");
  const files = {
    "botocore/__init__.py": "",
    "botocore/_ext.so": { text: sharedLibrary({ needs: { "libonly.so.1": "" } }) },
    "botocore/libonly.so.1": { text: sharedLibrary() },
    "botocore/data/endpoints.json": '{"partitions": [{"services": {"s3": {}, "sqs": {}}}]}',
    "botocore/data/s3/1/service-2.json": '{"documentation": "Buckets"}',
    "botocore/data/sqs/1/service-2.json": "{}",
  };
  const wheels = [makeWheel({ name: "botocore", tag: "py3-none-manylinux2014_x86_64", files })];
  const config = 'optimize = true\nbytecode = false\naws-services = ["s3"]\nexclude = ["botocore/_ext.*"]';
  const project = await demo({ wheels, config });
  workspace.write({
    ...Object.fromEntries(
      ["pyproject.toml", "uv.lock", "src/app.py"].map((path) => [path, project.read(path)]),
    ),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    BUILD: `${LOADS}
py_library(name = "lib", srcs = ["src/app.py"], imports = ["src"], deps = ["@pypi//:botocore"])
py_lambda_zip(name = "f", target = ":lib", handler = "app.handler", optimize = True, bytecode = False, aws_services = ["s3"], exclude = ["botocore/_ext.*"])`,
  });
  await workspace.succeed(["build", "//:f"]);
  expect(await project.built()).not.toContain("botocore/libonly.so.1");
  expect(project.zip()["botocore/data/endpoints.json"]).toBe('{"partitions":[{"services":{"s3":{}}}]}');
  expect(workspace.bytes("f.zip")).toEqual(project.bytes());
  // An edit repeats none of this work.
  const prepared = readdirSync(workspace.path("bazel-bin/f.prepared")).join();
  for (const topic of [/libraryUses/, /data-\w+\.zip/]) expect(prepared).toMatch(topic);
});

test("a package from pip.parse is trimmed like a hub's, has no launcher for a venv, and is packed once", async (context) => {
  needLambdaLikeHost(context);
  needCommand(context, "cc");
  const header = `#!/bin/sh\n'''exec' "$(dirname "$0")/python3" "$0" "$@"\n' '''\n`;
  const library = sharedLibrary({ flags: ["-g"] });
  workspace.write({
    "MODULE.bazel": moduleFile({}, localModule("sdk")),
    ...installedPackage("sdk", "py3-none-manylinux2014_x86_64", {
      "site-packages/sdk/__init__.py": "from . import _ext",
      "site-packages/sdk/_ext.so": library,
      "site-packages/sdk/tests/a.py": "",
      "site-packages/sdk-1.0.dist-info/entry_points.txt": "[console_scripts]\nlaunch = sdk:main\n",
      "bin/__init__.py": "",
      "bin/launch": `${header}from sdk import main`,
      "bin/script": `${header}print(1)`,
    }),
    "app.py": APP,
    BUILD: `${LOADS}
py_library(name = "lib", srcs = ["app.py"], deps = ["@sdk//:pkg"])
py_lambda_zip(name = "plain", target = ":lib", handler = "app.handler", strict = True)
py_lambda_zip(name = "f", target = ":lib", handler = "app.handler", slim = True, strip = True)
py_lambda_zip(name = "arm", target = ":lib", architecture = "arm64")`,
  });
  await workspace.succeed(["build", "//:plain", "//:f"]);
  expect(workspace.list("plain.zip")).toEqual([
    "app.py",
    "bin/script",
    "sdk/__init__.py",
    "sdk/_ext.so",
    "sdk/tests/a.py",
  ]);
  expect(workspace.zip("plain.zip")["bin/script"]).toBe("#!/usr/bin/env python3\nprint(1)");
  expect(workspace.list("f.zip")).not.toContain("sdk/tests/a.py");
  const libraryIn = (zip) => workspace.zip(zip)["sdk/_ext.so"];
  expect(libraryIn("plain.zip")).toBe(library.toString());
  expect(libraryIn("f.zip")).toBe(stripElf(library).toString());
  expect(await workspace.fail(["build", "//:arm"])).toContain(
    'set `platform = "@wheelpack//bazel:linux_arm64"`',
  );

  workspace.write({ "app.py": `${APP}EDITED = 1\n` });
  expect((await workspace.actions(["build", "//:f"])).map(({ mnemonic }) => mnemonic)).toEqual(["LambdaZip"]);
});

test("an image has the command line's digest, and `image_push` sends it under another platform too", async (context) => {
  needCommand(context, "docker-registry");
  const host = await startRegistry();
  const project = await imageDemo({ base: { cpus: ["arm64"] }, files: { "src/notes.md": "" } });
  const flags = ["--arch", "arm64", "--exclude", "*.md", "--env", "A=1", "--base", "base"];
  const { digest } = JSON.parse(
    (await project.succeed(["image", "f", "--json", "--push", `${host}/base:1`, ...flags])).stdout,
  );
  const pull = `use_repo_rule("@wheelpack//bazel:repositories.bzl", "image_pull")(name = "pulled", reference = "${host}/base:1", architecture = "arm64")`;
  const common = 'handler = "app.handler", env = {"A": "1"}';
  workspace.write({
    ...Object.fromEntries(
      ["pyproject.toml", "uv.lock", "src/app.py", "src/notes.md"].map((path) => [path, project.read(path)]),
    ),
    ...baseLayout("base", { cpus: ["arm64"] }),
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }, pull),
    BUILD: `${LOADS}${PLATFORMS}
filegroup(name = "layout", srcs = glob(["base/**"]))
py_library(name = "lib", srcs = ["src/app.py"], data = ["src/notes.md"], imports = ["src"], deps = ["@pypi//:pkg"])
py_venv(name = "venv", deps = [":lib"])
py_lambda_image(name = "f", target = ":venv", base = ":layout", exclude = ["*.md"], ${common})
py_lambda_image(name = "stacked", target = ":lib", base = "@pulled//:image", architecture = "arm64", exclude_sources = ["*.md"], ${common})
image_push(name = "push", image = ":f", repository = "${host}/app:1")
with_platform(name = "push_arm", target = ":push", platform = ":linux_aarch64")`,
  });
  expect((await workspace.succeed(["run", "//:push_arm"])).stdout).toBe(`${host}/app@${digest}\n`);
  expect((await workspace.succeed(["run", "//:push_arm", "--", `${host}/other:2`])).stdout).toBe(
    `${host}/other@${digest}\n`,
  );
  expect(await workspace.fail(["build", "//:f"])).toContain(
    "is for linux/arm64, and the function is for linux/amd64",
  );

  expect((await workspace.succeed(["build", "//:stacked"])).stderr).toContain(
    `write it as ${host}/base:1@${digest}`,
  );
  const { layers } = readImageTar(workspace.bytes("stacked.oci.tar"));
  expect(layers).toHaveLength(5);
  expect(Object.keys(layers[4]).filter((path) => /\.(?:py|md)$/.test(path))).toEqual(["var/task/app.py"]);
  workspace.write({ "src/app.py": `${APP}EDITED = 1\n` });
  const actions = await workspace.actions(["build", "//:stacked"]);
  expect(actions.map(({ mnemonic }) => mnemonic)).toEqual(["LambdaZip", "ImageLayer", "LambdaImage"]);
});

test("`serverless` builds the zips, and runs the framework beside its configuration", async () => {
  workspace.write({
    "MODULE.bazel": moduleFile(),
    "a/app.py": APP,
    "a/BUILD": `${LOADS}py_library(name = "lib", srcs = ["app.py"])\npy_lambda_zip(name = "f", target = ":lib", visibility = ["//visibility:public"])`,
    "svc/serverless.yml": "",
    "svc/f.zip": "",
    "svc/BUILD": `${LOADS}serverless(name = "sls", zips = ["//a:f"])\nserverless(name = "clash", zips = ["//a:f", "f.zip"])`,
    "node_modules/.bin/osls": '#!/bin/sh\necho "$@" "${PWD##*/}"; head -c 2 "$WHEELPACK_ZIPS/f.zip"',
  });
  expect((await workspace.succeed(["run", "//svc:sls", "--", "deploy", "-s", "prod"])).stdout).toBe(
    "deploy -s prod svc\nPK",
  );
  expect(await workspace.fail(["build", "//svc:clash"])).toContain("two of them are named f.zip");
});

// Consumer modules on disk, and real Bazel run in them.
import { execFile, execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { unzipSync } from "fflate";
import { afterAll, beforeEach, expect } from "vitest";
import { ROOT } from "../../scripts/tools.js";
import { readZipEntries } from "../../src/base/archive/zip-reader.ts";
import { needCommand, tools } from "./real.js";

/** The suites on Bazel 9 name another command. */
export const BAZEL = process.env.WHEELPACK_TEST_BAZEL ?? "bazel";

/** CI's run. It leaves to the slow suite some cases whose kind it has another of. */
export const IS_QUICK = !!process.env.WHEELPACK_TEST_QUICK;

export const SH_BINARY = 'load("@rules_shell//shell:sh_binary.bzl", "sh_binary")\n';

export const LOADS = `
load("@rules_python//python:defs.bzl", "py_binary", "py_library", "py_test")
load("@wheelpack//bazel:defs.bzl", "contains", "endswith", "filter_files", "filtered_test", "image_push", "lock_update", "py_lambda_image", "py_lambda_layer", "py_lambda_zip", "py_venv", "serverless", "startswith", "with_platform")
`;

export const PLATFORMS = `
[platform(name = os + "_" + cpu, constraint_values = ["@platforms//os:" + os, "@platforms//cpu:" + cpu])
 for os in ["linux", "macos", "windows", "freebsd"] for cpu in ["x86_64", "aarch64"]]
`;

/** A test's server ends before the optimising compiler and the parallel collector repay their work. */
const SHORT_LIVED_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xms512m"].map(
  (flag) => `--host_jvm_args=${flag}`,
);

/** A MODULE.bazel. `hubs` maps each hub's name to the other arguments of its lock.parse. */
export function moduleFile(hubs = {}, more = "") {
  return [
    'module(name = "consumer")',
    'bazel_dep(name = "platforms", version = "0.0.10")',
    'bazel_dep(name = "rules_python", version = "0.22.0")',
    'bazel_dep(name = "rules_shell", version = "0.3.0")',
    'bazel_dep(name = "wheelpack")',
    `local_path_override(module_name = "wheelpack", path = ${JSON.stringify(tools.bazelModule ?? ROOT)})`,
    'lock = use_extension("@wheelpack//bazel:extensions.bzl", "lock")',
    ...Object.entries(hubs).map(
      ([name, rest]) => `lock.parse(name = "${name}", ${rest})\nuse_repo(lock, "${name}")`,
    ),
    more,
  ].join("\n");
}

/** Files that make the tests' Python 3.12 the toolchain. */
export function pythonToolchain(python = tools.python) {
  return {
    "python/BUILD.bazel": `
load("@rules_python//python:defs.bzl", "py_runtime", "py_runtime_pair")
py_runtime(name = "runtime", interpreter_path = "${python}", python_version = "PY3")
py_runtime_pair(name = "pair", py3_runtime = ":runtime")
toolchain(name = "python", toolchain = ":pair", toolchain_type = "@rules_python//python:toolchain_type")
`,
    ".bazelrc": "build --extra_toolchains=//python\n",
  };
}

/** A module that is laid out as pip.parse lays out a package. Depend on it with `localModule`, and on `@NAME//:pkg`. */
export function installedPackage(name, tag, files) {
  const all = {
    "MODULE.bazel": `module(name = "${name}")\nbazel_dep(name = "rules_python", version = "0.22.0")`,
    BUILD: `load("@rules_python//python:defs.bzl", "py_library")
filegroup(name = "data", srcs = glob(["bin/*"], allow_empty = True))
py_library(name = "pkg", srcs = glob(["site-packages/**/*.py"]), imports = ["site-packages"], visibility = ["//visibility:public"],
    data = glob(["site-packages/**"], exclude = ["**/*.py"]) + [":data"])`,
    [`site-packages/${name}-1.0.dist-info/WHEEL`]: `Wheel-Version: 1.0\nTag: ${tag}\n`,
    [`site-packages/${name}-1.0.dist-info/METADATA`]: `Name: ${name}\nVersion: 1.0\n`,
    ...files,
  };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`${name}/${path}`, text]));
}

export function localModule(name) {
  return `bazel_dep(name = "${name}")\nlocal_path_override(module_name = "${name}", path = "${name}")\n`;
}

/** The project's files as a fresh clone has them: nothing installed and nothing built. */
export function copyCheckout(folder) {
  const listed = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: ROOT,
  });
  for (const path of listed.toString().split("\0").filter(Boolean))
    cpSync(join(ROOT, path), join(folder, path));
}

export class Workspace {
  #caches = 0;

  /** `inner` is the workspace's path in its scratch folder. */
  constructor(inner = "workspace", command = BAZEL) {
    this.command = command;
    this.home = realpathSync(mkdtempSync(join(tmpdir(), "wheelpack-bazel-")));
    this.folder = join(this.home, inner);
    mkdirSync(this.folder, { recursive: true });
  }

  path(...parts) {
    return join(this.folder, ...parts);
  }

  /** A file whose text starts with `#!` is executable. */
  write(files) {
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(this.path(path)), { recursive: true });
      writeFileSync(this.path(path), contents, { mode: String(contents).startsWith("#!") ? 0o755 : 0o644 });
    }
    return this;
  }

  read(path) {
    return readFileSync(this.path(path), "utf8");
  }

  /** Empties the workspace and the repository cache. The server and its engine stay, which saves seconds. */
  clear() {
    for (const name of readdirSync(this.folder)) rmSync(this.path(name), { recursive: true });
    this.#caches++;
  }

  run([command, ...args], { env, cwd = this.folder } = {}) {
    const startup = [`--output_base=${join(this.home, "output")}`, "--max_idle_secs=600", ...SHORT_LIVED_JVM];
    const common = [
      "--color=no",
      "--curses=no",
      "--noshow_progress",
      `--repository_cache=${join(this.home, `cache-${this.#caches}`)}`,
    ];
    return new Promise((resolve) => {
      const options = { cwd, env: { ...process.env, ...tools.env, ...env }, maxBuffer: 1 << 28 };
      execFile(this.command, [...startup, command, ...common, ...args], options, (error, stdout, stderr) =>
        resolve({ status: error ? error.code : 0, stdout, stderr }),
      );
    });
  }

  async succeed(args, options) {
    const result = await this.run(args, options);
    expect(result.status, result.stdout + result.stderr).toBe(0);
    return result;
  }

  /** All that a failing command printed. */
  async fail(args, options) {
    const { status, stdout, stderr } = await this.run(args, options);
    expect(status, stderr).not.toBe(0);
    expect(stderr).not.toMatch(/bug in Wheelpack/);
    return stdout + stderr;
  }

  /** The actions that a command ran or took from a remote cache, as Bazel's execution log has them. */
  async actions([command, ...args]) {
    const log = join(this.home, "actions.json");
    await this.succeed([command, `--execution_log_json_file=${log}`, ...args]);
    return JSON.parse(`[${readFileSync(log, "utf8").replace(/^\}\{$/gm, "},{")}]`);
  }

  /** The paths of a target's outputs, from the top of the workspace. */
  async outputs(label, ...flags) {
    const { stdout } = await this.succeed(["cquery", "--output=files", label, ...flags]);
    return stdout.split("\n").filter(Boolean);
  }

  bytes(path) {
    return readFileSync(this.path("bazel-bin", path));
  }

  /** The paths in a built zip that have the mode 755. */
  executables(path) {
    return readZipEntries(this.path("bazel-bin", path)).flatMap(({ name, executable }) =>
      executable ? name : [],
    );
  }

  /** A built zip's files as text, without the packages' metadata. */
  zip(path) {
    const entries = Object.entries(unzipSync(this.bytes(path))).filter(
      ([name]) => !name.includes(".dist-info/"),
    );
    return Object.fromEntries(entries.map(([name, data]) => [name, Buffer.from(data).toString()]));
  }

  list(path) {
    return Object.keys(this.zip(path));
  }

  /** Also stops the server, and removes the outputs that Bazel made read-only. */
  async remove() {
    this.write({ "MODULE.bazel": "" });
    await this.run(["clean", "--expunge"]);
    rmSync(this.home, { recursive: true, force: true });
  }
}

/** One workspace for a test file. Each test finds it empty, or skips where there is no Bazel. */
export function useWorkspace(command = BAZEL) {
  const workspace = new Workspace("workspace", command);
  beforeEach((context) => {
    needCommand(context, command);
    workspace.clear();
  });
  afterAll(() => workspace.remove());
  return workspace;
}

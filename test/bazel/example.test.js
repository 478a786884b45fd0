// examples/bazel, with real wheels.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { CLI } from "../../scripts/tools.js";
import { BAZEL, copyCheckout, LOADS, pythonToolchain, Workspace } from "../support/bazel.js";
import { scratchFolder } from "../support/project.js";
import { callHandler, needCommand, needLambdaLikeHost, run } from "../support/real.js";

const ZIPS = [
  "functions/labels/labels.zip",
  "functions/zones/zones_arm64.zip",
  "functions/zones/zones_x86_64.zip",
];
/** The clone is in the temporary folder, which Bazel's sandbox hides. */
const FROM_A_CLONE = `${LOADS}filtered_test(name = "check", tool = "tool.sh", srcs = ["tool.sh"])`;
const ELF_MACHINES = { 62: "x86_64", 183: "aarch64" };

/** The example in a fresh clone of its own. */
function checkOut(folder) {
  const workspace = new Workspace(`${folder}/examples/bazel`);
  copyCheckout(join(workspace.home, folder));
  return workspace;
}

/** Each clone installs and bundles the engine, so the tests share this one. Only the last edits it. */
let shared;
const firstCheckout = () => (shared ??= checkOut("clone"));
afterAll(() => shared?.remove());

async function startCache() {
  const folder = scratchFolder();
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  mkdirSync(join(folder, "cache"));
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (each) => `${each}_temp_path ${each};`,
  );
  const config = `user ${userInfo().username}; daemon off; pid nginx.pid; events {}
http { access_log off; ${temporary.join(" ")} server {
  listen 127.0.0.1:${port}; root cache; dav_methods PUT; create_full_put_path on; client_max_body_size 0;
} }`;
  writeFileSync(join(folder, "nginx.conf"), config);
  const nginx = spawn("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "error.log"], { stdio: "ignore" });
  onTestFinished(() => nginx.kill());
  await vi.waitFor(() => once(connect(port, "127.0.0.1").end(), "connect"), 10_000);
  return `http://127.0.0.1:${port}`;
}

test("a second checkout gets every zip from a remote cache, after a sealed build of the first", async (context) => {
  needCommand(context, BAZEL);
  needCommand(context, "nginx");
  const flags = [`--remote_cache=${await startCache()}`, "//functions/...", "//:venv"];
  const [first, second] = [firstCheckout(), checkOut("some/other/folder")];
  onTestFinished(() => second.remove());
  const sealed = ["--spawn_strategy=sandboxed", "--sandbox_default_allow_network=false"];
  const built = await first.actions(["build", ...sealed, ...flags]);
  const zipsOf = (actions) => actions.filter(({ mnemonic }) => mnemonic === "LambdaZip");
  expect(zipsOf(built).map(({ runner }) => runner)).toEqual(
    ZIPS.map(() => expect.stringContaining("sandbox")),
  );
  for (const { commandArgs, environmentVariables = [], inputs } of zipsOf(built)) {
    expect(environmentVariables).toEqual([]);
    const declared = inputs.map(({ path }) => path);
    expect(commandArgs.filter((word) => !declared.includes(word))).toEqual(["zip"]);
  }

  const fetched = await second.actions(["build", ...flags]);
  expect(fetched.map(({ runner }) => runner)).toEqual(built.map(() => "remote cache hit"));
  expect(zipsOf(fetched)).toHaveLength(ZIPS.length);
  for (const path of ZIPS) expect(second.bytes(path).equals(first.bytes(path))).toBe(true);
});

test("the example's zips run, hold only their own packages, and are rebuilt one at a time", async (context) => {
  needCommand(context, BAZEL);
  needCommand(context, "unzip");
  needLambdaLikeHost(context);
  const workspace = firstCheckout();
  await workspace.succeed(["test", "//..."]);

  const [labels, arm, x86] = ZIPS.map((path) => unzipSync(workspace.bytes(path)));
  const packagesIn = (zip) =>
    Object.keys(zip).flatMap((path) => /^(\w+)-[^/]*\.dist-info\/WHEEL$/.exec(path)?.[1].toLowerCase() ?? []);
  expect(packagesIn(labels).sort()).toEqual(["jinja2", "markupsafe"]);
  expect(packagesIn(arm)).toEqual(["numpy", "shapely"]);
  expect(packagesIn(x86)).toEqual(["numpy", "shapely"]);
  const machinesIn = (zip) =>
    Object.values(zip)
      .filter((data) => Buffer.from(data.subarray(0, 4)).toString() === "\x7fELF")
      .map((data) => ELF_MACHINES[data[18]]);
  expect(new Set(machinesIn(arm))).toEqual(new Set(["aarch64"]));
  expect(new Set(machinesIn(x86))).toEqual(new Set(["x86_64"]));

  const call = async (zip, handler, event) => {
    const folder = scratchFolder();
    await run("unzip", ["-q", workspace.path("bazel-bin", zip), "-d", folder]);
    return JSON.parse((await callHandler(folder, handler, event)).body);
  };
  expect(await call(ZIPS[2], "zones.handler", { x: 1, y: 2 })).toEqual({ zone: "city" });
  expect(await call(ZIPS[0], "labels.handler", { name: "A", street: "B" })).toEqual({ label: "To A, B" });

  const sources = scratchFolder();
  cpSync(workspace.path("functions/zones/zones.py"), join(sources, "zones.py"));
  cpSync(workspace.path("libs/common"), join(sources, "common"), { recursive: true });
  const config = {
    handler: "zones.handler",
    architecture: "arm64",
    sources: [sources],
    dependencies: ["shapely"],
    exclude: ["**/tests", "**/BUILD.bazel"],
  };
  workspace.write({
    "wheelpack.toml": Object.entries(config)
      .map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`)
      .join(""),
  });
  await run(process.execPath, [CLI, "build", "--cache-dir", scratchFolder()], { cwd: workspace.folder });
  expect(readFileSync(workspace.path("dist/function.zip")).equals(workspace.bytes(ZIPS[1]))).toBe(true);

  const zipsRebuiltAfterEditing = async (path) => {
    appendFileSync(workspace.path(path), "# edited\n");
    return (await workspace.actions(["build", "//functions/..."]))
      .map(({ targetLabel }) => targetLabel)
      .sort();
  };
  expect(await zipsRebuiltAfterEditing("functions/labels/labels.py")).toEqual(["//functions/labels:labels"]);
  expect(await zipsRebuiltAfterEditing("libs/common/responses.py")).toHaveLength(3);

  workspace.write({
    ...pythonToolchain(),
    "extra/BUILD.bazel": FROM_A_CLONE,
    "extra/tool.sh": "#!/bin/sh\n",
  });
  await workspace.succeed(["test", "//extra:check"]);
  const script = "import zones; print(zones.handler({'x': 20, 'y': 2}, None)['body'])";
  expect((await workspace.succeed(["run", "//:venv", "--", "-c", script])).stdout).toBe(
    '{"zone": "country"}\n',
  );
});

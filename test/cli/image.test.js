import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { baseLayout, builtImage, imageDemo } from "../support/images.js";
import { APP } from "../support/project.js";
import { digest, makeWheel } from "../support/wheels.js";

const filesIn = (layer) =>
  Object.keys(layer).filter((path) => !path.endsWith("/") && !path.includes(".dist-info"));

test("the function is under /var/task, in one layer of dependencies and one of code", async () => {
  const long = `pkg/${"long-".repeat(30)}/é.py`;
  const files = {
    [long]: "long",
    "pkg/run": { text: "#!/bin/sh", mode: 0o755 },
    "pkg/stored": { text: "stored", level: 0 },
    "pkg/empty": "",
  };
  const config = 'layers = ["l"]\n[tool.wheelpack.layers.l]\ndependencies = ["other"]\nsources = ["shared"]';
  const wheels = [makeWheel({ name: "pkg", files }), makeWheel({ name: "other" })];
  const project = await imageDemo({
    wheels,
    config,
    files: { "shared/util.py": "", "shared/app.py": "hidden" },
  });
  const first = await builtImage(project);
  const [, dependencies, code] = first.layers;
  expect(filesIn(dependencies)).toEqual(
    ["other.py", "pkg/empty", long, "pkg/run", "pkg/stored"].map((path) => `var/task/${path}`),
  );
  expect(Object.entries(code).map(([path, { mode, bytes }]) => [path, mode, String(bytes)])).toEqual([
    ["var/", 0o755, ""],
    ["var/task/", 0o755, ""],
    ["var/task/app.py", 0o644, APP],
    ["var/task/util.py", 0o644, ""],
  ]);
  expect([dependencies["var/task/pkg/run"].mode, String(dependencies["var/task/pkg/stored"].bytes)]).toEqual([
    0o755,
    "stored",
  ]);
  expect(first.config).toMatchObject({
    rootfs: { diff_ids: first.tars.map((tar) => `sha256:${digest(tar)}`) },
    history: [{}, {}, {}],
    config: { Entrypoint: ["/lambda-entrypoint.sh"], Cmd: ["app.handler"], WorkingDir: "/var/task" },
  });
  expect(JSON.parse(first.entries["manifest.json"].bytes)[0].Layers).toHaveLength(3);
  expect(first.stderr).not.toContain("warning");

  rmSync(project.store, { recursive: true });
  expect((await builtImage(project)).digest).toBe(first.digest);
  const edited = await builtImage(project.write({ "src/app.py": `${APP}# edit` }));
  expect(
    edited.manifest.layers.map((layer, index) => layer.digest === first.manifest.layers[index].digest),
  ).toEqual([true, true, false]);
});

test("a handler that the command does not call may take any arguments", async () => {
  const project = await imageDemo({ files: { "src/app.py": "def handler(): pass" } });
  expect((await builtImage(project, "--command", "app.handler")).stderr).toContain("BAD_HANDLER");
  expect((await builtImage(project, "--command", "app.py")).stderr).not.toContain("warning");
});

test("the entry point, command, variables and labels come from keys and flags", async () => {
  const project = await imageDemo();
  const top =
    'handler = "app.handler"\nimage = { base = "oci:base:1", env = { TZ = "CET" }, labels = { top = "0" } }\n[functions.f.image]\nlabels = { a = "1" }\ncommand = ["x"]';
  await project.write({ "wheelpack.toml": top }).succeed(["image", "f"]);
  const flags = [
    "--entrypoint",
    "python -m job",
    "--command",
    '["a b"]',
    "--env",
    "A=b=c",
    "--label",
    "b=2",
    "--workdir",
    "/tmp",
  ];
  expect((await builtImage(project, ...flags)).config.config).toEqual({
    Entrypoint: ["python", "-m", "job"],
    Cmd: ["a b"],
    Env: [
      "LANG=C",
      "TZ=CET",
      "A=b=c",
      "LAMBDA_TASK_ROOT=/var/task",
      "LD_LIBRARY_PATH=/var/task:/var/task/lib",
      "PYTHONPATH=/var/task",
    ],
    Labels: { base: "yes", top: "0", a: "1", b: "2" },
    WorkingDir: "/tmp",
  });
});

test("an index gives the target's image, in OCI's media types, and another CPU is an error", async () => {
  const project = await imageDemo({ base: { cpus: ["amd64", "arm64"] }, files: baseLayout("intel") });
  const { manifest, config } = await builtImage(project, "--arch", "arm64");
  expect(config.architecture).toBe("arm64");
  expect(JSON.stringify(manifest)).not.toContain("docker");
  expect(await project.fail(["image", "f", "--base", "intel", "--arch", "arm64"])).toContain(
    "is for linux/amd64, and the function is for linux/arm64",
  );
  // An image of its own making serves as a base too.
  await project.succeed(["image", "f", "--base", "dist/f.oci.tar", "--arch", "arm64", "--out", "again"]);
});

test("a base with no entry point runs a shipped awslambdaric", async () => {
  const project = await imageDemo({ base: { config: {} }, wheels: [makeWheel({ name: "awslambdaric" })] });
  expect((await builtImage(project, "--command", "app.other")).config.config.Entrypoint).toEqual([
    "/var/lang/bin/python3.12",
    "-m",
    "awslambdaric",
  ]);
});

test("bad input is refused with its cause", async () => {
  const project = await imageDemo();
  const failure = (base, ...args) => project.fail(["image", "f", "--base", base, ...args]);
  expect(await project.fail(["image", "f"], { status: 2 })).toContain("f has no base image");
  expect(await project.fail(["image", "f", "--base", "base", "--push", "app:1"], { status: 2 })).toContain(
    "HOST/NAME:TAG",
  );
  expect(await failure("python:3.12", "--offline")).toMatch(/error\[OFFLINE\].*\/library\/python:3.12/);
  expect(await failure("build/base", "--offline")).toContain("there is no layout at build/base");
  expect(await failure("./none")).toContain("there is no layout at ./none");
  expect(await failure("src")).toContain("it has no index.json");
  expect(await failure("base:2")).toContain("one of its tags after a colon: 1");
  expect(await failure("registry.example/base:1", "--offline")).toContain("error[OFFLINE]");
  await builtImage(project);
  const [path, bytes] = Object.entries(baseLayout("base")).find(([, contents]) => contents[0] === 0x1f);
  project.write({ [path]: bytes.fill(0, 20, 30) });
  expect(await failure("base")).toContain("is damaged");
  project.write({ ...baseLayout("base"), "src/.wh.app": "" });
  expect(await failure("base")).toContain("deletes a file");
});

test("an index's unknown entries are passed over, the plainest CPU wins, and a tag may be a whole reference", async () => {
  const other = baseLayout("base", { config: { Entrypoint: ["/for-v4"] } });
  const project = await imageDemo();
  const [[plain], [later]] = [project.read("base/index.json"), other["base/index.json"]].map(
    (text) => JSON.parse(text).manifests,
  );
  const annotations = { "org.opencontainers.image.ref.name": "registry.example/python:3.12" };
  const manifests = [
    { mediaType: "application/x.unknown", digest: "sha512:00", size: 1 },
    { ...later, platform: { ...later.platform, variant: "v4" } },
    plain,
  ].map((each) => ({ ...each, annotations }));
  project.write({ ...other, "base/index.json": JSON.stringify({ manifests }) });
  const { config } = await builtImage(project, "--base", "base:registry.example/python:3.12");
  expect(config.config.Entrypoint).toEqual(["/lambda-entrypoint.sh"]);
});

test("the function's modules and libraries stay on their paths, and a base without boto3 does not provide it", async () => {
  const project = await imageDemo({
    config: 'provided = ["boto3"]',
    base: { config: { Entrypoint: ["/x"], Env: ["LD_LIBRARY_PATH=/lib:/var/task"] } },
  });
  const { config, stderr } = await builtImage(project, "--workdir", "/tmp", "--env", "PYTHONPATH=/more");
  expect(config.config.Env).toEqual(
    expect.arrayContaining(["PYTHONPATH=/var/task:/more", "LD_LIBRARY_PATH=/lib:/var/task:/var/task/lib"]),
  );
  expect(stderr).toContain("f lists boto3 under `provided`, and its base does not have it");
  project.write(baseLayout("base", { files: { "bin/python3.12": "", "var/runtime/boto3/__init__.py": "" } }));
  expect((await builtImage(project)).stderr).not.toContain("boto3");
});

test("a layer that starts with much of nothing is still read", async () => {
  const project = await imageDemo({
    base: { files: { zeros: Buffer.alloc(40e6), "var/lang/bin/python3.12": "" } },
  });
  expect((await builtImage(project)).stderr.match(/warning.*/g)).toEqual([
    "warning[UNKNOWN_BASE]: no C library was found in the base of f",
  ]);
});

test("a layer's programs and libraries are in /opt, and a script is the entry point", async () => {
  const project = await imageDemo({
    files: {
      "wheelpack.toml":
        'handler = "run.sh"\nimage = { base = "oci:base:1" }\n[functions.f]\nlayers = ["l"]\n[layers.l]\nsources = ["shared"]',
      "src/run.sh": "",
      "shared/bin/tool": "",
      "shared/python/lib/python3.12/site-packages/util.py": "",
    },
  });
  const { layers, config } = await builtImage(project);
  expect(filesIn(layers.at(-1))).toEqual([
    "opt/bin/tool",
    ...["app.py", "run.sh", "util.py"].map((path) => `var/task/${path}`),
  ]);
  expect(config.config.Entrypoint).toEqual(["/var/task/run.sh"]);
  expect(config.config.Cmd).toBeUndefined();
  expect(config.config.Env.join(" ")).toMatch(
    /^(?=.*LD_LIBRARY_PATH=\S*:\/opt\/lib\b).*\bPATH=\S*:\/opt\/bin\b/,
  );
});

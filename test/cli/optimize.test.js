// `optimize`, `sourceless` and `pause-gc`.
import { copyFileSync, rmSync, truncateSync } from "node:fs";
import { dirname } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { UNZIPPED_LIMIT } from "../../src/base/lambda/quotas.ts";
import { demo } from "../support/demo.js";
import { findingsOf } from "../support/findings.js";
import { APP } from "../support/project.js";
import { callHandler, needPython, run, tools } from "../support/real.js";
import { makeWheel } from "../support/wheels.js";

beforeEach(needPython);

const ARN = "arn:aws:lambda:us-east-1:123456789012:layer:other:1";
const FILES = {
  "pkg/__init__.py": "from . import used",
  "pkg/used.py": "def where(): return where.__code__.co_filename",
  "pkg/idle.py": "",
  "pkg/reads.py": "TEXT = open(__file__).read()",
  "pkg/old.py": "print 'Python 2'",
  "pkg/tests/test_a.py": "",
};

async function start(config, { files = FILES, app = `import pkg\n${APP}` } = {}) {
  const project = await demo({
    wheels: [makeWheel({ name: "pkg", files })],
    config,
    files: { "src/app.py": app },
  });
  project.env.PATH = dirname(tools.python);
  return project;
}

const short = (paths) => paths.map((path) => path.replace(/__pycache__\/(\w+).*/, "[$1]")).join(" ");

async function answerOf(project) {
  await run(tools.python, ["-m", "zipfile", "-e", "dist/f.zip", "task"], { cwd: project.folder });
  return callHandler(project.path("task"), "app.handler");
}

test("`optimize` turns on the other keys, and one that is false wins", async () => {
  const project = await start("optimize = true\nbytecode = false");
  expect(short(await project.built())).toBe(
    "app.py pkg/__init__.py pkg/idle.py pkg/old.py pkg/reads.py pkg/used.py",
  );
  project.configure("slim = false");
  expect(short(await project.built("f", "--optimize"))).toContain("pkg/tests/[test_a] pkg/tests/test_a.py");
});

test("`sourceless` leaves the sources that are the user's, are read, are kept or do not compile", async () => {
  const app = "import pkg.reads\ndef handler(event, context): return [pkg.used.where(), pkg.reads.TEXT]";
  const project = await start('optimize = true\nsourceless = true\nkeep = ["pkg/idle.py"]', { app });
  expect(short(await project.built())).toBe(
    "[app] app.py pkg/__init__.pyc pkg/[idle] pkg/[reads] pkg/idle.py pkg/old.py pkg/reads.py pkg/used.pyc",
  );
  expect(await answerOf(project)).toEqual(["/var/task/pkg/used.py", FILES["pkg/reads.py"]]);
  const { parts, unzippedSize } = JSON.parse((await project.succeed(["size", "--json"])).stdout);
  expect(unzippedSize).toBe(JSON.parse(project.read("dist/manifest.json")).functions.f.unzippedSize);
  expect(parts.map((part) => [part.package, part.fileCount])).toEqual([
    ["pkg", 10],
    [null, 2],
  ]);
  expect(await project.built("f", "--exclude", "pkg/used.pyc")).toContain("pkg/used.py");
});

test("a build checks the imports of sourceless modules, and `check` says what it cannot see in a zip", async () => {
  const files = { ...FILES, "pkg/used.py": "\nimport absent" };
  const project = await start(
    'sourceless = true\nlayers = ["l"]\n[tool.wheelpack.layers.l]\nsourceless = true',
    { files },
  );
  expect((await project.succeed(["build"])).stderr).toMatch(/MISSING_IMPORT.*imported at pkg\/used.py:2/);
  expect(project.zip("l.layer")["python/pkg/used.pyc"]).toContain("/opt/python/pkg/used.py");

  for (const name of ["f", "l.layer"])
    copyFileSync(project.path(`dist/${name}.zip`), project.path(`${name}.zip`));
  const zips = ["f.zip", "--layer", "l.layer.zip", "--handler", "app.handler"];
  const findings = await findingsOf(project, ...zips);
  expect([findings, findings.messages]).toEqual([
    [],
    expect.stringContaining(
      "f.zip has code without sources, so what that imports or defines is not checked: pkg",
    ),
  ]);
  expect(await findingsOf(project, ...zips, "--runtime", "python3.13")).toEqual(["error WRONG_PLATFORM:pkg"]);
  // With no start to follow, nothing shows that the package is imported.
  expect(await findingsOf(project, "l.layer.zip", "--runtime", "python3.13")).toEqual([
    "warning WRONG_PLATFORM:pkg",
  ]);
});

test("`check` is quiet about a module that sourceless code makes, and not about another", async () => {
  const files = { ...FILES, "pkg/used.py": "import sys\nsys.modules['alias'] = sys" };
  const project = await start("sourceless = true", { files, app: `import pkg, alias, absent\n${APP}` });
  expect(await project.built()).toContain("pkg/used.pyc");
  expect(await findingsOf(project, "dist/f.zip")).toEqual(["warning MISSING_IMPORT:absent"]);
});

test("near the limit, layers counted, the start keeps its bytecode longest", async () => {
  const table = (rows) => `def f(a): return [${"a.b,".repeat(rows)}]`;
  const files = { ...FILES, "pkg/used.py": table(20_000), "pkg/idle.py": table(60_000) };
  const layer =
    '[tool.wheelpack.layers.l]\ndependencies = []\nsources = []\nfiles = { "big.bin" = "big.bin" }';
  const project = await start(`optimize = true\nlayers = ["l"]\n${layer}`, { files });
  const planned = async (room, ...flags) => {
    truncateSync(project.write({ "big.bin": "" }).path("big.bin"), UNZIPPED_LIMIT - room);
    const { stdout, stderr } = await project.succeed(["plan", "f", "--files", "--json", ...flags]);
    const paths = JSON.parse(stdout).functions.f.files.map((file) => file.path ?? file);
    return [short(paths.filter((path) => /used|idle/.test(path))), stderr];
  };
  expect(await planned(9e6)).toEqual([
    "pkg/[idle] pkg/[used] pkg/idle.py pkg/used.py",
    expect.not.stringContaining("bytecode"),
  ]);
  expect(await planned(2e6)).toEqual([
    "pkg/[used] pkg/idle.py pkg/used.py",
    expect.stringMatching(
      /^With all its bytecode, f would take 26\d\.\d MB with its layers.* what its start needs, and 1 other/,
    ),
  ]);
  expect((await planned(2e6, "--sourceless"))[0]).toBe("pkg/idle.py pkg/used.pyc");
  expect(await planned(4e5)).toEqual([
    "pkg/idle.py pkg/used.py",
    expect.stringContaining("part of what its start needs"),
  ]);
  // A layer that is not at hand may need the room that the smallest modules would take.
  project.write({ "pyproject.toml": project.read("pyproject.toml").replace('["l"]', `["l", "${ARN}"]`) });
  expect((await planned(2e6))[1]).toContain("and 2 other");
});

test("`pause-gc` collects nothing during the import, and collects again afterwards", async () => {
  const app = `import gc
runs = []
gc.callbacks.append(lambda phase, info: runs.append(phase))
made = [[] for _ in range(50000)]
during = len(runs)
def handler(event, context):
    more = [[] for _ in range(50000)]
    return [during > 0, len(runs) > during, gc.get_freeze_count() > 50000]`;
  const project = await start("", { app });
  await project.succeed(["build"]);
  expect(await answerOf(project)).toEqual([true, true, false]);
  rmSync(project.path("task"), { recursive: true });
  expect((await project.succeed(["build", "--pause-gc", "--offline"])).stderr).toBe("");
  expect(await answerOf(project)).toEqual([false, true, true]);
});

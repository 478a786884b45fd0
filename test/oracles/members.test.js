// A workspace member's files, held against the wheel that its own build backend makes.
import { readdirSync, readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { beforeEach, expect, test } from "vitest";
import { CLI } from "../../scripts/tools.js";
import { APP, Project } from "../support/project.js";
import { needTools, realEnvironment, run, tools } from "../support/real.js";

beforeEach(needTools);

const BACKENDS = {
  hatch: ["hatchling", "hatchling.build"],
  setuptools: ["setuptools", "setuptools.build_meta"],
  poetry: ["poetry-core", "poetry.core.masonry.api"],
  flit: ["flit_core", "flit_core.buildapi"],
  uv: ["uv_build", "uv_build"],
  pdm: ["pdm-backend", "pdm.backend"],
  maturin: ["maturin", "maturin"],
};

function workspace(backend, settings, paths) {
  const [requirement, module] = BACKENDS[backend];
  return new Project({
    "requirements.txt": "my-lib @ file:lib\n",
    "wheelpack.toml": '[functions.f]\nhandler = "app.handler"\nsources = ["app"]',
    "app/app.py": APP,
    "lib/pyproject.toml": `[build-system]\nrequires = ["${requirement}"]\nbuild-backend = "${module}"\n[project]\nname = "my-lib"\nversion = "2.1"\ndescription = ""\n${settings}`,
    ...Object.fromEntries(
      [...paths, "tests/test_a.py", "docs/conf.py", "README.md"].map((path) => [`lib/${path}`, ""]),
    ),
  });
}

test.for([
  ["hatch", "", ["src/my_lib/__init__.py", "src/my_lib/data/a.json"]],
  ["hatch", "", ["my_lib/__init__.py", "noxfile.py", "other/x.py"]],
  [
    "hatch",
    '[tool.hatch.build.targets.wheel]\npackages = ["python/one", "two"]',
    ["python/one/__init__.py", "two/a.py", "three/a.py"],
  ],
  [
    "hatch",
    '[tool.hatch.build.targets.wheel]\npackages = ["my_lib"]\nforce-include = { "../schemas" = "my_lib/schemas" }',
    ["my_lib/__init__.py", "../schemas/a.json"],
  ],
  ["setuptools", "", ["src/one/__init__.py", "src/two.py"]],
  ["setuptools", "", ["unlike/__init__.py", "unlike/deep/a.py"]],
  [
    "setuptools",
    '[tool.setuptools.packages.find]\nwhere = ["code"]\ninclude = ["one*"]',
    ["code/one/__init__.py", "code/one_more/a.py", "code/two/__init__.py"],
  ],
  [
    "setuptools",
    '[tool.setuptools]\npy-modules = ["a"]\npackages = ["b"]\npackage-dir = { b = "elsewhere" }',
    ["a.py", "c.py", "elsewhere/__init__.py"],
  ],
  [
    "poetry",
    '[tool.poetry]\npackages = [{ include = "one", from = "lib" }, { include = "tests", format = "sdist" }]',
    ["lib/one/__init__.py"],
  ],
  ["poetry", "", ["my_lib.py"]],
  ["poetry", '[tool.poetry]\npackages = [{ include = "*", from = "src" }]', ["src/one/__init__.py"]],
  [
    "setuptools",
    '[tool.setuptools.packages.find]\nexclude = ["tests*", "docs*", "old*"]',
    ["my_lib/__init__.py", "helpers/__init__.py", "older/__init__.py"],
  ],
  ["flit", '[tool.flit.module]\nname = "space.part"', ["space/part/__init__.py"]],
  [
    "uv",
    '[tool.uv.build-backend]\nmodule-root = ""\nmodule-name = "one"',
    ["one/__init__.py", "src/two/__init__.py"],
  ],
  ["pdm", '[tool.pdm.build]\npackage-dir = "code"', ["code/one/__init__.py"]],
  [
    "hatch",
    '[tool.hatch.build.targets.wheel]\nonly-include = ["a/b"]\nsources = ["a"]',
    ["a/b/c.py", "a/d.py"],
  ],
  [
    "hatch",
    '[tool.hatch.build]\nonly-include = ["src/one", "two.py"]\nsources = { src = "space" }\nforce-include = { "../shared" = "shared" }',
    ["src/one/a.py", "src/other.py", "two.py", "../shared/a.json"],
  ],
  [
    "hatch",
    '[tool.hatch.build]\nsources = ["src"]\nforce-include = { "../shared" = "shared" }\ninclude = ["src"]',
    ["src/one/a.py", "../shared/a.json"],
  ],
  ["hatch", '[tool.hatch.build]\npackages = ["a/b/one"]\nsources = ["a"]', ["a/b/one/a.py"]],
  ["hatch", '[tool.hatch.build]\nonly-include = ["a"]\nsources = ["a/b"]', ["a/b/c.py", "a/d.py"], "built"],
  ["pdm", "[tool.pdm.build]\nincludes = []", ["src/my_lib/__init__.py"]],
  ["hatch", '[tool.hatch.build]\ninclude = ["one/*.py"]', ["one/a.py", "my_lib/__init__.py"], "built"],
  ["pdm", '[tool.pdm.build]\nincludes = ["one"]', ["one/__init__.py", "my_lib/__init__.py"], "built"],
  [
    "setuptools",
    '[tool.setuptools.packages.find]\nwhere = ["a", "b"]',
    ["a/one/__init__.py", "b/two/__init__.py"],
    "built",
  ],
  [
    "poetry",
    '[tool.poetry]\npackages = [{ include = "one/**/*.py" }]',
    ["one/__init__.py", "one/a.txt"],
    "built",
  ],
])("with %s and %j, the files are the wheel's", async ([backend, settings, paths, isBuilt]) => {
  const project = workspace(backend, settings, paths);
  if (isBuilt) project.env = { ...realEnvironment(), WHEELPACK_CACHE_DIR: project.store };
  const shipped = await project.built();
  await run(tools.uv, ["build", "--wheel", "--out-dir", project.path("wheels")], {
    cwd: project.path("lib"),
  });
  const wheel = readdirSync(project.path("wheels")).find((name) => name.endsWith(".whl"));
  const theirs = Object.keys(unzipSync(readFileSync(project.path("wheels", wheel)))).filter(
    (path) => !/\.dist-info\/|\/$/.test(path),
  );
  expect(shipped).toEqual([...theirs, "app.py"].sort());
});

test("a member has a version and plug-ins, in a zip and in a venv, where it is used in place", async () => {
  const project = workspace("hatch", '[project.entry-points.greeters]\nplain = "my_lib:greet"', [
    "src/my_lib/__init__.py",
  ]);
  await project.succeed(["build"]);
  await project.succeed(["venv", "f", "env", "--python", tools.python]);
  const script =
    "from importlib.metadata import *; import my_lib; print(version('my-lib'), *entry_points(group='greeters').names, my_lib.__file__)";
  expect(
    await run(tools.python, ["-S", "-c", script], { env: { PYTHONPATH: project.path("dist/f.zip") } }),
  ).toMatch(/^2.1 plain .*f.zip/);
  expect(await run(project.path("env/bin/python"), ["-I", "-c", script])).toBe(
    `2.1 plain ${project.path("lib/src/my_lib/__init__.py")}\n`,
  );
});

test("a member that may not be compiled, or has no code, is refused with the cure", async () => {
  expect(await workspace("maturin", "", ["src/lib.rs"]).fail(["build", "--only-binary"])).toMatch(
    /the folder lib, which would have to be built.*\n.*f -> my-lib\n.*build a wheel of it/,
  );
  expect(await workspace("hatch", "", []).fail(["build"])).toContain("in which no importable code was found");
});

test("a folder whose setup.cfg moves its code is built by setuptools, under its own name", async () => {
  const project = new Project({
    "requirements.txt": "./lib",
    "src/app.py": APP,
    "lib/setup.py": "from setuptools import setup\nsetup()",
    "lib/setup.cfg":
      "[metadata]\nname = wheelpack-test-moved\n[options]\npackages = zq\npackage_dir =\n    =python\n",
    "lib/python/zq/__init__.py": "",
  });
  const args = ["build", "--handler", "app.handler", "--cache-dir", project.store];
  await run(process.execPath, [CLI, ...args], { cwd: project.folder });
  expect(Object.keys(project.zip("function"))).toEqual(
    expect.arrayContaining(["zq/__init__.py", "wheelpack_test_moved-0.0.0.dist-info/METADATA"]),
  );
});

test("a member with a dynamic version has metadata too", async () => {
  const project = workspace("hatch", '[tool.hatch.version]\npath = "my_lib.py"', []);
  const dynamic = project.read("lib/pyproject.toml").replace('version = "2.1"', 'dynamic = ["version"]');
  for (const [text, version] of [
    ['__version__ = "3.4"', "3.4"],
    ["", "0+unknown"],
  ]) {
    await project.write({ "lib/pyproject.toml": dynamic, "lib/my_lib.py": text }).succeed(["build"]);
    expect(project.zip()[`my_lib-${version}.dist-info/METADATA`]).toContain(`Version: ${version}`);
  }
});

test("a forced file at the path of a member's own, which Hatch refuses, gives a warning", async () => {
  const project = workspace(
    "hatch",
    '[tool.hatch.build]\nforce-include = { "docs/conf.py" = "my_lib/a.py" }',
    ["my_lib/__init__.py"],
  );
  project.write({ "lib/my_lib/a.py": "own", "lib/docs/conf.py": "forced" });
  expect((await project.succeed(["build"])).stderr).toContain(
    "my-lib has two different files for my_lib/a.py; the zip gets the first",
  );
  expect(project.zip()["my_lib/a.py"]).toBe("own");
});

import { chmodSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { startIndex } from "../support/index-server.js";
import { APP, Project, scratchFolder } from "../support/project.js";
import { needCommand } from "../support/real.js";
import { commitAll, git } from "../support/sources.js";
import { makeWheel, uvLock } from "../support/wheels.js";

beforeEach((context) => needCommand(context, "git"));

const CONFIG = `
[layers.common]
dependencies = ["three"]
[functions.a]
handler = "a.handler"
prune = true
[functions.b]
handler = "b.handler"
prune = true
layers = ["common"]
[functions.linked]
handler = "app.handler"
sources = ["linked"]
dependencies = ["two"]
files = { "made.txt" = "generated/made.txt" }
`;

async function repository() {
  const wheels = (versions = {}) =>
    ["one", "two", "three", "unused"].map((name) => makeWheel({ name, version: versions[name] }));
  const index = await startIndex(
    ["1.0", "2.0"].flatMap((v) => wheels({ one: v, two: v, three: v, unused: v })),
  );
  const lock = (versions) => ({
    "uv.lock": uvLock(wheels(versions), ["one", "two", "three", "unused"], index),
  });
  const project = new Project(
    {
      ...lock(),
      "wheelpack.toml": CONFIG,
      ".gitignore": "generated\ndist",
      "generated/made.txt": "",
      "src/a.py": `import one, shared.x\n${APP}`,
      "src/b.py": `import three\n${APP}`,
      "src/shared/x.py": "",
      "src/shared/y.py": "",
      "linked/app.py": APP,
    },
    { PATH: process.env.PATH, TMPDIR: scratchFolder() },
  );
  symlinkSync("../src/shared", project.path("linked/shared"));
  commitAll(project.folder);
  const affected = async (...args) =>
    (await project.succeed(["affected", "--since", "main", ...args])).stdout;
  return Object.assign(project, { lock, index, affected });
}

const configure = (from, to) => (project) => project.write({ "wheelpack.toml": CONFIG.replace(from, to) });

test.for([
  ["nothing", () => {}, []],
  ["a file that no function has", (p) => p.write({ "README.md": "", "src/new.py": "" }), []],
  ["a handler", (p) => p.write({ "src/b.py": `import three\n${APP}#` }), ["b"]],
  ["a shared module, also through a link", (p) => p.write({ "src/shared/x.py": "#" }), ["a", "linked"]],
  ["a deleted module", (p) => rmSync(p.path("src/shared/y.py")), ["linked"]],
  ["a file that git does not know yet", (p) => p.write({ "linked/new/data.txt": "" }), ["linked"]],
  ["a mode", (p) => chmodSync(p.path("src/a.py"), 0o755), ["a"]],
  ["one function's package", (p) => p.write(p.lock({ two: "2.0" })), ["linked"]],
  ["a package that no function has", (p) => p.write(p.lock({ unused: "2.0" })), []],
  ["a pattern that matches nothing", configure("", 'exclude = ["*.md"]'), []],
  ["a pattern that matches in a wheel", configure("", 'exclude = ["one-*/WHEEL"]'), ["a"]],
])("a change to %s names the functions whose zips a build changes", async ([, change, expected]) => {
  const project = await repository();
  const hashes = async () => JSON.parse((await project.succeed(["build", "--json"])).stdout).functions;
  const before = await hashes();
  change(project);
  const status = git(project.folder, "status", "--porcelain");
  expect(await project.affected()).toBe(expected.map((name) => `${name}\n`).join(""));
  expect([git(project.folder, "status", "--porcelain"), readdirSync(project.env.TMPDIR)]).toEqual([
    status,
    [],
  ]);
  const after = await hashes();
  expect(Object.keys(after).filter((name) => after[name].codeSha256 !== before[name].codeSha256)).toEqual(
    expected,
  );
});

test("layers, new and removed functions, and committed changes are told, from any folder", async () => {
  const project = await repository();
  const commit = git(project.folder, "rev-parse", "HEAD");
  configure("functions.a", "functions.renamed")(project.write(project.lock({ three: "2.0" })));
  commitAll(project.folder);
  const args = ["affected", "--since", "HEAD~1", "-C", "src/shared"];
  expect((await project.succeed(args)).stdout).toBe("b\nrenamed\n");
  expect((await project.succeed([...args, "b", "--why"])).stdout).toBe(
    "b: layer common\ncommon: package three\n",
  );
  expect(JSON.parse((await project.succeed([...args, "--json"])).stdout)).toMatchObject({
    commit,
    functions: ["b", "renamed"],
    layers: ["common"],
    removed: { functions: ["a"], layers: [] },
  });
});

test("a layer's program, an image's base and the version that code asks for are changes", async () => {
  const toml = `[project]\nname = "demo"\nversion = "1"\n[build-system]\nrequires = []
[tool.wheelpack]\ndependencies = []
[tool.wheelpack.layers.tools]\nsources = ["layer"]
[tool.wheelpack.functions]
a = { handler = "a.handler", prune = true }
b = { handler = "b.handler", prune = true, layers = ["tools"] }
c = { handler = "b.handler", prune = true, image = { base = "python:3.12", env = { A = "1" } } }`;
  const files = {
    "pyproject.toml": toml,
    "src/a.py": `import importlib.metadata\n${APP}`,
    "src/b.py": APP,
    "layer/python/common.py": "",
    "layer/bin/tool": "old",
  };
  const project = new Project(files, { PATH: process.env.PATH });
  commitAll(project.folder);
  project.write({ "layer/bin/tool": "new", "pyproject.toml": toml.replaceAll('"1"', '"2"') });
  const { stdout } = await project.succeed(["affected", "--since", "HEAD", "--json"]);
  expect(JSON.parse(stdout).reasons).toEqual({
    functions: {
      a: expect.arrayContaining(["file demo-2.dist-info/METADATA"]),
      b: ["layer tools"],
      c: ["image"],
    },
    layers: { tools: ["file /opt/bin/tool"] },
  });
});

test("without `prune`, a lock change is settled with no download", async () => {
  const project = await repository();
  project.write(project.lock({ two: "2.0" }));
  expect(await project.affected("linked", "--why")).toBe("linked: package two\n");
  expect(project.index.requests).toEqual([]);
});

test("what could not be built at the commit is affected, and a wrong revision is an error", async () => {
  const project = await repository();
  commitAll(project.write({ "uv.lock": "<<<<<<< " }).folder);
  expect(await project.write(project.lock()).affected()).toBe("a\nb\nlinked\n");
  expect(await project.fail(["affected", "--since", "--nope"])).toContain('"--nope" is not a commit');
  expect(await project.fail(["affected"], { status: 2 })).toContain("--since");
  rmSync(project.path(".git"), { recursive: true });
  expect(await project.fail(["affected", "--since", "main"])).toContain("is not in a git repository");
});

test("a wheel in the repository that has no hash is compared", async () => {
  const wheel = (text) => ({
    "wheels/one-1.0-py3-none-any.whl": makeWheel({ name: "one", files: { "one.py": text } }).bytes,
  });
  const files = { "requirements.txt": "--no-index\n--find-links wheels\none==1.0", "src/app.py": APP };
  const project = new Project({ ...files, ...wheel("a") }, { PATH: process.env.PATH });
  commitAll(project.folder);
  const affected = async () =>
    (await project.succeed(["affected", "--since", "HEAD", "--handler", "app.handler"])).stdout;
  expect(await affected()).toBe("");
  project.write(wheel("b"));
  expect(await affected()).toBe("function\n");
});

test("a hook's variables do not mislead it, and other line ends are a change", async () => {
  const project = await repository();
  const env = { GIT_DIR: project.path(".git"), GIT_INDEX_FILE: project.path(".git/index") };
  expect((await project.succeed(["affected", "--since", "main", "-C", "src"], { env })).stdout).toBe("");
  commitAll(project.write({ ".gitattributes": "b.py text eol=crlf" }).folder);
  rmSync(project.path("src/b.py"));
  git(project.folder, "checkout", "src/b.py");
  expect((await project.succeed(["affected", "--since", "main~1"])).stdout).toBe("b\n");
});

// `wheelpack lock`, with the real uv, Poetry and PDM, and a loopback index.
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeEach, expect, test } from "vitest";
import { ROOT } from "../../scripts/tools.js";
import { startIndex } from "../support/index-server.js";
import { APP, Project } from "../support/project.js";
import { needTools, run, tools } from "../support/real.js";
import { hashedRequirements, makeWheel } from "../support/wheels.js";

beforeEach(needTools);

const WHEELS = [
  makeWheel({ name: "one", requires: ['backport; python_version < "3.11"'] }),
  ...["two", "backport"].map((name) => makeWheel({ name })),
];
const NEWER = makeWheel({ name: "one", version: "2.0" });
const table = (needs, more = "", name = "demo") =>
  `[project]\nname = "${name}"\nversion = "0"\nrequires-python = ">=3.12"\ndependencies = ${JSON.stringify(needs)}\n${more}\n`;

/** The tools are on the path, with caches of their own. */
function projectWith(files) {
  const project = new Project({ "app.py": APP, ...files }, tools.env);
  for (const tool of ["UV", "POETRY", "PDM"]) project.env[`${tool}_CACHE_DIR`] = join(project.home, tool);
  project.lock = async (...args) =>
    JSON.parse((await project.succeed(["lock", "--json", ...args])).stdout).locks.map(
      ({ path, tool, status }) => `${path.replace("[TMP]/project/", "")} ${tool} ${status}`,
    );
  return project;
}

test.for([
  ["uv.lock", "uv", (needs) => ({ "pyproject.toml": table(needs) })],
  [
    "poetry.lock",
    "poetry",
    (needs, url) => ({
      "pyproject.toml": table(needs, `[[tool.poetry.source]]\nname = "own"\nurl = "${url}"`),
    }),
  ],
  ["pdm.lock", "pdm", (needs) => ({ "pyproject.toml": table(needs, "[tool.pdm]\ndistribution = false") })],
  ["requirements.txt", "uv", (needs) => ({ "requirements.in": needs.join("\n") })],
  [
    "pylock.toml",
    "uv",
    (needs) => ({ "pyproject.toml": table(needs), "wheelpack.toml": 'lock = "pylock.toml"' }),
  ],
])(
  "%s is made and updated, with its pins kept and no password in any file",
  async ([lock, tool, declare]) => {
    const index = await startIndex(WHEELS);
    if (tool !== "poetry") {
      index.intercept = ({ headers }, response) =>
        headers.authorization !== `Basic ${btoa("me:s3cr@t")}` && response.writeHead(401).end();
    }
    const flags = tool === "poetry" ? [] : ["--index-url", index.url.replace("//", "//me:s3cr%40t@")];
    const project = projectWith(declare(["one"], index.url));
    expect(await project.lock(...flags)).toEqual([`${lock} ${tool} created`]);
    index.files.push(NEWER);
    project.write(declare(["one", "two"], index.url));
    expect((await project.succeed(["lock", ...flags])).stdout).toBe(`${lock}  updated (${tool})\n`);
    expect(await project.packages("function", "--handler", "app.handler", ...flags)).toEqual([
      "one==1.0",
      "two==1.0",
    ]);
    for (const entry of readdirSync(project.folder, { withFileTypes: true }))
      if (entry.isFile()) expect(project.read(entry.name)).not.toContain("s3cr");
  },
);

test("words after -- go to the tool, --offline holds, and a failure keeps the lock", async () => {
  const index = await startIndex(WHEELS);
  const project = projectWith({ "pyproject.toml": table(["one"]) });
  project.env.WHEELPACK_INDEX_URL = index.url;
  expect(await project.fail(["lock", "--offline"])).toContain(
    "error[LOCK_FAILED]: uv.lock: uv exited with status",
  );
  expect(index.requests).toEqual([]);
  await project.lock();
  index.files.push(NEWER);
  expect(await project.lock()).toEqual(["uv.lock uv unchanged"]);
  expect(await project.lock("--", "--upgrade-package", "one", "--no-cache")).toEqual(["uv.lock uv updated"]);
  const locked = project.read("uv.lock");
  expect(locked).toContain('name = "one"\nversion = "2.0"');
  project.write({ "pyproject.toml": table(["absent"]) });
  expect(await project.fail(["lock"])).toMatch(/absent[^]*error\[LOCK_FAILED\]/);
  expect(project.read("uv.lock")).toBe(locked);
});

test("each distinct lock is updated once, for its functions' Python, extras and groups", async () => {
  const index = await startIndex(WHEELS);
  const project = projectWith({
    "pyproject.toml": table([], '[tool.uv.workspace]\nmembers = ["members/*"]'),
    "members/a/pyproject.toml": table(["one"], "", "a"),
    "apart/pyproject.toml": table(["two"], "", "apart"),
    "old/requirements.in": `--index-url ${index.url}\none`,
    "more/pyproject.toml": table(
      [],
      'optional-dependencies.x = ["one"]\n[dependency-groups]\ng = ["two"]',
      "more",
    ),
    "more/requirements.txt": "",
    "kept/requirements.txt": hashedRequirements([WHEELS[1]]),
    "wheelpack.toml": `handler = "app.handler"
sources = ["."]
index-url = "${index.url}"
[functions]
a.project = "members/a"
by-name.project = "a"
apart.project = "apart"
kept.project = "kept"
more = { project = "more", extras = ["x"], groups = ["g"] }
old = { project = "old", runtime = "python3.10" }`,
  });
  expect(await project.lock("old", "--", "--no-header")).toEqual(["old/requirements.txt uv created"]);
  expect(project.read("old/requirements.txt")).toContain(`--index-url ${index.url}`);
  expect(await project.lock()).toEqual([
    "uv.lock uv created",
    "apart/uv.lock uv created",
    "more/requirements.txt uv updated",
    "old/requirements.txt uv updated",
  ]);
  expect(await project.packages("old")).toEqual(["backport==1.0", "one==1.0"]);
  expect(await project.packages("more")).toEqual(["one==1.0", "two==1.0"]);
  expect(await project.packages("by-name")).toContain("one==1.0");
  expect((await project.succeed(["lock", "kept", "a"])).stderr).toContain(
    "warning[LOCK_SKIPPED]: kept/requirements.txt",
  );
  expect(await project.lock("-C", "members/a", "--handler", "app.handler")).toEqual(["uv.lock uv unchanged"]);
});

test("pins that nothing declares are never compiled away", async () => {
  const dynamic =
    '[project]\nname = "a"\ndynamic = ["dependencies"]\n[tool.setuptools.dynamic]\ndependencies.file = "requirements.txt"';
  const index = await startIndex(WHEELS);
  for (const pyproject of [
    "[tool.ruff]",
    table([]),
    `${table([])}\n[dependency-groups]\ndev = ["two"]`,
    dynamic,
  ]) {
    const project = projectWith({ "pyproject.toml": pyproject, "requirements.txt": "one==1.0\n" });
    expect(await project.lock("--index-url", index.url)).toEqual(["requirements.lock uv created"]);
    expect(project.read("requirements.txt")).toBe("one==1.0\n");
    const hashed = projectWith({
      "pyproject.toml": pyproject,
      "requirements.txt": hashedRequirements(WHEELS),
    });
    expect(await hashed.fail(["lock"])).toContain(
      "hint: list the packages that you need in a requirements.in",
    );
  }
});

test("a missing tool or project is named, and so is a flag that the tool cannot take", async () => {
  expect(await new Project({ Pipfile: "" }).fail(["lock"])).toMatch(
    /error\[NO_LOCK_TOOL\]: Pipfile.lock is made by pipenv.*\n {2}hint: install pipenv/,
  );
  expect(await projectWith({}).fail(["lock"])).toContain("error[NO_LOCK]");
  expect(await projectWith({ "uv.lock": "" }).fail(["lock"])).toContain(
    "pyproject.toml, which does not exist",
  );
  expect(await projectWith({}).fail(["lock", "--lock", "pyproject.toml"])).toContain("error[UNSUPPORTED]");
  const { url } = await startIndex([]);
  const project = projectWith({
    "pyproject.toml": table([], `[[tool.poetry.source]]\nname = "own"\nurl = "${url}"`),
  });
  const { stderr } = await project.succeed(["lock", "--offline", "--index-url", url]);
  expect(stderr).toContain("warning[IGNORED_OPTION]: poetry has nothing like --offline");
  expect(stderr).toContain("warning[IGNORED_OPTION]: poetry has nothing like --index-url");
});

test("the library locks too, and leaves stdout to its caller", async () => {
  const index = await startIndex([...WHEELS, NEWER]);
  const project = projectWith({ "pyproject.toml": table(["one>=1"]) });
  const options = { cwd: project.folder, indexUrl: index.url, args: ["--resolution", "lowest-direct"] };
  const script = `import { lock } from "${pathToFileURL(join(ROOT, "dist/lib/index.js"))}";
    console.log(JSON.stringify(await lock(${JSON.stringify(options)})));`;
  expect(
    JSON.parse(await run(process.execPath, ["--input-type=module", "-e", script], { env: project.env })),
  ).toEqual({
    version: 1,
    locks: [{ path: project.path("uv.lock"), tool: "uv", status: "created" }],
  });
  expect(project.read("uv.lock")).toContain('name = "one"\nversion = "1.0"');
});

test("a project that the lock above has as a path dependency gets no lock of its own", async () => {
  const project = projectWith({});
  cpSync(join(ROOT, "examples/monorepo"), project.folder, { recursive: true });
  // A stand-in, since the real one would ask the registry.
  writeFileSync(project.path("poetry"), "#!/bin/sh\n", { mode: 0o755 });
  project.env.PATH = project.folder;
  expect(await project.lock()).toEqual(["poetry.lock poetry unchanged"]);
});

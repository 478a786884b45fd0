// `wheelpack terraform`, called as Terraform's `external` data source calls it.
import { createHash, randomUUID } from "node:crypto";
import { existsSync, readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { demo } from "../support/demo.js";
import { APP, Project } from "../support/project.js";
import { makeWheel } from "../support/wheels.js";

function stdin(project, query) {
  const name = `../${randomUUID()}`;
  project.write({ [name]: typeof query === "string" ? query : JSON.stringify(query) });
  return { before: `exec < ${project.path(name)}` };
}

async function ask(project, { config, ...query }, args = []) {
  const input = stdin(project, { ...query, config: JSON.stringify(config) });
  return JSON.parse((await project.succeed(["terraform", ...args], input)).stdout);
}

const bytesOf = (project, { filename }) => readFileSync(project.path(filename));
const filesOf = (project, answer) =>
  Object.keys(unzipSync(bytesOf(project, answer))).filter((path) => !path.includes(".dist-info/"));
const hashOf = (project, answer, encoding = "base64") =>
  createHash("sha256").update(bytesOf(project, answer)).digest(encoding);

test("the answer is strings, and names the zip by its hash, which later builds leave alone", async () => {
  const project = await demo({ wheels: [makeWheel({ name: "pkg" })] });
  const query = { config: { handler: "app.handler", architecture: "arm64", slim: null } };
  const first = await ask(project, query);
  expect(first).toEqual({
    filename: `.terraform/wheelpack-zips/function-${hashOf(project, first, "hex").slice(0, 16)}.zip`,
    code_sha256: hashOf(project, first),
    ...{ name: "function", handler: "app.handler", runtime: "python3.12", architecture: "arm64" },
    ...{ layers: "[]", size: String(bytesOf(project, first).length), warnings: "" },
  });
  expect(filesOf(project, first)).toEqual(["app.py", "pkg.py"]);

  project.write({ [first.filename]: "damaged" });
  expect(await ask(project, query)).toEqual(first);
  project.write({ "src/app.py": `import absent\n${APP}` });
  const edited = await ask(project, query);
  expect(edited.filename).not.toBe(first.filename);
  expect([hashOf(project, first), hashOf(project, edited)]).toEqual([first.code_sha256, edited.code_sha256]);
  expect(edited.warnings).toMatch(/^warning\[MISSING_IMPORT\]: src\/app.py:1: /);

  // After two weeks, only what is asked for again stays.
  for (const { filename } of [first, edited]) utimesSync(project.path(filename), 1, 1);
  expect(await ask(project, query)).toEqual(edited);
  expect(existsSync(project.path(first.filename))).toBe(false);
  expect(statSync(project.path(edited.filename)).mtimeMs).toBeGreaterThan(1000);
});

test("many run at once on an empty store, for functions and layers by name", async () => {
  const project = await demo({
    wheels: [makeWheel({ name: "own" }), makeWheel({ name: "held" })],
    config: 'layers = ["data"]\n[tool.wheelpack.layers.data]\ndependencies = ["held"]',
  });
  const queries = [
    { name: "f" },
    { name: "f" },
    {},
    { name: "data" },
    { config: { handler: "app.handler" } },
    { config: { handler: "app.handler", layers: ["data"] } },
  ];
  const answers = await Promise.all(queries.map((query) => ask(project, query)));
  const [f, twin, sole, layer, inline, layered] = answers;
  expect([layered.code_sha256, layered.layers]).toEqual([f.code_sha256, f.layers]);
  expect([twin, sole]).toEqual([f, f]);
  expect([f.layers, layer.handler]).toEqual(['["data"]', ""]);
  expect([f, layer, inline].map((each) => filesOf(project, each))).toEqual([
    ["app.py", "own.py"],
    ["python/held.py"],
    ["app.py", "held.py", "own.py"],
  ]);
  for (const each of answers) expect(hashOf(project, each)).toBe(each.code_sha256);
});

test("the path starts at Terraform's folder, and no zip ships another", async () => {
  const project = new Project({ "fn/app.py": APP });
  const query = { config: { handler: "app.handler", sources: ["."], dependencies: [] } };
  const inside = await ask(project, query, ["-C", "fn", "--out", "build"]);
  expect(inside.filename).toMatch(/^fn\/build\/wheelpack-zips\//);
  const outside = await ask(project, query, ["-C", "fn"]);
  expect(outside.filename).toBe(join(".terraform", inside.filename.slice("fn/build".length)));
});

test("a bad query is refused with its cure", async () => {
  const project = new Project({ "app.py": APP });
  const two = {
    dependencies: [],
    functions: { a: { handler: "app.handler" }, b: { handler: "app.handler" } },
  };
  const cases = [
    ["", 2, /stdin is not a JSON object\n.*jsonencode/],
    [{ handler: "app.handler" }, 2, /unknown key "handler"\n.*as JSON in `config`/],
    [{ config: {} }, 2, /`config` is not a string/],
    [{ config: "[]" }, 2, /`config` is not a JSON object/],
    [{ config: '{"handlr": "app.handler"}' }, 1, /config.* unknown key handlr\n.*"handler"/],
    [{ config: JSON.stringify(two) }, 2, /set `name` to one of a, b/],
  ];
  for (const [query, status, message] of cases)
    expect(await project.fail(["terraform"], { status, ...stdin(project, query) })).toMatch(message);
});

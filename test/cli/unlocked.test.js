// What is decided about requirements without the real uv. test/oracles/resolve.test.js has its answers.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LockedProject } from "../../src/frontends/bazel/locked-project.ts";
import { demo, pyproject } from "../support/demo.js";
import { CONFIG, onIndex, sam, WHEELS } from "../support/requirements.js";
import { hashedRequirements } from "../support/wheels.js";

test.for([
  ["empty", "", []],
  ["only comments", "# none yet\r\n\r\n", []],
  ["frozen", "dates==1.0\nsix==1.16.0\n", ["dates==1.0", "six==1.16.0"]],
  [
    "frozen, with an extra",
    "dates[tz]==1.0\nsix==1.16.0\nzones==1.0",
    ["dates==1.0", "six==1.16.0", "zones==1.0"],
  ],
  ["hashed", hashedRequirements([WHEELS[1]]), ["six==1.16.0"]],
])("a template's file that is %s is a lock", async ([, text, packages]) => {
  const project = await onIndex({
    ...sam({ f: ["code"] }),
    "code/requirements.txt": text,
    "code/pyproject.toml": '[project]\nname = "a"\nrequires-python = "<3.10"\ndependencies = ["ini"]',
  });
  expect((await project.succeed(["build", "--locked"])).stderr.replace(/^Fetched.*\n/, "")).toBe("");
  expect(await project.packages("f", "--offline")).toEqual(packages);
  expect(project.index.requests).not.toContain("/simple/uv/");
});

test("--locked refuses to resolve, and says what is not pinned", async () => {
  const project = await onIndex({
    ...sam({ a: ["a"], b: ["b"], c: ["c"] }),
    "a/requirements.txt": "ini==1.0\nsix>=1",
    "b/requirements.txt": "dates[tz]==1.0\nsix==1.16.0",
    "c/pyproject.toml": '[project]\nname = "c"\ndependencies = ["ini"]',
  });
  expect(await project.fail(["build", "--locked"])).toMatchInlineSnapshot(`
    "Fetched 2 files, 1.8 kB
    error[NOT_PINNED]: a/requirements.txt:2: six>=1 is not pinned to one version, and --locked forbids resolving
      hint: run \`wheelpack lock\`, and commit the lock
    error[NOT_PINNED]: b/requirements.txt: dates needs zones, which is not pinned, and --locked forbids resolving
      hint: run \`wheelpack lock\`, and commit the lock
    error[NOT_PINNED]: c/pyproject.toml: this project has no lock, and --locked forbids resolving
      hint: run \`wheelpack lock\`, and commit the lock
    "
  `);
});

test("outside a template, pins are not completed", async () => {
  const project = await onIndex({ ...CONFIG, "requirements.txt": "dates==1.0" });
  expect((await project.succeed(["build"])).stderr).toMatch(
    /INCOMPLETE_LOCK.*needs six.*\n {2}hint: run `wheelpack lock`/,
  );
});

test.for([["build"], ["plan"], ["size", "f"], ["sbom", "f"], ["why", "f", "ini"]])(
  "%s --locked refuses a stale lock",
  async (command) => {
    const project = await demo({ wheels: [WHEELS.at(-1)] });
    project.write({
      "pyproject.toml": pyproject(["ini>=2"]),
      "pins.txt": `-i ${project.index.url}\nini==1.0`,
    });
    expect(await project.fail([...command, "--locked", "--lock", "pins.txt"])).toMatch(
      /error\[STALE_LOCK\]: pins.txt: .*no pin satisfies ini>=2\n {2}hint: run `wheelpack lock`/,
    );
  },
);

test("an edit to requirements.in makes its compiled file stale", async () => {
  const project = await onIndex({
    ...CONFIG,
    "requirements.in": "ini\nsix<1.17",
    "requirements.txt": "ini==1.0\n    # via -r requirements.in\nsix==1.16.0\n    # via -r requirements.in",
  });
  await project.succeed(["build", "--locked"]);
  project.write({ "requirements.in": "six>=1.17\nzones\ndates; sys_platform == 'win32'" });
  expect((await project.succeed(["build"])).stderr).toContain(
    "out of date with requirements.in: no pin satisfies six>=1.17, no pin satisfies zones, ini is no longer declared\n",
  );
});

test("what stops a resolution before it starts is named", async () => {
  const project = await onIndex({ ...CONFIG, "requirements.txt": "six" });
  expect(await project.fail(["build", "--offline"])).toContain(
    "error[OFFLINE]: requirements.txt: these requirements have to be resolved",
  );
  expect(await project.fail(["build"])).toMatch(
    /error\[NO_LOCK_TOOL\].*the index has no wheel of uv.*\n {2}hint: install uv/,
  );
  project.write({ "requirements.txt": "-c gone.txt\nsix" });
  expect(await project.fail(["build"])).toContain("its constraints file gone.txt does not exist");
});

test("init accepts a file that is not pinned", async () => {
  const project = await onIndex({
    "app.py": "import six\ndef handler(event, context): ...",
    "requirements.txt": "six",
  });
  expect((await project.succeed(["init"])).stdout).toContain("app.handler");
});

test("Bazel refuses it", async () => {
  const project = await onIndex({ "requirements.txt": "ini==1.0\nsix>=1" });
  expect(() => new LockedProject({ lock: project.path("requirements.txt"), project: null })).toThrow(
    "six>=1 is not pinned to one version, and Bazel builds only from a lock",
  );
});

/** It has a uv that gives `answer`, and notes its cutoff and its input in the file `asked`. */
async function withScriptedUv(files, answer) {
  const project = await onIndex(files);
  const script = `#!/bin/sh
[ "$1" = --version ] && echo "uv 0.9.0" && exit
{ echo "cutoff $UV_EXCLUDE_NEWER"; while read -r line; do echo "$line"; done; } > "${project.path("../asked")}"
printf '${answer}'`;
  writeFileSync(join(project.env.PATH, "uv"), script, { mode: 0o755 });
  return project;
}

test("a new `exclude-newer` in uv's settings is followed at once", async () => {
  const project = await withScriptedUv({ ...CONFIG, "requirements.txt": "ini" }, "ini==1.0");
  await project.succeed(["build"]);
  expect(project.read("../asked")).toMatch(/^cutoff \n/);
  await project.write({ "uv.toml": 'exclude-newer = "2022-01-01"' }).succeed(["build"]);
  expect(project.read("../asked")).toMatch(/^cutoff 2022-01-01\n/);
});

test("a project's extra that names another of its own is not asked of the index", async () => {
  const extras = 'all = ["My_App[web]"]\nweb = ["ini"]\nunused = ["zones"]';
  const files = {
    ...sam({ f: ["code"] }),
    "wheelpack.toml": 'functions.f.extras = ["all"]',
    "code/pyproject.toml": `[project]\nname = "my-app"\n[project.optional-dependencies]\n${extras}`,
  };
  const project = await withScriptedUv(files, "ini==1.0");
  expect(await project.packages("f")).toEqual(["ini==1.0"]);
  expect(project.read("../asked").trim().split("\n").slice(2)).toEqual(["ini"]);
});

// Which index a pin without a hash comes from, and when the store asks again. test/oracles/index-order.test.js has uv's answers.
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as notes from "../../src/packages/store/catalogue.ts";
import { Store } from "../../src/packages/store/store.ts";
import { demo } from "../support/demo.js";
import { startIndex } from "../support/index-server.js";
import { projectOn, startIndexes, uvIndex, wheelFrom } from "../support/several-indexes.js";
import { withBytes } from "../support/wheels.js";

function withProgram(project, name, script) {
  chmodSync(project.write({ [`../bin/${name}`]: `#!/bin/sh\n${script}` }).path(`../bin/${name}`), 0o755);
  project.env.PATH = project.path("../bin");
}

test("a name that one of uv's indexes gets is no longer taken from the default one, even with a warm store", async () => {
  const server = await startIndexes({ own: [], public: [{}] });
  const project = projectOn(server, { "uv.toml": uvIndex("own") });
  expect(await project.outcome()).toBe("public");
  server.places.own = [{ version: "0.9" }];
  expect(await project.outcome()).toBe("refused DOWNLOAD_FAILED");
  expect(project.said).toContain("pkg 1.0 is not on http://[HOST]/own, the first index that has pkg");
  server.places.own = [{}];
  expect(await project.outcome()).toBe("own");
  server.places.own = 401;
  expect(await project.outcome()).toBe("own OTHER_INDEX");
});

test("an index under [tool.uv] in uv.toml is refused, as uv does, and not passed over", async () => {
  const server = await startIndexes({ own: [{}], public: [{}] });
  const project = projectOn(server, { "uv.toml": '[[tool.uv.index]]\nurl = "@/own"' });
  expect(await project.outcome()).toBe("refused INVALID_CONFIG");
  expect(project.said).toContain("uv.toml:1: [tool.uv] belongs in pyproject.toml");
});

test("pip's extra index is passed over for another version, with a warning, and PyTorch's without one", async () => {
  const server = await startIndexes({
    "whl/cpu": 403,
    "whl/cu128": [{ version: "0.8" }],
    own: [{ version: "0.9" }],
    public: [{}],
  });
  const project = projectOn(server, {}, { PIP_EXTRA_INDEX_URL: "@/whl/cpu @/whl/cu128 @/own" });
  expect(await project.outcome()).toBe("public OTHER_INDEX");
  expect(project.said).toContain("http://[HOST]/own is the first index that has pkg");
});

test("an `unsafe-*` strategy passes over a refused login for a tool's wheel too", async () => {
  const server = await startIndexes({ own: 401, public: [{}] });
  const files = { "requirements.txt": "pkg", "uv.toml": uvIndex("own") };
  const project = projectOn(server, files, { PATH: "", UV_INDEX_STRATEGY: "unsafe-first-match" });
  expect(await project.outcome()).toBe("refused NO_LOCK_TOOL");
  expect(server.requests).toContain("/public/uv/");
});

test("the installer's own default comes last, though it is given as an extra index", async () => {
  const server = await startIndexes({ own: [{}], public: [{}] });
  const project = projectOn(server, { "requirements.txt": "-i @/own\n--extra-index-url @/public\npkg==1.0" });
  withProgram(project, "pip", `echo "the Python Package Index (default ${server.origin}/public)."`);
  expect(await project.outcome()).toBe("own");
});

test("a token in an index's path is neither printed nor stored", async () => {
  const server = await startIndexes({ "made-up-token/simple": [{}] });
  const project = projectOn(
    server,
    { "requirements.txt": "pkg==1.0\nabsent==1.0" },
    { UV_INDEX: "@/made-up-token/simple" },
  );
  expect(await project.outcome()).toBe("refused DOWNLOAD_FAILED");
  expect(project.said).toContain("http://[HOST]/***/simple: HTTP 404");
  const folder = join(project.store, "notes-v1");
  const stored = readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join();
  expect(stored).toContain("pkg-1.0");
  expect(stored + project.said).not.toContain("made-up");
});

test.for([
  ["--password=sesame's", "unknown option '--password'"],
  ["--index-url=ci:sesame@index.example/simple", '"index.example/simple" is not an address'],
])("the usage error for %s shows no password", async ([flag, cause]) => {
  const { stderr } = await projectOn({}, {}).run(["build", flag]);
  expect(stderr).toContain(cause);
  expect(stderr).not.toContain("sesame");
});

test("a wheel on a page of links is downloaded again when its server's tag changes", async () => {
  const server = await startIndexes({ links: [wheelFrom("old")] });
  const project = projectOn(server, { "requirements.txt": "--no-index\n-f @/links/\npkg==1.0" });
  server.headers = { etag: '"1"' };
  expect(await project.outcome()).toBe("old");
  server.places.links = [wheelFrom("new")];
  expect(await project.outcome()).toBe("old");
  server.headers = { etag: '"2"' };
  expect(await project.outcome()).toBe("new");
  server.stop();
  expect(await project.outcome("--offline")).toBe("new");
});

test("a store of the first release builds offline, with a folder in PIP_FIND_LINKS too", async () => {
  const project = projectOn(
    { origin: "https://index.example" },
    { "requirements.txt": "-f @/links\npkg==1.0" },
    { PIP_FIND_LINKS: "src" },
  );
  const [store, { filename, bytes }] = [new Store(project.store), wheelFrom("stored")];
  const indexes = "https://index.example/public https://index.example/links";
  store.note(notes.RELEASE, "pkg", "1.0", [], false).write({ indexes, listings: [[{ filename }]] });
  store.note(notes.DOWNLOAD, filename, [], indexes).write((await store.add([bytes], [])).sha256);
  expect(await project.outcome("--offline")).toBe("stored");
});

test("a locked wheel that was rebuilt on disk is refused by a warm store too", async () => {
  const { filename, bytes, hash } = wheelFrom("old");
  const project = await demo({ dependencies: ["pkg"], files: { [filename]: bytes } });
  const locked = `[[package]]\nname = "pkg"\nversion = "1.0"\nsource = { path = "${filename}" }\nwheels = [{ filename = "${filename}", hash = "${hash}" }]`;
  await project.write({ "uv.lock": `${project.read("uv.lock")}\n${locked}` }).succeed(["build"]);
  project.write({ [filename]: wheelFrom("new").bytes });
  expect(await project.fail(["build"])).toMatch(/HASH_MISMATCH[^]*`uv lock --upgrade-package pkg`/);
});

test("a file that its index marks for another Python is passed over", async () => {
  const later = withBytes(
    { name: "pkg", filename: "pkg-1.0-1-py3-none-any.whl", requiresPython: ">=3.13" },
    wheelFrom("3.13").bytes,
  );
  const project = projectOn(await startIndex([wheelFrom("any"), later]), {}, { UV_INDEX_URL: "@/simple" });
  expect(await project.outcome()).toBe("any");
  expect(await project.outcome("--runtime", "python3.13", "--offline")).toBe("refused OFFLINE");
  expect(project.said).toContain(later.filename);
});

test("uv's settings that are not followed are named", async () => {
  const server = await startIndexes({ public: [{}, { name: "torch" }] });
  const project = projectOn(
    server,
    { "requirements.txt": "pkg==1.0\ntorch==1.0" },
    { UV_TORCH_BACKEND: "cpu", UV_PROXY_INDEX: "a=@/a" },
  );
  expect(await project.outcome()).toBe("public IGNORED_SETTING IGNORED_SETTING");
});

test.for([
  [
    "uv's, after a 401",
    { "uv.toml": 'keyring-provider = "subprocess"' },
    '*/public/pkg/" --mode creds") printf "me\\npw\\n"',
  ],
  [
    "Poetry's",
    {
      "pyproject.toml": '[[tool.poetry.source]]\nname = "own"\nurl = "@/public"',
      "../.config/pypoetry/auth.toml": 'http-basic.own.username = "me"',
    },
    '"get poetry-repository-own me") echo pw',
  ],
])("a login comes from the keyring: %s", async ([, files, answer]) => {
  const project = projectOn(await startIndexes({ public: [{}] }, { login: `Basic ${btoa("me:pw")}` }), files);
  withProgram(project, "keyring", `case "$*" in ${answer};; *) exit 1;; esac`);
  expect(await project.outcome()).toBe("public");
});

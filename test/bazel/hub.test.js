import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import { IS_QUICK, LOADS, moduleFile, PLATFORMS, pythonToolchain, useWorkspace } from "../support/bazel.js";
import { pyproject } from "../support/demo.js";
import { startIndex } from "../support/index-server.js";
import { needTools, run, skipOrFail, tools } from "../support/real.js";
import { digest, hashedRequirements, makeWheel, uvLock, withBytes } from "../support/wheels.js";

const workspace = useWorkspace();

const SYSTEM_TAGS = {
  linux_x86_64: "manylinux2014_x86_64",
  linux_aarch64: "manylinux2014_aarch64",
  macos_x86_64: "macosx_10_13_x86_64",
  macos_aarch64: "macosx_11_0_arm64",
  windows_x86_64: "win_amd64",
  windows_aarch64: "win_arm64",
};
const WHEELS = [
  ...["cp312-cp312", "cp313-cp313"].flatMap((python) =>
    Object.values(SYSTEM_TAGS).map((system) =>
      makeWheel({
        name: "native",
        tag: `${python}-${system}`,
        requires: ['console; sys_platform == "win32"', 'backport; python_version < "3.13"'],
      }),
    ),
  ),
  makeWheel({ name: "console" }),
  makeWheel({ name: "backport" }),
  makeWheel({ name: "web-client", requires: ["ping", 'socks; extra == "proxy"'] }),
  makeWheel({ name: "socks" }),
  makeWheel({ name: "ping", requires: ["pong"] }),
  makeWheel({ name: "pong", requires: ["ping"] }),
  makeWheel({ name: "mac-only" }),
  makeWheel({ name: "unused" }),
];
const PROJECT = `
[project]
name = "demo"
version = "0"
requires-python = ">=3.12,<3.14"
dependencies = ["native", "web-client[proxy]", "mac-only; sys_platform == 'darwin'", "unused"]
`;

const compile = (flags) => (index) => [
  tools.uv,
  "pip",
  "compile",
  "--universal",
  "--default-index",
  index.url,
  ...flags,
  "pyproject.toml",
  "-o",
  "requirements.txt",
];
const FORMATS = {
  "uv.lock": ["uv.lock", (index) => [tools.uv, "lock", "--default-index", index.url]],
  "poetry.lock": ["poetry.lock", () => [tools.poetry, "lock"]],
  "pdm.lock": ["pdm.lock", () => [tools.pdm, "lock"]],
  "pylock.toml": ["pylock.toml", (index) => [...compile([])(index).slice(0, -1), "pylock.toml"]],
  "hashed requirements": ["requirements.txt", compile(["--generate-hashes"])],
  "bare pins": ["requirements.txt", compile(["--no-annotate", "--no-header"])],
};

const downloads = (index) =>
  index.requests.filter((path) => path.startsWith("/files/")).map((path) => path.slice(7));
const packagesIn = (filenames) => [...new Set(filenames.map((each) => each.split("-")[0]))].sort();

/** The wheels behind a target, from the actions that would unpack them. */
async function wheelsOf(label, ...flags) {
  const { stdout } = await workspace.succeed(["aquery", `mnemonic(UnpackWheel, deps("${label}"))`, ...flags]);
  return Array.from(stdout.matchAll(/^action 'Unpacking (.*)'/gm), ([, filename]) => filename).sort();
}

test.for(IS_QUICK ? ["uv.lock", "poetry.lock"] : Object.keys(FORMATS))(
  "a hub of %s serves each Python and platform, and fetches only what is needed",
  async (format, context) => {
    needTools(context);
    const [lock, command] = FORMATS[format];
    const index = await startIndex(WHEELS);
    workspace.write({
      ...pythonToolchain(),
      "pyproject.toml": `${PROJECT}\n[tool.poetry]\npackage-mode = false\n[[tool.poetry.source]]\nname = "own"\nurl = "${index.url}"\n[[tool.pdm.source]]\nname = "pypi"\nurl = "${index.url}"\n`,
      "MODULE.bazel": moduleFile({
        pypi: `lock = "//:${lock}", project = "//:pyproject.toml", index_url = "${index.url}"`,
      }),
      "check.py": "import ping, pong, socks, web_client\n",
      BUILD: `${LOADS}${PLATFORMS}
load("@pypi//:requirements.bzl", "all_requirements", "requirement")
py_library(name = "lib", deps = [requirement("Web_Client[Proxy]")])
py_library(name = "everything", deps = all_requirements)
py_binary(name = "binary", srcs = ["check.py"], main = "check.py", deps = [":lib"])
py_test(name = "test", srcs = ["check.py"], main = "check.py", deps = ["@pypi//:web-client[proxy]", "@pypi//:mac-only"])
py_lambda_zip(name = "f", target = ":lib", provided = ["ping"])`,
    });
    const [tool, ...words] = command(index);
    await run(tool, words, {
      cwd: workspace.folder,
      env: { POETRY_CACHE_DIR: join(workspace.home, "poetry") },
    });
    index.requests.length = 0;

    await workspace.succeed(["query", "@pypi//:all"]);
    expect(index.requests).toEqual([]);
    expect(packagesIn(await wheelsOf("@pypi//:web_client"))).toEqual(["ping", "pong", "web_client"]);
    expect(downloads(index).sort()).toEqual(
      ["ping", "pong", "web_client"].map((name) => `${name}-1.0-py3-none-any.whl`),
    );
    await workspace.succeed(["test", "//:test", "//:f"]);
    await workspace.succeed(["run", "//:binary"]);
    expect(workspace.list("f.zip")).toEqual(["socks.py", "web_client.py"]);

    for (const [platform, tag] of Object.entries(SYSTEM_TAGS)) {
      const wheels = await wheelsOf("@pypi//:native", `--platforms=//:${platform}`);
      expect(wheels).toContain(`native-1.0-cp312-cp312-${tag}.whl`);
      expect(packagesIn(wheels)).toEqual([
        "backport",
        ...(platform.startsWith("windows") ? ["console"] : []),
        "native",
      ]);
    }
    expect(
      await wheelsOf(
        "@pypi//:native",
        "--platforms=//:linux_x86_64",
        "--@wheelpack//bazel:python_version=3.13",
        "--@wheelpack//bazel:architecture=arm64",
      ),
    ).toEqual(["native-1.0-cp313-cp313-manylinux2014_aarch64.whl"]);
    expect(await wheelsOf("@pypi//:mac-only", "--platforms=//:linux_x86_64")).toEqual([]);
    expect(packagesIn(await wheelsOf("@pypi//:mac-only", "--platforms=//:macos_aarch64"))).toEqual([
      "mac_only",
    ]);
    expect(packagesIn(downloads(index))).not.toContain("unused");
    expect(packagesIn(await wheelsOf("//:everything", "--platforms=//:linux_x86_64"))).toEqual([
      "backport",
      "native",
      "ping",
      "pong",
      "socks",
      "unused",
      "web_client",
    ]);
  },
);

const ONE = makeWheel({ name: "one" });
const TWO = makeWheel({ name: "two" });
const ZIP_OF_ONE = `${LOADS}py_lambda_zip(name = "f", target = "@pypi//:one")`;

const poetryLock = (files) =>
  stringify({
    package: files.map(({ name, version, filename, hash }) => ({
      name,
      version,
      files: [{ file: filename, hash }],
    })),
    metadata: { "lock-version": "2.0", "python-versions": "^3.12" },
  });

test("an edit to the lock fetches and rebuilds only what changed, and the repository cache needs no index", async () => {
  const newer = makeWheel({ name: "two", version: "2.0" });
  const index = await startIndex([ONE, TWO, newer]);
  const withHub = (name) => ({
    "MODULE.bazel": moduleFile({ [name]: `lock = "//:poetry.lock", index_url = "${index.url}"` }),
    BUILD: `${ZIP_OF_ONE}\npy_lambda_zip(name = "g", target = "@pypi//:two")`.replaceAll("@pypi", `@${name}`),
  });
  workspace.write({ ...withHub("pypi"), "poetry.lock": poetryLock([ONE, TWO]) });
  await workspace.succeed(["build", "//..."]);
  index.requests.length = 0;
  workspace.write({ "poetry.lock": poetryLock([newer, ONE]) });
  expect((await workspace.actions(["build", "//..."])).map(({ targetLabel }) => targetLabel)).toEqual([
    expect.stringContaining("pypi_two_"),
    "//:g",
  ]);
  expect(index.requests).toEqual(["/simple/two/", `/files/${newer.filename}`]);

  // Under another name, each wheel is a repository that Bazel has yet to fetch.
  index.stop();
  const ran = await workspace.write(withHub("again")).actions(["build", "//..."]);
  expect(ran.filter(({ targetLabel }) => targetLabel.includes("again_"))).toHaveLength(2);
  expect(workspace.zip("g.zip")["two.py"]).toContain('VERSION = "2.0"');
});

test("a file that is not the locked one is refused, whatever the hash's algorithm", async () => {
  const index = await startIndex([withBytes(ONE, TWO.bytes)], { hashes: false });
  const md5 = (file) => ({ ...file, hash: `md5:${digest(file.bytes, "md5")}` });
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: `lock = "//:deps.lock", index_url = "${index.url}"` }),
    BUILD: ZIP_OF_ONE,
  });
  const outputWith = (lock) => workspace.write({ "deps.lock": lock }).fail(["build", "//:f"]);
  expect(await outputWith(uvLock([ONE], ["one"], index))).toMatch(
    /Checksum was[^]*could not be downloaded with the locked hash/,
  );
  expect(await outputWith(uvLock([md5(ONE)], ["one"], index))).toContain("error[HASH_MISMATCH]");
  expect(await outputWith(hashedRequirements([ONE, { ...ONE, hash: `sha256:${"0".repeat(64)}` }]))).toContain(
    "error[HASH_MISMATCH]",
  );

  index.files = [ONE];
  await workspace.write({ "deps.lock": uvLock([md5(ONE)], ["one"], index) }).succeed(["build", "//:f"]);
  expect(workspace.list("f.zip")).toEqual(["one.py"]);
});

test("a mirror replaces the lock's addresses, and its password is sent and never shown", async () => {
  const [gone, mirror] = [await startIndex([]), await startIndex([ONE])];
  mirror.intercept = ({ headers }, response) =>
    headers.authorization !== `Basic ${btoa("me:s3cret@")}` && !!response.writeHead(401).end();
  const withPassword = (password) => ({
    env: { WHEELPACK_INDEX_URL: mirror.url.replace("//", `//me:${password}@`) },
  });
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "uv.lock": uvLock([ONE], ["one"], gone),
    BUILD: ZIP_OF_ONE,
  });
  const refused = await workspace.fail(["build", "//:f"], withPassword("s3cret-not"));
  expect(refused).toContain("give the index's credentials in");
  const { stderr } = await workspace.succeed(["build", "//:f"], withPassword("s3cret%40"));
  expect(refused + stderr).not.toContain("s3cret");
  expect(workspace.list("f.zip")).toEqual(["one.py"]);
  expect(gone.requests).toEqual([]);
});

test("a named index gets the credentials of uv's variables, through Bazel's downloader", async () => {
  const index = await startIndex([ONE]);
  index.intercept = ({ headers }, response) =>
    headers.authorization !== `Basic ${btoa("me:s3cret")}` && !!response.writeHead(401).end();
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "pyproject.toml": `${pyproject(["one"])}\n[[tool.uv.index]]\nname = "own"\nurl = "${index.url}"`,
    "uv.lock": uvLock([ONE], ["one"], index),
    BUILD: ZIP_OF_ONE,
  });
  await workspace.succeed(["build", "//:f"], {
    env: { UV_INDEX_OWN_USERNAME: "me", UV_INDEX_OWN_PASSWORD: "s3cret" },
  });
  expect(index.requests).toEqual([`/files/${ONE.filename}`]);
});

test("a pin without a hash comes from the first of uv's indexes that has its name", async () => {
  const [own, open] = await Promise.all(
    ["own", "public"].map((text) => startIndex([makeWheel({ name: "one", files: { "one.py": text } })])),
  );
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:requirements.txt"' }),
    "requirements.txt": `--index-url ${open.url}\none==1.0`,
    "uv.toml": `[[index]]\nurl = "${own.url}"`,
    BUILD: ZIP_OF_ONE,
  });
  await workspace.succeed(["build", "//:f"]);
  expect(workspace.zip("f.zip")).toEqual({ "one.py": "own" });
});

test("a login is kept at a redirect within the index's host", async () => {
  const index = await startIndex([ONE]);
  index.intercept = ({ headers, url }, response) =>
    headers.authorization === `Basic ${btoa("me:s3cret")}`
      ? url.endsWith(".whl") && response.writeHead(302, { location: `${url}?moved` }).end()
      : response.writeHead(401).end();
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "uv.lock": uvLock([ONE], ["one"], index),
    BUILD: ZIP_OF_ONE,
  });
  await workspace.succeed(["build", "//:f"], {
    env: { WHEELPACK_INDEX_URL: index.url.replace("//", "//me:s3cret@") },
  });
  expect(workspace.list("f.zip")).toEqual(["one.py"]);
});

test("a wheel in the repository, and a file that the lock includes, are watched", async () => {
  const rebuilt = makeWheel({ name: "one", files: { "one.py": "rebuilt" } });
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:requirements.txt"' }),
    "requirements.txt": "-r more/pins.txt\n",
    "more/pins.txt": `./${ONE.filename}\n`,
    [`more/${ONE.filename}`]: ONE.bytes,
    [`more/${TWO.filename}`]: TWO.bytes,
    BUILD: ZIP_OF_ONE,
  });
  await workspace.succeed(["build", "//:f"]);
  await workspace.write({ [`more/${ONE.filename}`]: rebuilt.bytes }).succeed(["build", "//:f"]);
  expect(workspace.zip("f.zip")).toEqual({ "one.py": "rebuilt" });
  await workspace.write({ "more/pins.txt": `./${TWO.filename}\n` }).succeed(["build", "@pypi//:two"]);
});

test("a test on Linux gets Lambda's wheel where there is one, and else one for a newer glibc", async () => {
  const tagged = (name, ...minors) =>
    minors.map((minor) => makeWheel({ name, tag: `cp311-cp311-manylinux_2_${minor}_x86_64` }));
  const wheels = [...tagged("both", 17, 28), ...tagged("newer", 28, 39)];
  const index = await startIndex(wheels);
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock", python_version = "3.11"' }),
    "uv.lock": uvLock(wheels, ["both", "newer"], index),
    BUILD: `${LOADS}${PLATFORMS}
py_library(name = "lib", deps = ["@pypi//:both", "@pypi//:newer"])
py_lambda_zip(name = "f", target = ":lib", architecture = "x86_64")`,
  });
  expect(await wheelsOf("//:lib", "--platforms=//:linux_x86_64")).toEqual([
    wheels[0].filename,
    wheels[2].filename,
  ]);
  expect(await workspace.fail(["build", "//:f"])).toContain("they need glibc 2.28, and python3.11 has 2.26");
  expect(await workspace.fail(["build", "@pypi//:both", "--platforms=//:macos_aarch64"])).toContain(
    "both 1.0 has no wheel for python3.11 on macOS arm64",
  );
});

test("`extras` chooses among versions that conflict", async (context) => {
  needTools(context);
  const index = await startIndex([ONE, makeWheel({ name: "one", version: "2.0" })]);
  const project = `${PROJECT.replace(/dependencies.*/, "")}
[project.optional-dependencies]
old = ["one==1.0"]
new = ["one==2.0"]
[tool.uv]
conflicts = [[{ extra = "old" }, { extra = "new" }]]`;
  workspace.write({
    "pyproject.toml": project,
    "MODULE.bazel": moduleFile({
      old: 'lock = "//:uv.lock", extras = ["old"]',
      new: 'lock = "//:uv.lock", extras = ["new"]',
    }),
    BUILD: `${LOADS}py_library(name = "lib", deps = ["@old//:one", "@new//:one"])\npy_lambda_zip(name = "f", target = ":lib")`,
  });
  await run(tools.uv, ["lock", "--default-index", index.url], { cwd: workspace.folder });
  expect(await wheelsOf("@old//:one")).toEqual(["one-1.0-py3-none-any.whl"]);
  expect(await workspace.fail(["build", "@old//:demo[new]"])).toContain(
    "demo[new] and demo[old] conflict. Choose with",
  );
  expect(await wheelsOf("@new//:one")).toEqual(["one-2.0-py3-none-any.whl"]);
  expect(await workspace.fail(["build", "//:f"])).toContain(
    "error[LOCK_CONFLICT]: //:f needs one-1.0-py3-none-any.whl and one-2.0",
  );
});

test("what is wrong with a lock or its use is said with the cure", async () => {
  workspace.write({
    "poetry.lock": poetryLock([ONE]),
    "broken.lock": "version = 1\n[[package",
    BUILD: PLATFORMS,
  });
  const analyse = (parse, ...args) =>
    workspace
      .write({ "MODULE.bazel": moduleFile({ pypi: parse }) })
      .fail(["build", "--nobuild", ...(args.length > 0 ? args : ["@pypi//:one"])]);
  const sound = 'lock = "//:poetry.lock"';
  expect(await analyse('lock = "//:absent.lock"')).toContain("there is no such file. Correct the label");
  expect(await analyse('lock = "//:broken.lock"')).toMatch(/error\[INVALID_TOML\]: .*broken.lock:2/);
  expect(await analyse(`${sound}, python_version = "python3.12"`)).toContain("Set it to one of 3.9, 3.10,");
  expect(await analyse(`${sound}, python_version = "3.11"`)).toContain(
    "is 3.11, and the lock is for Python ^3.12",
  );
  expect(await analyse(`${sound}, index_url = "index.example"`)).toContain("hint: correct `index_url`");
  expect(await analyse(sound, "@pypi//:one", "--@wheelpack//bazel:python_version=3.10")).toContain(
    "to one of 3.12, 3.13, 3.14, 3.15; or widen",
  );
  expect(await analyse(sound, "@pypi//:one", "--@wheelpack//bazel:architecture=amd64")).toContain(
    "Set it to x86_64 or arm64.",
  );
  expect(await analyse(sound, "@pypi//:one", "--platforms=//:freebsd_x86_64")).toContain(
    "has wheels for Linux, macOS and Windows",
  );
  for (const [name, cure] of [
    ["two", "is not in the lock of @pypi"],
    ["one[fast]", 'has one, but not "one[fast]"'],
  ]) {
    workspace.write({
      "use/BUILD": `load("@pypi//:requirements.bzl", "requirement")\nalias(name = "use", actual = requirement("${name}"))`,
    });
    expect(await analyse(sound, "//use")).toContain(cure);
  }
});

test("a package that only another platform needs is given when named, and a member stands for its dependencies", async (context) => {
  needTools(context);
  const index = await startIndex(WHEELS);
  workspace.write({
    "pyproject.toml": `${PROJECT.replace(/dependencies.*/, 'dependencies = ["native", "member"]')}
[tool.uv.workspace]\nmembers = ["member"]\n[tool.uv.sources]\nmember = { workspace = true }`,
    "member/pyproject.toml":
      '[project]\nname = "member"\nversion = "1"\ndependencies = ["socks"]\n[tool.uv]\npackage = true',
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    BUILD: `${LOADS}${PLATFORMS}
load("@pypi//:requirements.bzl", "all_requirements")
py_library(name = "all_of_it", deps = all_requirements)
lock_update(name = "blind", lock = "uv.lock")
lock_update(name = "lock", lock = "uv.lock", data = ["member/pyproject.toml"])`,
  });
  await run(tools.uv, ["lock", "--default-index", index.url], { cwd: workspace.folder });
  const onLinux = async (label) => packagesIn(await wheelsOf(label, "--platforms=//:linux_x86_64"));
  expect(await onLinux("@pypi//:console")).toEqual(["console"]);
  expect(await onLinux("@pypi//:member")).toEqual(["socks"]);
  for (const label of ["//:all_of_it", "@pypi//:demo"])
    expect(await onLinux(label)).toEqual(["backport", "native", "socks"]);

  const stale = (label) => workspace.fail(["test", "--test_output=errors", label]);
  await workspace.succeed(["test", "//:lock_test"]);
  expect(await stale("//:blind_test")).toContain("this test was not given member/pyproject.toml");
  workspace.write({
    "pyproject.toml": `${workspace.read("pyproject.toml")}\n[tool.uv]\nconstraint-dependencies = ["socks<2"]`,
  });
  expect(await stale("//:lock_test")).toContain("the constraint socks<2 is new or changed");
  await run(tools.uv, ["lock", "--default-index", index.url], { cwd: workspace.folder });
  await workspace.succeed(["test", "//:lock_test"]);
});

test("a requirements file's variables count, its like-named files stay apart, and its gaps are warned of", async () => {
  const needy = (text) => makeWheel({ name: "one", requires: ["two"], files: { "one.py": text } });
  const [mac, first, second] = await Promise.all(
    ["mac", "first", "second"].map((text) => startIndex([needy(text)])),
  );
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:requirements.txt"' }),
    "requirements.txt": `one @ ${mac.origin}/files/${ONE.filename} ; sys_platform == "darwin"\none @ \${ORIGIN}/files/${ONE.filename} ; sys_platform == "linux"\n`,
    BUILD: ZIP_OF_ONE,
  });
  for (const [text, { origin }] of Object.entries({ first, second })) {
    const { stderr } = await workspace.succeed(["build", "//:f"], { env: { ORIGIN: origin } });
    expect(workspace.zip("f.zip")).toEqual({ "one.py": text });
    expect(stderr).toContain("warning[INCOMPLETE_LOCK]: one needs two, which the lock does not give it");
  }
});

test("a stale lock is used, with a warning", async () => {
  const index = await startIndex([ONE]);
  workspace.write({
    "MODULE.bazel": moduleFile({ pypi: 'lock = "//:uv.lock"' }),
    "uv.lock": uvLock([ONE], ["one"], index),
    "pyproject.toml": pyproject(["one"]),
    BUILD: ZIP_OF_ONE,
  });
  expect((await workspace.succeed(["build", "//:f"])).stderr).not.toContain("STALE_LOCK");
  const { stderr } = await workspace
    .write({ "pyproject.toml": pyproject(["one", "two"]) })
    .succeed(["build", "//:f"]);
  expect(stderr).toContain(
    "warning[STALE_LOCK]: uv.lock is out of date with pyproject.toml: two is new or changed",
  );
});

test("other projects' locks become hubs, and the one with torch analyses without fetching it", async (context) => {
  const locks = process.env.WHEELPACK_TEST_LOCKS;
  if (!locks) skipOrFail(context, "WHEELPACK_TEST_LOCKS does not name a folder of real locks");
  const hubs = {};
  const names = readdirSync(locks).filter((each) => each.includes("--") && !each.endsWith("misnamed"));
  const isFirstOfItsTool = (name) =>
    name === names.find((each) => each.startsWith(`${name.split("--")[0]}--`));
  for (const name of names.filter((each) => !IS_QUICK || isFirstOfItsTool(each) || each.endsWith("torch"))) {
    const lock = readdirSync(join(locks, name)).find((each) =>
      /\.lock$|^requirements.*\.txt$|^pylock/.test(each),
    );
    cpSync(join(locks, name), workspace.path(name), { recursive: true });
    hubs[name.endsWith("torch") ? "torch" : name] = `lock = "//:${name}/${lock}"`;
  }
  workspace.write({
    "MODULE.bazel": moduleFile(hubs),
    BUILD: `${LOADS}py_lambda_zip(name = "f", target = "@torch//:jinja2")`,
  });
  const { stdout } = await workspace.succeed([
    "query",
    Object.keys(hubs)
      .map((hub) => `@${hub}//:all`)
      .join(" + "),
  ]);
  for (const hub of Object.keys(hubs)) expect(stdout).toMatch(new RegExp(`^@${hub}//:[a-z]`, "m"));
  expect(stdout).toContain("@torch//:torch\n");

  await workspace.succeed(["build", "//:f"]);
  expect(workspace.list("f.zip")).toContain("jinja2/__init__.py");
  const fetched = readdirSync(join(workspace.home, "output", "external")).flatMap(
    (name) => /^[^@].*torch_(.*)_\w+$/.exec(name)?.[1] ?? [],
  );
  expect(fetched.sort()).toEqual(["jinja2", "markupsafe"]);
});

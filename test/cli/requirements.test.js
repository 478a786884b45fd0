import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startIndex } from "../support/index-server.js";
import { APP, Project } from "../support/project.js";
import { digest, hashedRequirements, makeSdist, makeWheel } from "../support/wheels.js";

const WHEELS = [
  makeWheel({ name: "boto3", requires: ["botocore"] }),
  makeWheel({ name: "botocore", requires: ["urllib3 (>=1.0)", "dates>=2.dev"] }),
  makeWheel({ name: "requests", requires: ["urllib3", 'socks; extra == "socks"'] }),
  makeWheel({ name: "dates", version: "2.0" }),
  ...["urllib3", "socks"].map((name) => makeWheel({ name })),
];
const ALL = ["boto3==1.0", "botocore==1.0", "dates==2.0", "requests==1.0", "socks==1.0", "urllib3==1.0"];

async function pinned(requirements, { config = "", files, wheels = WHEELS, index: options } = {}) {
  const index = await startIndex(wheels, options);
  const project = new Project(
    {
      "requirements.txt": requirements,
      "wheelpack.toml": `[functions.f]\nhandler = "app.handler"\n${config}`,
      "src/app.py": APP,
      ...files,
    },
    { WHEELPACK_INDEX_URL: index.url },
  );
  return Object.assign(project, { index });
}

test.for([
  ["hashed", hashedRequirements(WHEELS), {}],
  [
    "hashed, on an index that states no hashes,",
    hashedRequirements(WHEELS),
    { format: "html", hashes: false },
  ],
  ["plain", ALL.join("\n"), {}],
  ["plain, on an index that states no hashes,", ALL.join("\n"), { hashes: false }],
])("a %s file stands for all its pins, and a warm build asks no index", async ([, text, index]) => {
  const project = await pinned(text, { index });
  const plan = JSON.parse((await project.succeed(["plan", "--json", "--offline"])).stdout);
  expect(plan.functions.f.packages.map(({ name, version, file }) => `${name}==${version} ${file}`)).toEqual(
    ALL.map((pin) => `${pin} null`),
  );
  const { stdout, stderr } = await project.succeed(["build", "--json"]);
  expect(JSON.parse(stdout).functions.f.packages.map(({ file }) => file)).toEqual(
    WHEELS.map(({ filename }) => filename).sort(),
  );
  expect(stderr).not.toContain("warning");
  project.index.stop();
  expect((await project.succeed(["build", "--json"])).stdout).toBe(stdout);
  expect(
    (await project.succeed(["build", "--json", "--offline"], { env: { WHEELPACK_INDEX_URL: "" } })).stdout,
  ).toBe(stdout);
});

test("pip's syntax is read: comments, continuations, options, includes, markers and repeats", async () => {
  const project = await pinned(
    [
      "# A comment",
      "--require-hashes",
      "--only-binary :all:",
      "-c constraints.txt",
      "-e .",
      "-r more/base.txt",
      "Zope.Interface [Docs] == 7.0 # why",
      "colorama==0.4.6 ; sys_platform == 'win32'",
      'forked==1.0; python_version < "3.12"',
      'forked==2.0;python_version>="3.12" \\',
      `   --hash sha256:${"a".repeat(64)} \\`,
      `   --hash=sha256:${"B".repeat(64)}`,
      "six===1.16.0",
      "tool @ git+https://index.example/tool.git@abc123",
      "-e git+https://index.example/old.git@abc123#egg=Old_Style",
      "archive @ https://index.example/archive.zip ; os_name == 'posix'",
      "https://index.example/bare-3.0%2Bcpu-py3-none-any.whl",
      "./libs/local",
    ].join("\n"),
    {
      files: {
        "more/base.txt": "six==1.16.0\n--requirement=../requirements.txt\n",
        "libs/local/pyproject.toml": '[project]\nname = "my-lib"',
      },
    },
  );
  expect(await project.packages("f")).toEqual([
    "archive==null",
    "bare==3.0+cpu",
    "forked==2.0",
    "my-lib==null",
    "old-style==null",
    "six==1.16.0",
    "tool==null",
    "zope-interface==7.0",
  ]);
  expect(await project.packages("f", "--runtime", "python3.11")).toContain("forked==1.0");
  expect(project.index.requests).toEqual([]);
});

test.for([
  ["a byte-order mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16 from PowerShell", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a Latin-1 comment", (text) => Buffer.from(`# café\n${text}`, "latin1")],
])("a file with %s gives the same plan", async ([, save]) => {
  expect(await (await pinned(save(hashedRequirements(WHEELS)))).packages("f")).toEqual(ALL);
});

test("each bad line is reported with its number", async () => {
  const project = await pinned("six==1.0\nrequests>=2\n\nflask\nnumpy==1.*\nwhat is this\n");
  expect(await project.fail(["plan"])).toMatchInlineSnapshot(`
    "error[INVALID_LOCK]: requirements.txt:6: "is this" is not a valid version specifier
      hint: write a requirement such as NAME, NAME>=1.2 or NAME==1.2.3
    "
  `);
  project.write({
    "requirements.txt": "six==1.0 --hash=sha256:abc\n--frobnicate\n-r gone.txt\n  --hash=sha256:abc",
  });
  expect(await project.fail(["plan"])).toMatchInlineSnapshot(`
    "error[INVALID_LOCK]: requirements.txt:1: "sha256:abc" is not a hash, such as sha256: and 64 hex digits
      hint: correct that line
    error[INVALID_LOCK]: requirements.txt:2: --frobnicate is not an option of requirements files
      hint: correct that line
    error[INVALID_LOCK]: requirements.txt:3: the file "gone.txt" that it includes does not exist
      hint: correct that line
    error[INVALID_LOCK]: requirements.txt:4: this hash needs a "\\" at the end of the line before it
      hint: correct that line
    "
  `);
  project.write({ "requirements.txt": "six==1.0\nsix==2.0" });
  expect(await project.fail(["plan"])).toContain("six 1.0 and six 2.0 are both needed");
});

test("`# via` comments are the edges, so a closure needs no download", async () => {
  const text = [
    "boto3==1.0\n    # via -r requirements.in",
    "botocore==1.0  # via boto3",
    "dates==2.0\n    # via\n    #   -r requirements.in\n    #   botocore",
    "requests==1.0\n    # via\n    #   -c constraints.txt\n    #   demo (pyproject.toml)",
    "urllib3==1.0  # via botocore, requests\n# The end",
  ].join("\n");
  const subset = await pinned(text, { config: 'dependencies = ["requests"]' });
  expect(await subset.packages("f", "--offline")).toEqual(["requests==1.0", "urllib3==1.0"]);
  const lean = await pinned(text, { config: 'provided = ["boto3"]' });
  expect(await lean.packages("f", "--offline")).toEqual(["dates==2.0", "requests==1.0", "urllib3==1.0"]);
});

test("without comments, the wheels' metadata gives the edges", async () => {
  const packagesWith = async (config) => (await pinned(ALL.join("\n"), { config })).packages("f");
  expect(await packagesWith('dependencies = ["requests"]')).toEqual(["requests==1.0", "urllib3==1.0"]);
  expect(await packagesWith('dependencies = ["requests[socks]"]')).toEqual([
    "requests==1.0",
    "socks==1.0",
    "urllib3==1.0",
  ]);
  expect(await packagesWith('provided = ["boto3"]')).toEqual(["requests==1.0", "socks==1.0", "urllib3==1.0"]);
});

test("a project beside the file chooses among its pins, and a mismatch gives a warning", async () => {
  const project = await pinned(ALL.join("\n"), {
    files: { "pyproject.toml": '[project]\nname = "demo"\ndependencies = ["requests"]' },
  });
  expect(await project.packages("f")).toEqual(["requests==1.0", "urllib3==1.0"]);
  project.write({ "pyproject.toml": '[project]\nname = "demo"\ndependencies = ["requests>=2", "flask"]' });
  expect((await project.succeed(["build"])).stderr).toContain(
    "no pin satisfies requests>=2, no pin satisfies flask",
  );
  for (const text of ["[tool.ruff]", '[project]\nname = "demo"\ndynamic = ["dependencies"]']) {
    expect(await project.write({ "pyproject.toml": text }).packages("f")).toEqual(ALL);
  }
});

test("pins that leave out or contradict what their wheels need give warnings", async () => {
  const wheels = [
    ...WHEELS,
    makeWheel({ name: "urllib3", version: "0.9", headers: ["Requires-Python: >=3.13"] }),
  ];
  const project = await pinned("botocore==1.0\nurllib3==0.9", { wheels });
  const { stderr } = await project.succeed(["build"]);
  expect(stderr).toContain("botocore needs dates, which is not in this lock and so not in the zip");
  expect(stderr).toContain("botocore needs urllib3>=1.0, but urllib3 0.9 is pinned");
  expect(stderr).toContain("the pinned urllib3 needs Python >=3.13");
});

test("pins that leave out what an extra needs give a warning, whether a pin or a wheel asks for it", async () => {
  const wheels = [...WHEELS, makeWheel({ name: "client", requires: ["requests[socks]"] })];
  const project = await pinned("", { wheels });
  for (const pins of ["requests[socks]==1.0", "client==1.0\nrequests==1.0"]) {
    project.write({ "requirements.txt": `${pins}\nurllib3==1.0` });
    expect((await project.succeed(["build"])).stderr).toContain(
      "requests needs socks, which is not in this lock",
    );
  }
  project.write({ "requirements.txt": "client==1.0\nrequests==1.0\nurllib3==1.0\nsocks==1.0" });
  expect((await project.succeed(["build"])).stderr).not.toContain("warning");
});

test("only files with a locked hash are used", async () => {
  const [pure, native] = ["py3-none-any", "cp312-cp312-manylinux2014_x86_64"].map((tag) =>
    makeWheel({ name: "pkg", tag }),
  );
  const sdist = makeSdist({ name: "pkg" });
  const project = await pinned(hashedRequirements([pure]), { wheels: [pure, native, sdist] });
  await project.succeed(["build"]);
  expect(project.zip()["pkg.py"]).toContain("py3-none-any");
  await project.write({ "requirements.txt": hashedRequirements([pure, native]) }).succeed(["build"]);
  expect(project.zip()["pkg.py"]).toContain("manylinux2014");
  project.write({ "requirements.txt": hashedRequirements([sdist]) });
  expect(await project.fail(["build", "--only-binary"])).toContain("NEEDS_BUILD");
  project.write({
    "requirements.txt": hashedRequirements([sdist, { ...pure, hash: `sha256:${"0".repeat(64)}` }]),
  });
  expect(await project.fail(["build"])).toContain("HASH_MISMATCH");
});

test("a pin without a hash is not taken from another index than the one asked for", async () => {
  const project = await pinned("pkg==1.0", {
    wheels: [makeWheel({ name: "pkg", files: { "public.py": "" } })],
  });
  expect(await project.built()).toEqual(["app.py", "public.py"]);
  const other = await startIndex([makeWheel({ name: "pkg", files: { "private.py": "" } })]);
  expect(await project.built("f", "--index-url", other.url)).toEqual(["app.py", "private.py"]);

  project.write({ "requirements.txt": `--extra-index-url ${other.url}\npkg==1.0` });
  other.intercept = (request, response) => response.writeHead(403).end();
  expect(await project.fail(["build"])).toContain("HTTP 403");
  other.intercept = () => false;
  expect(await project.built()).toEqual(["app.py", "private.py"]);
});

test("indexes with a port and an @ in their path are not taken for one another", async () => {
  const project = await pinned("pkg==1.0");
  for (const module of ["first.py", "second.py"]) {
    const index = await startIndex([makeWheel({ name: "pkg", files: { [module]: "" } })]);
    index.intercept = ({ url }, response) =>
      url.startsWith("/feed@Local") &&
      response.writeHead(302, { location: url.replace("/feed@Local", "") }).end();
    expect(await project.built("f", "--index-url", `${index.origin}/feed@Local/simple`)).toEqual([
      "app.py",
      module,
    ]);
  }
});

test("a version that the index lacks is named", async () => {
  expect(await (await pinned("requests==9.9")).fail(["build"])).toMatch(
    /requests 9.9 could not be found\n.*no file of this version/,
  );
});

test.for([
  "--no-index\n--find-links wheels\npkg==1.0",
  "wheels/pkg-1.0-py3-none-any.whl",
  "pkg @ file:wheels/pkg-1.0-py3-none-any.whl",
])("a local wheel without a hash is read anew on each build: %j", async (text) => {
  const project = await pinned(text);
  for (const module of ["first.py", "second.py"]) {
    project.write({
      "wheels/pkg-1.0-py3-none-any.whl": makeWheel({ name: "pkg", files: { [module]: "" } }).bytes,
    });
    expect(await project.built("f", "--offline")).toEqual(["app.py", module]);
  }
});

test("a wheel at a bare URL without a hash is fetched anew unless offline", async () => {
  const project = await pinned("");
  project.write({ "requirements.txt": `pkg @ ${project.index.origin}/files/pkg-1.0-py3-none-any.whl` });
  for (const module of ["first.py", "second.py"]) {
    project.index.files = [makeWheel({ name: "pkg", files: { [module]: "" } })];
    expect(await project.built()).toEqual(["app.py", module]);
  }
  expect(await project.built("f", "--offline")).toEqual(["app.py", "second.py"]);
});

test("what the store learnt for another target does not change the wheel chosen", async () => {
  const [old, ...recent] = ["2014_x86_64", "_2_28_x86_64", "_2_28_aarch64"].map((platform) =>
    makeWheel({ name: "pkg", tag: `py3-none-manylinux${platform}` }),
  );
  const extra = await startIndex([old]);
  const project = await pinned(`--extra-index-url ${extra.url}\n${hashedRequirements([old, ...recent])}`, {
    wheels: recent,
  });
  const env = { WHEELPACK_INDEX_URL: "", PIP_INDEX_URL: project.index.url };
  const chosen = [];
  for (const architecture of ["x86_64", "arm64", "x86_64"]) {
    const { stdout } = await project.succeed(["build", "--json", "--arch", architecture], { env });
    chosen.push(JSON.parse(stdout).functions.f.packages[0].file);
  }
  expect(chosen).toEqual([old.filename, recent[1].filename, old.filename]);
});

test("a wheel at a URL may match any of its line's hashes", async () => {
  const project = await pinned("");
  const { filename, hash } = WHEELS.at(-1);
  const line = `socks @ ${project.index.origin}/files/${filename} --hash=sha256:${"0".repeat(64)}`;
  expect(await project.write({ "requirements.txt": line }).fail(["build"])).toContain("HASH_MISMATCH");
  expect(await project.write({ "requirements.txt": `${line} --hash=${hash}` }).built()).toContain("socks.py");
});

test.for([
  "-i https://me:SEC/RET@index.example/simple\na==1",
  "-r https://me:SECRET@index.example/more.txt",
  "a[b c] @ https://me:SECRET@index.example/a.zip",
  "a https://me:SECRET@index.example/a.zip",
  "a @ git+https://SECRET@index.example/a.git@main",
  "a @ file://me:SECRET@index.example/a",
])("the error for %j shows no password", async (text) => {
  const stderr = await (
    await pinned(text)
  ).fail(["build", "--offline"], { env: { WHEELPACK_INDEX_URL: "" } });
  expect(stderr).toContain("index.example");
  expect(stderr).not.toMatch(/SEC|RET/);
});

test("a misspelt extra or provided name gives a warning", async () => {
  const project = await pinned(ALL.join("\n"), {
    config: 'dependencies = ["requests[sock]", "boto3"]\nprovided = ["boto"]',
  });
  const { stderr } = await project.succeed(["build"]);
  expect(stderr).toContain('requests has no extra "sock"\n  hint: did you mean "socks"?');
  expect(stderr).toMatch(/UNKNOWN_PROVIDED]: wheelpack.toml:4: "boto" .*\n {2}hint: did you mean "boto3"/);
});

test("a lock beside a function's code is pointed out, and `project` selects it", async () => {
  const files = { "functions/a/app.py": APP, "functions/a/requirements.txt": "socks==1.0" };
  const project = await pinned("dates==2.0", { config: 'sources = ["functions/a"]', files });
  expect((await project.succeed(["build"])).stderr).toMatch(
    /UNUSED_PROJECT]: functions.a.requirements.txt: .*\n.*set project = "functions.a"/,
  );
  project.write({ "wheelpack.toml": '[functions.f]\nhandler = "app.handler"\nproject = "functions/a"' });
  expect((await project.succeed(["build"])).stderr).not.toContain("warning");
  expect(await project.built()).toEqual(["app.py", "requirements.txt", "socks.py"]);
});

test("`==` takes the highest local version that fits, as pip does, and `===` takes none", async () => {
  const wheels = [
    makeWheel({ name: "torch", tag: "cp312-cp312-manylinux2014_x86_64" }),
    makeWheel({ name: "torch", version: "1.0+cpu" }),
    makeWheel({ name: "torch", version: "1.0+mac", tag: "py3-none-macosx_11_0_arm64" }),
  ];
  const project = await pinned("", { wheels });
  for (const [pin, version] of [
    ["torch==1.0", "1.0+cpu"],
    ["torch===1.0", "1.0"],
    [`torch==1.0 --hash=${wheels[0].hash}`, "1.0"],
    [`torch==1.0 --hash=${wheels[1].hash}`, "1.0+cpu"],
  ]) {
    const { stdout } = await project.write({ "requirements.txt": pin }).succeed(["build", "--json"]);
    expect(project.zip()["torch.py"], pin).toContain(`VERSION = "${version}"`);
    expect(JSON.parse(stdout).functions.f.packages[0].version, pin).toBe(version);
  }
  const unstated = await pinned(`torch==1.0 --hash=${wheels[0].hash}`, { wheels, index: { hashes: false } });
  await unstated.succeed(["build"]);
  expect(unstated.zip()["torch.py"]).toContain('VERSION = "1.0"');
});

test.for(["==", "==="])(
  "a release that the store knows by its plain key builds offline, pinned with %s",
  async (operator) => {
    const project = await pinned(`socks${operator}1.0`);
    await project.succeed(["build"]);
    const notes = join(project.store, "notes-v1");
    const written = readdirSync(notes).find((name) =>
      readFileSync(join(notes, name), "utf8").includes('"listings"'),
    );
    // The name that stores have had from the first release on.
    renameSync(join(notes, written), join(notes, `${digest('["release","socks","1.0",[]]')}.json`));
    await project.succeed(["build", "--offline", "--out", "../again"]);
    expect(project.bytes("f", "../again").equals(project.bytes())).toBe(true);
  },
);

test("a yanked wheel is taken if those that are left are for other machines", async () => {
  const wheels = [
    { ...makeWheel({ name: "a" }), yanked: true },
    makeWheel({ name: "a", tag: "py3-none-win_amd64" }),
  ];
  const project = await pinned("a==1.0", { wheels });
  for (const out of ["dist", "../warm"])
    expect((await project.succeed(["build", "--out", out])).stderr).toContain("warning[YANKED]");
  expect(project.zip()["a.py"]).toContain("py3-none-any");
});

test("a yanked file is the last resort, with a warning", async () => {
  const best = { ...makeWheel({ name: "a", tag: "cp312-cp312-manylinux2014_x86_64" }), yanked: true };
  const project = await pinned("a==1.0\nb==1.0", {
    wheels: [best, makeWheel({ name: "a" }), { ...makeWheel({ name: "b" }), yanked: "broken" }],
  });
  const { stderr } = await project.succeed(["build"]);
  expect(stderr.match(/warning.*/g)).toEqual([
    "warning[YANKED]: requirements.txt: b 1.0 has been withdrawn from its index",
  ]);
  expect(project.zip()["a.py"]).toContain("py3-none-any");
});

test("an index that answers 403 for what it lacks is passed over only when its settings say so", async () => {
  const extra = await startIndex([]);
  extra.intercept = (_, response) => response.writeHead(403).end();
  const project = await pinned(`--extra-index-url ${extra.url}\nsocks==1.0`);
  expect(await project.fail(["build"])).toMatch(/HTTP 403[^]*`ignore-error-codes` in uv.toml/);
  project.write({ "uv.toml": `[[index]]\nurl = "${extra.url}/"\nignore-error-codes = [403]` });
  expect(await project.built()).toEqual(["app.py", "socks.py"]);
});

test("a path is found from the folder that pip would have run in", async () => {
  const socks = WHEELS.at(-1);
  const project = await pinned("", {
    config: 'lock = "requirements/prod.txt"',
    files: {
      "requirements/prod.txt": `--only-final :all:\n-e .\n./libs/own\nvendor/${socks.filename}`,
      [`vendor/${socks.filename}`]: socks.bytes,
      "libs/own/pyproject.toml": '[project]\nname = "own"\nversion = "1"',
      "libs/own/own.py": "",
    },
  });
  expect(await project.built()).toEqual(["app.py", "own.py", "socks.py"]);
  project.write({ "requirements/prod.txt": "./vendor/old_lib-1.0.tar.gz", "vendor/old_lib-1.0.tar.gz": "" });
  expect(await project.packages("f")).toEqual([expect.stringMatching(/^old-lib==/)]);
});

test("a folder's dynamic version is read as the project's own is", async () => {
  const project = await pinned("./lib", {
    files: {
      "lib/pyproject.toml":
        '[project]\nname = "lib"\ndynamic = ["version"]\n[tool.setuptools.dynamic]\nversion.attr = "lib.VERSION"',
      "lib/lib.py": 'VERSION = "3.4"',
    },
  });
  await project.succeed(["build"]);
  expect(project.zip()["lib-3.4.dist-info/METADATA"]).toContain("Version: 3.4");
});

test("a pin whose marker is false stays out, though a wheel asks for it", async () => {
  const project = await pinned('requests==1.0\nurllib3==1.0; sys_platform == "never"', {
    config: 'dependencies = ["requests"]',
  });
  expect((await project.succeed(["build"])).stderr).toContain(
    "urllib3, which is not locked for this function and target",
  );
  expect(await project.built()).toEqual(["app.py", "requests.py"]);
  project.write({ "wheelpack.toml": '[functions.f]\nhandler = "app.handler"\ndependencies = ["urllib3"]' });
  expect(await project.fail(["build"])).toContain(
    "has urllib3 only with a marker that is false for this target",
  );
});

test("a faulty dependency group is an error only for a function that uses it", async () => {
  const pyproject = `[project]\nname = "demo"\ndependencies = ["socks"]\n[dependency-groups]\nbad = ["?"]\nall = [{ include-group = "bad" }]\npdm = ["-e file:///\${PROJECT_ROOT}/x#egg=dates"]`;
  const project = await pinned(ALL.join("\n"), {
    config: 'groups = ["pdm"]\n[functions.g]\nhandler = "app.handler"\ngroups = ["all"]',
    files: { "pyproject.toml": pyproject },
  });
  expect(await project.packages("f")).toEqual(["dates==2.0", "socks==1.0"]);
  expect(await project.fail(["build", "g"])).toMatch(
    /INVALID_PROJECT\]: pyproject.toml:5: .*"\?" is not a valid requirement/,
  );
});

test.for([
  [
    "a group that the file does not pin",
    '[dependency-groups]\ndev = ["pytest", "dates"]',
    ["dates", "socks"],
  ],
  [
    "an extra that the file does not pin",
    '[project.optional-dependencies]\ntest = ["pytest"]',
    ["dates", "socks"],
  ],
  ["a group that the file pins", '[dependency-groups]\ndev = ["socks", "dates"]', []],
])("a project beside the file declares only %s", async ([, declared, shipped]) => {
  const files = { "pyproject.toml": `[project]\nname = "app"\nversion = "1"\n${declared}` };
  const project = await pinned("dates==2.0\nsocks==1.0", { files });
  const { packages } = JSON.parse((await project.succeed(["build", "--json"])).stdout).functions.f;
  expect(packages.map(({ name }) => name)).toEqual(shipped);
});

// What the props of the CDK constructs mean. oracles/cdk.test.js has the constructs themselves, under the real CDK.
import { readdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { filesOf, startApp } from "../support/cdk.js";
import { startIndex } from "../support/index-server.js";
import { APP, Project } from "../support/project.js";
import { makeWheel } from "../support/wheels.js";

const WHEELS = [
  makeWheel({ name: "six", files: { "six.py": "", "six_data/tests/a.py": "" } }),
  makeWheel({ name: "six", version: "2.0", files: { "six2.py": "" } }),
  makeWheel({ name: "ini", files: { "ini.py": "" } }),
];
const SIX = ["six.py", "six_data/tests/a.py"];

async function app(files, options) {
  const index = await startIndex(WHEELS);
  const project = new Project({ "fn/index.py": APP, ...files }, { PIP_INDEX_URL: index.url });
  return Object.assign(startApp(project, options), { project, index });
}

test("a construct gets the packages of its entry, and none from above unless it names them", async () => {
  const pipfileLock = { _meta: { "pipfile-spec": 6, sources: [] }, default: { ini: { version: "==1.0" } } };
  const cdk = await app({
    "pyproject.toml":
      'project = { name = "infra", version = "0", requires-python = ">=3.13", dependencies = ["aws-cdk-lib"] }',
    "requirements.lock": "aws-cdk-lib==2.0\n",
    "api/requirements.txt": "six==1.0\n",
    "api/v1/app.py": "def main(event, context): ...\n",
    "api/tests/test_app.py": "",
    "both/index.py": APP,
    "both/requirements.txt": "six==1.0\n",
    "both/Pipfile.lock": JSON.stringify(pipfileLock),
  });
  expect((await cdk.function("Plain")).files).toEqual(["index.py"]);
  const props = {
    entry: "api",
    index: "v1/app.py",
    handler: "main",
    bundling: { assetExcludes: ["tests", "absent"] },
  };
  expect(await cdk.function("Api", props)).toMatchObject({
    handler: "v1.app.main",
    files: ["requirements.txt", ...SIX, "v1/app.py"],
  });
  const both = (await cdk.function("Both", { entry: "both" })).files;
  expect([both.includes("ini.py"), both.includes("six.py")]).toEqual([true, false]);
  const named = await cdk.function("Named", {
    wheelpack: { lock: "api/requirements.txt", exclude: ["six_data"] },
  });
  expect(named.files).toEqual(["index.py", "six.py"]);
  expect(await cdk.end()).not.toMatch(/warning|Taking/);
});

test("the keys at the top of wheelpack.toml are defaults, and its functions and layers play no part", async () => {
  const cdk = await app({
    "wheelpack.toml": `runtime = "python3.9"\nexclude = ["**/*.md", "*.rst"]\nlayers.other.sources = ["fn"]
      functions.f = { handler = "gone.handler", layers = ["other"] }\nfunctions.g.slim = true`,
    "fn/README.md": "",
    "layer/shared.py": "",
    "layer/README.md": "",
  });
  expect((await cdk.function("F")).files).toEqual(["index.py"]);
  expect((await cdk.layer("L")).files).toEqual(["python/shared.py"]);
  expect((await cdk.function("G", { wheelpack: { exclude: [] } })).files).toEqual(["README.md", "index.py"]);
  expect(await cdk.end()).toBe("");
});

test("what cannot be honoured is refused by name, and with no bundling nothing is built", async () => {
  const cdk = await app({ "fn/requirements.txt": "six==1.0\n", "layer/a.py": "" });
  const refusals = [
    ...["image", "command", "commandHooks", "entrypoint"].map((name) => [
      { bundling: { [name]: {} } },
      `bundling.${name}: Wheelpack`,
    ]),
    [{ bundling: { assetExclude: [] } }, /unknown key bundling.assetExclude\n.*assetExcludes/],
    [{ bundling: { assetExcludes: "tests" } }, "bundling.assetExcludes must be a list"],
    [{ bundling: { assetExcludes: ["+ a"] } }, "bundling.assetExcludes[0]"],
    [
      { bundling: { environment: { PIP_INDEX_URL: "${Token[TOKEN.9]}" } } },
      "environment.PIP_INDEX_URL: it is known only",
    ],
    [{ bundling: { outputPathSuffix: "../x" } }, "bundling.outputPathSuffix"],
    [{ bundling: { assetHashType: "custom" } }, "bundling.assetHash goes with"],
    [{ bundling: { assetHashType: "SOURCE", assetHash: "1" } }, "bundling.assetHash goes with"],
    ...["handler", "runtime", "architecture", "layers", "image", "deploy"].map((name) => [
      { wheelpack: { [name]: "x" } },
      `wheelpack.${name}: `,
    ]),
    [{ runtime: "nodejs22.x" }, "runtime: only Python"],
    [{ runtime: undefined }, "runtime is missing"],
    [{ index: "index.js" }, "index: only a .py file"],
    [{ index: "main.py" }, "index: fn/main.py does not exist"],
    [{ entry: "gone" }, "entry: gone is not a folder"],
  ];
  for (const [props, message] of refusals) {
    const { error } = await cdk.function("F", { ...props, bundlingRequired: false });
    expect(error).toMatch(/^Wheelpack cannot build S\/F\nerror\[INVALID_PROPS\]: S\/F: /);
    expect(error).toMatch(message);
  }
  const { asset } = await cdk.function("F", { runtime: "python3.8", bundlingRequired: false });
  expect(asset).toEqual({ path: cdk.project.path("fn"), exclude: ["*.pyc"] });
  const inRoot = await cdk.function("F", { entry: ".", index: "fn/index.py", bundlingRequired: false });
  expect(inRoot.asset.exclude).toEqual(["*.pyc", "cdk.out"]);

  expect((await cdk.function("F", { runtime: "python3.8" })).error).toContain("and not for python3.8");
  expect((await cdk.layer("L", { compatibleRuntimes: undefined })).error).toContain("compatibleRuntimes: ");
  expect((await cdk.function("F", { wheelpack: { slimm: true } })).error).toMatch(
    /unknown key .*slimm\n.*slim/,
  );
  expect([cdk.index.requests, readdirSync(cdk.project.path("cdk.out"))]).toEqual([[], []]);
});

test("the other bundling options are honoured", async () => {
  const cdk = await app({
    "layer/requirements.txt": "ini==1.0\n",
    "common/util.py": "",
    "laid/python/a.py": "",
    "laid/bin/tool": "",
  });
  const inContainer = {
    ...{ user: "root", network: "host", securityOpt: "x", workingDirectory: "/", platform: "linux/amd64" },
    ...{ bundlingFileAccess: "VOLUME_COPY", poetryIncludeHashes: true, poetryWithoutUrls: true },
    ...{ assetHashType: "output", outputPathSuffix: "./", buildArgs: { POETRY_VERSION: "2" } },
    volumes: [{ hostPath: "/cache", containerPath: "/tmp/pip-cache" }],
  };
  expect(await cdk.function("A", { bundling: inContainer })).toEqual(await cdk.function("B"));
  const volumes = [
    { hostPath: "common", containerPath: "/asset-input/lib/" },
    { hostPath: "pip.conf", containerPath: "/etc/pip.conf" },
  ];
  expect((await cdk.function("C", { bundling: { volumes } })).files).toEqual(["index.py", "lib/util.py"]);

  const site = "python/lib/python3.12/site-packages";
  const withSuffix = (outputPathSuffix) => ({ bundling: { outputPathSuffix } });
  expect((await cdk.layer("D", withSuffix(site))).files).toEqual([
    `${site}/ini.py`,
    `${site}/requirements.txt`,
  ]);
  expect((await cdk.layer("E", { entry: "laid", ...withSuffix("") })).files).toEqual([
    "bin/tool",
    "python/a.py",
  ]);
  expect((await cdk.layer("F", { entry: "laid", ...withSuffix("x") })).error).toContain("outputPathSuffix");
  expect((await cdk.function("G", withSuffix("app"))).files).toEqual(["app/index.py"]);
  const first = await cdk.layer("H", { compatibleRuntimes: ["python3.8", "python3.12"] });
  expect(first.files).toEqual(["python/ini.py", "python/requirements.txt"]);

  const bundling = { assetHash: "v1" };
  expect((await cdk.function("I", { bundling })).asset.assetHash).toBe("v1");
  expect((await cdk.layer("J", { bundling })).error).toContain("S-I has the same one");
  expect((await cdk.end()).match(/^warning.*/gm)).toEqual([
    "warning[IGNORED_SETTING]: S/C: bundling.volumes: nothing is mounted at /etc/pip.conf",
    "warning[MISSING_HANDLER]: S/G: bundling.outputPathSuffix puts the code into app/, where Lambda does not look for index.handler",
  ]);
});

test("an index in the bundling options wins over the machine's, and is asked only for its own construct", async () => {
  const own = await startIndex([makeWheel({ name: "inner", files: { "inner.py": "" } })]);
  own.intercept = ({ headers }, response) => !headers.authorization && !!response.writeHead(401).end();
  const cdk = await app({
    "layer/requirements.txt": "inner==1.0\n",
    "fn/requirements.txt": "ini==1.0\n",
    "fn/index.py": `import ini, inner\n${APP}`,
  });
  cdk.project.env.UV_DEFAULT_INDEX = cdk.index.url;
  const PIP_INDEX_URL = own.url.replace("//", "//aws:secret@");
  for (const option of ["environment", "buildArgs"]) {
    const { files } = await cdk.layer(option, {
      bundling: { [option]: { PIP_INDEX_URL, HOME: "/nowhere" } },
    });
    expect(files).toContain("python/inner.py");
  }
  expect((await cdk.function("F", { layers: ["environment"] })).files).toEqual([
    "index.py",
    "ini.py",
    "requirements.txt",
  ]);
  expect(cdk.index.requests.filter((path) => path.includes("inner"))).toEqual([]);
  await cdk.synthesis("F", { layers: ["environment"] });
  expect(await cdk.end()).not.toMatch(/warning|secret/);
});

test("imports are checked against the layers and the path that a function has at synthesis", async () => {
  const cdk = await app({
    "layer/requirements.txt": "ini==1.0\n",
    "fn/index.py": `import ini\n${APP}`,
    "vendored/index.py": `import dep\n${APP}`,
    "vendored/vendor/dep.py": "",
    "pruned/index.py": `${APP}    import shared\n`,
    "pruned/requirements.txt": "ini==1.0\n",
    "needy/shared.py": "import ini\n",
  });
  const strict = { wheelpack: { strict: true } };
  await cdk.layer("L");
  expect((await cdk.function("Early", { layers: ["L"], ...strict })).files).toEqual(["index.py"]);
  for (const [id, props] of [["Late"], ["LateAndStrict", strict]]) {
    await cdk.function(id, props);
    expect(await cdk.synthesis(id, { layers: ["L"] })).toEqual({ error: undefined });
  }
  await cdk.function("Path", { entry: "vendored" });
  await cdk.synthesis("Path", { environment: { variables: { PYTHONPATH: "/var/task/vendor" } } });
  await cdk.function("Strict", strict);
  expect((await cdk.synthesis("Strict")).error).toContain("error[MISSING_IMPORT]");
  await cdk.function("Moved", { layers: ["L"] });
  expect((await cdk.synthesis("Moved", { architecture: "arm64" })).error).toContain(
    "a function for python3.12 on arm64",
  );

  await cdk.layer("Needy", { entry: "needy" });
  await cdk.function("Pruned", { entry: "pruned", wheelpack: { prune: true } });
  expect((await cdk.synthesis("Pruned", { layers: ["Needy"] })).error).toContain(
    "list it in the prop `layers`",
  );

  const served = { entry: "needy", index: "shared.py", layers: ["L"] };
  expect((await cdk.function("Served", served)).error).toContain("error[MISSING_HANDLER]");
  const environment = { AWS_LAMBDA_EXEC_WRAPPER: "/opt/bootstrap" };
  expect((await cdk.function("Served", { ...served, environment })).files).toEqual(["shared.py"]);

  await cdk.function("Alone");
  await cdk.synthesis("Alone");
  expect((await cdk.end()).match(/^warning.*/gm)).toEqual([
    expect.stringMatching(/MISSING_IMPORT.*fn\/index.py:1.*ini/),
  ]);
});

test("layers whose ids differ only in case, or in what a name cannot hold, stay apart", async () => {
  const layers = ["x/y", "x-y", "X-y", "共通", "依存"];
  const modules = layers.map((_, at) => `m${at}`);
  const files = Object.fromEntries(modules.map((name) => [`${name}/${name}.py`, ""]));
  const cdk = await app({ ...files, "fn/index.py": `import ${modules.join(", ")}\n${APP}` });
  for (const [at, id] of layers.entries()) await cdk.layer(id, { entry: modules[at] });
  expect((await cdk.function("処理", { layers })).files).toEqual(["index.py"]);
  expect(await cdk.end()).toBe("");
});

test("the assembly holds each zip once, and a later synthesis builds only what has changed", async () => {
  const cdk = await app({ "fn/requirements.txt": "six==1.0\n", "fn/.env.production": "", "layer/a.py": "" });
  const { project } = cdk;
  await cdk.layer("L");
  const { asset } = await cdk.function("F", { layers: ["L"] });
  expect(readdirSync(project.path("cdk.out"))).toEqual([expect.any(String), expect.any(String)]);
  expect(basename(asset.path)).toMatch(/^asset\.[\da-f]{64}\.zip$/);

  const next = startApp(project);
  await next.layer("L");
  const again = async () => (await next.function("F", { layers: ["L"] })).asset;
  expect(await again()).toEqual(asset);
  rmSync(asset.path);
  expect(await again()).toEqual(asset);
  project.write({ "fn/requirements.txt": "six==2.0\n" });
  expect(filesOf((await again()).path)).toHaveProperty(["six2.py"]);

  project.write({ "fn/requirements.txt": "six==1.0\n", "layer/requirements.txt": "ini\n" });
  const context = { "@aws-cdk/core:assetHashSalt": "x", "wheelpack:locked": "true" };
  const salted = startApp(project, { context });
  expect((await salted.function("F")).asset.assetHash).not.toBe(asset.assetHash);
  expect((await salted.layer("L")).error).toContain(
    "run `wheelpack lock -C layer --runtime python3.12 --arch x86_64`",
  );
});

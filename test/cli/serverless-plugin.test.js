// The plugin, called as the framework calls it. test/slow/serverless.test.js has the real framework.
import { chmodSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { resolvedService } from "../../dist/lib/frontends/serverless/framework.js";
import Plugin from "../../dist/lib/frontends/serverless/plugin.js";
import { APP } from "../support/project.js";
import { emptyFiles, OLD_PLUGIN, pathsIn, PLUGIN, service, serviceProject } from "../support/serverless.js";
import { makeWheel, uvLock } from "../support/wheels.js";

const WHEELS = ["one", "two"].map((name) => makeWheel({ name }));
const PYPROJECT = '[project]\nname = "demo"\nversion = "0"\ndependencies = ["one", "two"]\n';

afterEach(() => vi.unstubAllEnvs());

/** The service after `package`, with the warnings and a function that lists a zip. */
async function packaged(project, keys, only) {
  for (const [name, value] of Object.entries(project.env)) vi.stubEnv(name, value);
  project.declare({ plugins: [PLUGIN], ...keys });
  const framework = {
    serviceDir: project.folder,
    classes: { Error },
    configSchemaHandler: { defineFunctionProperties() {} },
    service: structuredClone(service({ plugins: [PLUGIN], ...keys })),
    getProvider: () => ({
      naming: { getLambdaLayerLogicalId: (name) => `id-${name}` },
      getStage: () => "prod",
    }),
  };
  const warnings = [];
  const log = { warning: (text) => warnings.push(text), notice() {}, info() {} };
  const { hooks } = new Plugin(framework, { function: only }, { log });
  await hooks["before:package:initialize"]();
  await hooks[only ? "before:deploy:function:packageFunction" : "before:package:createDeploymentArtifacts"]();
  const paths = (name = "f") =>
    pathsIn(project.path(".serverless", `${name}.zip`)).filter((path) => !path.includes(".dist-info/"));
  return { ...framework.service, warnings, paths };
}

test("a src layout, a lock above and the configuration apply, with package.patterns, as in `wheelpack build`", async () => {
  const project = await serviceProject({}, emptyFiles("src/secrets/prod.json src/a.md src/b.md"), WHEELS);
  project.write({
    "../pyproject.toml": PYPROJECT,
    "../uv.lock": uvLock(WHEELS, ["one", "two"], project.index),
    "src/main.py": APP,
    "wheelpack.toml": 'provided = ["one"]\n[functions.f]\nruntime = "python3.9"\nexclude = ["a.md"]',
  });
  const { paths, functions, warnings } = await packaged(project, {
    package: { patterns: ["!src/secrets/**"] },
    custom: { wheelpack: { provided: ["two"] } },
    functions: { f: { handler: "main.handler" }, g: { handler: "main.handler", wheelpack: false } },
  });
  expect([paths(), warnings]).toEqual([["b.md", "main.py", "one.py"], []]);
  expect([functions.f.package.artifact, functions.g.package]).toEqual([".serverless/f.zip", undefined]);
  expect((await project.succeed(["build"])).stdout).toContain("python3.12");
  expect(project.bytes().equals(project.bytes("f", ".serverless"))).toBe(true);
});

test("the variables that bear on a handler count, as in `wheelpack build`, and no other is passed on", async () => {
  const files = { serve: "#!/bin/sh\nexec python -m app\n", "unused.py": "" };
  const project = await serviceProject({}, files);
  chmodSync(project.path("serve"), 0o755);
  const layers = ["arn:aws:lambda:us-east-1:000000000000:layer:tool:1"];
  const keys = {
    provider: { layers, environment: { DD_LAMBDA_HANDLER: "app.handler", TOKEN: "sesame" } },
    custom: { wheelpack: { prune: true } },
    functions: {
      known: { handler: "datadog_lambda.handler.handler" },
      other: { handler: "tracer.wrap", environment: { KEY: "sesame" } },
      script: { handler: "serve", environment: { AWS_LAMBDA_EXEC_WRAPPER: "/opt/bootstrap" } },
    },
  };
  const { paths } = await packaged(project, keys);
  const names = Object.keys(keys.functions);
  expect(names.map((name) => paths(name))).toEqual([["app.py"], ["app.py"], ["app.py", "serve"]]);
  await project.succeed(["build"]);
  for (const name of names) expect(project.bytes(name).equals(project.bytes(name, ".serverless"))).toBe(true);
  const passedOn = resolvedService({ serviceDir: project.folder, service: service(keys) });
  expect(JSON.stringify(passedOn)).not.toContain("sesame");
});

test("Wheelpack's keys win over the old plugin's, and its patterns leave `files` alone", async () => {
  const files = { "a.txt": "one==1.0", "sub/requirements.txt": "two==1.0", "sub/app.py": APP };
  const project = await serviceProject({}, files, WHEELS);
  const { paths } = await packaged(project, {
    package: { patterns: ["!**/*.txt"] },
    custom: { pythonRequirements: { fileName: "a.txt" } },
    functions: {
      f: { handler: "app.handler", wheelpack: { files: { "b.txt": "a.txt" } } },
      g: { handler: "app.handler", wheelpack: { project: "sub" } },
    },
  });
  expect(paths()).toEqual(["app.py", "b.txt", "one.py", "sub/app.py"]);
  expect(paths("g")).toEqual(["app.py", "two.py"]);
  const custom = { pythonRequirements: { fileName: "a.txt" }, wheelpack: { lock: "sub/requirements.txt" } };
  expect((await packaged(project, { custom })).paths()).toContain("two.py");
});

test("a requirements.txt is installed whole, unless a project beside it has dependencies", async () => {
  const pyproject = '[project]\nname = "demo"\nversion = "0"\n';
  const files = { "requirements.txt": "one==1.0\ntwo==1.0", "src/main.py": APP };
  const project = await serviceProject({}, files, WHEELS);
  const functions = { f: { handler: "main.handler" } };
  project.write({ "pyproject.toml": `${pyproject}[dependency-groups]\ndev = ["two"]` });
  expect((await packaged(project, { functions })).paths()).toEqual(["main.py", "one.py", "two.py"]);
  project.write({ "pyproject.toml": `${pyproject}dependencies = ["one"]` });
  expect((await packaged(project, { functions })).paths()).toEqual(["main.py", "one.py"]);
  expect((await packaged(project, { functions, custom: { pythonRequirements: {} } })).paths()).toContain(
    "two.py",
  );
});

test("`layer` keeps its name, beside Wheelpack's own layers", async () => {
  const project = await serviceProject({}, { "requirements.txt": "one==1.0", "lib/l.py": "" }, WHEELS);
  const Ref = { Ref: "PythonRequirementsLambdaLayer" };
  const keys = {
    package: { patterns: ["!lib/**", "!*.txt"] },
    custom: {
      pythonRequirements: { layer: { retain: true } },
      wheelpack: { layers: { lib: { sources: ["lib"] }, unused: { sources: ["lib"] } } },
    },
    functions: { f: { handler: "app.handler", layers: [Ref], wheelpack: { layers: ["lib"] } } },
  };
  const { layers, functions, paths } = await packaged(project, keys);
  expect(Object.keys(layers)).toEqual(["lib", "pythonRequirements"]);
  expect(layers.pythonRequirements).toMatchObject({ name: "shop-prod-python-requirements", retain: true });
  expect(functions.f.layers).toEqual([Ref, { Ref: "id-lib" }]);
  expect([paths(), paths("pythonRequirements.layer")]).toEqual([["app.py"], ["python/one.py"]]);
  expect((await packaged(project, keys, "f")).warnings).toEqual([
    expect.stringContaining("does not publish"),
  ]);
  // Where no function has the layer, they keep their packages.
  expect((await packaged(project, { ...keys, functions: service().functions })).paths()).toContain("one.py");
});

test("serverless-wsgi installs nothing itself, and both plugins together are refused", async () => {
  const wsgi = "node_modules/serverless-wsgi";
  const project = await serviceProject(
    {},
    {
      "requirements.txt": "werkzeug==1.0",
      [`${wsgi}/wsgi_handler.py`]: APP,
      [`${wsgi}/serverless_wsgi.py`]: "",
    },
    [makeWheel({ name: "werkzeug" })],
  );
  const { custom, paths } = await packaged(project, {
    plugins: [PLUGIN, "serverless-wsgi"],
    custom: { wsgi: { app: "app.app" } },
    functions: { f: { handler: "wsgi_handler.handler" } },
  });
  expect(custom.wsgi.packRequirements).toBe(false);
  expect(paths()).toEqual(expect.arrayContaining([".serverless-wsgi", "werkzeug.py", "wsgi_handler.py"]));
  await expect(packaged(project, { plugins: [OLD_PLUGIN, PLUGIN] })).rejects.toThrow(
    `takes the place of ${OLD_PLUGIN}`,
  );
});

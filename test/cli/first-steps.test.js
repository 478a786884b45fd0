// The way from no configuration to a zip: each hint on it leads on.
import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { sbom, size } from "../../dist/lib/index.js";
import { demo } from "../support/demo.js";
import { startIndex } from "../support/index-server.js";
import { APP, Project } from "../support/project.js";
import { makeWheel } from "../support/wheels.js";

const TEMPLATE = `Resources:
  Api:
    Type: AWS::Serverless::Function
    Properties: {CodeUri: api, Handler: app.handler, Runtime: python3.13, Architectures: [arm64]}
`;
const SAM = { "template.yaml": TEMPLATE, "api/app.py": APP, "api/requirements.txt": "", "unused.py": APP };
const initJson = async (project, ...args) =>
  JSON.parse((await project.succeed(["init", "--json", ...args])).stdout);

test("with a template, init writes nothing, and says what build makes", async () => {
  const project = new Project(SAM);
  expect(await project.succeed(["init"])).toMatchObject({
    stdout: "",
    stderr: `From template.yaml, \`wheelpack build\` makes:
  dist/Api.zip  app.handler, python3.13 on arm64
No configuration is needed. Next: wheelpack build
`,
  });
  expect(existsSync(project.path("wheelpack.toml"))).toBe(false);

  const { stdout, stderr } = await project.succeed(["init", "--prune", "--arch", "x86_64"]);
  expect(stdout).toBe("prune = true\n");
  expect(stderr).toContain("--arch is not written, since template.yaml says that");
  expect(await project.built("Api")).toEqual(["app.py"]);
});

test("of several templates, init saves the one that is named", async () => {
  const project = new Project({
    "a/template.yaml": TEMPLATE,
    "b/template.yaml": TEMPLATE,
    "b/api/app.py": APP,
  });
  expect(await project.fail(["init"])).toContain("as in --template a/template.yaml");
  expect((await initJson(project, "--template", "b/template.yaml")).text).toBe(
    'template = "b/template.yaml"\n',
  );
  expect(await project.built("Api")).toEqual(["app.py"]);
});

test("init --handler goes before a template, with the defaults and a warning", async () => {
  const { stdout, stderr } = await new Project(SAM).succeed(["init", "--handler", "app.handler"]);
  expect(stdout).toMatch(/^runtime = "python3.12"\narchitecture = "x86_64"\n\n\[functions.api\]/);
  expect(stderr).toContain('hint: set runtime = "python3.13" if');
  expect(stderr).toContain("template.yaml is not read");
});

test("init leaves out examples and docs, with their templates and locks", async () => {
  const project = new Project({
    "functions/docs/app.py": APP,
    "docs/snippet.py": APP,
    "examples/sam/template.yaml": TEMPLATE,
    "examples/sam/api/app.py": APP,
    "examples/sam/api/requirements.txt": "not a requirement",
  });
  const { stdout, stderr } = await project.succeed(["init", "--json"]);
  expect(JSON.parse(stdout).functions).toEqual({
    docs: { handler: "app.handler", sources: ["functions/docs"] },
  });
  expect(stderr).toContain("Leaving out the handlers in docs, examples (--source docs takes those)");
  expect((await initJson(project, "--dry-run", "--source", "docs")).functions).toHaveProperty("snippet");
});

test("a configuration with no function leads to a dry run, which changes nothing", async () => {
  const pyproject = '[tool.wheelpack]\nruntime = "python3.11"\n';
  const project = new Project({ "pyproject.toml": pyproject, "orders.py": APP });
  expect(await project.fail(["build"])).toContain("`wheelpack init --dry-run` prints some");
  const { stdout, stderr } = await project.succeed(["init", "--dry-run"]);
  expect(stdout).toContain('[tool.wheelpack.functions.orders]\nhandler = "orders.handler"');
  expect(stderr).toContain("Runtime: python3.11, from pyproject.toml:2");
  expect(stderr).toContain("pyproject.toml has a configuration already");
  expect(project.read("pyproject.toml")).toBe(pyproject);

  project.write({ "pyproject.toml": pyproject + stdout });
  expect(await project.fail(["build"])).toContain(
    "hint: move this table's keys into the [tool.wheelpack] at line 1, and remove this header",
  );
});

test.for([".", "functions"])(
  "a Pipfile in %s with only development packages needs no lock",
  async (folder) => {
    const pipfile = '[packages]\n\n[dev-packages]\npytest = "*"\n';
    const project = new Project({ [`${folder}/Pipfile`]: pipfile, [`${folder}/notify.py`]: APP });
    expect((await project.succeed(["init"])).stderr).not.toContain("warning");
    expect((await project.succeed(["build"])).stderr).toBe("");
    expect(project.zip("notify")).toHaveProperty(["notify.py"]);
    project.write({ [`${folder}/Pipfile`]: '[packages]\npay = "*"\n' });
    expect((await project.run(["build"])).stderr).toContain("[NO_LOCK]");
  },
);

test("the CDK's own requirements stay out of its functions", async () => {
  const index = await startIndex([makeWheel({ name: "aws-cdk-lib" }), makeWheel({ name: "pay" })]);
  const files = {
    "requirements.txt": "aws-cdk-lib==1.0\npay==1.0\n",
    "plain/ping.py": `import boto3, json\n${APP}`,
    "lambda/orders.py": `import pay\n${APP}`,
  };
  const project = new Project(files, { WHEELPACK_INDEX_URL: index.url });
  expect((await project.succeed(["init"])).stderr).toContain("since requirements.txt has the CDK");
  expect(await project.built("orders")).toEqual(["orders.py", "pay.py"]);
  expect(project.read("wheelpack.toml")).toContain('handler = "ping.handler"\ndependencies = []\n');
  expect(Object.keys(project.zip("ping"))).toEqual(["ping.py"]);
});

test("a function that takes nothing from the CDK's requirements does not have them resolved", async () => {
  const project = new Project({ "requirements.txt": "aws-cdk-lib>=2\n", "lambda/ping.py": APP });
  await project.succeed(["init"]);
  expect(await project.built("ping", "--offline")).toEqual(["ping.py"]);
});

test.for([
  ["Chalice", { "api/app.py": `from chalice import Chalice\n@app.lambda_function()\n${APP}` }],
  ["Zappa", { "zappa_settings.yml": "dev: {app_function: api.app}", "api.py": "app = Flask()" }],
])("%s generates its own handlers", async ([name, files]) => {
  const project = new Project(files);
  for (const command of ["build", "init"])
    expect(await project.fail([command])).toMatch(
      new RegExp(`NO_FUNCTIONS.*${name} generates its own handler`),
    );
  const { stdout, stderr } = await project.write({ "job.py": APP }).succeed(["init"]);
  expect(stdout.match(/^handler = .*/gm)).toEqual(['handler = "job.handler"']);
  expect(stderr).toContain("warning[GENERATED_HANDLER]");
});

test("one function needs no name, whatever layers there are, and two do", async () => {
  const project = await demo({ wheels: [makeWheel({ name: "pay" })], config: "[tool.wheelpack.layers.all]" });
  const options = { cwd: project.folder, cacheDir: project.store };
  expect((await project.succeed(["why", "pay"])).stdout).toContain("pay 1.0 is in f's own zip");
  expect((await size(options)).name).toBe("f");
  expect((await project.succeed(["sbom"])).stdout).toBe((await project.succeed(["sbom", "f"])).stdout);
  expect(await project.fail(["venv", "f"], { status: 2 })).toContain(
    "f is a function, and no folder is named",
  );

  project.configure('[tool.wheelpack.functions.g]\nhandler = "app.handler"');
  await expect(sbom(options)).rejects.toMatchObject({ code: "USAGE", hint: "name one: f, g" });
  expect(await project.fail(["venv", "g"], { status: 2 })).toContain("g is a function, and no folder is");
  expect(await project.fail(["why", "g"], { status: 2 })).toContain("g is a function, and no package is");
  expect(await project.fail(["venv", "env"], { status: 2 })).toContain("name one: f, g");
});

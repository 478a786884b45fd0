// `build --sam`. test/slow/sam.test.js gives its result to the real SAM.
import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { samFunction, samLayer, samProject, samTemplate } from "../support/sam.js";

const BUILT = ".aws-sam/build/template.yaml";
const builtIn = (project, file = BUILT) => parse(project.read(file), { logLevel: "silent" });
const ONE = samTemplate({ Api: samFunction("api") });

test("the built template names the zips, and every other path still leads to its file", async () => {
  const include = { "Fn::Transform": { Name: "AWS::Include", Parameters: { Location: "api.yaml" } } };
  const template = samTemplate(
    {
      Api: samFunction(undefined, {
        Layers: [{ Ref: "Shared" }],
        Environment: { Variables: { Location: "api" } },
      }),
      Shared: samLayer("shared", { BuildMethod: "python3.12" }),
      Zipped: samFunction("ready.zip"),
      Flow: { Type: "AWS::Serverless::StateMachine", Properties: { DefinitionUri: "flow.json" } },
      Rest: { Type: "AWS::Serverless::Api", Properties: { DefinitionBody: include } },
      Far: { Type: "AWS::Serverless::Api", Properties: { DefinitionUri: "s3://bucket/api.yaml" } },
      Inner: { Type: "AWS::Serverless::Application", Properties: { Location: "inner/t.yaml" } },
    },
    { Globals: { Function: { CodeUri: "api" } } },
  );
  const project = await samProject({
    "template.yaml": template,
    "shared/a.py": "",
    "inner/t.yaml": samTemplate({ Deep: samFunction("../api") }),
  });
  expect((await project.succeed(["build", "--sam"])).stderr).toContain(
    `Wrote ${BUILT}, for \`sam deploy\`\n`,
  );
  expect(project.read("template.yaml")).toBe(template);
  const properties = Object.values(builtIn(project).Resources).map(({ Properties }) => Properties);
  expect(properties).toMatchObject([
    { CodeUri: "../../dist/Api.zip", Environment: { Variables: { Location: "api" } } },
    { ContentUri: "../../dist/Shared.layer.zip" },
    { CodeUri: "../../ready.zip" },
    { DefinitionUri: "../../flow.json" },
    { DefinitionBody: { "Fn::Transform": { Parameters: { Location: "../../api.yaml" } } } },
    { DefinitionUri: "s3://bucket/api.yaml" },
    { Location: "Inner/template.yaml" },
  ]);
  expect(builtIn(project, ".aws-sam/build/Inner/template.yaml").Resources.Deep.Properties.CodeUri).toBe(
    "../../../dist/Deep.zip",
  );
});

test("a template that `sam build` has replaced is written again, and a flag's target goes into it", async () => {
  const project = await samProject({ "template.yaml": ONE });
  for (let round = 0; round < 3; round++) await project.succeed(["build", "--sam"]);
  await project.write({ [BUILT]: ONE }).succeed(["build", "--sam"]);
  expect(builtIn(project).Resources.Api.Properties.CodeUri).toBe("../../dist/Api.zip");
  expect((await project.succeed(["build", "--sam", "--arch", "arm64"])).stderr).toContain(
    "The built template sets Architectures to arm64",
  );
  expect(builtIn(project).Resources.Api.Properties.Architectures).toEqual(["arm64"]);
});

test("a samconfig.toml that would bypass the result is a warning", async () => {
  const setting = (file) => ({
    "samconfig.toml": `version = 0.1\n[default.deploy.parameters]\ntemplate_file = "${file}"`,
  });
  const project = await samProject({ "template.yaml": ONE, ...setting("template.yaml") });
  expect((await project.succeed(["build", "--sam"])).stderr).toContain(
    "warning[NOT_BUILT]: samconfig.toml:3: this setting makes SAM deploy template.yaml, and not these zips",
  );
  expect((await project.write(setting(BUILT)).succeed(["build", "--sam"])).stderr).not.toContain("warning");
});

test("other languages are left to `sam build`, and it is said when that is missing or fails", async () => {
  const project = await samProject({
    "template.yaml": samTemplate({
      Api: samFunction("api"),
      Web: samFunction(undefined, { Runtime: "nodejs22.x" }),
    }),
    "bin/sam": "#!/bin/sh\necho npm is missing; exit 1",
  });
  expect((await project.succeed(["build", "--sam"])).stderr).toContain(
    "`sam` is not on the PATH, so Web would be deployed as source, with no dependencies\n  hint: run `sam build -t .aws-sam/wheelpack/template.yaml`",
  );
  for (const file of [BUILT, ".aws-sam/wheelpack/template.yaml"])
    expect(
      Object.values(builtIn(project, file).Resources).map(({ Properties }) => Properties.CodeUri),
    ).toEqual(["../../dist/Api.zip", "../.."]);
  chmodSync(project.path("bin/sam"), 0o755);
  expect(await project.fail(["build", "--sam"], { env: { PATH: project.path("bin") } })).toContain(
    "`sam build` failed:\n    npm is missing",
  );
});

test("what SAM could not deploy is refused", async () => {
  const project = await samProject({
    "template.yaml": samTemplate({ Api: samFunction("api"), Two: samFunction("api") }),
  });
  expect(await project.fail(["build", "--sam", "Api"], { status: 2 })).toContain(
    "--sam needs the zip of every function",
  );
  expect(await project.fail(["build", "--sam", "--handler", "a.b"], { status: 2 })).toContain(
    "--sam needs a SAM or CloudFormation template",
  );
  project.write({ "wheelpack.toml": '[functions.Api]\nlayers = ["mine"]\n[layers.mine]\nsources = ["api"]' });
  expect(await project.fail(["build", "--sam"])).toContain(
    "wheelpack.toml:2: Api relies on the layer mine, which its template would not deploy with it",
  );
});

test("a runtime or a CPU that comes from a parameter is written out", async () => {
  const Parameters = {
    Python: { Type: "String", Default: "python3.13" },
    Cpu: { Type: "String", Default: "arm64" },
    Cpus: { Type: "CommaDelimitedList", Default: "arm64" },
  };
  const functions = {
    Api: samFunction("api", { Runtime: { Ref: "Python" }, Architectures: [{ Ref: "Cpu" }] }),
    List: samFunction("api", { Architectures: { Ref: "Cpus" } }),
    Shared: samFunction("api"),
  };
  const Globals = { Function: { Architectures: [{ Ref: "Cpu" }] } };
  const project = await samProject({ "template.yaml": samTemplate(functions, { Parameters, Globals }) });
  await project.succeed(["build", "--sam"]);
  const built = Object.values(builtIn(project).Resources).map(({ Properties }) => Properties);
  expect(built[0].Runtime).toBe("python3.13");
  expect(built.map(({ Architectures }) => Architectures)).toEqual([["arm64"], ["arm64"], ["arm64"]]);
});

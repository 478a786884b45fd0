// How a SAM or CloudFormation file is read and written again.
import { relative } from "node:path";
import { expect, test } from "vitest";
import { Inputs } from "../../src/base/io/inputs.ts";
import { readSam } from "../../src/project/templates/sam/read.ts";
import { edited } from "../../src/project/templates/sam/yaml-edit.ts";
import { Project } from "../support/project.js";
import { HEAD, samFunction, samLayer, samTemplate } from "../support/sam.js";

function read(text, files = {}) {
  const project = new Project({ "template.yaml": text, ...files });
  return {
    ...readSam(project.path("template.yaml"), new Inputs({}), project.folder),
    folder: project.folder,
  };
}

const AROUND = `${HEAD}Parameters:
  Minor: { Type: String, Default: 3.10 }
  Stage: { Type: String, Default: prod }
  Pair: { Type: CommaDelimitedList, Default: "python3.9, python3.10" }
  Open: { Type: String }
  Stored: { Type: "AWS::SSM::Parameter::Value<String>", Default: /runtime }
Mappings: { ByStage: { prod: { Runtime: python3.10 } } }
Conditions:
  IsProd: !Equals [!Ref Stage, prod]
  IsDev: !Not [!Condition IsProd]
  Both: !And [{ Condition: IsProd }, !Or [!Condition IsDev, !Equals [a, a]]]
  Far: !Equals [!Ref "AWS::Region", eu-west-1]
  Loop: !Not [!Condition Loop]
Resources:
  F:
    Type: AWS::Serverless::Function
    Properties:
      Handler: app.handler
      Role: !GetAtt Role.Arn
      Runtime: `;
const withRuntime = (text, files) => read(AROUND + text, files).functions.get("F");

test.for([
  "!Sub python${Minor}",
  '{ "Fn::Sub": ["python${Mine}", { Mine: !Ref Minor }] }',
  '!Join ["", [python, !Ref Minor, !Ref "AWS::NoValue"]]',
  "!Select [1, !Ref Pair]",
  '!Select ["0", !Split ["|", "python3.10|x"]]',
  "!FindInMap [ByStage, !Ref Stage, Runtime]",
  "!FindInMap [ByStage, dev, Runtime, { DefaultValue: python3.10 }]",
  "!If [Both, python3.10, !Ref Open]",
  "!If [IsDev, !ImportValue x, python3.10]",
])("%s is worked out", (text) => {
  expect(withRuntime(text)).toMatchObject({ keys: { runtime: "python3.10" }, faults: {} });
});

test.for([
  ["!Ref Open", "UNKNOWN_VALUE", "the parameter Open has no value until the stack is deployed", 21],
  ["!Ref Stored", "UNKNOWN_VALUE", "only AWS knows the value of the SSM parameter Stored", 21],
  ["!ImportValue shared", "UNKNOWN_VALUE", "only AWS knows the value of Fn::ImportValue", 21],
  ['"{{resolve:ssm:/x}}"', "UNKNOWN_VALUE", "only AWS knows the value of {{resolve:ssm:/x}}", 21],
  ["!If [Far, python3.10, python3.11]", "UNKNOWN_VALUE", "only AWS knows the value of AWS::Region", 13],
  ["!If [Loop, a, b]", "INVALID_TEMPLATE", "this value refers to itself", 14],
  ["!FindInMap [ByStage, dev, Runtime]", "INVALID_TEMPLATE", "the Mappings have no ByStage.dev.Runtime", 21],
  ["python3.7", "INVALID_TEMPLATE", "F is for python3.7, and Wheelpack builds for python3.9 and later", 21],
])("%s is a fault with its line", ([text, code, message, line]) => {
  expect(withRuntime(text).faults.runtime).toMatchObject({ code, message, line });
});

test.for([
  ["toml", '[default.deploy.parameters]\nparameter_overrides = "Stage=\\"a b\\" Minor=\\"3.13\\""'],
  ["toml", '[default.global.parameters]\nparameter_overrides = ["Stage=dev", "Minor=3.13"]'],
  [
    "toml",
    '[default.build.parameters]\nparameter_overrides = "ParameterKey=Minor,ParameterValue=3.13"\n[prod.deploy.parameters]\nparameter_overrides = "Minor=3.9"',
  ],
  ["yaml", "default:\n  deploy:\n    parameters:\n      parameter_overrides:\n        - Minor: 3.13"],
])("a parameter's value in samconfig.%s wins over its default: %#", ([suffix, text]) => {
  expect(withRuntime("!Sub python${Minor}", { [`samconfig.${suffix}`]: text }).keys.runtime).toBe(
    "python3.13",
  );
});

test("SAM_CONFIG_ENV chooses the environment of samconfig.toml", () => {
  const project = new Project({
    "template.yaml": `${AROUND}!Sub python\${Minor}`,
    "samconfig.toml": '[prod.deploy.parameters]\nparameter_overrides = "Minor=3.13"',
  });
  const runtimeWith = (env) =>
    readSam(project.path("template.yaml"), new Inputs(env), project.folder).functions.get("F").keys.runtime;
  expect([{}, { SAM_CONFIG_ENV: "prod" }].map(runtimeWith)).toEqual(["python3.10", "python3.13"]);
});

test("what has no Python source is passed over, with the reason", () => {
  const plain = (Code) => ({
    Type: "AWS::Lambda::Function",
    Properties: { Code, Runtime: "python3.12", Handler: "a.b" },
  });
  const template = read(
    samTemplate({
      Node: samFunction("web", { Runtime: "nodejs22.x" }),
      Image: samFunction(undefined, { PackageType: "Image" }, { Metadata: { DockerContext: "." } }),
      Inline: samFunction(undefined, { InlineCode: "x" }),
      OnS3: samFunction({ "Fn::Sub": "s3://${Bucket}/a.zip" }),
      InBucket: samFunction({ Bucket: "b", Key: "k" }),
      Zipped: samFunction("a.zip"),
      Skipped: samFunction("a", {}, { Metadata: { SkipBuild: true } }),
      PlainInline: plain({ ZipFile: "x" }),
      Plain: plain("./src"),
      NodeLayer: samLayer("n", { BuildMethod: "nodejs22.x" }),
    }),
  );
  expect([...template.functions.keys()]).toEqual(["Plain"]);
  expect(Object.fromEntries(template.passedOver)).toEqual({
    ...{ Node: "nodejs22.x", Image: "an image", Inline: "inline code", PlainInline: "inline code" },
    ...{ OnS3: "already packaged", InBucket: "already packaged", Zipped: "already packaged" },
    ...{ Skipped: "SkipBuild", NodeLayer: "nodejs22.x" },
  });
  expect(template.leftToSam).toEqual(["Node", "Image", "NodeLayer"]);
});

test("layers reach a nested stack as an output and as a joined parameter, and twins get their stack's name", () => {
  const nest = (Location, Parameters) => ({
    Type: "AWS::Serverless::Application",
    Properties: { Location, Parameters },
  });
  const arn = "arn:aws:lambda:eu-west-1:1:layer:x:1";
  const layers = { "Fn::Join": [",", [{ "Fn::GetAtt": "Base.Outputs.Deps" }, arn]] };
  const template = read(
    samTemplate({
      Base: nest("base.yaml"),
      Shop: nest("shop/t.yaml", { Layers: layers, Cpu: "arm64" }),
      F: samFunction("f"),
      Far: nest("https://index.example/t"),
    }),
    {
      "base.yaml": samTemplate(
        { Deps: samLayer("deps", { BuildMethod: "python3.12" }) },
        { Outputs: { Deps: { Value: { Ref: "Deps" } } } },
      ),
      "deps/shared.py": "",
      "shop/t.yaml": samTemplate(
        { F: samFunction(undefined, { Architectures: [{ Ref: "Cpu" }] }) },
        {
          Parameters: { Layers: { Type: "CommaDelimitedList" }, Cpu: { Type: "String", Default: "x86_64" } },
          Globals: { Function: { Layers: { Ref: "Layers" } } },
        },
      ),
    },
  );
  expect([...template.functions.keys()]).toEqual(["F", "Shop-F"]);
  const { keys, unseenLayers } = template.functions.get("Shop-F");
  expect([relative(template.folder, keys.sources[0]), keys.architecture, keys.layers, unseenLayers]).toEqual([
    "shop",
    "arm64",
    ["Deps"],
    [arn],
  ]);
  expect(template.layers.get("Deps").keys.architecture).toBe("arm64");
});

test("a stack that nests itself is refused, and one that is missing or generated is a warning", () => {
  const nest = (TemplateURL) =>
    samTemplate({ S: { Type: "AWS::CloudFormation::Stack", Properties: { TemplateURL } } });
  expect(() => read(nest("template.yaml"))).toThrow("template.yaml includes itself");
  expect(read(nest("gone.yaml")).warnings).toMatchObject([{ code: "NOT_BUILT", line: 6 }]);
  const loop = samTemplate({ "Fn::ForEach::All": ["N", ["a"], { "F${N}": samFunction("a") }] });
  expect(read(loop).warnings).toMatchObject([{ message: "the functions of Fn::ForEach::All are not built" }]);
});

const LOOSE = `${HEAD}Resources:
  A: &function
    Type: AWS::Serverless::Function
    Properties: &shared
      Runtime: python3.9
      Runtime: python3.12
      Handler: app.handler
      CodeUri: &code a
      Description: "one
two"
      Policies: [
      x,
      y
      ]
  B: *function
  C:
    Type: AWS::Serverless::Function
    Properties:
      <<: *shared
      Handler: other.handler
      Tags: { ON: yes, "NO": "012", Octal: 012, Code: *code, Empty: }
`;

test("YAML that only the deployers accept is read, with aliases and merges", () => {
  const { functions } = read(LOOSE);
  expect(Array.from(functions.values(), ({ keys }) => `${keys.handler.text} ${keys.runtime}`)).toEqual([
    "app.handler python3.12",
    "app.handler python3.12",
    "other.handler python3.12",
  ]);
  expect(() => read(`${HEAD}Resources:\n  A: [x\n  B: y\n`)).toThrow("this is not valid YAML");
});

test("an edit changes one place, and every other scalar keeps its spelling", () => {
  const text = edited(LOOSE, [
    [["Resources", "A", "Properties", "CodeUri"], "a.zip"],
    [["Resources", "C", "Properties", "CodeUri"], "c.zip"],
  ]);
  expect(text.match(/CodeUri: .*/g)).toEqual(['CodeUri: "a.zip"', "CodeUri: a", 'CodeUri: "c.zip"']);
  expect(text).toContain('{ ON: yes, "NO": "012", Octal: 012, Code: a, Empty: null }');
});

test("a layer's Makefile is left to SAM, unless it only fills python/", () => {
  const layer = (folder) =>
    samLayer(folder, { BuildMethod: "makefile" }, { CompatibleRuntimes: ["python3.12"] });
  const install = 'build:\n\tpip install -r requirements.txt -t "$(ARTIFACTS_DIR)/python"\n';
  const template = read(samTemplate({ Plain: layer("a"), Extension: layer("b") }), {
    ...{ "a/Makefile": install, "a/requirements.txt": "", "b/requirements.txt": "" },
    "b/Makefile": `${install}\tcp run $(ARTIFACTS_DIR)/extensions`,
  });
  expect([[...template.layers.keys()], template.leftToSam]).toEqual([["Plain"], ["Extension"]]);
});

// The variables of serverless.yml.
import { expect, test } from "vitest";
import { Inputs } from "../../src/base/io/inputs.ts";
import { readServerless } from "../../src/project/templates/serverless/read.ts";
import { Project } from "../support/project.js";

const FILES = {
  "conf.dev.yml": "python: { name: '${self:custom.python}' }",
  "conf.json": '{"list": ["python3.9", "python3.10"]}',
  "conf.js": "",
  ".env":
    "FROM_FILE='python3.10'\nMINOR=10\nEXPANDED=python${MAJOR:-3}.$MINOR${UNSET:+x}\nOUTER=python$SET$OUTER",
};

function read(runtime) {
  const project = new Project({
    ...FILES,
    "serverless.yml": `service: shop
provider:
  name: aws
  runtime: ${runtime}
  environment: { A: "\${ssm:/a}", B: "\${file(absent.yml):b}", C: !Sub "\${AWS::Region}" }
useDotenv: true
params: { default: { minor: 9, python: python3.10 }, dev: { minor: 10 }, prod: { minor: 11 } }
custom:
  minor: 3.10
  python: python\${self:custom.minor}
  byStage: { dev: python3.10 }
  other: \${file(conf.dev.yml)}
  loop: \${self:provider.runtime}
functions: { f: { handler: app.handler } }
resources: \${file(absent.yml)}`,
  });
  const template = readServerless(project.path("serverless.yml"), new Inputs({ SET: "3.10" }));
  return { ...template.functions.get("f"), all: template.warnings };
}

test.for([
  "${self:custom.python}",
  "${self:custom.byStage.${sls:stage}}",
  "${self:custom.byStage.${opt:stage, self:provider.stage}}",
  "${self:custom.other.python.name}",
  "${file(./conf.${opt:stage, 'dev'}.yml):python.name}",
  "${file('conf.json'):list.1}",
  '${file(absent.yml):a, env:UNSET, "python3.10"}',
  "${opt:runtime, ${self:custom.python}}",
  "python${env:SET, '3.9'}",
  "python${env:UNSET, 3.10}",
  "${env:FROM_FILE}",
  "${env:EXPANDED}",
  "${env:OUTER}",
  "python3.${param:minor}",
  "${param:python}",
  "${{self:custom.python}}",
])("%s is python3.10", (text) => {
  const { keys, faults, all } = read(text);
  expect([keys.runtime, faults, all]).toEqual(["python3.10", {}, []]);
});

test("a default that stands in for what AWS knows is warned of", () => {
  const { keys, all } = read("${ssm:/runtime, 'python3.10'}");
  expect(keys.runtime).toBe("python3.10");
  expect(all[0]).toMatchObject({
    line: 4,
    message: expect.stringContaining("only a deployment can ask ssm"),
  });
});

test.for([
  ["${self:custom.cpu.${sls:stage}}", "${sls:stage}"],
  ["${opt:cpu, 'arm64'}", "${opt:cpu}"],
  ["${param:cpu}", "${param:cpu}"],
  ["${self:custom.cpu.${env:STAGE}}", undefined],
])("a zip that is deployed with no plugin, and is built for %s, has a warning of %s", ([cpu, variable]) => {
  const project = new Project({
    "serverless.yml": `service: shop
provider: { name: aws, runtime: python3.12, architecture: "${cpu}", layers: ["arn:\${sls:stage}"] }
params: { dev: { cpu: arm64 } }
custom: { cpu: { dev: arm64 } }
functions: { f: { handler: app.handler, package: { artifact: dist/f.zip } } }`,
  });
  const { warnings } = readServerless(project.path("serverless.yml"), new Inputs({ STAGE: "dev" }));
  expect(warnings.map(({ message }) => message)).toEqual(
    variable ? [expect.stringContaining(`built with the default of ${variable},`)] : [],
  );
});

test.for([
  ["${ssm:/runtime}", "UNKNOWN_VALUE", "only a deployment can ask ssm"],
  ["${opt:runtime}", "UNKNOWN_VALUE", "command line has --runtime"],
  ["${env:UNSET, self:custom.no}", "UNKNOWN_VALUE", "UNSET is not set, and the service has no custom.no"],
  ["${self:custom.byStage.${opt:stage}, 'python3.9'}", "UNKNOWN_VALUE", "--stage"],
  ["${file(absent.yml):a}", "UNKNOWN_VALUE", "absent.yml does not exist"],
  ["${file(conf.js):a}", "UNKNOWN_VALUE", "only the framework can run"],
  ["${self:custom.loop}", "INVALID_TEMPLATE", "is defined by itself"],
  ["python${self:custom.byStage}", "INVALID_TEMPLATE", "must be text"],
])("%s is a fault", ([text, code, message]) => {
  expect(read(text).faults.runtime).toMatchObject({ code, message: expect.stringContaining(message) });
});

// The routes and variables that `dev` reads from templates, and the HTTP that it makes of results.
import { expect, test } from "vitest";
import { Inputs } from "../../src/base/io/inputs.ts";
import { replyOf } from "../../src/commands/dev/http-reply.ts";
import { describeServing, match } from "../../src/commands/dev/routing.ts";
import { whyForeign } from "../../src/commands/invoke/foreign-requests.ts";
import { readSam } from "../../src/project/templates/sam/read.ts";
import { readServerless } from "../../src/project/templates/serverless/read.ts";
import { Project } from "../support/project.js";

function hostingOf(read, text, name) {
  const project = new Project({ "t.yml": text });
  const template = read(project.path("t.yml"), new Inputs({ FROM_SHELL: "shell" }), project.folder);
  const { variables, routes, ...rest } = template.functions.get(name).hosting("eu-west-1");
  const shown = routes.map(({ method, path, format, stage, hasCors, hasAuthorizer, binaryTypes }) =>
    [method, path, format, stage, hasCors && "cors", hasAuthorizer && "auth", ...binaryTypes]
      .filter(Boolean)
      .join(" "),
  );
  return { ...rest, variables: Object.fromEntries(variables), routes: shown };
}

test("a SAM function's variables, limits and routes", () => {
  const text = `
Transform: AWS::Serverless-2016-10-31
Parameters: { Stage: { Type: String, Default: test }, Secret: { Type: String } }
Globals:
  Function: { Runtime: python3.12, Timeout: 7, Environment: { Variables: { SHARED: global, OWN: global } } }
  Api: { Cors: "'*'", BinaryMediaTypes: [image~1png] }
Resources:
  Named: { Type: AWS::DynamoDB::Table, Properties: { TableName: !Sub "orders-\${Stage}" } }
  Queue: { Type: AWS::SQS::Queue, Properties: { QueueName: q } }
  Own: { Type: AWS::Serverless::Api, Properties: { StageName: !Ref Stage, Auth: { DefaultAuthorizer: A } } }
  F:
    Type: AWS::Serverless::Function
    Properties:
      Handler: app.handler
      MemorySize: 512
      Environment:
        Variables:
          OWN: 1.10
          TABLE: !Ref Named
          QUEUE: !Ref Queue
          ARN: !GetAtt Named.Arn
          HOST: !Sub "s3.\${AWS::Region}.\${AWS::URLSuffix}"
          SECRET: !Ref Secret
          STORED: "{{resolve:ssm:/a}}"
      Events:
        A: { Type: Api, Properties: { Path: "/orders/{id}/", Method: get } }
        B: { Type: Api, Properties: { Path: /, Method: any, RestApiId: !Ref Own } }
        C: { Type: HttpApi }
        D: { Type: HttpApi, Properties: { Path: /old, Method: POST, PayloadFormatVersion: "1.0" } }
        E: { Type: Api, Properties: { Path: !Ref Secret, Method: get } }
        G: { Type: SQS }`;
  expect(hostingOf(readSam, text, "F")).toEqual({
    variables: {
      SHARED: "global",
      OWN: "1.10",
      TABLE: "orders-test",
      QUEUE: "Queue",
      ARN: "Named.Arn",
      HOST: "s3.eu-west-1.amazonaws.com",
    },
    standIns: ["QUEUE", "ARN"],
    unknown: ["SECRET", "STORED"],
    timeout: 7,
    memory: 512,
    routes: [
      "GET /orders/{id} rest Prod cors image/png",
      "ANY / rest test cors auth image/png",
      "ANY $default http $default",
      "POST /old http-1.0 $default",
    ],
    unserved: ["only AWS knows the route of E"],
    urlHasCors: false,
  });
});

test("a Serverless function's variables, limits and routes", () => {
  const text = `
service: shop
provider:
  name: aws
  runtime: python3.12
  httpApi: { cors: true }
  environment: { SHARED: "\${self:service}-\${sls:stage}", OWN: provider }
functions:
  f:
    handler: app.handler
    url: { cors: true }
    environment:
      OWN: \${env:FROM_SHELL}
      TABLE: { Ref: Table }
      JOINED: { "Fn::Join": ["/", [{ Ref: Topic }, "\${self:service}"]] }
      STORED: \${ssm:/a}
    events:
      - http: GET users/{id}
      - http: { path: "{proxy+}", method: any, cors: true, authorizer: aws_iam }
      - http: { path: mapped, method: get, integration: lambda }
      - httpApi: "POST /orders"
      - httpApi: "*"
      - httpApi: { method: "*", path: /any }
      - schedule: rate(1 day)
resources:
  Resources:
    Table: { Type: "AWS::DynamoDB::Table", Properties: { TableName: "\${self:service}-orders" } }`;
  expect(hostingOf(readServerless, text, "f")).toEqual({
    variables: { SHARED: "shop-dev", OWN: "shell", TABLE: "shop-orders", JOINED: "Topic/shop" },
    standIns: ["JOINED"],
    unknown: ["STORED"],
    timeout: 6,
    memory: 1024,
    routes: [
      "GET /users/{id} rest dev",
      "ANY /{proxy+} rest dev cors auth",
      "POST /orders http $default cors",
      "ANY $default http $default cors",
      "ANY /any http $default cors",
    ],
    unserved: ["/mapped has the integration lambda, whose mapping templates are not run"],
    urlHasCors: true,
  });
});

const FUNCTIONS = Object.entries({
  greedy: ["ANY /a/{rest+}"],
  any: ["ANY /a/{id}"],
  byId: ["GET /a/{id}"],
  named: ["GET /a/new", "GET /"],
  Bare: [],
}).map(([name, keys]) => ({
  name,
  routes: keys.map((key) => ({ method: key.split(" ")[0], path: key.split(" ")[1] })),
}));

test.for([
  ["GET /a/new", "named /a/new {}"],
  ["GET /a/new/", "named /a/new/ {}"],
  ["GET /", "named / {}"],
  ["GET /a/%C3%A9", 'byId /a/%C3%A9 {"id":"é"}'],
  ["GET /a/100%", 'byId /a/100% {"id":"100%"}'],
  ["PUT /a/new", 'any /a/new {"id":"new"}'],
  ["GET /a/b/c", 'greedy /a/b/c {"rest":"b/c"}'],
  ["GET /a", undefined],
  ["POST /", undefined],
  ["GET /Bare", "Bare / {}"],
  ["GET /Bare/x/", "Bare /x/ {}"],
  ["GET /a/new bare.localhost:3000", "Bare /a/new {}"],
])("%s goes to %s", ([request, expected]) => {
  const [method, path, host = "localhost"] = request.split(" ");
  const found = match(FUNCTIONS, { host, method, path }, "url");
  expect(found && `${found.name} ${found.path} ${JSON.stringify(found.parameters)}`).toBe(expected);
});

test.for([
  ["/orders/{id}", "http://127.0.0.1:3000/Job/"],
  ["/{proxy+}", "http://job.localhost:3000/"],
  ["/{id}", "http://job.localhost:3000/"],
  ["$default", "http://job.localhost:3000/"],
])("beside the route %s, the address that is shown reaches its own function", ([path, expected]) => {
  const all = [
    { name: "Api", routes: [{ method: "ANY", path }] },
    { name: "Job", routes: [] },
  ];
  const { url } = describeServing("http://127.0.0.1:3000", all, new Map()).functions.Job;
  const { host, pathname } = new URL(url);
  expect([url, match(all, { host, method: "GET", path: pathname }, "url").name]).toEqual([expected, "Job"]);
});

test.for([
  ["url", { a: 1 }, '200 Content-Type=application/json {"a":1}'],
  ["http", "text", "200 Content-Type=application/json text"],
  ["url", { statusCode: 201, body: { a: 1 } }, '201 Content-Type=application/json {"a":1}'],
  [
    "http",
    { statusCode: "404", cookies: ["a=1", "b=2"] },
    "404 Set-Cookie=a=1 Set-Cookie=b=2 Content-Type=text/plain; charset=utf-8 ",
  ],
  [
    "rest",
    {
      statusCode: 200,
      headers: { A: 1, "content-type": "x", "Content-Length": 99 },
      multiValueHeaders: { a: ["1", "2"] },
      body: "aGk=",
      isBase64Encoded: true,
    },
    "200 content-type=x a=1 a=2 hi",
  ],
  ["rest", "text", "it must be a dict with a statusCode and a body"],
  ["rest", { status: 200 }, 'it has "status", and a REST API takes only'],
  ["rest", { statusCode: 200, body: {} }, "its body must be text"],
  ["url", { statusCode: 42 }, "its statusCode must be from 200 to 599"],
  ["url", { statusCode: 200, headers: { A: "a\r\nB: b" } }, 'the value of its header "A"'],
])("%s: the result %j", ([format, result, expected]) => {
  const shown = () => {
    const { status, headers, body } = replyOf(Buffer.from(JSON.stringify(result)), format);
    return [status, ...headers.map((pair) => pair.join("=")), body].join(" ");
  };
  if (/^\d/.test(expected)) expect(shown()).toBe(expected);
  else expect(shown).toThrow(expected);
});

test.for([
  [{}, true],
  [{ host: "api.localhost:3000", "sec-fetch-site": "none" }, true],
  [{ host: "[::1]:3000", origin: "http://localhost:5173", "sec-fetch-site": "cross-site" }, true],
  [{ referer: "http://localhost:5173/page", "sec-fetch-site": "cross-site" }, true],
  [{ host: "site.example:3000" }, false],
  [{ host: "localhost.site.example" }, false],
  [{ host: undefined }, false],
  [{ origin: "https://site.example" }, false],
  [{ origin: "http://127.0.0.1.site.example" }, false],
  [{ origin: "null", referer: "http://localhost/" }, false],
  [{ referer: "https://site.example/localhost" }, false],
  [{ "sec-fetch-site": "cross-site" }, false],
])("a request with %j is let in: %s", ([headers, isLetIn]) => {
  expect(whyForeign({ host: "127.0.0.1:3000", ...headers }) === undefined).toBe(isLetIn);
});

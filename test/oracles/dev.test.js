// `dev`, with AWS's real runtime client and boto3. slow/dev.test.js has the debugger, the AWS CLI and a browser.
import { readdirSync, renameSync, rmSync, truncateSync } from "node:fs";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { dev as serve } from "../../src/index.ts";
import { demo, pyproject } from "../support/demo.js";
import { APP, Project } from "../support/project.js";
import { needLambdaLikeHost, realEnvironment } from "../support/real.js";
import { eventually, http, invokeAt, listenersOn, processesWith, startDev } from "../support/running.js";
import { makeWheel, uvLock } from "../support/wheels.js";

beforeEach(needLambdaLikeHost);

/** It runs the event's `run`, and returns the value of its `get`. */
const OBEDIENT = `import os, sys, time
def handler(event, context):
    scope = {**globals(), "event": event, "context": context}
    exec(event.get("run", ""), scope)
    return eval(event.get("get", "None"), scope)
`;
const ECHO = `import json, os
def handler(event, context):
    seen = {"name": context.function_name, "event": event, "env": dict(os.environ)}
    return {"statusCode": 201, "headers": {"X-Seen": "yes"}, "body": json.dumps(seen)}
`;
const table = (name, keys = "") => `\n[tool.wheelpack.functions.${name}]\nhandler = "app.handler"\n${keys}`;

async function project(options) {
  const made = await demo({ ...options, files: { "src/app.py": OBEDIENT, ...options?.files } });
  return Object.assign(made, { env: realEnvironment() });
}

test("boto3 works against it, from one function to another", async () => {
  const caller = `import base64, boto3, json
def handler(event, context):
    client = boto3.client("lambda", endpoint_url=event["url"])
    def call(**request):
        try: answer = client.invoke(**request)
        except client.exceptions.ClientError as error: return type(error).__name__
        log = base64.b64decode(answer.get("LogResult", "")).decode().split("\\n")[1:-2]
        return [answer["StatusCode"], answer.get("FunctionError"), json.loads(answer["Payload"].read() or "null"), log]
    return [call(**request) for request in event["calls"]]
`;
  const config = `deploy = { name = "prod-f" }${table("caller", 'sources = ["caller"]')}`;
  const own = { "caller/boto3/__init__.py": "", "caller/botocore/__init__.py": "" };
  const made = await project({ config, files: { "caller/app.py": caller, ...own } });
  const dev = await startDev(made);
  // Lambda's takes over from a copy that is dropped while the server runs.
  for (const path of Object.keys(own)) rmSync(made.path(path));
  const call = (event, more) => ({ FunctionName: "f", Payload: JSON.stringify(event), ...more });
  const ClientContext = Buffer.from('{"custom": {"é": 1}}').toString("base64");
  const calls = [
    call({ run: "print('one'); print('two', end='')", get: "'é'" }, { LogType: "Tail" }),
    call(
      { get: "context.client_context.custom" },
      { ClientContext, FunctionName: "prod-f", Qualifier: "live" },
    ),
    { FunctionName: "arn:aws:lambda:us-east-1:123456789012:function:f:3" },
    call({ run: "raise KeyError('gone')" }),
    call({ run: "print('later')" }, { InvocationType: "Event" }),
    call({ run: "print('never')" }, { InvocationType: "DryRun" }),
    { FunctionName: "absent" },
    { FunctionName: "f", Payload: "{a" },
  ];
  expect(await dev.invoke("caller", { url: dev.url, calls })).toEqual([
    [200, null, "é", ["one"]],
    [200, null, { é: 1 }, []],
    [200, null, null, []],
    [200, "Unhandled", expect.objectContaining({ errorType: "KeyError", errorMessage: "'gone'" }), []],
    [202, null, null, []],
    [204, null, null, []],
    "ResourceNotFoundException",
    "InvalidRequestContentException",
  ]);
  await dev.shows(/^\[f\] one\n\[f\] two\n\[f\] -- Invoke, \d+ ms\n/m);
  await dev.shows(/^\[f\] {3}File ".*\/project\/src\/app\.py", line 4, in handler\n/m);
  await dev.shows(/^\[f\] later\n/m);
  expect(dev.output).not.toContain("never");
  expect((await dev.invoke("f", "x".repeat(6_291_455))).message).toContain("over 6 MiB");
});

test("a function stays warm, and restarts only for its own inputs", async () => {
  const wheels = ["1.0", "2.0"].map((version) => makeWheel({ name: "pkg", version }));
  const config = `layers = ["l"]${table("g", 'sources = ["g"]\ndependencies = []')}\n[tool.wheelpack.layers.l]\nsources = ["shared"]`;
  const files = { "g/app.py": OBEDIENT, "shared/util.py": "V = 1", "src/own.py": "V = 1", "src/.env": "" };
  const made = await project({ wheels: wheels.slice(0, 1), config, files });
  made.index.files.push(wheels[1]);
  const dev = await startDev(made);
  const get = (text, name = "f") => dev.invoke(name, { get: text });
  const pids = () => Promise.all(["f", "g"].map((name) => get("os.getpid()", name)));
  const [f, g] = await pids();
  made.write({ "README.md": "", "src/.own.py.swp": "", "src/own.py": "V = 1" });
  expect(await pids()).toEqual([f, g]);
  expect(await get("__import__('own') and sorted(os.listdir())")).toEqual([
    "app.py",
    "own.py",
    "pkg-1.0.dist-info",
    "pkg.py",
  ]);

  // Within one second and at one size, which Python's bytecode does not tell apart.
  for (const value of [2, 3]) {
    made.write({ "src/saving": `V = ${value}` });
    renameSync(made.path("src/saving"), made.path("src/own.py"));
    expect(await get("__import__('own').V")).toBe(value);
  }
  made.write({ "shared/util.py": "V = 2", "src/new/deep.py": "V = 3" });
  expect(await get("[__import__('util').V, __import__('new.deep').deep.V]")).toEqual([2, 3]);
  rmSync(made.path("src/new"), { recursive: true });
  expect((await get("__import__('new')")).errorType).toBe("ModuleNotFoundError");
  made.write({ "uv.lock": uvLock(wheels.slice(1), ["pkg"], made.index) });
  await dev.shows(/\[f\] -- restarting for pkg-2\.0/);
  expect(await get("__import__('pkg').VERSION")).toBe("2.0");
  expect(await get("os.getpid()", "g")).toBe(g);

  made.write({ "pyproject.toml": pyproject(["pkg"], table("h")) });
  expect(await get("context.function_name", "h")).toBe("h");
  expect((await get("1", "g")).message).toContain("Function not found: g");
  await eventually(() => expect(processesWith(`${dev.tmp}/`)).not.toContain(String(g)));
  expect(readdirSync(made.folder)).not.toContain("dist");
});

test("a build error, a crash or a timeout is shown, and the server goes on", async () => {
  const made = await project({ files: { "src/app.py": "" } });
  const dev = await startDev(made, ["--timeout", "2"]);
  const errorOf = async (event) =>
    Object.values(await dev.invoke("f", event))
      .slice(0, 2)
      .sort()
      .join(" ");
  expect(dev.output).toContain("error[MISSING_HANDLER]");
  expect(await errorOf()).toMatch(/^Wheelpack.BuildError error\[MISSING_HANDLER\]/);
  made.write({ "src/app.py": `raise ValueError("at import")\n${APP}` });
  await dev.shows(/\[f\] \[ERROR\] ValueError: at import/);
  expect(await errorOf()).toBe("ValueError at import");
  expect(dev.output).not.toContain("LAMBDA_WARNING");
  made.write({ "src/app.py": OBEDIENT });
  expect(await errorOf({ run: "os.kill(os.getpid(), 11)" })).toMatch(/SIGSEGV Runtime.ExitError/);
  await dev.shows(/\[f\] -- Invoke, \d+ ms: Runtime.ExitError: Python ended with SIGSEGV/);
  const pid = await dev.invoke("f", { get: "os.getpid()" });
  expect(await errorOf({ run: "time.sleep(600)" })).toMatch(/^Sandbox.Timedout .* 2 s/);
  expect(processesWith(`${dev.tmp}/`)).not.toContain(String(pid));

  const good = made.read("pyproject.toml");
  made.write({ "pyproject.toml": `${good}[` });
  await dev.shows(/error\[INVALID_TOML\]/);
  expect((await http(dev.url)).status).toBe(502);
  made.write({ "pyproject.toml": good });
  expect(await dev.invoke("f", { get: "0 < context.get_remaining_time_in_millis() <= 2000" })).toBe(true);
});

test("a call under way finishes, while others get a process of their own and the new code", async () => {
  const made = await project();
  const dev = await startDev(made);
  const gate = JSON.stringify(made.path("gate"));
  const slow = dev.invoke("f", {
    run: `print("waiting")\nwhile not os.path.exists(${gate}): time.sleep(0.05)`,
    get: "'old'",
  });
  await dev.shows(/waiting/);
  expect(await dev.invoke("f", { get: "'beside'" })).toBe("beside");
  made.write({ "src/app.py": APP });
  expect(await dev.invoke("f", "new")).toBe("new");
  made.write({ gate: "" });
  expect(await slow).toBe("old");
});

test("a SAM template gives the routes, the events and the variables, and may be edited", async () => {
  const template = (stage, path) => `Transform: AWS::Serverless-2016-10-31
Globals:
  Function: { Runtime: python3.12, CodeUri: src, Handler: app.handler, Environment: { Variables: { STAGE: ${stage}, TABLE: !Ref T, OVER: a } } }
  HttpApi: { CorsConfiguration: true }
Resources:
  T: { Type: AWS::DynamoDB::Table }
  Api:
    Type: AWS::Serverless::Function
    Properties:
      Layers: ["arn:aws:lambda:us-east-1:123456789012:layer:tools:1"]
      Events:
        A: { Type: Api, Properties: { Path: "/${path}/{id}", Method: post } }
        B: { Type: HttpApi, Properties: { Path: "/v2/{rest+}", Method: any } }
`;
  const made = new Project({ "template.yaml": template("one", "v1"), "src/app.py": ECHO }, realEnvironment());
  const dev = await startDev(made, ["--env", "OVER=b"]);
  await dev.shows(/ {2}Api {2}POST \/v1\/\{id\}\n {7}ANY \/v2\/\{rest\+\}\n/);
  expect(dev.output).toContain("Only a deployment knows TABLE, so a logical id stands in");
  expect(dev.output).toContain("are absent (arn:aws:lambda:us-east-1:123456789012:layer:tools:1)");

  const headers = { "X-Many": ["a", "b"], Cookie: "a=1; b=2", "Content-Type": "application/json" };
  const first = await http(`${dev.url}/v1/a%20b?q=1&q=%C3%A9`, { method: "POST", headers, body: '"é"' });
  expect([first.status, first.headers["x-seen"]]).toEqual([201, "yes"]);
  expect(first.json()).toMatchObject({
    env: { STAGE: "one", TABLE: "T", OVER: "b" },
    event: {
      ...{
        resource: "/v1/{id}",
        httpMethod: "POST",
        pathParameters: { id: "a b" },
        body: '"é"',
        isBase64Encoded: false,
      },
      ...{ queryStringParameters: { q: "é" }, multiValueQueryStringParameters: { q: ["1", "é"] } },
      ...{
        headers: { "X-Many": "b" },
        multiValueHeaders: { "X-Many": ["a", "b"] },
        requestContext: { stage: "Prod" },
      },
    },
  });
  const Origin = "http://localhost:5173";
  const second = await http(`${dev.url}/v2/a/b?q=1&q=2`, {
    method: "PUT",
    headers: { ...headers, Origin },
    body: Buffer.of(255),
  });
  expect(second.headers["access-control-allow-origin"]).toBe(Origin);
  expect(second.json().event).toMatchObject({
    ...{
      version: "2.0",
      routeKey: "ANY /v2/{rest+}",
      rawPath: "/v2/a/b",
      rawQueryString: "q=1&q=2",
      cookies: ["a=1", "b=2"],
    },
    ...{ headers: { "x-many": "a,b" }, queryStringParameters: { q: "1,2" }, pathParameters: { rest: "a/b" } },
    ...{ body: "/w==", isBase64Encoded: true, requestContext: { http: { method: "PUT" } } },
  });
  const preflight = { method: "OPTIONS", headers: { Origin, "Access-Control-Request-Method": "PUT" } };
  expect((await http(`${dev.url}/v2/a`, preflight)).status).toBe(204);
  expect((await http(`${dev.url}/v1/a`)).json()).toEqual({
    message: "No function has GET /v1/a",
    routes: ["POST /v1/{id}", "ANY /v2/{rest+}"],
  });

  made.write({ "template.yaml": template("two", "moved") });
  expect((await http(`${dev.url}/moved/a`, { method: "POST" })).json().env.STAGE).toBe("two");
  await dev.shows(/Api {2}POST \/moved\/\{id\}/);
});

test("a Serverless service gives them too, with its timeout", async () => {
  const service = `service: shop
provider: { name: aws, runtime: python3.12, environment: { STAGE: "\${sls:stage}" } }
functions:
  api: { handler: app.handler, timeout: 20, events: [{ http: "GET users/{id}" }] }
`;
  const app = ECHO.replace('"name": context.function_name', '"left": context.get_remaining_time_in_millis()');
  const dev = await startDev(new Project({ "serverless.yml": service, "app.py": app }, realEnvironment()));
  const { left, env, event } = (await http(`${dev.url}/users/7`)).json();
  expect([left > 6000 && left <= 20_000, env.STAGE, event.pathParameters]).toEqual([
    true,
    "dev",
    { id: "7" },
  ]);
  expect((await dev.invoke("shop-dev-api")).statusCode).toBe(201);
});

test("it listens on loopback only, refuses other sites, and leaves nothing after SIGKILL", async () => {
  const made = await project();
  const dev = await startDev(made);
  const { port } = new URL(dev.url);
  const api = await dev.invoke("f", { get: "os.environ['AWS_LAMBDA_RUNTIME_API']" });
  expect([port, api.split(":")[1]].map(listenersOn)).toEqual([["127.0.0.1"], ["127.0.0.1"]]);
  const urls = [
    dev.url,
    `${dev.url}/2015-03-31/functions/f/invocations`,
    `http://${api}/2018-06-01/runtime/invocation/next`,
  ];
  for (const url of urls)
    for (const headers of [{ Host: `site.example:${port}` }, { Origin: "https://site.example" }])
      expect((await http(url, { method: "POST", headers, body: '{"run": "print(1234)"}' })).status).toBe(403);
  await dev.shows(/Refused a request, since it comes from a web page of https:\/\/site.example/);
  expect(dev.output).not.toContain("[f] 1234");
  expect(await made.fail(["dev", "--port", port])).toContain("is in use");

  // Python runs no other thread and no signal handler during that sum.
  const run = "import subprocess; subprocess.Popen(['sleep', '600']); print('busy'); sum(range(10**12))";
  dev.invoke("f", { run }).catch(() => {});
  await dev.shows(/busy/);
  expect(processesWith(`${dev.tmp}/`).length).toBeGreaterThanOrEqual(2);
  dev.child.kill("SIGKILL");
  await eventually(
    () => expect([processesWith(`${dev.tmp}/`), readdirSync(dev.tmp)]).toEqual([[], []]),
    20_000,
  );
});

test("this machine's wheels stand in for another CPU's, and it says so", async () => {
  const tags = ["x86_64", "aarch64"].map((cpu) => `cp312-cp312-manylinux_2_17_${cpu}`);
  const made = await project({
    wheels: tags.map((tag) => makeWheel({ name: "pkg", tag })),
    config: 'architecture = "arm64"',
  });
  const dev = await startDev(made);
  expect(dev.output).toContain(
    "Lambda's wheels for python3.12 on arm64 cannot run here, so this machine's own are used (python3.12 on Linux x86_64)",
  );
  // The client's compiled part is for arm64 too. That is how it is on a Mac.
  expect(
    await dev.invoke("f", { get: "[__import__('pkg').TAG, 'runtime_client' in sys.modules, 'é']" }),
  ).toEqual([tags[0], false, "é"]);
  expect((await dev.invoke("f", { run: "raise KeyError('é')" })).errorMessage).toBe("'é'");
  dev.child.kill("SIGINT");
  expect(await dev.ended).toEqual([130, null]);
  await eventually(
    () => expect([processesWith(`${dev.tmp}/`), readdirSync(dev.tmp)]).toEqual([[], []]),
    20_000,
  );
});

test("the library serves until it is closed, and starts one of many functions when it is called", async () => {
  const made = await project({
    config:
      [..."abcd"].map((name) => table(name)).join("") +
      table("e", 'files.model = "model"\nimage.base = "base"'),
    files: { "src/app.py": ECHO, model: "" },
  });
  // Too large for a zip, but not for an image.
  truncateSync(made.path("model"), 270e6);
  for (const [name, value] of Object.entries(made.env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  const [logs, errors] = [[], []];
  const server = await serve({
    cwd: made.folder,
    port: 0,
    eventFormat: "rest",
    onLog: (line) => logs.push(line),
    onError: (error) => errors.push(error.code),
  });
  onTestFinished(server.close);
  expect(errors).toEqual([]);
  expect(server.functions.c).toEqual({ url: `${server.url}/c/`, routes: [], debugPort: null });
  const { name, event, env } = (await http(`${server.functions.c.url}x/y`)).json();
  expect([name, event.path, event.resource]).toEqual(["c", "/x/y", "/{proxy+}"]);
  expect(logs.map(({ name, source }) => `${name} ${source}`)).toEqual(["c wheelpack", "c wheelpack"]);
  await server.close();
  expect(processesWith(env.LAMBDA_TASK_ROOT)).toEqual([]);
  await expect(invokeAt(server.url, "c")).rejects.toThrow("ECONNREFUSED");

  await expect(serve({ cwd: made.folder, port: 0, names: ["x"] })).rejects.toMatchObject({
    code: "UNKNOWN_FUNCTION",
  });
  for (const options of [{ port: NaN }, { timeout: 901 }, { debugWait: true }, { eventFormat: "v3" }])
    await expect(serve(options)).rejects.toMatchObject({ code: "USAGE" });
});

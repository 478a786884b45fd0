// `deploy` against a scripted Lambda. slow/deploy.test.js has moto.
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { NO_AWS } from "../../scripts/tools.js";
import { demo } from "../support/demo.js";
import { imageDemo } from "../support/images.js";
import { APP } from "../support/project.js";
import { ACCOUNT, refuse, startLambda } from "../support/scripted-lambda.js";
import { startScriptedRegistry } from "../support/scripted-registry.js";
import { makeWheel } from "../support/wheels.js";

const ROLE = 'deploy = { role = "arn:aws:iam::123456789012:role/r" }';
const LAYER = 'layers = ["l"]\n[tool.wheelpack.layers.l]\nsources = ["shared"]';

async function start(config, options = {}, make = demo) {
  const [aws, project] = [
    await startLambda(),
    await make({ config, files: { "shared/util.py": "" }, ...options }),
  ];
  Object.assign(project.env, NO_AWS, { AWS_ENDPOINT_URL: aws.origin, AWS_MAX_ATTEMPTS: "1" });
  /** What it printed, and what it changed. */
  const deploy = async (...args) => {
    const { status, stdout, stderr } = await project.run(["deploy", ...args]);
    return { status, lines: stdout.trim().split("\n").sort(), stderr, writes: aws.writes.splice(0) };
  };
  const existing = (name, more) =>
    (aws.functions[name] = {
      FunctionArn: `${ACCOUNT}function:${name}`,
      Handler: "app.handler",
      Runtime: "python3.12",
      RevisionId: "first",
      ...more,
    });
  return { aws, project, deploy, existing };
}

const hashOf = (project, name = "f") =>
  JSON.parse(project.read("dist/manifest.json")).functions[name].codeSha256;

/** For `before`: the first `times` calls of a kind go to `act`. */
function on(wanted, times, act) {
  return (call, ...rest) => call === wanted && times-- > 0 && act(...rest);
}

test("a function is created with its layer, and then only what changed is sent", async () => {
  const { aws, project, deploy } = await start(`${ROLE}\n${LAYER}`);
  expect(await deploy("--dry-run")).toEqual({
    status: 0,
    lines: ["f  would be created", "layer l  would be created"],
    stderr: "",
    writes: [],
  });
  aws.before = on("create", 2, () =>
    refuse("InvalidParameterValue", "The role defined for the function cannot be assumed by Lambda."),
  );
  expect(await deploy()).toMatchObject({ status: 0, writes: ["publish l", "create f"] });
  expect(aws.functions.f).toMatchObject({
    State: "Active",
    CodeSha256: hashOf(project),
    Layers: [{ Arn: `${ACCOUNT}layer:l:1` }],
  });
  expect(await deploy()).toMatchObject({ lines: ["f  unchanged", "layer l  unchanged"], writes: [] });

  project.write({ "src/app.py": `${APP}# edit` });
  expect(await deploy()).toMatchObject({
    lines: ["f  updated: code", "layer l  unchanged"],
    writes: ["code f"],
  });
  project.write({ "src/app.py": APP, "shared/util.py": "# edit" });
  expect(await deploy("--dry-run")).toMatchObject({
    lines: ["f  would be updated: layers, code", "layer l  would be updated"],
    writes: [],
  });
  expect((await deploy()).writes).toEqual(["publish l", "configuration f", "code f"]);
  // The listing has one version on each page, so both the newest and an earlier one take paging to find.
  aws.layers.l[1].Description = "";
  expect((await deploy()).writes).toEqual([]);
  project.write({ "shared/util.py": "" });
  expect((await deploy()).writes).toEqual(["configuration f"]);
  expect(aws.functions.f.Layers).toEqual([{ Arn: `${ACCOUNT}layer:l:1` }]);
});

test("a layer that is given by its ARN is attached, in the place of its other version", async () => {
  const arn = (name, version) => `arn:aws:lambda:us-east-1:999999999999:layer:${name}:${version}`;
  const { aws, deploy, existing } = await start(LAYER.replace('"l"', `"${arn("tool", 8)}", "l"`));
  existing("f", { Layers: [arn("tool", 7), arn("agent", 1)].map((Arn) => ({ Arn })) });
  await deploy();
  const attached = aws.functions.f.Layers.map(({ Arn }) => Arn);
  expect(attached).toEqual([arn("tool", 8), arn("agent", 1), `${ACCOUNT}layer:l:1`]);
});

test("settings and layers that are not Wheelpack's are left alone", async () => {
  const { aws, project, deploy, existing } = await start(
    `deploy = { name = "prod-f" }\n${LAYER}\n[tool.wheelpack.layers.old]\nsources = ["shared"]`,
  );
  const foreign = ["arn:aws:lambda:us-east-1:999999999999:layer:l:7", `${ACCOUNT}layer:agent:2`];
  existing("prod-f", {
    Handler: "old.main",
    Layers: [foreign[0], `${ACCOUNT}layer:old:1`, foreign[1]].map((Arn) => ({ Arn })),
  });
  const sent = {};
  aws.before = (call, _, input) => (sent[call] = Object.keys(input).sort());
  const { stdout } = await project.succeed(["deploy", "f", "--json", "--arch", "arm64"]);
  expect(JSON.parse(stdout).functions).toEqual({
    f: {
      awsName: "prod-f",
      status: "updated",
      changes: ["code", "architecture", "handler", "layers"],
      arn: `${ACCOUNT}function:prod-f`,
      problems: [],
    },
  });
  expect([sent.code, sent.configuration]).toEqual([
    ["Architectures", "RevisionId", "ZipFile"],
    ["Handler", "Layers", "RevisionId"],
  ]);
  expect(aws.functions["prod-f"].Layers.map(({ Arn }) => Arn)).toEqual([
    foreign[0],
    `${ACCOUNT}layer:l:1`,
    foreign[1],
  ]);
  expect((await deploy("f", "--arch", "arm64")).lines).toContain("f (prod-f)  unchanged");
});

test("throttling, conflicts and another's update are waited out", async () => {
  const { aws, project, deploy, existing } = await start(LAYER);
  const remote = existing("f", { LastUpdateStatus: "InProgress", polls: 2 });
  const added = { Arn: `${ACCOUNT}layer:added-meanwhile:1` };
  const script = [
    on("get", 2, () => refuse("TooManyRequests")),
    on("publish", 2, () => refuse("TooManyRequests")),
    on("configuration", 1, () => Object.assign(remote, { RevisionId: "other", Layers: [added] })),
    on("code", 1, () => refuse("ResourceConflict")),
  ];
  aws.before = (...words) => script.forEach((step) => step(...words));
  expect(await deploy()).toMatchObject({ status: 0, writes: ["publish l", "configuration f", "code f"] });
  expect(remote).toMatchObject({
    CodeSha256: hashOf(project),
    LastUpdateStatus: "Successful",
    Layers: [added, { Arn: `${ACCOUNT}layer:l:1` }],
  });
});

test("where the state between two calls is too large, their order is swapped", async () => {
  const { aws, deploy, existing } = await start(LAYER);
  existing("f");
  aws.before = (call) =>
    call === "configuration" &&
    !aws.functions.f.CodeSha256 &&
    refuse(
      "InvalidParameterValue",
      "Function code combined with layers exceeds the maximum allowed size of 262144000 bytes",
    );
  expect(await deploy()).toMatchObject({ status: 0, writes: ["publish l", "code f", "configuration f"] });
});

test("one failure hides no other result, and a second run finishes the job", async () => {
  const { aws, project, deploy, existing } = await start("");
  const names = ["absent", "broken", "denied", "good", "layered", "stuck"];
  const tables = names.map((name) => `[functions.${name}]\n${name === "layered" ? 'layers = ["l"]' : ""}`);
  project.write({
    "wheelpack.toml": `handler = "app.handler"\n${tables.join("\n")}\n[layers.l]\nsources = ["shared"]`,
    "pyproject.toml": project.read("pyproject.toml").split("[tool")[0],
  });
  for (const name of names.slice(1))
    existing(name, name === "stuck" ? { State: "Pending", polls: 1000 } : {});
  aws.before = (call, name) => {
    if (call === "code" && name === "broken") aws.failing.add("code");
    if (name === "denied" || call === "publish") refuse("AccessDenied", "not authorized");
  };
  const { status, lines, stderr } = await deploy("--wait", "2");
  expect([status, lines.filter((line) => !line.endsWith("failed")), lines.length]).toEqual([
    1,
    ["good  updated: code"],
    7,
  ]);
  for (const cause of [
    "there is no function absent",
    "broken failed to take the change: it broke (InternalError)",
    "could not deploy denied: AccessDeniedException",
    "its layer l failed",
    "stuck is still being changed after 2 s",
  ])
    expect(stderr).toContain(cause);

  aws.before = () => {};
  existing("absent");
  aws.functions.stuck.polls = 1;
  // A failed update shows the new hash, and runs the old code.
  expect(aws.functions.broken.CodeSha256).toBe(hashOf(project, "broken"));
  const second = await deploy();
  expect([second.status, second.writes.includes("code broken"), second.writes.includes("code good")]).toEqual(
    [0, true, false],
  );
  expect((await deploy()).writes).toEqual([]);
});

test("a large zip goes through S3, once", async () => {
  const wheels = [
    makeWheel({ name: "noise", files: { "noise.bin": { text: randomBytes(52_428_800), level: 0 } } }),
  ];
  const { aws, project, deploy, existing } = await start("", { wheels });
  existing("f");
  expect(await deploy()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('set deploy = { bucket = "NAME" }'),
    writes: [],
  });
  project.configure('strict = true\ndeploy = { bucket = "artifacts" }');
  expect(await deploy()).toMatchObject({
    stderr: "",
    writes: [`upload ${project.bytes().length}`, "code f"],
  });
  expect(aws.functions.f.CodeSha256).toBe(hashOf(project));
  existing("f");
  expect((await deploy()).writes).toEqual(["code f"]);
});

test("an image function is pushed and deployed by its digest", async () => {
  const registry = await startScriptedRegistry();
  const { aws, project, deploy } = await start(
    `${ROLE}\nimage = { base = "base", repository = "${registry.host}/app" }\n${LAYER}`,
    {},
    imageDemo,
  );
  expect([(await deploy("--dry-run")).lines, registry.requests]).toEqual([["f  would be created"], []]);
  expect((await deploy()).writes).toEqual(["create f"]);
  expect(aws.functions.f.PackageType).toBe("Image");
  expect([...registry.manifests.keys()]).toEqual([
    `f-${aws.functions.f.CodeSha256.slice(0, 12)}`,
    `sha256:${aws.functions.f.CodeSha256}`,
  ]);
  registry.requests.length = 0;
  expect([(await deploy()).writes, registry.requests]).toEqual([[], []]);
  project.write({ "shared/util.py": "# edit" });
  expect((await deploy()).writes).toEqual(["code f"]);
  project.write({ "pyproject.toml": project.read("pyproject.toml").replace('/app"', '/moved"') });
  expect((await deploy()).writes).toEqual(["code f"]);
  expect(await project.fail(["build"])).toContain("none is built as a zip");
  project.configure("");
  expect((await deploy()).stderr).toContain("runs from an image, which Lambda cannot change");
});

test("a function on Managed Instances is published, once all of it has changed", async () => {
  const { aws, project, deploy, existing } = await start("");
  const managed = { CapacityProviderConfig: {}, Handler: "old.handler" };
  aws.published.f = { ...existing("f", managed) };
  aws.failing.add("version");
  expect(await deploy()).toMatchObject({ status: 1, writes: ["code f", "configuration f", "version f"] });
  expect(await deploy("--dry-run")).toMatchObject({ lines: ["f  would be updated: published"], writes: [] });
  expect(await deploy()).toMatchObject({ lines: ["f  updated: published"], writes: ["version f"] });
  expect(aws.published.f).toMatchObject({
    State: "Active",
    CodeSha256: hashOf(project),
    Handler: "app.handler",
  });
  expect(await deploy()).toMatchObject({ lines: ["f  unchanged"], writes: [] });

  delete aws.published.f;
  existing("f", managed);
  expect((await deploy()).stderr).toContain("has no $LATEST.PUBLISHED, so the change is not live");
});

test("code that is a reference to S3 stays one in its own bucket, and the end of that is said", async () => {
  const { aws, project, deploy, existing } = await start("");
  const reference = { S3Bucket: "code", S3Key: "old.zip", S3ObjectVersion: "v1" };
  existing("f", { reference });
  expect((await deploy("--dry-run")).stderr).toMatch(/ends the storage mode REFERENCE\n.*bucket = "code"/);

  const bucket = 'deploy = { bucket = "code", name = "123456789012:function:f" }';
  project.configure(`${bucket}\n${LAYER}\ndeploy = { bucket = "code" }`);
  aws.layers.l = [{ Version: 1, Content: { ResolvedS3Object: reference } }];
  expect((await deploy()).stderr).toContain("the bucket code keeps no versions");
  aws.objectVersion = "v2";
  // With a name for a host, the SDK would put the bucket before it.
  project.env.AWS_ENDPOINT_URL_S3 = aws.origin.replace("127.0.0.1", "localhost");
  expect(await deploy()).toMatchObject({ status: 0, stderr: "" });
  const Key = `wheelpack/${Buffer.from(hashOf(project), "base64").toString("hex")}.zip`;
  expect(aws.functions.f.reference).toEqual({ S3Bucket: "code", S3Key: Key, S3ObjectVersion: "v2" });
  expect(aws.layers.l[1].Content.ResolvedS3Object.S3ObjectVersion).toBe("v2");
});

test("a repository in another Region fails a dry run", async () => {
  const repository = "123456789012.dkr.ecr.eu-west-1.amazonaws.com/app";
  const { deploy } = await start(
    `${ROLE}\nimage = { base = "base", repository = "${repository}" }`,
    {},
    imageDemo,
  );
  expect(await deploy("--dry-run")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is in eu-west-1, and a function in us-east-1 cannot run from it"),
  });
  expect(await deploy("--dry-run", "--region", "eu-west-1")).toMatchObject({ status: 0, stderr: "" });
});

test("what cannot be deployed is said before any call", async () => {
  const { project, deploy } = await start(
    'deploy = { name = "g" }\n[tool.wheelpack.functions.g]\nhandler = "app.handler"',
  );
  expect(await project.fail(["deploy"])).toContain("f and g would both be g on AWS");
  expect(await project.configure('deploy = { name = "a.b" }').fail(["deploy"])).toContain('and not "a.b"');
  project.configure("");
  Object.assign(project.env, { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined });
  expect((await deploy()).stderr).toContain("log in to AWS");
  project.env.AWS_REGION = undefined;
  expect((await deploy()).stderr).toContain("set AWS_REGION, or pass --region");
});

test("a profile is taken from AWS's own files", async () => {
  const { project, deploy } = await start(ROLE);
  project.write({
    config: `[profile prod]\nregion = eu-west-1\naws_access_key_id = testing\naws_secret_access_key = testing`,
  });
  project.env = {
    ...project.env,
    AWS_CONFIG_FILE: project.path("config"),
    AWS_REGION: undefined,
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
  };
  expect((await deploy("--profile", "prod")).writes).toEqual(["create f"]);
});

test("an update whose answer is lost is told truly, and sent again if it failed", async () => {
  const { aws, project, deploy, existing } = await start("");
  project.env.AWS_MAX_ATTEMPTS = "2";
  for (const writes of [["code f"], ["code f", "code f", "configuration f"]]) {
    existing("f");
    aws.lost.add("code");
    if (writes.length > 1) aws.failing.add("code");
    expect(await deploy()).toMatchObject({
      status: 0,
      lines: [expect.stringContaining("updated: code")],
      writes,
    });
    expect(aws.functions.f.LastUpdateStatus).toBe("Successful");
  }
});

test("a new layer comes before the code, and a new handler after it", async () => {
  const { deploy, existing } = await start(LAYER);
  existing("f", { Handler: "old.main" });
  expect((await deploy()).lines).toContain("f  updated: layers, code, handler");
});

test("an image that cannot be built stops everything, and a full build forgets functions that are gone", async () => {
  const other = '[tool.wheelpack.functions.g]\nhandler = "app.handler"';
  const { project, deploy } = await start(`${ROLE}\n${other}`);
  await project.succeed(["build"]);
  project.configure(`${ROLE}\n${other}\nimage = { base = "./none", repository = "registry.example/g" }`);
  expect(await deploy()).toMatchObject({ status: 1, writes: [] });
  await project.succeed(["build"]);
  expect(Object.keys(JSON.parse(project.read("dist/manifest.json")).functions)).toEqual(["f"]);
});

test("new code stays under the key that encrypts the old", async () => {
  const { aws, deploy, existing } = await start("");
  existing("f", { SourceKMSKeyArn: "arn:aws:kms:us-east-1:123456789012:key/k" });
  let key;
  aws.before = on("code", 1, (_, input) => (key = input.SourceKMSKeyArn));
  expect((await deploy()).writes).toEqual(["code f"]);
  expect(key).toBe("arn:aws:kms:us-east-1:123456789012:key/k");
});

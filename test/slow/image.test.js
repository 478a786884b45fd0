import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/tools.js";
import { goTool } from "../support/deployers.js";
import { listen } from "../support/index-server.js";
import { needCommand, needLambdaLikeHost, realProject, run, skipOrFail } from "../support/real.js";
import { debianRoot } from "../support/roots.js";
import { startRegistry } from "../support/servers.js";

const REFERENCE = join(ROOT, "bench/reference");

test("the reference workload is pushed, validated, pulled back and run under runc, and an edit sends little", async (context) => {
  needLambdaLikeHost(context);
  for (const command of ["mmdebstrap", "docker-registry", "skopeo", "umoci", "runc", "go"])
    needCommand(context, command);
  if (process.getuid() !== 0) skipOrFail(context, "runc needs root");
  const pins = readFileSync(join(REFERENCE, "pyproject.toml"), "utf8").match(/\w+==[\d.]+(?=",)/g);
  const project = await realProject(
    [...pins, "awslambdaric"],
    { "wheelpack.toml": 'handler = "app.handler"\nruntime = "python3.13"' },
    ">=3.12",
  );
  const cwd = project.folder;
  cpSync(join(REFERENCE, "src"), project.path("src"), { recursive: true });
  const [host, bin] = [
    await startRegistry(),
    await goTool("github.com/google/go-containerregistry/cmd/crane@v0.22.1"),
  ];
  const crane = (...words) => run(join(bin, "crane"), words, { cwd });
  await run("tar", ["-C", await debianRoot("amd64"), "--exclude=./dev/*", "-cf", "base.tar", "."], { cwd });
  await crane("append", "--oci-empty-base", "-f", "base.tar", "-t", `${host}/base:1`);

  const push = async () => {
    const { stdout, stderr } = await project.succeed([
      "image",
      "--json",
      "--base",
      `${host}/base:1`,
      "--push",
      `${host}/app:1`,
    ]);
    expect(stderr).not.toContain("warning");
    return JSON.parse(stdout);
  };
  expect((await push()).pushedBytes).toBeGreaterThan(50e6);
  project.write({ "src/app.py": `${project.read("src/app.py")}EDIT = 1\n` });
  const { pushedBytes, digest } = await push();
  console.log(`After an edit, the push sent ${pushedBytes} bytes`);
  expect(pushedBytes).toBeLessThan(100_000);
  expect(await crane("validate", "--remote", `${host}/app@${digest}`)).toContain("PASS");
  await run("skopeo", ["copy", "--src-tls-verify=false", `docker://${host}/app:1`, "oci:layout:1"], { cwd });
  await run("umoci", ["unpack", "--image", "layout:1", "bundle"], { cwd });

  // The image's own entry point and command run, against a runtime API on this machine's loopback.
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  const headers = {
    "Content-Type": "application/json",
    "Lambda-Runtime-Aws-Request-Id": "1",
    "Lambda-Runtime-Deadline-Ms": Date.now() + 60_000,
  };
  const { origin } = await listen(
    createServer(async (request, response) =>
      request.method === "GET"
        ? response.writeHead(200, headers).end('{"side": 3}')
        : answer(await text(request)),
    ),
  );
  const config = JSON.parse(project.read("bundle/config.json"));
  config.process.terminal = false;
  config.process.env.push(`AWS_LAMBDA_RUNTIME_API=${new URL(origin).host}`, "AWS_EC2_METADATA_DISABLED=true");
  config.linux.namespaces = config.linux.namespaces.filter(({ type }) => type !== "network");
  writeFileSync(project.path("bundle/config.json"), JSON.stringify(config));
  const [state, name] = [["--root", project.path("state")], `wheelpack-${process.pid}`];
  const running = run("runc", [...state, "run", "-b", "bundle", name], { cwd }).catch(
    (error) => error.message,
  );
  onTestFinished(() => run("runc", [...state, "delete", "--force", name]).then(() => running));
  expect(await Promise.race([answered, running])).toContain('{"area": 9.0, "total": 3.0, "service": "s3"');
}, 900_000);

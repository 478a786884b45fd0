// Real wheels that would not start on Lambda, installed and zipped as people do it.
import { beforeEach, expect, test } from "vitest";
import { findingsOf } from "../support/findings.js";
import { APP, Project } from "../support/project.js";
import { needCommand, needLambdaLikeHost, realProject, run, tools } from "../support/real.js";

beforeEach((context) => {
  needLambdaLikeHost(context);
  needCommand(context, "zip");
});

test.for([
  [
    "markupsafe==3.0.2",
    "aarch64-manylinux_2_28",
    "3.12",
    "error WRONG_PLATFORM:markupsafe",
    "is for aarch64",
  ],
  [
    "markupsafe==3.0.2",
    "aarch64-apple-darwin",
    "3.12",
    "error WRONG_PLATFORM:markupsafe",
    "is not for Linux",
  ],
  [
    "markupsafe==3.0.2",
    "x86_64-pc-windows-msvc",
    "3.12",
    "error WRONG_PLATFORM:markupsafe",
    "is not for Linux",
  ],
  [
    "markupsafe==3.0.2",
    "x86_64-unknown-linux-musl",
    "3.12",
    "error WRONG_PLATFORM:markupsafe",
    "does not import",
  ],
  [
    "pydantic-core==2.33.2",
    "x86_64-manylinux_2_28",
    "3.13",
    "error WRONG_PLATFORM:pydantic-core",
    "python3.12 on x86_64 does not import",
  ],
  [
    "bcrypt==4.3.0",
    "x86_64-manylinux_2_34",
    "3.11",
    "error LIBRARY_VERSION:bcrypt",
    "needs glibc 2.34, and python3.11 has 2.26",
  ],
  [
    "lightgbm==4.6.0",
    "x86_64-manylinux_2_34",
    "3.12",
    "error MISSING_LIBRARY:libgomp.so.1",
    "lightgbm needs libgomp.so.1",
  ],
  [
    "cryptography==45.0.5",
    "x86_64-manylinux2014",
    "3.11",
    "warning WRONG_PLATFORM:cryptography",
    "is built for cp311-abi3",
    "python3.10",
  ],
  ["enum34==1.1.10", "x86_64-manylinux_2_34", "3.12", "warning HIDES_STDLIB:enum", "from enum34"],
])("%s for %s and Python %s gives %s", async ([requirement, platform, python, finding, text, other]) => {
  const project = new Project({ "tree/app.py": APP });
  const target = ["--python-platform", platform, "--python-version", python, "--target", "tree"];
  await run(tools.uv, ["pip", "install", "--no-deps", "--only-binary=:all:", ...target, requirement], {
    cwd: project.folder,
  });
  await run("zip", ["-qr", "../f.zip", ".", "-x", ".lock"], { cwd: project.path("tree") });
  const runtime = other ?? (python === "3.11" ? "python3.11" : "python3.12");
  const flags = [
    "--handler",
    "app.handler",
    "--runtime",
    runtime,
    "--arch",
    "x86_64",
    "--silence",
    "DEPRECATED_RUNTIME",
  ];
  const findings = await findingsOf(project, "f.zip", ...flags);
  expect(findings).toEqual([finding]);
  expect(findings.messages).toContain(text);
});

test("requests beside the runtime's boto3 is warned of", async () => {
  const project = await realProject(["boto3==1.40.0", "requests==2.32.3"], {
    "wheelpack.toml": 'handler = "app.handler"\nprovided = ["boto3"]',
    "src/app.py": `import boto3\n${APP}`,
  });
  expect(await findingsOf(project)).toEqual(["warning PARTIAL_SDK"]);
});

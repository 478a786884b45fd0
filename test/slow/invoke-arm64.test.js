import { expect, test } from "vitest";
import { needCommand, needLambdaLikeHost, realProject } from "../support/real.js";
import { debianRoot } from "../support/roots.js";

test("an arm64 zip with numpy answers an invocation under qemu", async (context) => {
  needLambdaLikeHost(context);
  for (const command of ["mmdebstrap", "qemu-aarch64-static"]) needCommand(context, command);
  const files = {
    "wheelpack.toml":
      'handler = "app.handler"\nruntime = "python3.13"\narchitecture = "arm64"\nslim = true\nstrip = true\nbytecode = true',
    "src/app.py":
      "import numpy, platform\ndef handler(event, context):\n    return [platform.machine(), (numpy.ones((2, 3)) @ numpy.ones(3)).tolist()]",
  };
  const project = await realProject(["numpy==2.2.6"], files, ">=3.12");
  const { stdout } = await project.succeed(["invoke", "function", "--sysroot", await debianRoot("arm64")]);
  expect(JSON.parse(stdout)).toEqual(["aarch64", [3, 3]]);
});

import { join } from "node:path";
import { expect, test } from "vitest";
import { CLI } from "../../scripts/tools.js";
import { Project } from "../support/project.js";
import { REAL_SDISTS } from "../support/real-sdists.js";
import { callHandler, needCommand, needLambdaLikeHost, run, tools } from "../support/real.js";

test("a real pure sdist and a real C sdist build with setuptools, and import", async (context) => {
  needLambdaLikeHost(context);
  for (const command of ["cc", "unzip"]) needCommand(context, command);
  const { folder: cwd, store } = new Project(REAL_SDISTS);
  const build = (...args) => run(process.execPath, [CLI, "build", "--cache-dir", store, ...args], { cwd });
  await run(tools.uv, ["lock"], { cwd });
  await build();
  await run("unzip", ["-q", "dist/f.zip", "-d", "task"], { cwd });
  expect(await callHandler(join(cwd, "task"), "app.handler")).toEqual(["0xcbf43926", "1", "x86_64"]);
  await expect(build("--arch", "arm64")).rejects.toThrow(
    /builds crcmod\/_crcfunext.*\.so, which is for x86_64/,
  );
});

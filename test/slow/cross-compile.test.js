// Compiles for arm64 with zig, and runs the result on Debian's arm64 Python 3.13 under qemu.
import { existsSync, readFileSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CLI, TOOLS } from "../../scripts/tools.js";
import { readElf } from "../../src/archive/elf.ts";
import { Project } from "../support/project.js";
import { REAL_SDISTS } from "../support/real-sdists.js";
import { needCommand, needLambdaLikeHost, run, tools } from "../support/real.js";

async function arm64Root() {
  const root = join(TOOLS, "root-arm64");
  if (existsSync(root)) return root;
  rmSync(`${root}.new`, { recursive: true, force: true });
  const include = "--include=python3,libstdc++6,libpython3-dev";
  await run("mmdebstrap", ["--quiet", "--variant=extract", "--arch=arm64", include, "trixie", `${root}.new`]);
  if (!existsSync(`${root}.new/lib`)) symlinkSync("usr/lib", `${root}.new/lib`);
  renameSync(`${root}.new`, root);
  return root;
}

test("a C sdist is cross-compiled for arm64, and imports there", async (context) => {
  needLambdaLikeHost(context);
  for (const command of ["cc", "unzip", "mmdebstrap", "qemu-aarch64-static"]) needCommand(context, command);
  const root = await arm64Root();
  const { folder: cwd, store } = new Project(REAL_SDISTS);
  await run(tools.uv, ["lock"], { cwd });
  const target = ["--runtime", "python3.13", "--arch", "arm64", "--cross-compile", "--python-headers", root];
  await run(process.execPath, [CLI, "build", "--cache-dir", store, ...target], { cwd });
  await run("unzip", ["-q", "dist/f.zip", "-d", "task"], { cwd });

  const library = readFileSync(join(cwd, "task/crcmod/_crcfunext.cpython-313-aarch64-linux-gnu.so"));
  expect(readElf(library).machine).toBe("aarch64");
  const python = ["-cpu", "neoverse-n1", "-L", root, join(root, "usr/bin/python3.13"), "-S", "-B"];
  const call = ["-c", "import app; print(*app.handler({}, None))"];
  expect(await run("qemu-aarch64-static", [...python, ...call], { cwd: join(cwd, "task") })).toBe(
    "0xcbf43926 1 aarch64\n",
  );
});

// The command that starts a function's Python on this machine.
import { join, resolve } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import { isFile } from "../../base/io/paths.js";
import { runProgram } from "../../base/io/programs.js";
import { installCommandOf, type Architecture, type Runtime } from "../../base/lambda/runtimes.js";
import { machineOf } from "../../base/lambda/target.js";
import { findInterpreter, namedInterpreter } from "../../packages/interpreter/find.js";
import type { Run } from "../../plan/run.js";
import type { InvokeOptions } from "./types.js";

interface Wanted {
  readonly runtime: Runtime;
  readonly architecture: Architecture;
}

/** Graviton2's. With qemu's default, which has every feature, numpy takes seven times as long to import. */
const ARM_CPU = ["-cpu", "neoverse-n1"];

const GUIDE = "Wheelpack's docs/guides/run-locally.md#run-an-arm64-function-on-x86_64";

export async function findPython(
  wanted: Wanted,
  { cwd, python: named, inputs: { env } }: Run,
  { sysroot, zip }: InvokeOptions,
): Promise<string[]> {
  const { runtime, architecture } = wanted;
  if (process.platform !== "linux") {
    throw new WheelpackError({
      code: "UNSUPPORTED",
      message:
        "`invoke` needs Linux, since a function's native files and AWS's runtime client are built for it",
      hint: "run it in a Linux container or virtual machine; `wheelpack venv` installs the same packages for this machine",
    });
  }
  if ((process.arch === "arm64") !== (architecture === "arm64")) {
    const root = sysroot ?? (env.WHEELPACK_SYSROOT || env.QEMU_LD_PREFIX || undefined);
    return emulated(wanted, root === undefined ? undefined : resolve(cwd, root), env, zip === undefined);
  }
  const found = await (named === undefined
    ? findInterpreter(runtime, env).catch(() => undefined)
    : namedInterpreter(named, env));
  if (found?.target.runtime === runtime) return [found.executable];
  throw new WheelpackError({
    code: "NO_PYTHON",
    message: `the function runs on ${runtime}, and ${named === undefined ? "that was not found on the PATH, or through pyenv or uv" : `${named} is ${found?.target.runtime ?? ""}`}`,
    hint: `install it (${installCommandOf(runtime)}), or name it with --python`,
  });
}

async function emulated(
  { runtime, architecture }: Wanted,
  root: string | undefined,
  env: NodeJS.ProcessEnv,
  isBuilt: boolean,
): Promise<string[]> {
  const name = `qemu-${machineOf(architecture)}`;
  let qemu: string | undefined;
  for (const each of [`${name}-static`, name])
    qemu ??=
      (await runProgram(["/bin/sh", "-c", `command -v ${each}`], { env })).stdout.toString().trim() ||
      undefined;

  const python =
    root &&
    ["usr/bin", "usr/local/bin", "var/lang/bin"].map((folder) => join(root, folder, runtime)).find(isFile);
  if (qemu !== undefined && root !== undefined && python !== undefined)
    return [qemu, ...(architecture === "arm64" ? ARM_CPU : []), "-L", root, python];

  const lacks = [
    qemu === undefined && [`${name}-static on the PATH`, "install the package qemu-user-static"],
    python === undefined && [
      `a Linux root with ${runtime} for ${architecture}${root === undefined ? "" : `, which ${root} is not`}`,
      "name a root with --sysroot",
    ],
  ].filter((each) => !!each);
  throw new WheelpackError({
    code: "NO_PYTHON",
    message: `the function is for ${architecture}, and to run it here takes ${lacks.map(([what]) => what).join(" and ")}`,
    hint: `${isBuilt ? `pass --arch ${architecture === "arm64" ? "x86_64" : "arm64"} to run the same code on this CPU; or ` : ""}${lacks.map(([, cure]) => cure).join(", and ")} (see ${GUIDE})`,
  });
}

// uv starts a Python to ask what it is, even to resolve for another one, and has no option against that. Where the
// machine has none, this script gives the answer. It can run no code, so uv cannot build an sdist with it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { machineOf, type Target } from "../../base/lambda/target.js";

/** The answer has the shape that uv's `get_interpreter_info.py` prints in the pinned version. */
export function writeStandIn({ environment, architecture }: Target, scratch: string): string {
  const isWindows = process.platform === "win32";
  const script = join(scratch, isWindows ? "no-python.bat" : "no-python");
  const scheme = (folder: string): object =>
    Object.fromEntries(["platlib", "purelib", "include", "scripts", "data"].map((key) => [key, folder]));
  const answer = {
    ...{ result: "success", markers: environment, scheme: scheme(scratch), virtualenv: scheme("lib") },
    ...{ sys_prefix: scratch, sys_base_prefix: scratch, sys_base_exec_prefix: scratch, stdlib: scratch },
    ...{ sys_executable: script, sys_base_executable: script, sys_path: [], site_packages: [] },
    ...{ os: { name: "manylinux", major: 2, minor: 28 }, arch: machineOf(architecture), pointer_size: "64" },
    ...{ manylinux_compatible: true, standalone: false, gil_disabled: false, debug_enabled: false },
    ...{ extension_suffixes: [], file_inputs: [], cpu_info: { detected: { kind: "flags", flags: "" } } },
  };
  const json = JSON.stringify(answer);
  const text = isWindows
    ? `@echo ${json.replaceAll("%", "%%")}\r\n`
    : `#!/bin/sh\ncase "$*" in *get_interpreter_info*) printf '%s\\n' '${json.replaceAll("'", "'\\''")}';; *) exit 1;; esac\n`;
  writeFileSync(script, text, { mode: 0o755 });
  return script;
}

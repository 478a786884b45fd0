// Finds a Python on this machine, and asks it what it is.
import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import { kindOf } from "../../base/io/paths.js";
import { runProgram } from "../../base/io/programs.js";
import { installCommandOf, pythonVersionOf, RUNTIMES, type Runtime } from "../../base/lambda/runtimes.js";
import { SYSTEM_NAMES } from "../../base/lambda/stand-ins.js";
import type { Target } from "../../base/lambda/target.js";
import type { MarkerEnvironment } from "../../base/python/marker.js";
import { allows, ANY_VERSION } from "../../base/python/specifier.js";
import {
  cpythonTags,
  linuxPlatforms,
  macPlatforms,
  muslPlatforms,
  rankTags,
  windowsPlatforms,
  type Machine,
} from "../../base/python/tags.js";

export interface Interpreter {
  readonly executable: string;
  readonly target: Target;
  /** The variables that it was found with. */
  readonly env: NodeJS.ProcessEnv;
}

interface Answer {
  /** The installation's own program, since the one that was asked may be in the environment to replace. */
  readonly executable: string;
  readonly environment: MarkerEnvironment;
  /** `sysconfig.get_platform()`, which is the interpreter's and not the machine's. */
  readonly platform: string;
  readonly glibc: string;
  readonly macos: string;
  /** A 64-bit CPython with the GIL, like Lambda's. */
  readonly usual: boolean;
}

const QUESTION = `
import json, os, platform, sys, sysconfig
try:
    glibc = os.confstr("CS_GNU_LIBC_VERSION") or ""
except (AttributeError, OSError, ValueError):
    glibc = ""
version = platform.python_version().rstrip("+")
print(json.dumps(dict(
    executable=getattr(sys, "_base_executable", sys.executable) if os.name == "nt" else os.path.realpath(sys.executable),
    platform=sysconfig.get_platform(), glibc=glibc, macos=platform.mac_ver()[0],
    usual=sys.implementation.name == "cpython" and sys.maxsize > 2**32 and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    environment=dict(
        implementation_name="cpython", implementation_version=version, os_name=os.name,
        platform_machine=platform.machine(), platform_python_implementation="CPython",
        platform_release=platform.release(), platform_system=platform.system(), platform_version=platform.version(),
        python_full_version=version, python_version="%d.%d" % sys.version_info[:2], sys_platform=sys.platform))))
`;

/** Every musl that a supported Python runs on is 1.2. */
const MUSL_MINOR = 2;

/** "" for a program that is missing or fails. */
async function outputOf(command: readonly string[], env: NodeJS.ProcessEnv): Promise<string> {
  const outcome = await runProgram(command, { env, timeout: 120_000 }).catch(() => undefined);
  return outcome?.status === 0 ? outcome.stdout.toString().trim() : "";
}

function platformsOf(
  { environment, glibc, macos }: Answer,
  machine: Machine,
): [string, string[]] | undefined {
  switch (environment.sys_platform) {
    case "linux": {
      const minor = /^glibc 2\.(\d+)/.exec(glibc)?.[1];
      return [
        SYSTEM_NAMES.linux,
        minor ? linuxPlatforms(machine, Number(minor)) : muslPlatforms(machine, MUSL_MINOR),
      ];
    }
    case "darwin":
      // A Python built with an old SDK calls every later macOS 10.16.
      return [SYSTEM_NAMES.macos, macPlatforms(machine, Math.max(11, parseInt(macos, 10)))];
    case "win32":
      return [SYSTEM_NAMES.windows, windowsPlatforms(machine)];
    default:
      return undefined;
  }
}

/** `undefined` for a program that is not a CPython like those of Lambda's runtimes. */
async function ask(program: string, env: NodeJS.ProcessEnv): Promise<Interpreter | undefined> {
  const answer = await outputOf([program, "-I", "-c", QUESTION], env)
    .then((text) => JSON.parse(text) as Answer)
    .catch(() => undefined);
  if (!answer?.usual) return undefined;
  const { environment, executable } = answer;
  const runtime = RUNTIMES.find((each) => each === `python${environment.python_version}`);
  const cpu = environment.sys_platform === "win32" ? answer.platform : environment.platform_machine;
  const arm = /arm64|aarch64/.test(cpu);
  const [system, platforms] = platformsOf(answer, arm ? "aarch64" : "x86_64") ?? [];
  if (!runtime || !platforms || !(arm || /x86_64|amd64/.test(cpu))) return undefined;
  const tags = rankTags(cpythonTags(Number(environment.python_version.slice(2)), platforms));
  const architecture = arm ? "arm64" : "x86_64";
  return { executable, env, target: { runtime, architecture, system, environment, tags } };
}

async function* candidates(runtime: Runtime, env: NodeJS.ProcessEnv): AsyncGenerator<string> {
  yield* [runtime, "python3", "python"];
  const version = pythonVersionOf(runtime);
  if (process.platform === "win32")
    yield await outputOf(["py", `-${version}`, "-c", "import sys; print(sys.executable)"], env);
  const versions = join(env.PYENV_ROOT || join(homedir(), ".pyenv"), "versions");
  const installed = kindOf(versions) === "folder" ? readdirSync(versions) : [];
  const newestFirst = installed.sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  for (const name of newestFirst)
    if (name.startsWith(`${version}.`)) yield join(versions, name, "bin", "python");
  yield await outputOf(
    ["uv", "python", "find", "--system", "--no-project", "--no-python-downloads", version],
    env,
  );
}

/** The runtime's Python if this machine has it, or else the first that `requiresPython` allows. */
export async function findInterpreter(
  runtime: Runtime,
  env: NodeJS.ProcessEnv,
  requiresPython = ANY_VERSION,
): Promise<Interpreter> {
  let other: Interpreter | undefined;
  for await (const candidate of candidates(runtime, env)) {
    const found = candidate && (await ask(candidate, env));
    if (!found || !allows(requiresPython, found.target.environment.python_full_version)) continue;
    if (found.target.runtime === runtime) return found;
    other ??= found;
  }
  if (other) return other;
  throw notFound(runtime);
}

function notFound(runtime: Runtime): WheelpackError {
  return new WheelpackError({
    code: "NO_PYTHON",
    message: `${runtime} was not found on the PATH, or through pyenv or uv`,
    hint: `install it (${installCommandOf(runtime)}), or name a Python with --python`,
  });
}

/** `program` may also be a version, such as 3.13. */
export async function namedInterpreter(
  program: string,
  env: NodeJS.ProcessEnv,
  requiresPython = ANY_VERSION,
): Promise<Interpreter> {
  const runtime = RUNTIMES.find((each) => each === `python${program}`);
  const found = runtime ? await findInterpreter(runtime, env) : await ask(program, env);
  if (runtime && found?.target.runtime !== runtime) throw notFound(runtime);
  const version = found?.target.environment.python_full_version ?? "";
  if (found && allows(requiresPython, version)) return found;
  throw new WheelpackError({
    code: "NO_PYTHON",
    message: found
      ? `${program} is Python ${version}, and the project is for Python ${requiresPython.text}`
      : `${program} could not be run, or is not a 64-bit CPython from ${pythonVersionOf(RUNTIMES[0])} on, with the GIL`,
    hint: "name another with --python, or leave the flag out",
  });
}

import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import { reportPackages } from "../build/report.js";
import { WheelpackError } from "../errors.js";
import { kindOf } from "../io/paths.js";
import { describeTarget } from "../lambda/target.js";
import type { Environment } from "../manifest.js";
import type { VenvOptions } from "../options.js";
import { fetchPackages } from "../plan/function-plan.js";
import { scopeOf, type Scope } from "../plan/scope.js";
import { withSession } from "../plan/session.js";
import { evaluateMarker } from "../python/marker.js";
import { ANY_VERSION } from "../python/specifier.js";
import { checkReplaceable, createEnvironment } from "./install.js";
import { findInterpreter, namedInterpreter, type Interpreter } from "./interpreter.js";

/** Makes a virtual environment for this machine with one function's packages, and its sources on the path. */
export function venv(options: VenvOptions): Promise<Environment> {
  return withSession({ ...options, names: [options.name] }, async (session) => {
    const [settings] = session.settings.functions;
    if (!settings) throw new RangeError("a session has the function that it is asked for");
    const cwd = resolve(options.cwd ?? ".");
    const named = resolve(cwd, options.dir);
    const folder = kindOf(named) ? realpathSync(named) : named;
    checkReplaceable(folder);

    const scope = scopeOf(settings, session);
    const interpreter = await interpreterFor(scope, options.python, cwd);
    const { lock, sources } = scope;
    // Nothing provides a package here, so only a name that the lock lacks stays out.
    const provided = new Set([...settings.provided].filter((name) => !lock?.packages.has(name)));
    const { packages, wheels } = lock
      ? await fetchPackages({
          ...scope,
          lock,
          target: interpreter.target,
          settings: { ...settings, provided },
        })
      : { packages: [], wheels: [] };
    const installation = { owner: settings.name, interpreter, wheels, sources, warn: session.warn };
    return {
      version: 1,
      name: settings.name,
      path: folder,
      python: await createEnvironment(folder, installation),
      pythonVersion: interpreter.target.environment.python_full_version,
      packages: reportPackages(packages),
    };
  });
}

async function interpreterFor(scope: Scope, python: string | undefined, cwd: string): Promise<Interpreter> {
  const { lock, project, settings, session, target } = scope;
  const requiresPython = lock?.requiresPython ?? project?.requiresPython ?? ANY_VERSION;
  const interpreter = await (python === undefined
    ? findInterpreter(target.runtime, requiresPython)
    : namedInterpreter(/[/\\]/.test(python) ? resolve(cwd, python) : python, requiresPython));
  if (lock && !evaluateMarker(lock.environments, interpreter.target.environment)) {
    throw new WheelpackError({
      code: "TARGET_NOT_LOCKED",
      message: `this lock was not resolved for ${describeTarget(interpreter.target)}`,
      hint: `add that to \`tool.uv.environments\`, and ${lock.relock}`,
      file: lock.file,
    });
  }
  if (python === undefined && interpreter.target.runtime !== target.runtime) {
    session.warn({
      code: "OTHER_PYTHON",
      message: `${settings.name} runs on ${target.runtime}, which was not found, so the environment has ${interpreter.target.runtime}`,
      hint: `install ${target.runtime}, or name a Python with --python`,
    });
  }
  return interpreter;
}

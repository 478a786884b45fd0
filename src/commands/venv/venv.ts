import { realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { hasLayerLayout } from "../../artifact/opt-files.js";
import { allOrProblems, usageError, WheelpackError } from "../../base/errors.js";
import type { PlannedFile } from "../../base/files/planned-file.js";
import { kindOf } from "../../base/io/paths.js";
import { describeTarget } from "../../base/lambda/target.js";
import type { Environment } from "../../base/manifest.js";
import type { VenvOptions } from "../../base/options.js";
import { evaluateMarker } from "../../base/python/marker.js";
import { ANY_VERSION } from "../../base/python/specifier.js";
import { compareText, groupBy, unique } from "../../base/util/collections.js";
import { findInterpreter, namedInterpreter, type Interpreter } from "../../packages/interpreter/find.js";
import { checkReplaceable, createEnvironment } from "../../packages/interpreter/virtual-environment.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { choosePackages } from "../../plan/packages.js";
import { Planner } from "../../plan/planner.js";
import type { PrunedScope } from "../../plan/pruned.js";
import { aboutOne, soleFunction, withRun } from "../../plan/run.js";
import type { Scope } from "../../plan/scope.js";
import type { PlannedPackage } from "../../plan/types.js";
import { reportPackages } from "../build/report.js";
import { directUrlOf } from "./direct-url.js";

/** Makes a virtual environment for this machine with one function's packages, and its sources on the path. */
export function venv(options: VenvOptions): Promise<Environment> {
  return withRun(aboutOne(options), async (run) => {
    if (options.name === undefined && run.settings.functions.some(({ name }) => name === options.dir)) {
      const hint = `give the environment's folder too, as in \`wheelpack venv ${options.dir} .venv\``;
      throw usageError(`${options.dir} is a function, and no folder is named`, hint);
    }
    const settings = soleFunction(run);
    const named = resolve(run.cwd, options.dir);
    const folder = kindOf(named) ? realpathSync(named) : named;
    checkReplaceable(folder);

    const planner = new Planner(run);
    const scope = await planner.resolvedScopeOf(settings);
    const interpreter = await interpreterFor(scope, run.python);
    const pruned = await planner.prune(settings);
    const parts = await allOrProblems([
      contentsOf(pruned?.scope ?? scope, interpreter, pruned),
      ...settings.layers.map(async (layer) => contentsOf(await planner.resolvedScopeOf(layer), interpreter)),
    ]);
    const packages = firstOfEach(
      parts.flatMap((part) => part.packages),
      ({ locked }) => locked.name,
    );
    const installation = {
      owner: settings.name,
      interpreter,
      wheels: firstOfEach(
        parts.flatMap((part) => part.wheels),
        ({ name }) => name,
      ),
      directUrls: new Map(packages.map((each) => [each.locked.name, directUrlOf(each)])),
      sources: unique(parts.flatMap((part) => part.roots)),
      files: parts.flatMap((part) => part.files),
      warn: run.warn,
    };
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

function firstOfEach<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  return Array.from(groupBy(items, nameOf).values(), ([first]) => first).sort((a, b) =>
    compareText(nameOf(a), nameOf(b)),
  );
}

interface Contents {
  readonly packages: readonly PlannedPackage[];
  readonly wheels: readonly Wheel[];
  /** Folders for Python's path. */
  readonly roots: readonly string[];
  readonly files: readonly PlannedFile[];
}

async function contentsOf(scope: Scope, interpreter: Interpreter, pruned?: PrunedScope): Promise<Contents> {
  const { lock, settings } = scope;
  const sources = settings.handler
    ? scope.sources
    : scope.sources.flatMap((each) => rootsOfLayer(each, scope));
  if (!lock) return { packages: [], wheels: [], roots: sources, files: [] };
  // Nothing provides a package here, so only a name that the lock lacks stays out.
  const provided = new Set([...settings.provided].filter((name) => !lock.packages.has(name)));
  const { packages, wheels } = await choosePackages(
    { ...scope, lock, target: interpreter.target, interpreter, settings: { ...settings, provided } },
    { pruned },
  );
  const roots = [...sources];
  const files: PlannedFile[] = [];
  for (const { locked, member } of packages) {
    if (!member) continue;
    // A member is used in place, so that edits show, unless it is installed under other names than it has.
    const inPlace = member.code.every(({ from, to }) => `/${from}`.endsWith(`/${to}`) || to === "");
    if (inPlace)
      roots.push(
        ...member.code.map(({ from, to }) => resolve(member.folder, from.slice(0, from.length - to.length))),
      );
    files.push(...scope.firstParty.memberFiles(inPlace ? { ...member, code: [] } : member, locked, settings));
  }
  return { packages, wheels, roots, files };
}

/** Where Python imports a layer's source from. */
function rootsOfLayer(source: string, { inputs, settings, target, firstParty }: Scope): string[] {
  const python = join(source, "python");
  const paths = firstParty
    .ownFiles({ ...settings, isLaidOut: true, files: new Map() }, [source])
    .map(({ path }) => path);
  if (!settings.isLaidOut && !hasLayerLayout(paths)) return [source];
  return [join(python, "lib", target.runtime, "site-packages"), python].filter((each) => inputs.kindOf(each));
}

async function interpreterFor(scope: Scope, python: string | undefined): Promise<Interpreter> {
  const { lock, project, settings, target, inputs, warn } = scope;
  const requiresPython = lock?.requiresPython ?? project?.requiresPython ?? ANY_VERSION;
  const interpreter = await (python === undefined
    ? findInterpreter(target.runtime, inputs.env, requiresPython)
    : namedInterpreter(python, inputs.env, requiresPython));
  if (lock && !evaluateMarker(lock.environments, interpreter.target.environment)) {
    throw new WheelpackError({
      code: "TARGET_NOT_LOCKED",
      message: `this lock was not resolved for ${describeTarget(interpreter.target)}`,
      hint: `add that to \`tool.uv.environments\`, and ${lock.relock}`,
      file: lock.file,
    });
  }
  if (python === undefined && interpreter.target.runtime !== target.runtime) {
    warn({
      code: "OTHER_PYTHON",
      message: `${settings.name} runs on ${target.runtime}, which was not found, so the environment has ${interpreter.target.runtime}`,
      hint: `install ${target.runtime}, or name a Python with --python`,
    });
  }
  return interpreter;
}

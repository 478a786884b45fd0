// Builds a source once for all targets if it is pure, and else once for each, and keeps the wheel in the store.
import { createReadStream } from "node:fs";
import { join } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import { withScratch } from "../../base/io/programs.js";
import { glibcMinorOfRuntime, installCommandOf } from "../../base/lambda/runtimes.js";
import { describeTarget, type Target } from "../../base/lambda/target.js";
import { describeRequirement } from "../../base/python/requirement.js";
import type { Release } from "../../project/lock/graph.js";
import { findInterpreter, type Interpreter } from "../interpreter/find.js";
import * as notes from "../store/catalogue.js";
import { Wheel } from "../wheel/wheel.js";
import { buildRequirements, type Supply } from "./build-requirements.js";
import { buildWheel } from "./build.js";
import type { BuiltWheel } from "./built-wheel.js";
import { compilerVariables, crossVariables } from "./compiler.js";
import { recipeKey } from "./recipe.js";
import type { SourceTree } from "./source-tree.js";
import { Unbuildable } from "./unbuildable.js";
import { zigCompiler } from "./zig.js";

export interface BuildJob {
  readonly release: Release;
  readonly tree: SourceTree;
  readonly target: Target;
  readonly supply: Supply;
  /** Variables that the backend must not get, since the lock takes credentials from them. */
  readonly hidden: readonly string[];
  readonly crossCompile: boolean;
  readonly pythonHeaders: string | undefined;
  /** The Python of a `venv`, whose machine is the target. */
  readonly interpreter?: Interpreter;
  readonly onBuild: () => void;
}

export async function storedBuild(job: BuildJob): Promise<Wheel> {
  const { release, tree, target, supply } = job;
  const { store } = supply;
  const limits = [...supply.constraints.map(describeRequirement), ...recipeKey(supply.recipe ?? {})];
  const key = [release.name, tree.identity, limits] as const;
  const pure = store.note(notes.BUILT_WHEEL, ...key);
  const native = store.note(notes.BUILT_WHEEL, ...key, { ...job, target: describeTarget(target) });
  for (const note of [pure, native]) {
    const { filename = "", sha256 } = note.read() ?? {};
    const path = store.find(sha256);
    if (path !== undefined) return new Wheel(release.name, filename, path);
  }
  const built = await buildForTarget(job);
  const { filename } = built;
  const { sha256 } = await withScratch(async (scratch) => {
    await built.write(join(scratch, filename));
    return store.add(createReadStream(join(scratch, filename)), []);
  });
  (built.pure ? pure : native).write({ filename, sha256 });
  return new Wheel(release.name, filename, store.pathOf(sha256));
}

/** Only building tells whether a source is pure, so this machine's own tools go first. */
async function buildForTarget(job: BuildJob): Promise<BuiltWheel> {
  const { target, crossCompile } = job;
  const interpreter = job.interpreter ?? (await anyPython(target, job.supply.inputs.env));
  const hasRuntime = interpreter.target.runtime === target.runtime;
  const canCross = crossCompile && hasRuntime && target.system === undefined;
  job.onBuild();
  let built = await attempt(job, interpreter, false).catch((error: unknown) => {
    if (canCross && error instanceof Unbuildable && error.code === "BUILD_FAILED") return undefined;
    throw error;
  });
  if (!built || (canCross && built.faultFor(target))) built = await attempt(job, interpreter, true);
  const fault = built.faultFor(target);
  if (fault === undefined) return built;
  const elsewhere = `build on Linux ${target.architecture} with glibc 2.${glibcMinorOfRuntime(target.runtime)} or older`;
  const cure = canCross
    ? `its backend cannot be made to cross-compile: ${elsewhere}`
    : `set cross-compile = true (--cross-compile) to compile it with zig; or ${elsewhere}`;
  throw new Unbuildable("NEEDS_BUILD", fault, hasRuntime ? cure : installing(target));
}

function installing({ runtime }: Target): string {
  return `install ${runtime} (${installCommandOf(runtime)})`;
}

function anyPython(target: Target, env: NodeJS.ProcessEnv): Promise<Interpreter> {
  return findInterpreter(target.runtime, env).catch((error: unknown) => {
    if (!(error instanceof WheelpackError)) throw error;
    throw new Unbuildable(
      "NEEDS_BUILD",
      "would have to be built, and no Python was found",
      installing(target),
    );
  });
}

function attempt(job: BuildJob, interpreter: Interpreter, withZig: boolean): Promise<BuiltWheel> {
  const { release, tree, target, supply, pythonHeaders: headers } = job;
  return withScratch(async (scratch) => {
    const zig =
      withZig &&
      (await zigCompiler({ target, interpreter, headers, supply: { ...supply, recipe: {} }, scratch }));
    return buildWheel({
      ...{ release, scratch, interpreter, recipe: supply.recipe },
      project: await tree.copyInto(join(scratch, "source")),
      wheelsFor: (wanted) => buildRequirements(wanted, interpreter.target, supply),
      variables: {
        ...Object.fromEntries(job.hidden.map((name) => [name, undefined])),
        ...tree.variables,
        ...(zig && { ...compilerVariables(zig, join(scratch, "compiler")), ...crossVariables(target) }),
      },
    });
  });
}

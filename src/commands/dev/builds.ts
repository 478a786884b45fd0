// The files of each function for one state of the project: those that would ship, or else the same for this machine.
import { zippedFiles } from "../../artifact/assemble.js";
import { raise } from "../../artifact/check/finding.js";
import { usageError, WheelpackError } from "../../base/errors.js";
import { joined, type PlannedFile } from "../../base/files/planned-file.js";
import { describeTarget, type Target } from "../../base/lambda/target.js";
import { bestWheel } from "../../base/python/distribution-file.js";
import { evaluateMarker } from "../../base/python/marker.js";
import { ANY_VERSION } from "../../base/python/specifier.js";
import { memoize } from "../../base/util/collections.js";
import type { Interpreter } from "../../packages/interpreter/find.js";
import { Planner, type ArtifactPlan } from "../../plan/planner.js";
import type { Run } from "../../plan/run.js";
import type { Scope } from "../../plan/scope.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import type { Tools } from "./tools.js";

export interface Build {
  readonly settings: FunctionSettings;
  /** Those of /var/task, and of /opt in the order that Lambda unpacks them. */
  readonly task: readonly PlannedFile[];
  readonly opt: readonly PlannedFile[];
  readonly python: Interpreter;
  /** What it is deployed to. */
  readonly target: Target;
  /** Installs it on first use, and gives its folder. */
  readonly tool: (name: Parameters<Tools["folderOf"]>[0]) => Promise<string>;
}

export class Builds {
  readonly #planner: Planner;
  readonly #plannerFor = memoize(
    (python: Interpreter) => new Planner(this.run, python),
    ({ executable }) => [executable],
  );

  constructor(
    private readonly run: Run,
    private readonly tools: Tools,
  ) {
    this.#planner = new Planner(run);
  }

  async of(settings: FunctionSettings): Promise<Build> {
    const { run, tools } = this;
    const scope = this.#planner.scopeOf(settings);
    const { lock, project, target } = scope;
    const allowed = lock?.requiresPython ?? project?.requiresPython ?? ANY_VERSION;
    const python = await tools.python(target.runtime, allowed, run);
    const plan = (await this.#forLambda(settings, target, python)) ?? (await this.#forHost(scope, python));
    run.refuseWarnings();
    const { script, text } = settings.handler;
    if (script !== undefined && plan.files.some(({ path }) => path === script))
      throw usageError(
        `${settings.name}'s handler ${text} is a script, and \`dev\` calls only Python functions`,
        "run that script yourself, in an environment from `wheelpack venv`",
      );
    const origin = { folder: settings.folder, indexUrl: settings.indexUrl, lock };
    return {
      ...{ settings, python, target, task: plan.files, opt: joined(plan.layers.map(zippedFiles)) },
      tool: (name) => tools.folderOf(name, python, target, origin, run),
    };
  }

  /** `undefined` if this machine cannot run it. */
  async #forLambda(
    settings: FunctionSettings,
    target: Target,
    { target: host }: Interpreter,
  ): Promise<ArtifactPlan | undefined> {
    const isAlike = host.runtime === target.runtime && host.architecture === target.architecture;
    if (!isAlike || host.environment.sys_platform !== "linux") return undefined;
    const plan = await this.#planner.plan(settings, "checked");
    const all = [plan, ...plan.layers];
    const findings = all.flatMap((each) => each.findings);
    // The plan is a zip's, and an image may be forty times as large.
    raise(
      findings.filter(({ code }) => code !== "TOO_LARGE" || settings.image.base === undefined),
      this.run.warn,
    );
    // This Linux may have musl, or an older glibc than Lambda.
    return all.every(({ wheels }) => wheels.every((wheel) => bestWheel([wheel], host.tags)))
      ? plan
      : undefined;
  }

  /** It is not checked, since the checks ask whether files would run on Lambda. */
  #forHost({ settings, target, lock, note }: Scope, python: Interpreter): Promise<ArtifactPlan> {
    const host = describeTarget(python.target);
    if (lock && !evaluateMarker(lock.environments, python.target.environment)) {
      throw new WheelpackError({
        code: "TARGET_NOT_LOCKED",
        message: `this machine cannot run Lambda's wheels, and this lock was not resolved for ${host}`,
        hint: `add that to \`tool.uv.environments\`, and ${lock.relock}`,
        file: lock.file,
      });
    }
    note(
      `Lambda's wheels for ${describeTarget(target)} cannot run here, so this machine's own are used (${host}), and the build's checks are left to \`wheelpack check\``,
    );
    return this.#plannerFor(python).plan(settings, "whole");
  }
}

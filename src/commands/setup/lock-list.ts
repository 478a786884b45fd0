// Locks a requirements file that the user keeps by hand, for each target that uses it.
import { allOrProblems, unlessProblem, WheelpackError } from "../../base/errors.js";
import { writeAtomically } from "../../base/io/atomic-file.js";
import { showPath } from "../../base/io/paths.js";
import { ARCHITECTURES, DEFAULT_RUNTIME_ORDER, RUNTIMES } from "../../base/lambda/runtimes.js";
import { defaultRuntimeFor, lambdaTarget, type Target } from "../../base/lambda/target.js";
import { compareText, groupBy } from "../../base/util/collections.js";
import { resolutionNoteOf, resolveAnew } from "../../packages/resolve/remembered.js";
import { explainUnresolved, questionFor, versionsIn } from "../../plan/questions.js";
import type { Run } from "../../plan/run.js";
import type { ArtifactSettings } from "../../project/config/settings.js";
import { labelOf, lockText, madeFrom, type Resolution } from "../../project/lock/made-lock.js";
import type { RequirementList } from "../../project/lock/requirement-list.js";
import { wantedBy } from "../../project/lock/wanted.js";
import type { LockJob } from "./lock-jobs.js";

export async function lockList(
  list: RequirementList,
  { file, users }: LockJob,
  args: readonly string[],
  run: Run,
): Promise<void> {
  const { inputs, repository, options } = run;
  const text = inputs.textAt(file);
  const origin = text === undefined ? undefined : madeFrom({ file, header: text });
  if (text !== undefined && origin?.file !== list.file) {
    throw new WheelpackError({
      code: "LOCK_FAILED",
      message: `the lock of ${showPath(list.file)} would replace this file, which \`wheelpack lock\` did not make from it`,
      hint: "rename or remove this file",
      file,
    });
  }
  const earlier = origin && unlessProblem(() => repository.listAt(file));
  const wanted = wantedBy(list, inputs, repository);
  const uses = users.map((settings) => ({ settings, target: targetOf(settings, list, run) }));
  // A flag adds a target, since the next build may be without it.
  const kept =
    (options.runtime ?? options.architecture) ? (origin?.targets ?? []).flatMap(targetLabelled) : [];
  uses.push(...kept.map((target) => ({ settings: users[0], target })));

  const byTarget = [...groupBy(uses, ({ target }) => labelOf(target))].sort(([a], [b]) => compareText(a, b));
  const resolutions = byTarget.map(async ([, group]): Promise<Resolution> => {
    const [{ settings, target }] = group;
    const question = questionFor(wanted, settings, target, run);
    // A first lock fixes what the builds have shipped so far.
    const built = earlier ? undefined : (await resolutionNoteOf(question, run)).read()?.choices;
    if (built && args.length === 0) return { target, choices: built };
    const preferred = earlier
      ? versionsIn(earlier, target)
      : (built ?? []).map(({ requirement }) => requirement).filter((each) => !each.includes("@"));
    const choices = await resolveAnew({ ...question, preferred, args }, run).catch((error: unknown) => {
      throw explainUnresolved(
        error,
        question,
        group.map((each) => each.settings.name),
      );
    });
    return { target, choices };
  });
  const made = lockText(list, wanted.digest, await allOrProblems(resolutions));
  if (made !== text) writeAtomically(file, made);
}

function targetOf(
  { runtime, architecture }: ArtifactSettings,
  list: RequirementList,
  { repository }: Run,
): Target {
  const chosen =
    runtime ?? defaultRuntimeFor(repository.lockAt(list.file).requiresPython) ?? DEFAULT_RUNTIME_ORDER[0];
  return lambdaTarget(chosen, architecture) as Target;
}

function targetLabelled(label: string): Target[] {
  const targets = RUNTIMES.flatMap((runtime) =>
    ARCHITECTURES.flatMap((cpu) => lambdaTarget(runtime, cpu) ?? []),
  );
  return targets.filter((target) => labelOf(target) === label);
}

// Gives a function whose requirements are not a lock one: that of `wheelpack lock`, or one resolved for this run.
import { basename, dirname } from "node:path";
import { unlessProblem, WheelpackError, type Problem } from "../base/errors.js";
import { describeTarget, type Target } from "../base/lambda/target.js";
import { describeRequirement } from "../base/python/requirement.js";
import { getOrCreate, memoize } from "../base/util/collections.js";
import type { Question } from "../packages/resolve/question.js";
import { recallOrResolve, resolutionNoteOf } from "../packages/resolve/remembered.js";
import { compiledFrom } from "../project/lock/formats.js";
import type { Lock } from "../project/lock/graph.js";
import { driftFromInput } from "../project/lock/input-drift.js";
import {
  labelOf,
  lockBeside,
  lockText,
  madeFrom,
  withAddressesOf,
  type Choice,
} from "../project/lock/made-lock.js";
import type { RequirementList } from "../project/lock/requirement-list.js";
import { isOpen } from "../project/lock/requirements-pins.js";
import { requirementsLock } from "../project/lock/requirements.js";
import { TOOLING, toolingNote, WHEELPACK } from "../project/lock/tooling.js";
import { wantedBy, type Wanted } from "../project/lock/wanted.js";
import { listOfProject } from "./code-folder.js";
import { firstGap, gapsOfFolders } from "./completeness.js";
import { reportStale, warnOfMissing } from "./lock-warnings.js";
import { explainUnresolved, lockCommandOf, questionFor, versionsIn } from "./questions.js";
import type { Run } from "./run.js";
import type { PackageScope, Scope } from "./scope.js";

interface Pending {
  /** The functions and layers that wait for it. */
  readonly users: string[];
  readonly choices: Promise<readonly Choice[]>;
}

export class Resolving {
  /** By the path of their note. */
  readonly #resolutions = new Map<string, Pending>();

  constructor(private readonly run: Run) {}

  async resolved(scope: Scope): Promise<Scope> {
    const resolved = await this.#resolved(scope);
    // The resolver is not told of Wheelpack, so no walk will meet it.
    const leftOut = TOOLING.filter(
      (name) => scope.lock?.packages.has(name) && !resolved.lock?.packages.has(name),
    );
    if (leftOut.includes(WHEELPACK)) scope.note(toolingNote(leftOut));
    return resolved;
  }

  async #resolved(scope: Scope): Promise<Scope> {
    const { lock, project, settings, repository, inputs } = scope;
    if (!lock) {
      const ofProject =
        project && settings.codeFolder !== undefined && listOfProject(project, settings, repository);
      return ofProject ? this.#floating(scope, ofProject, "this project has no lock") : scope;
    }
    const found = repository.listAt(lock.file);
    if (!found) return scope;
    const origin = madeFrom(found)?.file;
    const list =
      (origin !== undefined && inputs.isFile(origin) ? repository.listAt(origin) : undefined) ?? found;
    const made = list === found ? this.#madeBeside(list) : found;
    if (made) return this.#fromMadeLock(scope, list, made);

    const open = list.pins.find(isOpen);
    if (open) {
      // The file may be a CDK app's, and have no solution for the Python of a function that takes nothing from it.
      const { dependencies, extras, groups, prune } = settings;
      if (dependencies?.length === 0 && extras.length + groups.length === 0 && !prune)
        return { ...scope, lock: undefined };
      const cause = `${describeRequirement(open.requirement)} is not pinned to one version`;
      return this.#floating(scope, list, cause, { file: open.line.file, line: open.line.line });
    }
    this.#compareWithInput({ ...scope, lock }, list);
    if (origin !== undefined) return scope;
    return settings.isOfTemplate
      ? this.#completed({ ...scope, lock }, list)
      : this.#withNeedsOfFolders({ ...scope, lock }, list);
  }

  /** pip installs what a path dependency needs. Something unseen may have that, so failing to resolve it is no error. */
  async #withNeedsOfFolders(scope: PackageScope, list: RequirementList): Promise<Scope> {
    const gaps = gapsOfFolders(scope, list.pins);
    if (gaps.length === 0) return scope;
    try {
      if (!list.isHashed && !scope.settings.locked) return await this.#floating(scope, list, "");
    } catch (error) {
      if (!(error instanceof WheelpackError)) throw error;
      scope.inputs.recordUntracked();
    }
    for (const { name, parent } of gaps) warnOfMissing(scope, name, parent);
    return scope;
  }

  #madeBeside({ file }: RequirementList): RequirementList | undefined {
    const beside = lockBeside(file);
    const origin = madeFrom({ file: beside, header: this.run.inputs.textAt(beside) ?? "" });
    return origin?.file === file ? this.run.repository.listAt(beside) : undefined;
  }

  /** A stale one is never shipped. It only says which versions to keep. */
  async #fromMadeLock(scope: Scope, list: RequirementList, made: RequirementList): Promise<Scope> {
    const { target, settings } = scope;
    const [wanted, origin] = [this.#wanted(list), madeFrom(made)];
    const changes = [
      ...(origin?.digest === wanted.digest ? [] : ["the requirements have changed"]),
      ...(origin?.targets.includes(labelOf(target)) ? [] : [`it is not for ${describeTarget(target)}`]),
    ];
    if (changes.length === 0)
      return { ...scope, lock: this.#lockFrom(list, made, lockCommandOf(this.run, settings, list)) };
    const stale = { file: made.file, relock: `run ${lockCommandOf(this.run, settings, list)}` };
    reportStale(scope, stale, { from: list.file, changes }, "what it lacks is resolved, and may float");
    const question = {
      ...questionFor(wanted, settings, target, this.run),
      preferred: versionsIn(made, target),
    };
    return this.#answered(scope, question);
  }

  #compareWithInput(scope: PackageScope, list: RequirementList): void {
    const { inputs, repository, lock, target } = scope;
    const from = compiledFrom(list.file, inputs, undefined);
    // requirements.in is not the input of every file in its folder.
    const stemOf = (file: string): string => basename(file).replace(/(?:_lock)?\.\w+$/, "");
    if (from === undefined || (stemOf(from) !== stemOf(list.file) && !list.header.includes(basename(from))))
      return;
    const input = unlessProblem(() => repository.listAt(from));
    const changes = input ? driftFromInput(list, input, target.environment) : [];
    if (changes.length > 0) reportStale(scope, lock, { from, changes });
  }

  async #completed(scope: PackageScope, list: RequirementList): Promise<Scope> {
    const { settings, target } = scope;
    if (list.isHashed || list.pins.length === 0) return scope;
    // That it was resolved before saves looking for the gap again, which no snapshot could account for.
    const wanted = settings.locked ? undefined : unlessProblem(() => this.#wanted(list));
    const note =
      wanted && (await resolutionNoteOf(questionFor(wanted, settings, target, this.run), this.run));
    const gap = note?.read() ? "" : await firstGap(scope, list);
    return gap === undefined ? scope : this.#floating(scope, list, gap);
  }

  async #floating(
    scope: Scope,
    list: RequirementList,
    cause: string,
    place: Pick<Problem, "file" | "line"> = { file: list.file },
  ): Promise<Scope> {
    const { settings, target, note } = scope;
    const command = lockCommandOf(this.run, settings, list);
    if (settings.locked) {
      const message = `${cause}, and --locked forbids resolving`;
      throw new WheelpackError({
        code: "NOT_PINNED",
        message,
        hint: `run ${command}, and commit the lock`,
        ...place,
      });
    }
    const question = questionFor(this.#wanted(list), settings, target, this.run);
    const resolved = await this.#answered(scope, question);
    note(`Versions float, since the requirements are not a lock: ${command} fixes them`);
    return resolved;
  }

  async #answered(scope: Scope, question: Question): Promise<Scope> {
    const note = await resolutionNoteOf(question, this.run);
    const { users, choices } = getOrCreate(this.#resolutions, note.path, () => ({
      users: [],
      choices: recallOrResolve(question, note, this.run, this.run.options.refresh ?? false),
    }));
    users.push(scope.settings.name);
    const answer = await choices.catch((error: unknown) => {
      throw explainUnresolved(error, question, users);
    });
    return { ...scope, lock: this.#lockOfChoices(question.wanted, question.target, answer) };
  }

  readonly #wanted = memoize((list: RequirementList): Wanted =>
    wantedBy(list, this.run.inputs, this.run.repository),
  );

  /** Functions that share a lock share the work on its packages. */
  readonly #lockOfChoices = memoize(
    ({ list, digest }: Wanted, target: Target, choices: readonly Choice[]): Lock => {
      const text = lockText(list, digest, [{ target, choices }]);
      return this.#lockFrom(list, this.run.repository.listFrom(list.file, text));
    },
    ({ list }, _, choices) => [list.file, choices],
  );

  readonly #lockFrom = memoize((list: RequirementList, made: RequirementList, command?: string): Lock => ({
    ...requirementsLock(withAddressesOf(list, made), this.run.repository.projectIn(dirname(list.file))),
    relock: `update ${basename(list.file)}${command === undefined ? "" : `, and run ${command}`}`,
  }));
}

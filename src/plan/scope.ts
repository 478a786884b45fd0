// Settles which project, lock, sources and target a function has.
import { dirname, relative, resolve } from "node:path";
import { WheelpackError, type Warn } from "../base/errors.js";
import type { Inputs } from "../base/io/inputs.js";
import { isWithin, showFolder, showPath } from "../base/io/paths.js";
import { DEFAULT_RUNTIME_ORDER, type Runtime } from "../base/lambda/runtimes.js";
import { describeTarget, lambdaTarget, pythonVersionWithin, type Target } from "../base/lambda/target.js";
import { evaluateMarker } from "../base/python/marker.js";
import { normalizeName } from "../base/python/names.js";
import { ANY_VERSION } from "../base/python/specifier.js";
import { memoize } from "../base/util/collections.js";
import type { Interpreter } from "../packages/interpreter/find.js";
import type { ArtifactSettings } from "../project/config/settings.js";
import type { Lock } from "../project/lock/graph.js";
import { hasDevelopmentPipfile } from "../project/lock/pipfile-declarations.js";
import type { Repository } from "../project/lock/repository.js";
import type { Project } from "../project/pyproject/project.js";
import { listOfProject, lockOfCodeFolder, projectOfCodeFolder } from "./code-folder.js";
import type { FirstParty } from "./first-party.js";
import { defaultSources, holdsHandler } from "./import-roots.js";
import type { WheelSource } from "./wheel-source.js";

/** What the functions of one run share, so that each file is read and fetched once. */
export interface Planning {
  readonly inputs: Inputs;
  readonly repository: Repository;
  readonly firstParty: FirstParty;
  readonly wheelSource: WheelSource;
  readonly targetOf: typeof targetOf;
  readonly warn: Warn;
  readonly note: (text: string) => void;
}

export interface Scope extends Planning {
  readonly settings: ArtifactSettings;
  readonly sources: readonly string[];
  /** Absent only for a function that needs no packages. */
  readonly lock?: Lock;
  readonly project?: Project;
  readonly target: Target;
  /** For a `venv`, and for `dev` on another system: the Python that is the target. */
  readonly interpreter?: Interpreter;
}

export type PackageScope = Scope & { readonly lock: Lock };

/** Its lock is the file as it stands. `Resolving` gives the one to choose packages from. */
export function scopeOf(settings: ArtifactSettings, planning: Planning): Scope {
  const { inputs, repository } = planning;
  const lockFrom = (start: string, find = () => repository.findLock(start)): Lock | undefined => {
    const file = settings.lock ?? find();
    if (file === undefined) return undefined;
    if (inputs.isFile(file)) return repository.lockAt(file);
    throw new WheelpackError({
      code: "NO_LOCK",
      message: `the lock ${showPath(file)} ${inputs.kindOf(file) ? "is a folder" : "does not exist"}`,
      hint: "name a lock of uv, Poetry, PDM or Pipenv, a pylock.toml or a requirements file",
      ...settings.placeOf("lock"),
    });
  };
  const codeFolder = settings.project === undefined ? settings.codeFolder : undefined;
  if (codeFolder !== undefined) {
    const lock = lockFrom(codeFolder, () => lockOfCodeFolder(codeFolder, settings, planning));
    return scopeOfCodeFolder(codeFolder, settings, lock, planning);
  }
  const folder =
    settings.project === undefined
      ? settings.folder
      : projectFolder(settings.project, settings, lockFrom, planning);
  const lock = lockFrom(
    folder,
    () => lockOfScript(folder, settings, planning) ?? repository.findLock(folder),
  );
  const named = settings.project === undefined ? undefined : repository.projectIn(folder);
  const project = named ?? repository.projectFor(folder, lock);
  const sources =
    settings.sources ?? (settings.handler ? defaultSources(folder, settings.handler, inputs) : []);
  const target = planning.targetOf(settings, lock, project);
  const scope = { ...planning, settings, sources, lock, project, target };
  warnOfNearerProject(scope, folder);
  if (!lock) checkNeedsNoLock(scope, folder);
  return scope;
}

/** That of `uv lock --script`, which `uv run` prefers to a project's. A function that selects from its project keeps that. */
function lockOfScript(folder: string, settings: ArtifactSettings, { inputs }: Planning): string | undefined {
  const { handler, project, dependencies, extras, groups, sources } = settings;
  if (!handler || (project ?? dependencies ?? extras[0] ?? groups[0]) !== undefined) return undefined;
  return (sources ?? defaultSources(folder, handler, inputs))
    .map((root) => resolve(root, `${handler.modulePath}.py.lock`))
    .find((file) => inputs.isFile(file));
}

function scopeOfCodeFolder(
  folder: string,
  settings: ArtifactSettings,
  lock: Lock | undefined,
  planning: Planning,
): Scope {
  const project = projectOfCodeFolder(folder, settings, lock, planning);
  // Without its project, a requirements file is not bound by that project's range of Pythons either.
  const target = planning.targetOf(settings, (project ?? lock?.resolved) ? lock : undefined, project);
  const { handler, sources = handler ? defaultSources(folder, handler, planning.inputs) : [] } = settings;
  const scope = { ...planning, settings, sources, lock, project, target };
  if (!lock && project && listOfProject(project, settings, planning.repository)) return scope;
  if (!lock && (project ?? settings.dependencies)) checkNeedsNoLock(scope, folder);
  return scope;
}

/** A project or lock between the handler's code and `folder` is probably the one that the function needs. */
function warnOfNearerProject(
  { inputs, repository, warn, settings, sources, lock }: Scope,
  folder: string,
): void {
  const { handler } = settings;
  if (!handler || (settings.project ?? settings.dependencies)) return;
  const source = sources.find((each) => holdsHandler(each, handler, inputs));
  if (source === undefined || !isWithin(folder, source)) return;
  for (let nearer = source; nearer !== folder; nearer = dirname(nearer)) {
    const file =
      repository.projectIn(nearer)?.document.file ??
      (settings.lock ? undefined : repository.lockNamesIn(nearer)[0]);
    if (file === undefined || (lock && dirname(lock.file) === nearer)) continue;
    const path = relative(settings.folder, nearer);
    return warn({
      code: "UNUSED_PROJECT",
      message: `${settings.name}'s code is in this folder's project, but its packages are not taken from there`,
      hint: `set project = "${path}" or run with -C ${showPath(nearer)}; if it is meant so, list the function's \`dependencies\``,
      file: resolve(nearer, file),
    });
  }
}

/** `project` names a folder, or else a workspace member. */
function projectFolder(
  project: string,
  settings: ArtifactSettings,
  lockFrom: (start: string) => Lock | undefined,
  { inputs, repository }: Planning,
): string {
  const folder = resolve(settings.folder, project);
  const isDeclared = ["pyproject.toml", "Pipfile"].some((name) => inputs.isFile(resolve(folder, name)));
  if (isDeclared || repository.lockNamesIn(folder).length > 0) return folder;
  const source = lockFrom(settings.folder)?.packages.get(normalizeName(project))?.[0]?.source;
  if (source?.kind === "folder") return source.path;
  throw new WheelpackError({
    code: "INVALID_CONFIG",
    message: `"${project}" is neither a folder with a pyproject.toml or a lock, nor a workspace member in the lock`,
    hint: "give the folder's path from this file, or the member's name",
    ...settings.placeOf("project"),
  });
}

function checkNeedsNoLock({ settings, project, inputs, warn }: Scope, folder: string): void {
  const wanted = settings.dependencies ?? project?.dependencies ?? [];
  const message = `there is no requirements.txt, and no lock of uv, Poetry, PDM or Pipenv or pylock.toml, in ${showFolder(folder)} or above it`;
  const hint = "run `wheelpack lock`, or name the lock with --lock";
  if (
    wanted.some(({ name }) => !settings.provided.has(name)) ||
    settings.extras.length + settings.groups.length > 0
  ) {
    throw new WheelpackError({ code: "NO_LOCK", message, hint });
  }
  if (!settings.dependencies && (project?.dynamic || !hasDevelopmentPipfile(folder, inputs)))
    warn({
      code: "NO_LOCK",
      message: `${message}, so the zip gets no packages`,
      hint: `${hint}; if none is needed, set dependencies = []`,
    });
}

/** Functions with the same target get the same object, by which their shared work is found. */
export function sharedTargets(): typeof targetOf {
  return memoize(targetOf, ({ runtime, architecture }, lock, project) => [
    lock,
    project,
    runtime,
    architecture,
  ]);
}

function targetOf(settings: ArtifactSettings, lock: Lock | undefined, project: Project | undefined): Target {
  const requiresPython = lock?.requiresPython ?? project?.requiresPython ?? ANY_VERSION;
  const allowed = (): Runtime[] =>
    DEFAULT_RUNTIME_ORDER.filter((each) => pythonVersionWithin(each, requiresPython));
  const runtime = settings.runtime ?? allowed()[0] ?? DEFAULT_RUNTIME_ORDER[0];
  const target = lambdaTarget(runtime, settings.architecture, requiresPython);
  const relock = lock ? `, and ${lock.relock}` : "";
  if (!target) {
    const choice = allowed().length > 0 ? `set the runtime to ${allowed().join(" or ")}; or ` : "";
    throw new WheelpackError({
      code: "TARGET_NOT_LOCKED",
      message: `${settings.name} runs on ${runtime}, but ${lock?.resolved ? showPath(lock.file) : "its project"} is for Python ${requiresPython.text}`,
      hint: `${choice}widen the project's Python range${relock}`,
      ...settings.placeOf("runtime"),
    });
  }
  if (lock && !evaluateMarker(lock.environments, target.environment)) {
    throw new WheelpackError({
      code: "TARGET_NOT_LOCKED",
      message: `this lock was not resolved for Linux with ${describeTarget(target)}`,
      hint: `add that to the environments that it is locked for (for uv, \`tool.uv.environments\` in ${showPath(resolve(dirname(lock.file), "pyproject.toml"))})${relock}`,
      file: lock.file,
    });
  }
  return target;
}

// Which locks the configuration uses, or would use once they exist.
import { basename, dirname, join, posix, resolve } from "node:path";
import picomatch from "picomatch";
import { unlessProblem, WheelpackError } from "../../base/errors.js";
import { isFile, kindOf, posixRelative, showFolder } from "../../base/io/paths.js";
import { readText } from "../../base/io/text.js";
import { dig, groupBy } from "../../base/util/collections.js";
import { lockOfCodeFolder } from "../../plan/code-folder.js";
import type { Run } from "../../plan/run.js";
import type { ConfigContext } from "../../project/config/config-file.js";
import { loadSettings, settingsOfFolder } from "../../project/config/load.js";
import type { ArtifactSettings } from "../../project/config/settings.js";
import { compiledFrom, FIXED_NAMES, isCompiled, type LockFormat } from "../../project/lock/formats.js";
import { isMadeLock, lockBeside, madeFrom } from "../../project/lock/made-lock.js";
import { formatOf, type Repository } from "../../project/lock/repository.js";
import type { RequirementList } from "../../project/lock/requirement-list.js";
import { isOpen } from "../../project/lock/requirements-pins.js";
import { allRequirements } from "../../project/pyproject/project.js";

export interface LockJob {
  /** It may not exist yet. */
  readonly file: string;
  readonly format: LockFormat;
  /** The file that declares the dependencies. */
  readonly input: string;
  /** Set where `input` is a requirements file of the user's, which Wheelpack resolves for each target. */
  readonly list?: RequirementList;
  readonly users: readonly [ArtifactSettings, ...ArtifactSettings[]];
}

const DECLARATIONS = ["pyproject.toml", "Pipfile", "requirements.in"];

export function lockJobsFor(run: Run): LockJob[] {
  const { inputs, repository, warn } = run;
  const users = usersOfLocks(run);
  const byLock = groupBy(users, (each) => lockOf(each, run));
  const jobs: LockJob[] = [];
  const uncompilable: WheelpackError[] = [];
  for (const [file, group] of byLock) {
    if (file === undefined) continue;
    const list = listToResolve(file, group, run);
    if (list) {
      // The lock must also serve the functions that were not named.
      const others = unnamedUsers(run).filter((each) => lockOf(each, run) === file);
      jobs.push({
        file: lockBeside(file),
        format: "requirements",
        input: file,
        list,
        users: [...group, ...others],
      });
      continue;
    }
    const format = formatOfLock(file);
    const input = isCompiled(format)
      ? compiledFrom(file, inputs, repository.projectIn(dirname(file)))
      : join(dirname(file), FIXED_NAMES[format][1]);
    if (input === undefined) uncompilable.push(nothingToCompile(file));
    else jobs.push({ file, format, input, users: group });
  }
  if (jobs.length === 0)
    throw uncompilable[0] ?? nothingToLock(users[0] ? folderOf(users[0], repository) : run.cwd);
  // One function's hand-kept pins should not stand in the way of the others' locks.
  for (const { message, hint, file } of uncompilable) warn({ code: "LOCK_SKIPPED", message, hint, file });
  return jobs;
}

/** For a lock that was made from a requirements file, it is that file. */
function lockOf(settings: ArtifactSettings, run: Run): string | undefined {
  const { inputs, repository } = run;
  const { codeFolder, project } = settings;
  const file =
    settings.lock ??
    (codeFolder === undefined || project !== undefined
      ? lockFor(folderOf(settings, repository), run)
      : lockForCodeFolder(codeFolder, settings, run));
  const source = file === undefined ? undefined : madeFrom({ file, header: inputs.textAt(file) ?? "" })?.file;
  return source !== undefined && isFile(source) ? source : file;
}

/** The one that a build takes, or would take once it exists. */
function lockForCodeFolder(folder: string, settings: ArtifactSettings, run: Run): string | undefined {
  if (settings.isLaidOut) return undefined;
  const { inputs, repository } = run;
  if (repository.lockNamesIn(folder).length === 0 && hasDeclarations(folder, repository))
    return lockFor(folder, run);
  const found = lockOfCodeFolder(folder, settings, run);
  const above =
    settings.handler && [...inputs.foldersUpFrom(folder)].find((each) => repository.projectIn(each));
  if (found !== undefined || !above) return found;
  const wanted = lockFor(above, run);
  return wanted !== undefined && basename(wanted) === "requirements.txt" ? join(above, "uv.lock") : wanted;
}

/** Whether a lock could be made from what is in the folder. */
export function hasDeclarations(folder: string, repository: Repository): boolean {
  return (
    !!repository.projectIn(folder) ||
    ["Pipfile", "requirements.in"].some((name) => isFile(join(folder, name)))
  );
}

/** The file's lines, if the user keeps them by hand. Then the file stays as it is, and gets a lock beside it. */
function listToResolve(
  file: string,
  users: readonly ArtifactSettings[],
  { inputs, repository }: Run,
): RequirementList | undefined {
  const name = basename(file);
  const isDeclaration = name === "pyproject.toml" || name === "Pipfile";
  if (isDeclaration || !isFile(file) || formatOf(name, readText(file)) !== "requirements") return undefined;
  const input = compiledFrom(file, inputs, repository.projectIn(dirname(file)));
  // Compiling mends a damaged file.
  const list = input === undefined ? repository.listAt(file) : unlessProblem(() => repository.listAt(file));
  if (!list || list.pins.some(isOpen) || isMadeLock(lockBeside(file), inputs)) return list;
  if (input === undefined) return list.isHashed ? undefined : list;
  // A deployer installs the file, whatever a project beside it says.
  const isUnrelated = input.endsWith(".toml") && !/\bpip[ -]compile\b/.test(list.header);
  return isUnrelated && !list.isHashed && users.some(({ isOfTemplate }) => isOfTemplate) ? list : undefined;
}

function unnamedUsers(run: Run): ArtifactSettings[] {
  if (!run.options.names?.length) return [];
  const all = unlessProblem(() => loadSettings({ ...run.options, names: [] }, run));
  return all ? [...all.functions, ...all.layers] : [];
}

function usersOfLocks(run: Run): ArtifactSettings[] {
  const { options } = run;
  try {
    const { functions, layers } = run.settings;
    return [...functions, ...layers];
  } catch (error) {
    if (!(error instanceof WheelpackError) || error.code !== "NO_FUNCTIONS" || options.names?.length)
      throw error;
    return [settingsOfFolder(options, run)];
  }
}

/** A `project` that is no folder names a member of the workspace, whose lock is the configuration's. */
function folderOf({ folder, project = "." }: ArtifactSettings, repository: Repository): string {
  const named = resolve(folder, project);
  return kindOf(named) === "folder" &&
    (repository.lockNamesIn(named).length > 0 || DECLARATIONS.some((name) => isFile(join(named, name))))
    ? named
    : folder;
}

/** The nearest lock; or where there are declarations nearer than that, the one that their tool would write. */
export function lockFor(start: string, context: ConfigContext): string | undefined {
  const { inputs, repository } = context;
  for (const folder of inputs.foldersUpFrom(start)) {
    if (repository.lockNamesIn(folder).length > 0) return repository.findLock(folder);
    const pyproject = repository.pyprojectIn(folder)?.data;
    const has = (...keys: string[]): boolean => dig(pyproject, ...keys) !== undefined;
    const project = repository.projectIn(folder);
    const covering = project && workspaceOf(folder, context) === undefined && lockAbove(folder, repository);
    if (covering) return covering;
    if (has("tool", "poetry")) return join(folder, "poetry.lock");
    if (!project || allRequirements(project).length === 0) {
      if (isFile(join(folder, "Pipfile"))) return join(folder, "Pipfile.lock");
      if (isFile(join(folder, "requirements.in"))) return join(folder, "requirements.txt");
    }
    if (!project && !has("tool", "uv", "workspace")) continue;
    const workspace = workspaceOf(folder, context);
    if (workspace !== undefined)
      return repository.lockNamesIn(workspace).length > 0
        ? repository.findLock(workspace)
        : join(workspace, "uv.lock");
    return join(folder, has("tool", "pdm") ? "pdm.lock" : "uv.lock");
  }
  return undefined;
}

/** One that has the project as a path dependency. Locked alone, it would get its siblings' names from the index. */
function lockAbove(project: string, repository: Repository): string | undefined {
  const file = repository.findLock(project);
  const locked = file === undefined ? [] : [...repository.lockAt(file).packages.values()].flat();
  return locked.some(({ source }) => source.kind === "folder" && source.path === project) ? file : undefined;
}

/** The root of the uv workspace that has `member`. */
function workspaceOf(member: string, { inputs, repository }: ConfigContext): string | undefined {
  return [...inputs.foldersUpFrom(member)].slice(1).find((folder) => {
    const workspace = dig(repository.pyprojectIn(folder)?.data, "tool", "uv", "workspace");
    const lists = (key: string): boolean =>
      [dig(workspace, key)]
        .flat()
        .some(
          (glob) =>
            typeof glob === "string" && picomatch(posix.join(glob, "."))(posixRelative(folder, member)),
        );
    return lists("members") && !lists("exclude");
  });
}

function formatOfLock(file: string): LockFormat {
  const name = basename(file);
  if (kindOf(file) !== "folder" && !DECLARATIONS.includes(name))
    return formatOf(name, isFile(file) ? readText(file) : "");
  throw new WheelpackError({
    code: "UNSUPPORTED",
    message: isFile(file) ? "this file declares dependencies, and does not lock them" : "this is no lock",
    hint: "name the lock to write, such as uv.lock or requirements.txt",
    file,
  });
}

function nothingToCompile(file: string): WheelpackError {
  return new WheelpackError({
    code: "UNSUPPORTED",
    message:
      "this file cannot be made again: there is no requirements.in beside it, and no pyproject.toml that lists dependencies",
    hint: "list the packages that you need in a requirements.in there; a copy of this file will do",
    file,
  });
}

function nothingToLock(folder: string): WheelpackError {
  return new WheelpackError({
    code: "NO_LOCK",
    message: `there is no lock in ${showFolder(folder)} or above it, and no requirements.txt, project, Pipfile or requirements.in to make one from`,
    hint: "list the packages that you need in a requirements.txt, or under [project] in pyproject.toml",
  });
}

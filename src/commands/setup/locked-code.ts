// The project and the lock that a folder of code belongs to.
import { basename, dirname, join } from "node:path";
import { WheelpackError } from "../../base/errors.js";
import { isFile, isWithin, showFolder, showPath } from "../../base/io/paths.js";
import { DEFAULT_RUNTIME_ORDER, pythonMinorOf } from "../../base/lambda/runtimes.js";
import { defaultRuntimeFor } from "../../base/lambda/target.js";
import { normalizeName } from "../../base/python/names.js";
import type { Constraint } from "../../base/python/specifier.js";
import { standardLibraryOf } from "../../base/python/standard-library.js";
import type { ConfigContext } from "../../project/config/config-file.js";
import type { FunctionSettings } from "../../project/config/settings.js";
import type { Lock } from "../../project/lock/graph.js";
import { hasDevelopmentPipfile } from "../../project/lock/pipfile-declarations.js";
import { codeIn } from "../../project/pyproject/code-folders.js";
import { foldersBetween, type ProjectCode } from "./import-root.js";
import { hasDeclarations, lockFor } from "./lock-jobs.js";

export type Given = Partial<Pick<FunctionSettings, "handler" | "sources" | "lock">>;

export type Search = ConfigContext & Pick<ProjectCode, "tree">;

export interface LockedCode extends ProjectCode {
  /** The versions of Python that its lock or project allows, if either limits them. */
  readonly pythons?: { readonly range: Constraint; readonly file: string };
  /** It needs no packages, and must not get those of the lock that it would find. */
  readonly needsNothing: boolean;
  /** The file that lists the CDK among its packages. */
  readonly cdkIn?: string;
  readonly lock: Lock | undefined;
}

/** It throws where a build would, for want of a lock. */
export function lockedCodeIn(folder: string, given: Given, search: Search): LockedCode {
  const { cwd, inputs, repository, tree } = search;
  const isProject = (each: string): boolean =>
    repository.lockNamesIn(each).length > 0 || hasDeclarations(each, repository);
  const nearest = (isWithin(cwd, folder) && foldersBetween(folder, cwd).find(isProject)) || cwd;
  const file = given.lock ?? repository.findLock(nearest);
  if (file !== undefined && !isFile(file)) {
    const hint = `correct the path, or make it with \`wheelpack lock --lock ${showPath(file)}\``;
    throw new WheelpackError({ code: "NO_LOCK", message: `the lock ${showPath(file)} does not exist`, hint });
  }
  const lock = file === undefined ? undefined : repository.lockAt(file);
  const project = repository.projectFor(nearest, lock);
  const wanted = given.lock ?? lockFor(nearest, search);
  const missing = wanted === undefined || isFile(wanted) ? "" : wanted;
  const isOnlyForDevelopment =
    basename(missing) === "Pipfile.lock" &&
    !project?.dynamic &&
    hasDevelopmentPipfile(dirname(missing), inputs);
  const isUncovered = lock ? !lock.rootOf(project) : !!project?.dependencies.length || !!project?.dynamic;
  const needsLock = isUncovered || /^(?:Pipfile|requirements)/.test(basename(missing));
  if (!isOnlyForDevelopment && (needsLock || !lock)) reportNoLock(nearest, needsLock, search);

  const range = lock?.requiresPython ?? project?.requiresPython;
  const rangeFile =
    project?.requiresPython && project.requiresPython.text === range?.text
      ? project.document.file
      : lock?.file;
  const pythons = range?.text && rangeFile !== undefined ? { range, file: rangeFile } : undefined;
  const runtime = defaultRuntimeFor(range);
  const needsNothing = isOnlyForDevelopment && !!lock;
  const hasCdk =
    !needsNothing && lock?.rootOf(project)?.always.some(({ name }) => /^aws-cdk-(?:lib|core)$/.test(name));
  const inMembers = [...(lock?.packages.values() ?? [])]
    .flat()
    .flatMap(({ name, source }) =>
      source.kind === "folder" && !source.virtual && !isWithin(source.path, folder)
        ? codeIn(source.path, name, repository.pyprojectIn(source.path)?.data, inputs).flatMap(
            ({ from, to }) => (to === "" ? inputs.list(join(source.path, from)) : to),
          )
        : [],
    );
  const isExternal = (name: string): boolean =>
    inMembers.some((path) => path.replace(/[/.].*/, "") === name) ||
    standardLibraryOf(pythonMinorOf(runtime ?? DEFAULT_RUNTIME_ORDER[0])).has(name) ||
    (normalizeName(name) !== project?.name && !!lock?.packages.has(normalizeName(name)));
  return {
    tree,
    project: nearest,
    lock,
    pythons,
    needsNothing,
    cdkIn: hasCdk ? lock?.file : undefined,
    isExternal,
  };
}

function reportNoLock(folder: string, isNeeded: boolean, { warn }: Search): void {
  const message = `no lock covers the code in ${showFolder(folder)}`;
  const cure = `run \`wheelpack lock${folder === process.cwd() ? "" : ` -C ${showPath(folder)}`}\``;
  if (isNeeded)
    throw new WheelpackError({
      code: "NO_LOCK",
      message,
      hint: `${cure} first, or name the lock with --lock`,
    });
  const hint = `if it needs any, list them in pyproject.toml or requirements.in, and ${cure}`;
  warn({ code: "NO_LOCK", message: `${message}, so it gets no packages`, hint });
}

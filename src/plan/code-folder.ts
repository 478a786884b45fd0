// Where the packages of a template's function or layer come from.
import { dirname, join } from "node:path";
import { showPath } from "../base/io/paths.js";
import { normalizeName, type Name } from "../base/python/names.js";
import { parseRequirementHead, type Requirement } from "../base/python/requirement.js";
import { dig, isRecord, reachable } from "../base/util/collections.js";
import type { ConfigContext } from "../project/config/config-file.js";
import type { ArtifactSettings } from "../project/config/settings.js";
import type { Lock } from "../project/lock/graph.js";
import type { Repository } from "../project/lock/repository.js";
import type { RequirementList } from "../project/lock/requirement-list.js";
import type { Project } from "../project/pyproject/project.js";

type Context = Omit<ConfigContext, "cwd">;

const REQUIREMENTS = "requirements.txt";

/**
 * The folder's own, where a requirements file comes first, as it does for the deployers. Else that of the nearest
 * project above. A parent's requirements.txt never counts, since that is usually for development.
 */
export function lockOfCodeFolder(
  folder: string,
  settings: ArtifactSettings,
  { inputs, repository, note }: Context,
): string | undefined {
  if (settings.isLaidOut) return undefined;
  const own = repository.lockNamesIn(folder);
  const preferred = own.find((name) => name.startsWith("requirements"));
  if (own.length > 0) return preferred === undefined ? repository.findLock(folder) : join(folder, preferred);
  if (!takesFromAbove(folder, settings, repository)) return undefined;
  for (const above of inputs.foldersUpFrom(folder)) {
    const isLock = (name: string): boolean =>
      name !== REQUIREMENTS && (!name.startsWith("requirements") || !!repository.projectIn(above));
    const name = repository.lockNamesIn(above).find(isLock);
    if (name === undefined) continue;
    note(
      `Taking packages from ${showPath(join(above, name))} where a function's folder has no ${REQUIREMENTS}`,
    );
    return join(above, name);
  }
  return undefined;
}

/** A layer of shared code does not get the whole project's packages. */
function takesFromAbove(folder: string, settings: ArtifactSettings, repository: Repository): boolean {
  const asks = settings.dependencies !== undefined || settings.extras.length + settings.groups.length > 0;
  return (!!settings.handler && !settings.standsAlone) || asks || !!repository.projectIn(folder);
}

/** None for a requirements file, all of which is installed whatever a pyproject.toml beside it says. */
export function projectOfCodeFolder(
  folder: string,
  settings: ArtifactSettings,
  lock: Lock | undefined,
  { repository, warn }: Context,
): Project | undefined {
  if (settings.isLaidOut) return undefined;
  const asksOfProject = settings.extras.length + settings.groups.length > 0;
  if (lock)
    return !lock.resolved && dirname(lock.file) === folder && !asksOfProject
      ? undefined
      : repository.projectFor(folder, lock);
  const own = repository.projectIn(folder);
  const looksAbove = !own && settings.handler && !settings.standsAlone && !settings.dependencies;
  const above = looksAbove ? repository.projectFor(folder, undefined) : undefined;
  if (above && above.dependencies.length > 0 && settings.layers.length + settings.unseenLayers.length === 0) {
    warn({
      code: "NO_LOCK",
      message: `this project has no lock, so the functions whose folders have no ${REQUIREMENTS} get no packages`,
      hint: "run `wheelpack lock`; if they need none, set dependencies = []",
      file: above.document.file,
    });
  }
  return own && (own.dependencies.length > 0 || asksOfProject) ? own : undefined;
}

/**
 * What a project without a lock needs, as requirements. `undefined` where only its own tool can say: for computed
 * dependencies, groups, or sources and indexes in that tool's table.
 */
export function listOfProject(
  project: Project,
  { extras, groups }: ArtifactSettings,
  repository: Repository,
): RequirementList | undefined {
  const { file, data } = project.document;
  const toolKeys = [
    ...["sources", "index", "override-dependencies", "constraint-dependencies"].map((key) => ["uv", key]),
    ...["dependencies", "source"].map((key) => ["poetry", key]),
    ["pdm", "source"],
  ];
  if (
    project.dynamic ||
    groups.length > 0 ||
    toolKeys.some((keys) => dig(data, "tool", ...keys) !== undefined)
  )
    return undefined;
  // A project may name its own extras, and an index's package of that name is a stranger's.
  const ownExtrasIn = (requirements: readonly Requirement[] = []): Name[] =>
    requirements.flatMap((each) => (each.name === project.name ? each.extras : []));
  const selected = reachable([...extras, ...ownExtrasIn(project.dependencies)], (extra) =>
    ownExtrasIn(project.extras.get(extra)),
  );
  const optional = dig(data, "project", "optional-dependencies");
  const ofExtras = Object.entries(isRecord(optional) ? optional : {})
    .filter(([name]) => selected.has(normalizeName(name)))
    .map(([, lines]) => lines);
  const lines = [dig(data, "project", "dependencies"), ...ofExtras]
    .flat()
    .filter((line) => typeof line === "string" && parseRequirementHead(line).name !== project.name);
  return repository.listFrom(file, lines.join("\n"));
}

// What installing the user's project would add to its sources: generated modules, and its metadata.
import { resolve } from "node:path";
import { commandsIn } from "../artifact/commands.js";
import { READS_METADATA, type IsPlain } from "../artifact/plain-files.js";
import { withoutExcluded } from "../artifact/trim/trim.js";
import { bytesOf, type PlannedFile } from "../base/files/planned-file.js";
import { isCommand, type EntryPoint } from "../base/python/entry-points.js";
import { topOf } from "../base/python/module-paths.js";
import { normalizeName, type Name } from "../base/python/names.js";
import { dig, memoize } from "../base/util/collections.js";
import { entryPointsAmong } from "../packages/wheel/scripts.js";
import { isFromTags, versionOnDisk } from "../project/pyproject/own-version.js";
import type { Project } from "../project/pyproject/project.js";
import { generatedModules, type Generated } from "./generated-modules.js";
import { isAmongSources } from "./import-roots.js";
import { metadataOf } from "./members.js";
import type { Scope } from "./scope.js";
import type { PlannedPackage } from "./types.js";

type Installable = Project & { readonly name: Name };

/** Those whose code is among the sources, and that uv or Poetry would install. */
function projectsIn({ project, lock, settings, sources, repository, inputs }: Scope): Installable[] {
  if (settings.isLaidOut || sources.length === 0) return [];
  const members = (lock?.members ?? []).flatMap((name) => {
    const source = lock?.packages.get(name)?.[0]?.source;
    const isShipped = source?.kind === "folder" && isAmongSources(source.path, sources, inputs);
    return isShipped && source.path !== project?.folder ? (repository.projectIn(source.path) ?? []) : [];
  });
  const all = [...(project && isAmongSources(project.folder, sources, inputs) ? [project] : []), ...members];
  return all.filter(isInstallable);
}

function isInstallable(project: Project): project is Installable {
  const { data } = project.document;
  const isPackage = dig(data, "tool", "uv", "package") ?? dig(data, "tool", "poetry", "package-mode");
  return (
    project.name !== undefined && !!(isPackage ?? dig(data, "build-system") ?? dig(data, "tool", "poetry"))
  );
}

function distInfoOf(
  { name, folder, document: { data } }: Installable,
  version: string | undefined,
  { inputs }: Scope,
): PlannedFile[] {
  const scripts = dig(data, "project", "scripts") ?? dig(data, "tool", "poetry", "scripts");
  return metadataOf({ name, version }, folder, data, inputs, scripts);
}

/** One for each run. */
export class OwnProjects {
  constructor(private readonly isPlain?: IsPlain) {}

  /** The files of `sources` and `files`, with the modules that are generated for them. */
  readonly code = memoize(
    async (scope: Scope): Promise<readonly PlannedFile[]> => {
      const own = scope.firstParty.ownFiles(scope.settings, scope.sources);
      const generated = await Promise.all(
        projectsIn(scope).map((each) => this.#generated(each, own, scope.sources, scope)),
      );
      const files = generated.flatMap((each) => each.files);
      return files.length === 0 ? own : [...own, ...files];
    },
    (scope) => [scope.settings],
  );

  /** All the files of a workspace member or a path dependency, with the modules that are generated for it. */
  readonly memberCode = memoize(
    async (
      { locked, member }: PlannedPackage,
      files: readonly PlannedFile[],
      scope: Scope,
    ): Promise<readonly PlannedFile[]> => {
      const project = member && scope.repository.projectIn(member.folder);
      if (!project || !isInstallable(project)) return files;
      const roots = member.code.map(({ from, to }) =>
        resolve(member.folder, from.slice(0, from.length - to.length)),
      );
      const generated = await this.#generated(project, files, roots, scope);
      const added = generated.files.map((file) => ({ ...file, package: locked.name }));
      return added.length === 0 ? files : [...files, ...added];
    },
    (_, files, { target, settings }) => [files, target, settings.onlyBinary],
  );

  /** A member's metadata leaves its commands out, so that they change no zip that does not run them. */
  commandsOf(packages: Iterable<PlannedPackage>, scope: Scope): EntryPoint[] {
    return [...packages].flatMap(({ member }) => {
      const project = member && scope.repository.projectIn(member.folder);
      return project && isInstallable(project)
        ? entryPointsAmong(distInfoOf(project, "0", scope)).filter(isCommand)
        : [];
    });
  }

  readonly #versions = new Map<Project, string | undefined>();

  readonly #generated = memoize(
    async (
      project: Installable,
      own: readonly PlannedFile[],
      roots: readonly string[],
      scope: Scope,
    ): Promise<Generated> => {
      const generated = await generatedModules(project, own, roots, scope);
      if (generated.version !== undefined) this.#versions.set(project, generated.version);
      return generated;
    },
    (project, own, _, { target, settings }) => [project, own, target, settings.onlyBinary],
  );

  readonly #readsMetadata = memoize(
    ({ path, content }: PlannedFile) =>
      path.endsWith(".py") && READS_METADATA.test(bytesOf(content).toString("latin1")),
  );

  entryPoints(scope: Scope): EntryPoint[] {
    return projectsIn(scope).flatMap((each) => entryPointsAmong(distInfoOf(each, "0", scope)));
  }

  /** Only where something in `files` can ask for it, so that a new version alone changes no other zip. */
  async metadata(files: readonly PlannedFile[], scope: Scope): Promise<PlannedFile[]> {
    const added: PlannedFile[] = [];
    for (const project of projectsIn(scope)) {
      const notable = files.filter((file) => !this.isPlain?.(file));
      const isInstalled = ({ path }: PlannedFile): boolean =>
        normalizeName(/^([^/-]+)-[^/]+\.dist-info\/METADATA$/.exec(path)?.[1] ?? "") === project.name;
      const isUsed = (point: EntryPoint): boolean =>
        isCommand(point)
          ? notable.some((file) => commandsIn(file).includes(point.name))
          : files.some(({ path }) => topOf(path).replace(/\.py$/, "") === point.module.replace(/\..*/, ""));
      const isRead = notable.some((file) => this.#readsMetadata(file));
      if (
        files.some(isInstalled) ||
        !(isRead || entryPointsAmong(distInfoOf(project, "0", scope)).some(isUsed))
      )
        continue;
      const version = await this.#versionOf(project, scope);
      if (version === undefined && isRead) warnOfVersion(project, files, scope);
      added.push(...distInfoOf(project, version ?? "0+unknown", scope));
    }
    return withoutExcluded(added, scope.settings.exclude);
  }

  async #versionOf(project: Installable, { inputs }: Scope): Promise<string | undefined> {
    const { name, folder, document } = project;
    const known = versionOnDisk(folder, name, document.data, inputs) ?? this.#versions.get(project);
    if (known !== undefined || !isFromTags(document.data)) return known;
    const { taggedVersion } = await import("../packages/sdist/working-tree.js");
    return inputs.variable("SETUPTOOLS_SCM_PRETEND_VERSION") || taggedVersion(folder, inputs);
  }
}

/** Code that asks only about other packages is not concerned. */
function warnOfVersion(
  { name, document }: Installable,
  files: readonly PlannedFile[],
  { warn }: Scope,
): void {
  const asks = new RegExp(
    String.raw`(?:version|distribution)\(\s*(?:__(?:name|package)__|["']${name.replaceAll("-", "[-_.]")}["'])`,
    "i",
  );
  if (!files.some(({ path, content }) => path.endsWith(".py") && asks.test(bytesOf(content).toString())))
    return;
  warn({
    code: "UNKNOWN_VERSION",
    message: `your code asks for the version of ${name}, which only its build backend knows, so it will get 0+unknown`,
    hint: isFromTags(document.data)
      ? "build a tagged commit with no changes, or set SETUPTOOLS_SCM_PRETEND_VERSION"
      : "write the `version` in [project]",
    file: document.file,
  });
}

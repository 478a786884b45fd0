// A locked package as a wheel: downloaded, or built from its sdist, repository or folder. Each is opened once in a run.
import { dirname } from "node:path";
import type { Warn } from "../base/errors.js";
import type { Target } from "../base/lambda/target.js";
import type { CommonOptions } from "../base/options.js";
import { ALWAYS } from "../base/python/marker.js";
import type { Name } from "../base/python/names.js";
import { memoize } from "../base/util/collections.js";
import type { Downloading, Request } from "../packages/download/fetcher.js";
import { Indexes } from "../packages/download/indexes.js";
import { releaseFiles } from "../packages/download/release-files.js";
import type { Interpreter } from "../packages/interpreter/find.js";
import { BuildRules } from "../packages/sdist/build-rules.js";
import type { SourceTree } from "../packages/sdist/source-tree.js";
import { sourcesForBuilding } from "../packages/sdist/supply.js";
import { openStoredWheel } from "../packages/wheel/wheel-cache.js";
import type { Wheel } from "../packages/wheel/wheel.js";
import type { ArtifactSettings } from "../project/config/settings.js";
import type { Lock, LockedFile, LockedPackage } from "../project/lock/graph.js";
import type { FirstParty } from "./first-party.js";

/** The part of a function's scope that decides a package's wheel. */
export interface WheelScope {
  readonly settings: ArtifactSettings;
  readonly lock: Lock;
  readonly target: Target;
  readonly interpreter?: Interpreter;
}

export class WheelSource {
  #lastBuild: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly downloading: Downloading,
    private readonly firstParty: FirstParty,
    private readonly warn: Warn,
    private readonly onBuild: CommonOptions["onBuild"],
  ) {}

  readonly rulesOf = memoize((lock: Lock) => new BuildRules(lock, this.downloading.inputs, this.warn));

  /** Those that the lock names, or else those that the indexes list. */
  async filesOf(locked: LockedPackage, scope: WheelScope): Promise<readonly LockedFile[]> {
    if (locked.files) return locked.files;
    return releaseFiles(this.#request(locked, scope), scope.target, this.downloading, this.warn);
  }

  async download(locked: LockedPackage, file: LockedFile, scope: WheelScope): Promise<Wheel> {
    const path = await this.downloading.fetcher.fetch(this.#request(locked, scope), file);
    return this.#open(locked.name, file.filename, path);
  }

  readonly build = memoize(
    (locked: LockedPackage, sdist: LockedFile | undefined, scope: WheelScope): Promise<Wheel> =>
      this.#inTurn(() => this.#build(locked, sdist, scope)),
    (locked, _, { target, settings }) => {
      const { crossCompile, pythonHeaders, buildConstraints } = settings;
      return [locked, target.tags, crossCompile, pythonHeaders, buildConstraints];
    },
  );

  /** The wheel of the user's own project, as it stands in its repository. */
  readonly buildOwn = memoize(
    async (name: Name, path: string, scope: WheelScope): Promise<Wheel> => {
      const { workingTree } = await import("../packages/sdist/working-tree.js");
      const tree = await workingTree(path, this.firstParty.folderFiles(path), this.downloading.inputs);
      const locked = { name, source: { kind: "folder", path, virtual: false }, marker: ALWAYS } as const;
      return this.#inTurn(() => this.#build(locked, undefined, scope, tree));
    },
    (_, path, { target }) => [path, target.tags],
  );

  /** Builds take turns, so that a pure result is in the store for the next target, and a compiler has the machine. */
  #inTurn(build: () => Promise<Wheel>): Promise<Wheel> {
    return (this.#lastBuild = this.#lastBuild.then(build, build));
  }

  async #build(
    locked: LockedPackage,
    sdist: LockedFile | undefined,
    scope: WheelScope,
    tree?: SourceTree,
  ): Promise<Wheel> {
    const { settings, target, lock, interpreter } = scope;
    const { crossCompile, pythonHeaders, buildConstraints: constraints = [] } = settings;
    const { fetcher, store, inputs } = this.downloading;
    const request = this.#request(locked, scope);
    const { recipe, ignored } = this.rulesOf(lock).recipeFor(locked);
    for (const warning of ignored) this.warn(warning);
    // Few runs build anything, and the others should not load this.
    const { storedBuild } = await import("../packages/sdist/stored-build.js");
    const { sourceTreeOf } = await import("../packages/sdist/source-tree.js");
    return storedBuild({
      ...{ release: locked, target, crossCompile, pythonHeaders, interpreter },
      hidden: lock.variables ?? [],
      tree:
        tree ??
        (await sourceTreeOf(request, sdist, this.downloading, (path) => this.firstParty.folderFiles(path))),
      supply: {
        ...request,
        ...{ fetcher, store, inputs, constraints, recipe, warn: this.warn },
        sources: sourcesForBuilding(lock, locked),
      },
      onBuild: () => this.onBuild?.({ name: locked.name, version: locked.version ?? null }),
    });
  }

  #request(locked: LockedPackage, { lock, settings, target }: WheelScope): Request {
    return {
      locked,
      lockFile: lock.file,
      indexes: this.#indexes(dirname(lock.file), settings.indexUrl, target),
    };
  }

  readonly #indexes = memoize(
    (folder: string, indexUrl: string | undefined, { environment }: Target) =>
      new Indexes(folder, indexUrl, this.downloading.fetcher.offline, this.downloading.inputs, environment),
    (folder, indexUrl, { environment }) => [folder, indexUrl, JSON.stringify(environment)],
  );

  readonly #open = memoize(
    (name: Name, filename: string, path: string) =>
      openStoredWheel(this.downloading.store, name, filename, path),
    (name, _, path) => [name, path],
  );
}

// The import graph of a whole artifact, from its handler: own code, wheels and layers alike. It has the imports that
// are certain to run, so each of its files is loaded at every start.
import type { PlannedFile } from "../../base/files/planned-file.js";
import { absoluteModule, parentOf, prefixesOf } from "../../base/python/module-paths.js";
import type { ModuleStart } from "../../base/python/module-start.js";
import type { ModuleStarts } from "./module-starts.js";
import { Modules, type Module, type Root } from "./modules.js";

/** One import, with what it leads to. */
export interface Edge {
  readonly importer: PlannedFile;
  /** As it is written. */
  readonly written: string;
  readonly names: readonly string[];
  /** `undefined` for a relative import that leaves the top-level package. */
  readonly path: string | undefined;
  /** The longest start of `path` that the artifact has, or "", and what that is. */
  readonly reached: string;
  readonly module?: Module;
}

export class StartGraph {
  readonly modules: Modules;
  /** In the order in which they are reached, each with its module's path. */
  readonly files = new Map<PlannedFile, string>();
  readonly edges: Edge[] = [];
  /** Set by a check whose word on a wheel's import depends on the text of first-party code. */
  dependsOnOwnCode = false;
  readonly #resolved = new Map<string, Pick<Edge, "reached" | "module">>();

  readonly #followed = new Set<PlannedFile>();

  /** `isInRuntime` tells the top-level names that Python finds without the artifact. */
  constructor(
    readonly roots: readonly Root[],
    readonly isInRuntime: (top: string) => boolean,
    private readonly starts: ModuleStarts,
  ) {
    this.modules = new Modules(roots, (init) => this.startOf(init).isDynamic);
  }

  startOf(file: PlannedFile): ModuleStart {
    return this.starts.of(file);
  }

  /** Goes as far as the first module of each wheel. `more` are further imports of the module itself. */
  follow(module: string, more: ModuleStart["imports"] = []): this {
    const { file: first } = this.#resolve(module).module ?? {};
    for (const [file, path] of this.files) {
      if (!this.starts.isOfWheel(file)) this.#follow(file, path, file === first ? more : []);
    }
    return this;
  }

  /** Goes on through the wheels, which have most of the modules. */
  complete(): this {
    for (const [file, path] of this.files) this.#follow(file, path, []);
    this.starts.save();
    return this;
  }

  isFollowed(file: PlannedFile): boolean {
    return this.#followed.has(file);
  }

  #follow(file: PlannedFile, path: string, more: ModuleStart["imports"]): void {
    if (this.#followed.has(file)) return;
    this.#followed.add(file);
    const folder = this.modules.find(path)?.roots.length ? path : parentOf(path);
    for (const [written, ...names] of this.startOf(file).imports.concat(more)) {
      const target = written.startsWith(".") ? absoluteModule(written, folder) : written.replaceAll(".", "/");
      const { reached, module } = this.#resolve(target ?? "");
      this.edges.push({ importer: file, written, names, path: target, reached, module });
      if (reached === target && module?.roots.length)
        for (const name of names) this.#reach(`${target}/${name}`);
    }
  }

  #resolve(path: string): Pick<Edge, "reached" | "module"> {
    let resolved = this.#resolved.get(path);
    if (resolved) return resolved;
    resolved = { reached: "" };
    for (const prefix of path === "" ? [] : prefixesOf(path)) {
      const module = this.#reach(prefix);
      // A bare folder is a namespace only if nothing on the whole path has its name.
      if (!module || (!module.file && this.isInRuntime(prefix))) break;
      resolved = { reached: prefix, module };
    }
    this.#resolved.set(path, resolved);
    return resolved;
  }

  #reach(path: string): Module | undefined {
    const module = this.modules.find(path);
    if (module?.file && !this.files.has(module.file)) this.files.set(module.file, path);
    return module;
  }
}

// Follows imports through first-party code, and lists those that lead out of it.
import type { ImportCall } from "../../base/python/import-calls.js";
import type { Condition, Import, Scan } from "../../base/python/imports.js";
import { absoluteModule, nameOf, parentOf, prefixesOf } from "../../base/python/module-paths.js";
import type { ModuleTree, Shipped } from "./module-tree.js";

export interface Place<File> {
  readonly file: File;
  readonly line: number;
}

/** An import that first-party code does not answer. */
export interface Outside<File> {
  readonly module: string;
  /** Its last part follows `from MODULE import`, so it may be no module. */
  readonly mayBeAttribute: boolean;
  /** How many of its parts are first-party packages. An owner must have more. */
  readonly depth: number;
  /** `always` only if the handler cannot be imported without it. */
  readonly condition: Exclude<Condition, "never">;
  /** Absent for the handler's own module. */
  readonly place?: Place<File>;
}

type Need<File> = Pick<Outside<File>, "condition" | "place">;

export class Follower<File extends Shipped> {
  /** Each module's file, and whether importing the handler is certain to import it. */
  readonly modules = new Map<File, boolean>();
  /** The first import of each file. */
  readonly importers = new Map<File, Place<File>>();
  readonly outside: Outside<File>[] = [];
  readonly unfollowed = new Map<ImportCall, File>();
  /** The packages that are imported. */
  readonly folders = new Set<string>();
  /** The files that ship whether or not anything imports them. */
  readonly added = new Set<File>();
  changesPath = false;
  readonly #queue: File[] = [];
  readonly #words = new Map<string, Place<File>>();

  /** Earlier trees come first on Python's path. */
  constructor(
    private readonly trees: readonly ModuleTree<File>[],
    private readonly standardLibrary: ReadonlySet<string>,
    private readonly scan: (file: File) => Scan,
  ) {}

  /** `others` are shipped whether or not anything imports them, so they may run. */
  start(handler: string | undefined, others: readonly File[]): this {
    if (handler !== undefined) this.#import(handler, [], { condition: "always" });
    return this.add(others);
  }

  /** Follows more files, and more names that may be modules. */
  add(others: readonly File[], guesses: readonly string[] = []): this {
    for (const file of others) this.added.add(file);
    for (const module of guesses) this.#import(module, [], { condition: "guarded" });
    for (const file of others.filter(({ path }) => path.endsWith(".py"))) {
      this.#import(parentOf(file.path), [], { condition: "guarded" }, false);
      this.#reach(file, false);
    }
    for (const file of this.#queue) this.#follow(file);
    this.#queue.length = 0;
    return this;
  }

  /** The data of the packages reached, and of the folders and top-level files that their code names. */
  data(): File[] {
    const suffixes = [...this.#words.keys()]
      .filter((word) => /^\*\.\w+$/.test(word))
      .map((word) => word.slice(1));
    const isWanted = (owner: string): boolean => {
      const unreached = prefixesOf(owner).filter((folder) => !this.folders.has(folder));
      if (unreached.length === 0) return true;
      const name = nameOf(unreached[0] ?? "");
      const isNamed = this.#words.has(name) || suffixes.some((suffix) => name.endsWith(suffix));
      return isNamed && !unreached.some((folder) => this.#treeWith(folder)?.isPackage(folder));
    };
    return this.trees.flatMap((tree) =>
      [...tree.data].flatMap(([owner, files]) => (isWanted(owner) ? files : [])),
    );
  }

  /** Strings such as "site.settings" that name a module which is not reached. A framework may import them. */
  mentions(): [module: string, place: Place<File>][] {
    return [...this.#words].flatMap(([word, place]): [string, Place<File>][] => {
      if (!/^\w+(?:\.\w+)+(?::\w+)?$/.test(word)) return [];
      const paths = prefixesOf(word.replace(/:.*/, "").replaceAll(".", "/")).slice(1);
      const module = paths.findLast((path) => this.#treeWith(path)) ?? "";
      const files = this.#treeWith(module)?.filesOf(module);
      return files && !files.some((file) => this.modules.has(file)) ? [[module, place]] : [];
    });
  }

  /** Whether first-party code has that module or folder. */
  has(module: string): boolean {
    return !!this.#treeWith(module) || this.#isFolder(module);
  }

  /** The parts of the strings in the code that is reached. */
  words(): Iterable<string> {
    return this.#words.keys();
  }

  #treeWith(module: string): ModuleTree<File> | undefined {
    return this.trees.find((tree) => tree.filesOf(module));
  }

  #reach(file: File, certain: boolean): void {
    const before = this.modules.get(file);
    if (before === true || before === certain) return;
    this.modules.set(file, certain);
    if (file.path.endsWith(".py")) this.#queue.push(file);
  }

  #follow(file: File): void {
    const { imports, calls, words, changesPath } = this.scan(file);
    const folder = parentOf(file.path);
    const certain = this.modules.get(file);
    this.changesPath ||= changesPath;
    for (const [word, line] of words) if (!this.#words.has(word)) this.#words.set(word, { file, line });
    // Flask finds these beside the application's module without being told.
    if (imports.some(({ module }) => module === "flask"))
      for (const word of ["templates", "static"]) this.#words.set(word, { file, line: 1 });
    const follow = ({ module, names, line, condition }: Import, from = folder): void => {
      if (condition === "never") return;
      const need = { condition: condition === "always" && !certain ? "sometimes" : condition };
      const path = absoluteModule(module, from);
      if (path !== undefined) this.#import(path, names, { ...need, place: { file, line } });
      else
        this.outside.push({ module, mayBeAttribute: false, depth: Infinity, ...need, place: { file, line } });
    };
    for (const each of imports) follow(each);
    for (const call of calls) {
      const { module, names = [], anchor = "", line, condition, forData } = call;
      const own = nameOf(file.path) === "__init__.py" ? folder : file.path.slice(0, -".py".length);
      const from =
        anchor === "__package__" ? folder : anchor === "__name__" ? own : anchor.replaceAll(".", "/");
      if (module !== undefined)
        follow(
          { module, names, line, condition: forData && condition !== "never" ? "guarded" : condition },
          from,
        );
      else if (!forData && condition !== "never") this.unfollowed.set(call, file);
    }
  }

  #import(module: string, names: readonly string[], need: Need<File>, mayLeave = true): void {
    const prefixes = prefixesOf(module);
    const [top = ""] = prefixes;
    if (module === "" || (this.standardLibrary.has(top) && !this.#treeWith(top))) return;
    let depth = 0;
    for (const [index, prefix] of prefixes.entries()) {
      const tree = this.#treeWith(prefix);
      if (this.#isFolder(prefix) && (!tree || tree.isPackage(prefix))) this.folders.add(prefix);
      if (!tree) continue;
      depth = index + 1;
      for (const file of tree.filesOf(prefix) ?? []) {
        if (need.place && !this.modules.has(file)) this.importers.set(file, need.place);
        this.#reach(file, need.condition === "always");
      }
      // Whatever follows a plain module is its own doing, as with os.path.
      if (!tree.isPackage(prefix)) return;
    }
    if (!mayLeave) return;
    const leave = (path: string, mayBeAttribute: boolean, condition = need.condition): void =>
      void this.outside.push({ ...need, module: path, mayBeAttribute, depth, condition });
    const isPackage = depth === prefixes.length;
    const init = isPackage
      ? this.#treeWith(module)
          ?.filesOf(module)
          ?.find(({ path }) => path.endsWith(".py"))
      : undefined;
    // `__all__` may name submodules.
    const listed = names.includes("*") ? [...(init ? this.scan(init).words.keys() : [])] : names;
    if (!isPackage && listed.length === 0) {
      // A folder of data imports too, as an empty namespace, which is seldom what is meant.
      if (this.trees.some((tree) => tree.hasPythonIn(module))) leave(module, false, "guarded");
      else
        leave(module, false, this.#isFolder(module) && need.condition === "always" ? "sometimes" : undefined);
    }
    for (const name of listed) {
      const inner = `${module}/${name}`;
      if (this.#treeWith(inner) ?? this.#isFolder(inner)) this.#import(inner, [], need, !isPackage);
      else if (!isPackage) leave(inner, true);
      else if (init && this.scan(init).sharesPackage) leave(inner, true, "guarded");
    }
  }

  #isFolder(path: string): boolean {
    return this.trees.some((tree) => tree.hasFolder(path));
  }
}

// A list of files as Python's import system sees it.
import { nameOf, parentOf } from "../../base/python/module-paths.js";
import { getOrCreate } from "../../base/util/collections.js";

export interface Shipped {
  readonly path: string;
}

const MODULE_NAME = /^([^./]+)\.(?:pyc?|(?:[^./]+\.)?so)$/;
/** A native file counts as data too, since ctypes and other native files load it by path. */
const ONLY_CODE = /\.py[ci]?$/;

const trees = new WeakMap<readonly Shipped[], ModuleTree<Shipped>>();

export class ModuleTree<File extends Shipped> {
  readonly #modules = new Map<string, File[]>();
  readonly #folders = new Set<string>();
  readonly #withPython = new Set<string>();
  #data?: Map<string, File[]>;

  /** Functions that share a list share its tree. */
  static of<File extends Shipped>(files: readonly File[]): ModuleTree<File> {
    if (!trees.has(files)) trees.set(files, new ModuleTree(files));
    return trees.get(files) as ModuleTree<File>;
  }

  private constructor(readonly files: readonly File[]) {
    for (const file of files) {
      const folder = parentOf(file.path);
      addWithParents(this.#folders, folder);
      if (file.path.endsWith(".py")) addWithParents(this.#withPython, folder);
      const name = MODULE_NAME.exec(nameOf(file.path))?.[1];
      if (name !== undefined)
        getOrCreate(this.#modules, folder === "" ? name : `${folder}/${name}`, () => []).push(file);
    }
  }

  /** What importing the module runs: a package's `__init__`, which wins, or a plain module. */
  filesOf(module: string): readonly File[] | undefined {
    return this.#modules.get(`${module}/__init__`) ?? this.#modules.get(module);
  }

  isPackage(module: string): boolean {
    return this.#modules.has(`${module}/__init__`);
  }

  /** Any folder imports, as a namespace if as nothing else. */
  hasFolder(path: string): boolean {
    return this.#folders.has(path);
  }

  hasPythonIn(folder: string): boolean {
    return this.#withPython.has(folder);
  }

  /**
   * The data files of each package: those in its folder, and in the folders below that hold no Python. What is in
   * no package counts as data of its own top-level name.
   */
  get data(): ReadonlyMap<string, readonly File[]> {
    return (this.#data ??= this.#groupData());
  }

  #groupData(): Map<string, File[]> {
    const data = new Map<string, File[]>();
    for (const file of this.files.filter(({ path }) => !ONLY_CODE.test(path))) {
      let owner = file.path;
      while (owner.includes("/") && !this.#withPython.has(owner)) owner = parentOf(owner);
      // An installed package's metadata and libraries lie beside it.
      owner = owner.replace(/^(\w+)(?:-[^/]+\.dist-info|\.libs)$/, "$1");
      getOrCreate(data, owner, () => []).push(file);
    }
    return data;
  }
}

function addWithParents(folders: Set<string>, folder: string): void {
  for (; folder !== "" && !folders.has(folder); folder = parentOf(folder)) folders.add(folder);
}

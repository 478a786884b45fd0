// Finds a module among the folders on Python's path, as the import system would.
import { indexFrom, type PlannedFile } from "../../base/files/planned-file.js";
import { parentOf } from "../../base/python/module-paths.js";
import { getOrCreate } from "../../base/util/collections.js";

/** A sorted list of files, and the folder in it that is on the path: "" or a name with its "/". */
export interface Root {
  readonly files: readonly PlannedFile[];
  readonly folder: string;
}

export interface Module {
  /** What importing it runs. A namespace package has none. */
  readonly file?: PlannedFile;
  /** The roots in which its submodules are looked for. A plain module has none. */
  readonly roots: readonly Root[];
  /** In the same folder: a plain module that this package wins over, or a file of a folder that this module does. */
  readonly hidden?: PlannedFile;
}

const SUFFIX = /^(?:pyc?|(?:[^./]+\.)?so)$/;

export class Modules {
  readonly #found = new Map<string, Module | undefined>();

  /** `spreads` tells a package whose `__init__` lets it have parts in other roots. */
  constructor(
    private readonly roots: readonly Root[],
    private readonly spreads: (init: PlannedFile) => boolean,
  ) {}

  find(path: string): Module | undefined {
    return getOrCreate(this.#found, path, () => this.#search(path));
  }

  #search(path: string): Module | undefined {
    const parent = parentOf(path);
    const roots = parent === "" ? this.roots : (this.find(parent)?.roots ?? []);
    const portions: Root[] = [];
    for (const root of roots) {
      const stem = root.folder + path;
      const [plain, next] = moduleFileAt(root.files, stem);
      const hasFolder = next?.path.startsWith(`${stem}/`);
      const [init] = hasFolder ? moduleFileAt(root.files, `${stem}/__init__`) : [];
      if (init)
        return { file: init, roots: roots.length > 1 && this.spreads(init) ? roots : [root], hidden: plain };
      if (plain) return { file: plain, roots: [], hidden: hasFolder ? next : undefined };
      if (hasFolder) portions.push(root);
    }
    return portions.length > 0 ? { roots: portions } : undefined;
  }
}

/** The file that Python takes for `stem`, and the file after all those of that stem. "/" sorts right after ".". */
function moduleFileAt(
  files: readonly PlannedFile[],
  stem: string,
): [PlannedFile | undefined, PlannedFile | undefined] {
  const start = `${stem}.`;
  let [at, best] = [indexFrom(files, start), undefined as PlannedFile | undefined];
  for (let file; (file = files[at])?.path.startsWith(start); at++) {
    const suffix = file.path.slice(start.length);
    // An extension wins over a source, and a source over bytecode.
    if (SUFFIX.test(suffix) && (!best || suffix.endsWith("so"))) best = file;
  }
  return [best, files[at]];
}

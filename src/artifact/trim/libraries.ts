// `optimize`: drops the wheels' libraries that nothing shipped can load.
import { isElf } from "../../base/archive/elf.js";
import type { LibraryUses } from "../../base/archive/library-uses.js";
import { fileAt, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { readRange } from "../../base/io/read.js";
import { nameOf, topOf } from "../../base/python/module-paths.js";
import { groupBy, reachable } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";
import { selects, type Pattern } from "../../project/config/patterns.js";
import { nativesOfWheel } from "../check/natives.js";
import type { Layer } from "../layers.js";
import {
  isNamedBy,
  libraryUsesIn,
  libraryUsesOf,
  mayUseLibraries,
  shortNameOf,
  wordsIn,
} from "./library-uses.js";

/** Sorted `files`, and the wheels that some of them are from. */
export type Shipment = Pick<Layer, "files" | "wheels" | "outside">;

const EXTENSION = /(?:^|\/)(?:\w+\.(?:cpython-[^./]+|abi3)|(?!lib)\w+)\.so$/;
/** First-party data of any other kind is not read, since every build would have to. */
const OWN_CODE = /\.(?:pyc?|so(?:\.[\d.]+)?|json|ya?ml|toml|ini|cfg|conf|env|sh)$/;

export function isExtension(path: string): boolean {
  return EXTENSION.test(path);
}

/** On some file systems every file is executable, however large. */
function isProgram({ executable, content }: PlannedFile): boolean {
  if (!executable || content.kind !== "disk") return executable;
  const start = readRange(content.path, 0, 4);
  return isElf(start) || start.toString("latin1", 0, 2) === "#!";
}

interface Linked {
  /** The libraries that are there for the wheel's extensions, with their copies under other names. */
  readonly all: readonly PlannedFile[];
  /** Those of them that no extension among the shipped files links with. */
  readonly unlinked: readonly PlannedFile[];
}

/** Any other library can only be there to be loaded by name, or for other wheels, so it always stays. */
async function linkedIn(wheel: Wheel, files: readonly PlannedFile[], cache: WheelCache): Promise<Linked> {
  const natives = (await nativesOfWheel(wheel, cache)).flatMap(([path, elf]) =>
    typeof elf === "string" ? [] : { path, elf },
  );
  const byName = groupBy(natives, ({ path }) => nameOf(path));
  const linkedWith = (starts: typeof natives): Set<string> => {
    const reached = reachable(starts, ({ elf }) => elf.needs.flatMap(([name]) => byName.get(name) ?? []));
    return new Set(Array.from(reached, ({ path }) => path));
  };
  const shipped = (path: string): PlannedFile | undefined =>
    [fileAt(files, path)].find((file) => file?.package === wheel.name);
  // A wheel has no links, so it carries a library once for each of its names.
  const identityOf = (path: string): string => {
    const content = fileAt(wheel.files, path)?.content;
    return content?.kind === "spliced" ? `${path.replace(/\.so[^/]*$/, "")} ${content.entry.crc32}` : path;
  };
  const extensions = natives.filter(({ path }) => isExtension(path));
  const linked = new Set(Array.from(linkedWith(extensions), identityOf));
  const all = natives
    .filter(
      ({ path }) => nameOf(path).startsWith("lib") && !isExtension(path) && linked.has(identityOf(path)),
    )
    .flatMap(({ path }) => shipped(path) ?? []);
  const stillLinked = linkedWith(extensions.filter(({ path }) => shipped(path)));
  return { all, unlinked: all.filter(({ path }) => !stillLinked.has(path)) };
}

/** Of the files of `shipment`, as they were before `sourceless` too. */
async function usesIn(shipment: Shipment, cache: WheelCache): Promise<[PlannedFile, LibraryUses][]> {
  const { files, wheels = [], outside } = shipment;
  const found: [PlannedFile, LibraryUses][] = [];
  for (const wheel of wheels) {
    for (const [path, uses] of await libraryUsesOf(wheel, cache)) {
      const file = fileAt(files, path) ?? fileAt(files, `${path}c`);
      if (file) found.push([file, uses]);
    }
  }
  const names = new Set<string | undefined>(wheels.map(({ name }) => name));
  const others = files
    .filter((file) => !names.has(file.package))
    .concat(outside?.files ?? [])
    .filter((file) => mayUseLibraries(file) && (OWN_CODE.test(file.path) || isProgram(file)))
    .filter(({ path }) => !path.includes("__pycache__/"));
  let loader: PlannedFile | undefined;
  for (const [file, bytes] of withBytes(others)) {
    const uses = libraryUsesIn(file.path, bytes);
    if (uses) found.push([file, uses]);
    if (uses?.words && !file.package) loader = file;
  }
  // The user's loader may get its names from any of their modules.
  if (loader) {
    for (const [, bytes] of withBytes(others.filter((file) => !file.package && file.path.endsWith(".py"))))
      found.push([loader, { names: [], words: wordsIn(bytes) }]);
  }
  return found;
}

/** Which shipped files can lead to which of the libraries that are there for extensions. */
export class LibraryGraph {
  readonly #edges = new Map<PlannedFile, PlannedFile[]>();
  readonly #modules = new Set<PlannedFile>();

  private constructor(
    private readonly libraries: readonly PlannedFile[],
    all: readonly (readonly [PlannedFile, LibraryUses])[],
  ) {
    for (const [file, { links = [], names, words, isModule }] of all) {
      if (isModule) this.#modules.add(file);
      const known = words && new Set(words);
      const used = libraries.filter(({ path, package: owner }) => {
        const name = nameOf(path);
        if (links.includes(name) || names.some((each) => isNamedBy(each, name))) return true;
        // Code that computes names may load any library of its own wheel, or of one that it speaks of.
        const folder = topOf(path).replace(/\.libs$/, "");
        return !!known && (owner === file.package || known.has(folder) || known.has(shortNameOf(path)));
      });
      if (used.length > 0) this.#edges.set(file, used.concat(this.#edges.get(file) ?? []));
    }
  }

  /** Of the libraries of `own`. */
  static async of(own: Shipment, others: readonly Shipment[], cache: WheelCache): Promise<LibraryGraph> {
    const linked = await Promise.all((own.wheels ?? []).map((wheel) => linkedIn(wheel, own.files, cache)));
    const uses = await Promise.all([own, ...others].map((each) => usesIn(each, cache)));
    return new LibraryGraph(
      linked.flatMap(({ all }) => all),
      uses.flat(),
    );
  }

  /** Those that nothing could load, were `gone` not shipped either. */
  unloadable(keep: readonly Pattern[], gone: ReadonlySet<PlannedFile> = new Set()): PlannedFile[] {
    const droppable = new Set(
      this.libraries.filter((file) => !this.#modules.has(file) && !selects(keep, file.path)),
    );
    const starts = [...this.#edges.keys()].filter((file) => !droppable.has(file) && !gone.has(file));
    const reached = reachable(starts, (file) => this.#edges.get(file) ?? []);
    return [...droppable].filter((file) => !reached.has(file));
  }
}

export async function unloadableLibraries(
  own: Required<Pick<Shipment, "files" | "wheels">>,
  layers: readonly Shipment[],
  keep: readonly Pattern[],
  cache: WheelCache,
): Promise<PlannedFile[]> {
  // As a rule every library is linked with, and then no file need be searched for names.
  const linked = await Promise.all(own.wheels.map((wheel) => linkedIn(wheel, own.files, cache)));
  if (linked.every(({ unlinked }) => unlinked.length === 0)) return [];
  return (await LibraryGraph.of(own, layers, cache)).unloadable(keep);
}

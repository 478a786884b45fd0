// The ways in which a file can lead to a shared library: by linking with it, or by loading it by name.
import { isElf, readElf } from "../../base/archive/elf.js";
import type { LibraryUses } from "../../base/archive/library-uses.js";
import { sizeOf, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { nameOf } from "../../base/python/module-paths.js";
import { unique } from "../../base/util/collections.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import type { Wheel } from "../../packages/wheel/wheel.js";

const CODE = /\.(?:pyc?|pth)$/;
const SETTINGS = /\.(?:json|ya?ml|toml|ini|cfg|conf|xml|env|sh)$/;
/** A larger file of that kind is data. */
const LARGEST_SETTINGS = 200_000;
/** Anything else may be a native file or a script, whatever its name. */
const INERT = /\.dist-info\/|\.(?:pyi|pyx|pxd|h|hpp|c|cc|cpp|txt|md|rst|html|csv|gz|zip|np[yz]|png|jpg)$/;

const NAME = /^lib[\w+-]+(?:\.\d+)*(?:\.so(?:\.\d+)*|[*%{[?])?/;
const LONGEST_NAME = 120;
const LOADER = /\b(?:CDLL|PyDLL|cdll|pydll|LoadLibrary|dlopen|find_library|load_\w*library\w*)\b/;
/** What uses one of those words, and can load nothing but what it spells out. */
const PLAIN_LOAD =
  /^\s*from \S+ import .*|(?:cdll\.)?\b(?:CDLL|PyDLL|LoadLibrary|dlopen|find_library)\(\s*(?:None|(?:[\w.]*find_library\()?(["'])[^"'\n]*\1\)?)\s*[,)]/gm;
const FOUND = /find_library\(\s*["']([\w+.-]+)["']/g;

/** `arrow` for libarrow.so.1, as the linker and `find_library` are given it. */
export function shortNameOf(path: string): string {
  return nameOf(path).replace(/^lib|\.so.*/g, "");
}

export function mayUseLibraries({ path, content }: PlannedFile): boolean {
  return SETTINGS.test(path) ? sizeOf(content) <= LARGEST_SETTINGS : !INERT.test(path);
}

/** `beside` has the short names of the libraries that came with the file. `undefined` if it uses none. */
export function libraryUsesIn(
  path: string,
  bytes: Buffer,
  beside: readonly string[] = [],
): LibraryUses | undefined {
  let uses: LibraryUses | undefined;
  if (isElf(bytes)) uses = usesInNative(path, bytes, beside);
  else if (CODE.test(path)) uses = usesInPython(bytes);
  else if (SETTINGS.test(path) || bytes.toString("latin1", 0, 2) === "#!") uses = { names: namesIn(bytes) };
  return uses && (uses.names.length > 0 || uses.links || uses.words) ? uses : undefined;
}

function usesInNative(path: string, bytes: Buffer, beside: readonly string[]): LibraryUses {
  const links = readElf(bytes)?.needs.map(([library]) => nameOf(library)) ?? [];
  const own = nameOf(path);
  // Its dynamic section spells out these names, to no further effect.
  const named = namesIn(bytes).filter((name) => !links.includes(name) && name !== own);
  // It may put "lib" and ".so" around one of these.
  const short = bytes.includes("dlopen") ? beside.filter((name) => bytes.includes(`\0${name}\0`)) : [];
  const isModule = bytes.includes(`PyInit_${own.replace(/\..*/, "")}\0`);
  return { links, names: [...named, ...short.map((name) => `lib${name}`)], ...(isModule && { isModule }) };
}

function usesInPython(bytes: Buffer): LibraryUses {
  const [text, names] = [bytes.toString("latin1"), namesIn(bytes)];
  if (!LOADER.test(text)) return { names };
  names.push(...Array.from(text.matchAll(FOUND), ([, name = ""]) => `lib${name}`));
  return LOADER.test(text.replace(PLAIN_LOAD, "")) ? { names, words: wordsIn(bytes) } : { names };
}

export function wordsIn(bytes: Buffer): string[] {
  return unique(bytes.toString("latin1").match(/\w+(?:[+.-]+\d\w*)*\+*/g) ?? []).flatMap((word) =>
    unique([word, word.replace(/\W.*/, "")]),
  );
}

/** It makes no string of the whole, since a library can be larger than one may be. */
function namesIn(bytes: Buffer): string[] {
  const names = new Set<string>();
  const start = Buffer.from("lib");
  for (let at = bytes.indexOf(start); at >= 0; at = bytes.indexOf(start, at + start.length)) {
    const [name] = NAME.exec(bytes.toString("latin1", at, at + LONGEST_NAME)) ?? [];
    // Rust and Go put nothing between one string and the next.
    if (name && (name.includes(".so") || !/\w/.test(bytes.toString("latin1", Math.max(0, at - 1), at))))
      names.add(name.replace(/(?<=[_-])$|[*%{[?]$/, "*"));
  }
  return [...names];
}

/** Whether one of `LibraryUses.names` may stand for the file of this name. */
export function isNamedBy(name: string, library: string): boolean {
  if (name.endsWith("*")) return library.startsWith(name.slice(0, -1));
  return library.startsWith(name) && /^(?:$|[.-])/.test(library.slice(name.length));
}

export function libraryUsesOf(
  wheel: Wheel,
  cache: WheelCache,
): Promise<readonly (readonly [path: string, uses: LibraryUses])[]> {
  return cache.facts(wheel, "libraryUses", () => {
    const beside = unique(
      wheel.files.flatMap(({ path }) => (/(?:^|\/)lib[^/]+\.so/.test(path) ? shortNameOf(path) : [])),
    );
    const all: [string, LibraryUses][] = [];
    for (const [{ path }, bytes] of withBytes(wheel.files.filter(mayUseLibraries))) {
      const uses = libraryUsesIn(path, bytes, beside);
      if (uses) all.push([path, uses]);
    }
    return all;
  });
}

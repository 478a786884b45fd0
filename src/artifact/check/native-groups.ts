// The native files of one package, and how sure it is that they are loaded.
import { posix } from "node:path";
import { isLibraryName, type Elf } from "../../base/archive/elf.js";
import { bytesOf, fileAt, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { tagsOf } from "../../base/lambda/target.js";
import { parseHeaders } from "../../base/python/core-metadata.js";
import { bestWheel } from "../../base/python/distribution-file.js";
import { scanImports } from "../../base/python/imports.js";
import { topOf } from "../../base/python/module-paths.js";
import { decodeSource } from "../../base/python/source-lines.js";
import { groupBy } from "../../base/util/collections.js";
import { NOT_FOR_LINUX, platformFault } from "../../packages/wheel/native.js";
import { isBareBytecode } from "../bytecode/sourceless.js";
import type { Part, Subject } from "./subject.js";

export interface Fitting {
  readonly file: PlannedFile;
  readonly elf: Elf;
}

export interface Misfit {
  readonly file: PlannedFile;
  /** Worded to follow "which". */
  readonly fault: string;
}

/** Those of a package, or of a top-level name of the first-party files. */
export interface NativeGroup {
  readonly part: Part;
  readonly package: string | undefined;
  readonly top: string;
  /** For the target's system, CPU and Python. */
  readonly fitting: readonly Fitting[];
  readonly misfits: readonly Misfit[];
}

export function groupsIn(part: Part, subject: Subject): NativeGroup[] {
  const judged = part.natives.flatMap(([path, native]): (Fitting | Misfit)[] => {
    const file = fileAt(part.files, path);
    if (!file) return [];
    if (typeof native === "string")
      return [{ file, fault: native === "other" ? NOT_FOR_LINUX : "is damaged" }];
    const fault = platformFault(path, native, subject);
    return [fault === undefined ? { file, elf: native } : { file, fault }];
  });
  return Array.from(
    groupBy(judged, ({ file }) => file.package ?? `/${topOf(file.path)}`).values(),
    (all) => ({
      part,
      package: all[0].file.package,
      top: topOf(all[0].file.path),
      fitting: all.filter((each) => "elf" in each),
      misfits: all.filter((each) => "fault" in each),
    }),
  );
}

/** A file's name up to its first dot, which for an extension is the module's. */
export function stemOf({ path }: PlannedFile): string {
  return posix.basename(path).replace(/\..*/, "");
}

/** The tags of the wheel that the package came from, as far as they are known. */
export function tagsIn({ part, package: name }: NativeGroup): string[] {
  const file =
    name && part.files.find((each) => each.package === name && /^[^/]+\.dist-info\/WHEEL$/.test(each.path));
  return file ? (parseHeaders(bytesOf(file.content).toString()).get("tag") ?? []) : [];
}

export function fitsAny(tags: readonly string[], { runtime, architecture }: Subject): boolean {
  return !!bestWheel(
    tags.map((tag) => ({ filename: `any-0-${tag}.whl` })),
    tagsOf(runtime, architecture),
  );
}

/** Whether its wheel's tags say that the package runs on the target. Its stray files are then likely to be unused. */
export function isMadeFor(group: NativeGroup, subject: Subject): boolean {
  const tags = tagsIn(group);
  return group.package !== undefined && (tags.length === 0 || fitsAny(tags, subject));
}

/** In another tool's zip, it may be a package whose metadata was deleted. */
export function mayBePackage({ part, top }: NativeGroup): boolean {
  return fileAt(part.files, `${top}/__init__.py`)?.content.kind === "spliced";
}

/**
 * Whether a package is sure to fail when `broken` do not load. Many have extensions that few users load, or fall back
 * to Python. `isAll` says that it has no other native code to offer.
 */
export function dependsOn(group: NativeGroup, broken: readonly PlannedFile[], isAll: boolean): boolean {
  const { part, package: name, top } = group;
  // Without its sources, nothing shows that it has no fallback.
  if (name && part.files.some((file) => file.package === name && isBareBytecode(file, part.files)))
    return false;
  // A wheel for any platform can do without a file that it does not import.
  let isNeeded =
    !tagsIn(group).some((tag) => tag.endsWith("-any")) || broken.some(({ path }) => !path.includes("/"));
  const stems = broken
    .filter((file) => isLibraryName(file.path) && !fileAt(part.files, file.path.replace(/\.[^/]*$/, ".py")))
    .map(stemOf);
  const sources = part.files.filter(
    (file) =>
      file.package === name && file.path.endsWith(".py") && (name !== undefined || topOf(file.path) === top),
  );
  for (const [{ path }, bytes] of withBytes(stems.length > 0 ? sources : [])) {
    if (!stems.some((stem) => bytes.includes(stem))) continue;
    for (const { module, names, condition } of scanImports(decodeSource(bytes)).imports) {
      const named = [module.replace(/.*\./, ""), ...names].filter((each) => stems.includes(each));
      if (named.length > 0 && condition === "always" && /^[^/]+(?:\/__init__)?\.py$/.test(path)) return true;
      if (named.length > 0 && condition === "guarded") isAll = false;
      isNeeded ||= named.length > 0;
    }
  }
  return isAll && isNeeded && stems.length > 0;
}

// Whether the loader would find each library that a native file needs, in a version that is new enough.
import { posix } from "node:path";
import { isLibraryName } from "../../base/archive/elf.js";
import type { Finding } from "../../base/errors.js";
import { glibcMinorOfRuntime } from "../../base/lambda/runtimes.js";
import { SDK_PACKAGES } from "../../base/lambda/sdk.js";
import { LIBRARY_FOLDERS, presenceOf } from "../../base/lambda/system-libraries.js";
import { groupBy, reachable } from "../../base/util/collections.js";
import { versionFault } from "../../packages/wheel/native.js";
import { placeOf, severityOf } from "./finding.js";
import type { Inspection } from "./inspection.js";
import {
  dependsOn,
  groupsIn,
  isMadeFor,
  mayBePackage,
  type Fitting,
  type NativeGroup,
} from "./native-groups.js";
import { TASK_ROOT, type Subject } from "./subject.js";

/** Packages whose usual cure is another package. */
const STAND_INS: Partial<Record<string, string>> = {
  psycopg2: "psycopg2-binary",
  "psycopg-c": "psycopg-binary",
  "opencv-python": "opencv-python-headless",
  "opencv-contrib-python": "opencv-contrib-python-headless",
};

const PLUG_IN = /\/(?:plugins?|sasl2)\/(?![^/]*\.(?:cpython-|abi3))/;

export function* checkVersions(group: NativeGroup, subject: Subject): Iterable<Finding> {
  if (subject.base) return;
  const shipped = new Set(group.fitting.map(({ file }) => posix.basename(file.path)));
  const faulty = group.fitting.flatMap((native) => {
    const fault = versionFault(
      { needs: native.elf.needs.filter(([library]) => !shipped.has(library)) },
      subject,
    );
    return fault ? { native, ...fault } : [];
  });
  const first = faulty.find(({ isCertain }) => isCertain) ?? faulty[0];
  if (!first) return;
  const { file } = first.native;
  const certain = faulty.filter(({ isCertain }) => isCertain).map(({ native }) => native);
  const glibc = glibcMinorOfRuntime(subject.runtime);
  const cure =
    group.package === undefined ? "compile it" : `ship a version of ${group.package} that is built`;
  yield {
    severity: severityOf(breaks(group, certain, subject)),
    code: "LIBRARY_VERSION",
    subject: group.package ?? file.path,
    message: `${group.package ?? group.part.name} has ${file.path}, which ${first.text}`,
    hint: `${cure} for manylinux_2_${glibc} or older${glibc < 34 ? ", or move to python3.12 or later, whose system is newer" : ""}`,
    ...placeOf(file),
  };
}

export function checkLibraries(subject: Inspection): Finding[] {
  const groups = [...subject.groups, ...subject.layers.flatMap((part) => groupsIn(part, subject))];
  const fitting = new Set(
    groups.flatMap((group) =>
      group.fitting.flatMap(({ file }) =>
        (file.package ?? file.content.kind !== "disk") ? posix.basename(file.path) : [],
      ),
    ),
  );
  const inBase = subject.base && new Set(subject.base.libraries.map((path) => posix.basename(path)));
  // A base without glibc has a finding of its own.
  const isInSystem = (library: string): boolean =>
    inBase && typeof subject.base.libc === "number" ? inBase.has(library) : presenceOf(library) === "present";
  const unusable = new Set(groups.flatMap(({ misfits }) => misfits.map(({ file }) => file)));
  // A link has no native contents of its own, so it takes the paths to find one.
  let byName: Map<string, string[]> | undefined;
  const pathsOf = (library: string): string[] => {
    byName ??= groupBy(
      [...subject.own, ...subject.layers].flatMap(({ root, files }) =>
        files
          .filter((file) => isLibraryName(file.path) && !unusable.has(file))
          .map(({ path }) => `${root}/${path}`),
      ),
      (path) => posix.basename(path),
    );
    return byName.get(library) ?? [];
  };
  const isFirstParty = (path: string): boolean =>
    groups.some(
      ({ package: name, part, fitting }) =>
        name === undefined &&
        fitting.some(({ file }) => `${part.root}/${file.path}` === path && file.content.kind === "disk"),
    );
  return groups.flatMap((group) => {
    const needs = withoutPlugIns(group).flatMap((native) =>
      native.elf.needs.flatMap(([needed]) => {
        const library = posix.basename(needed);
        if (isInSystem(library)) return [];
        // A package loads its own libraries and those of its dependencies first, wherever they are.
        if (
          group.package !== undefined &&
          (fitting.has(library) || pathsOf(library).some((path) => !isFirstParty(path)))
        )
          return [];
        const folders = [...LIBRARY_FOLDERS, ...searchPathOf(group)];
        const paths = pathsOf(library);
        return paths.some((path) => folders.includes(posix.dirname(path)))
          ? []
          : { library, native, elsewhere: paths[0] };
      }),
    );
    return Array.from(groupBy(needs, ({ library }) => library).values(), (all) =>
      missingLibrary(group, all, subject),
    );
  });
}

/** A package loads a plug-in, and what only that needs, when it is asked for, such as for one way to log in. */
function withoutPlugIns({ package: name, fitting }: NativeGroup): readonly Fitting[] {
  const plugIns = name === undefined ? [] : fitting.filter(({ file }) => PLUG_IN.test(file.path));
  if (plugIns.length === 0) return fitting;
  // A wheel has no links, so it carries a library once for each of its names.
  const stem = (path: string): string => posix.basename(path).replace(/\.so.*/, "");
  const byStem = groupBy(fitting, ({ file }) => stem(file.path));
  const needed = ({ elf }: Fitting): Fitting[] =>
    elf.needs.flatMap(([library]) => byStem.get(stem(library)) ?? []);
  const onDemand = reachable(plugIns, needed);
  return [
    ...reachable(
      fitting.filter((each) => !onDemand.has(each)),
      needed,
    ),
  ];
}

/** Of all the group's files, since a library inherits the RPATH of what loads it. */
function searchPathOf({ part, fitting }: NativeGroup): string[] {
  return fitting.flatMap(({ file, elf }) =>
    elf.searchPath.map((folder) =>
      posix.resolve(
        TASK_ROOT,
        folder.replace(/^\$(?:ORIGIN|\{ORIGIN\})/, () => posix.dirname(`${part.root}/${file.path}`)),
      ),
    ),
  );
}

interface Need {
  readonly library: string;
  readonly native: Fitting;
  /** The path of a copy that the loader would not find. */
  readonly elsewhere: string | undefined;
}

function missingLibrary(group: NativeGroup, needs: readonly [Need, ...Need[]], subject: Subject): Finding {
  const { library, elsewhere, native } = needs[0];
  const [{ file }, needing] = [native, needs.map((each) => each.native)];
  const { runtime, architecture, kind, provided, base } = subject;
  const isAbsent = !!base || presenceOf(library) === "absent";
  // Whatever provides a package may bring libraries too.
  const isAllKnown =
    kind === "function" &&
    !base &&
    !subject.unseenLayers?.length &&
    [...provided].every((name) => SDK_PACKAGES.includes(name));
  const where =
    elsewhere === undefined
      ? `is neither shipped nor ${isAbsent ? "" : "known to be "}part of ${base ? "the base" : runtime}`
      : `is at ${elsewhere}, where the loader does not look`;
  const standIn = STAND_INS[group.package ?? ""];
  const shipping = base
    ? "take a base that has it"
    : `put a copy for Amazon Linux on ${architecture} at lib/${library} in the function's zip`;
  return {
    severity: severityOf(
      isAbsent && isAllKnown && elsewhere === undefined && breaks(group, needing, subject),
    ),
    code: "MISSING_LIBRARY",
    subject: library,
    message: `${group.package ?? group.part.name} needs ${library} for ${file.path}, and that ${where}`,
    hint:
      standIn === undefined
        ? shipping
        : `depend on ${standIn} in place of ${group.package ?? ""}, or ${shipping}`,
    ...placeOf(file),
  };
}

/** Whether the group's code is sure to fail when `faulty`, and so all that links with them, do not load. */
function breaks(group: NativeGroup, faulty: readonly Fitting[], subject: Subject): boolean {
  const needs = ({ elf }: Fitting, { file }: Fitting): boolean =>
    elf.needs.some(([library]) => library === posix.basename(file.path));
  const libraries = group.fitting.filter(({ file }) => isLibraryName(file.path));
  const broken = new Set(faulty);
  for (const library of broken) for (const other of libraries) if (needs(other, library)) broken.add(other);
  if (!isMadeFor(group, subject) && (group.package !== undefined || !mayBePackage(group)))
    return libraries.some((each) => broken.has(each));
  const entries = libraries.filter((each) => !libraries.some((other) => needs(other, each)));
  const files = entries.filter((each) => broken.has(each)).map(({ file }) => file);
  return dependsOn(group, files, files.length === entries.length);
}

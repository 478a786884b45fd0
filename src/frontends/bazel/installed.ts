// Packages that rules_python's pip.parse has installed, each into the site-packages folder of a repository.
import { basename, join } from "node:path";
import { throwIfAny, WheelpackError, type Problem } from "../../base/errors.js";
import { RUNTIMES, type Architecture, type Runtime } from "../../base/lambda/runtimes.js";
import { tagsOf } from "../../base/lambda/target.js";
import { bestWheel, isFileOf } from "../../base/python/distribution-file.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { compareText, getOrCreate, groupBy } from "../../base/util/collections.js";
import { Wheel } from "../../packages/wheel/wheel.js";
import { repack, WHEEL_FILE } from "./repack.js";
import { repositoryOf, type Input } from "./runfiles.js";
import { conflict, reach } from "./wheels.js";

export interface InstalledPackage {
  readonly name: Name;
  readonly version: string;
  readonly repository: string;
  readonly wheel: Wheel;
}

/** A repository, its package, and the wheel that an earlier action made of it. */
export type Repacked = readonly [string, Name, string];

function open([repository, name, path]: Repacked): InstalledPackage {
  const filename = basename(path);
  return { name, version: filename.split("-")[1] ?? "", repository, wheel: new Wheel(name, filename, path) };
}

/**
 * The installed packages, in order of name, and the inputs that are no package's. A package that came among the
 * runfiles of some other rule is packed here, into `scratch`.
 */
export async function findInstalled(
  repacked: readonly Repacked[],
  inputs: readonly Input[],
  mainRepository: string,
  scratch: string,
): Promise<{ packages: InstalledPackage[]; rest: Input[] }> {
  const packages = repacked.map(open);
  let rest: Input[] = [];
  for (const [repository, files] of groupBy(inputs, ({ runfile }) => repositoryOf(runfile))) {
    if (packages.some((each) => each.repository === repository)) continue;
    const wheelFile = files.find(({ runfile }) => WHEEL_FILE.test(runfile));
    if (wheelFile && repository !== mainRepository) {
      const [, name = "", version = ""] = WHEEL_FILE.exec(wheelFile.runfile) ?? [];
      const path = join(
        scratch,
        `${name.replaceAll("-", "_")}-${version}-installed${packages.length}-none-any.whl`,
      );
      await repack(files, path);
      packages.push(open([repository, normalizeName(name), path]));
    } else rest = rest.concat(files);
  }
  return { packages: packages.sort((a, b) => compareText(a.name, b.name)), rest };
}

/** `edges` are between targets, written as REPOSITORY/LABEL. Every target of the main repository is "". */
export function withoutProvided(
  packages: readonly InstalledPackage[],
  edges: readonly (readonly [string, string])[],
  provided: ReadonlySet<Name>,
): InstalledPackage[] {
  const onward = new Map<string, string[]>();
  for (const [from, to] of edges) getOrCreate(onward, from, () => []).push(to);
  const closed = new Set(packages.filter(({ name }) => provided.has(name)).map((each) => each.repository));
  const reached = (isOpen: (node: string) => boolean): Set<string> =>
    new Set(Array.from(reach("", onward, isOpen).keys(), repositoryOf));
  const [before, after] = [reached(() => true), reached((node) => !closed.has(repositoryOf(node)))];
  // A package that came through a rule whose edges are not known is kept.
  return packages.filter(
    ({ repository }) => !closed.has(repository) && (after.has(repository) || !before.has(repository)),
  );
}

/** Each edge between two installed packages, by name. */
export function installedNeeds(
  packages: readonly InstalledPackage[],
  edges: readonly (readonly [string, string])[],
): [string, string][] {
  const names = new Map<string, string>(packages.map(({ repository, name }) => [repository, name]));
  // A hub's alias may lie between two packages.
  const node = (target: string): string => names.get(repositoryOf(target)) ?? target;
  return edges.map(([from, to]) => [node(from), node(to)]);
}

/** Of a package that a lock.parse hub has too, the wheel is the better copy. */
export function withoutRepeats(
  owner: string,
  packages: readonly InstalledPackage[],
  wheels: readonly Wheel[],
): InstalledPackage[] {
  return packages.filter(({ name, version }, index) => {
    if (packages.findIndex((each) => each.name === name && each.version === version) < index) return false;
    const wheel = wheels.find((each) => each.name === name);
    if (!wheel || isFileOf(wheel.filename, name, version)) return !wheel;
    throw new WheelpackError(conflict(owner, [wheel.filename, `${name} ${version} from pip.parse`]));
  });
}

/** With no `runtime`, any of them will do. */
export function checkInstalled(
  packages: readonly InstalledPackage[],
  runtime: Runtime | null,
  architecture: Architecture,
): void {
  throwIfAny(
    packages.flatMap(({ name, wheel: { tags } }): Problem[] => {
      const wheels = tags.map((tag) => ({ filename: `any-0-${tag}.whl` }));
      const fits = (each: Runtime, cpu = architecture): boolean => !!bestWheel(wheels, tagsOf(each, cpu));
      // Some pure wheels list only py2 here, though their file's name has py3 too.
      if (
        tags.every((tag) => /^py2\d*-none-any$/.test(tag)) ||
        (runtime ? [runtime] : RUNTIMES).some((each) => fits(each))
      )
        return [];
      const cure = RUNTIMES.some((each) => fits(each))
        ? `register a toolchain for ${runtime}, and add a pip.parse with that \`python_version\``
        : `set \`platform = "@wheelpack//bazel:linux_${architecture}"\`, and give pip.parse that platform`;
      return [
        {
          code: "WRONG_PLATFORM",
          message: `pip.parse installed ${name} for ${tags.join(", ")}, which ${runtime ?? "Lambda"} on ${architecture} cannot run`,
          hint: `${cure}; or take it from a lock.parse hub, which chooses a wheel for each target`,
        },
      ];
    }),
  );
}

// A requirements file as a lock. Its only edges are the `# via` comments that compilers write.
import { dirname } from "node:path";
import { tryParse } from "../../base/errors.js";
import { ALWAYS, anyOf } from "../../base/python/marker.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import type { Requirement } from "../../base/python/requirement.js";
import { ANY_VERSION, constraintKey, parseConstraint } from "../../base/python/specifier.js";
import { groupBy, unique } from "../../base/util/collections.js";
import { allRequirements, type Project } from "../pyproject/project.js";
import { declaredRoot, type Edge, type Lock, type LockedPackage, type Root } from "./graph.js";
import { unmetIn } from "./pins.js";
import type { RequirementList } from "./requirement-list.js";
import type { Pin } from "./requirements-pins.js";

const RELOCK = "compile the requirements again, with `uv pip compile` or `pip-compile`";

/** `owner` is the project beside the file. A line that is not pinned gives a package without a version. */
export function requirementsLock(list: RequirementList, owner: Project | undefined): Lock {
  const { file, header, includes, variables } = list;
  const pins = list.pins.filter(
    // `-e .` is the project itself, whose code comes from `sources`.
    ({ locked: { source } }) => source.kind !== "folder" || source.path !== dirname(file),
  );

  const { edges, packages, direct } = linkPins(pins, owner);

  return {
    file,
    includes,
    variables,
    installer: {
      options: [
        ...list.resolverOptions.map(parseOption),
        ...pins.flatMap(({ line, locked }) =>
          line.options.map((each) => ({ ...parseOption(each), only: locked.name })),
        ),
      ],
    },
    relock: RELOCK,
    requiresPython: owner?.requiresPython ?? ANY_VERSION,
    environments: ALWAYS,
    packages,
    resolved: false,
    switches: [],
    rootOf(project): Root {
      const nothing = new Map<Name, Edge[]>();
      if (!project || project.dynamic || !mayPin(project, packages)) {
        return { name: project?.name, always: edges, extras: nothing, groups: nothing, flat: { direct } };
      }
      if (project !== owner || isAnnotated(pins) || !isCompiledFromProject(header))
        return declaredRoot(project);
      const declared = new Set(project.dependencies.map(({ name }) => name));
      return { ...declaredRoot(project), always: edges, flat: { direct: declared } };
    },
    driftFrom: (project, environment) => [
      ...unmetIn(packages, project, environment),
      ...droppedFrom(project, pins),
    ],
  };
}

/** A project that declares only tools, such as a group of linters, says nothing of a file that does not pin them. */
function mayPin({ dependencies, extras, groups }: Project, packages: Lock["packages"]): boolean {
  const isPinned = (list: readonly Requirement[]): boolean => {
    const certain = list.filter(({ marker }) => marker === ALWAYS);
    return list.some(({ name }) => packages.has(name)) && certain.every(({ name }) => packages.has(name));
  };
  return dependencies.length > 0 || [...extras.values(), ...groups.values()].some(isPinned);
}

function parseOption(text: string): { key: string; value: string } {
  const [, key = "config-settings", value = ""] = /^(?:--([\w-]+)|-C)[\s=]*(.*)$/.exec(text) ?? [];
  return { key, value: value.replace(/^(["'])(.*)\1$/, "$2") };
}

/** Such a file is exactly the closure of the project's dependencies, so it needs no edges. */
function isCompiledFromProject(header: string): boolean {
  const command = /\bpip[ -]compile (?!with\b).*/.exec(header)?.[0].split(/\s+/) ?? [];
  const inputs = command.filter(
    (word, index) =>
      /^[^-].*\.(?:in|txt|toml|py|cfg)$/.test(word) &&
      !/^(?:-o|--output-file)$/.test(command[index - 1] ?? ""),
  );
  return (
    inputs.join() === "pyproject.toml" &&
    !command.some((word) => /^--(?:extra(?:=|$)|all-|group|build-deps)/.test(word))
  );
}

function linkPins(
  pins: readonly Pin[],
  owner: Project | undefined,
): { edges: Edge[]; packages: Map<Name, LockedPackage[]>; direct: Set<Name> } {
  const needMetadata = namesNeedingMetadata(pins, owner);
  const children = new Map<Name, Edge[]>(pins.map(({ locked }) => [locked.name, []]));
  const direct = new Set<Name>();
  const edges: Edge[] = [];
  const copies: LockedPackage[] = [];

  // Files that include each other may repeat a pin, and 1.17 is 1.17.0.
  const releases = groupBy(
    pins,
    ({ locked, requirement }) => `${locked.name} ${requirement.url ?? releaseKey(locked)}`,
  );
  for (const repeats of releases.values()) {
    const [{ locked }] = repeats;
    const always = needMetadata.has(locked.name) ? undefined : children.get(locked.name);
    const copy: LockedPackage = {
      ...locked,
      hashes: unique(repeats.flatMap(({ line }) => line.hashes)),
      marker: anyOf(repeats.map(({ requirement }) => requirement.marker)),
      dependencies: always && { always, extras: new Map() },
    };
    copies.push(copy);
    for (const { line, requirement } of repeats) {
      const edge = { ...requirement, constraint: ANY_VERSION, copy };
      edges.push(edge);
      for (const parent of line.via.filter((each) => !/^(?:-c|--override)\b/.test(each))) {
        const siblings = children.get(normalizeName(parent));
        if (siblings) siblings.push(edge);
        else direct.add(locked.name);
      }
    }
  }
  return { edges, packages: groupBy(copies, (copy) => copy.name), direct };
}

function releaseKey({ version = "" }: Pin["locked"]): string {
  const pin = tryParse(parseConstraint, `==${version}`);
  return pin ? constraintKey(pin) : version;
}

function isAnnotated(pins: readonly Pin[]): boolean {
  return pins.some(({ line }) => line.via.length > 0);
}

/**
 * A `# via` does not say which extra asked for a package. So a package named with extras is read from its
 * wheel, and so is each one above it, whose wheel alone says which extras it asks for in turn.
 */
function namesNeedingMetadata(pins: readonly Pin[], owner: Project | undefined): Set<Name> {
  if (!isAnnotated(pins)) return new Set(pins.map(({ locked }) => locked.name));
  const requirements = [...pins.map((pin) => pin.requirement), ...(owner ? allRequirements(owner) : [])];
  const names = new Set(requirements.filter(({ extras }) => extras.length > 0).map(({ name }) => name));
  const byName = groupBy(pins, ({ locked }) => locked.name);
  for (const name of names) {
    for (const parent of byName.get(name)?.flatMap(({ line }) => line.via) ?? [])
      names.add(normalizeName(parent));
  }
  return names;
}

function droppedFrom(project: Project, pins: readonly Pin[]): string[] {
  const declared = new Set(allRequirements(project).map(({ name }) => name));
  const isProject = (parent: string): boolean => normalizeName(parent.split(" ")[0] ?? "") === project.name;
  const dropped = project.dynamic
    ? []
    : pins.filter(({ locked, line }) => line.via.some(isProject) && !declared.has(locked.name));
  return dropped.map(({ locked }) => `${locked.name} is no longer declared`);
}

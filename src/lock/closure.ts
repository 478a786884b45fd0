// From what a function asks for to the locked packages that it gets.
import { throwIfAny, type Diagnostic, type Problem } from "../errors.js";
import { showPath } from "../io/paths.js";
import { evaluateMarker } from "../python/marker.js";
import type { Name } from "../python/names.js";
import { describeRequirement, type Requirement } from "../python/requirement.js";
import { allows } from "../python/specifier.js";
import { didYouMean } from "../util/wording.js";
import { describePackage, type Edge, type Lock, type Root } from "./graph.js";
import { walk, type Walk, type WalkContext } from "./walk.js";

export interface Selection {
  /** Absent for the project's own dependencies. */
  readonly dependencies?: readonly Requirement[];
  readonly provided: ReadonlySet<Name>;
  /** Where the user wrote a setting, for messages. */
  placeOf(key: "dependencies" | "extras" | "groups"): Pick<Diagnostic, "file" | "line">;
}

export async function closureOf(context: WalkContext, selection: Selection): Promise<Walk> {
  const { lock, root } = context;
  const { dependencies, provided } = selection;
  const optional = [
    ...optionalEdges(context, selection, "extras"),
    ...optionalEdges(context, selection, "groups"),
  ];
  const declared = [...(root?.always ?? []), ...optional];
  if (!dependencies) {
    if (root?.flat && optional.length === 0) return flatClosure(context, declared, root.flat, provided);
    return walk(context, declared, provided);
  }

  // A bare name does not say which copy of a forked package it means. The project's own edges do.
  const forked = lock.resolved && [...lock.packages.values()].some((copies) => copies.length > 1);
  const preferred = forked ? await walk(context, declared) : undefined;
  const closure = await walk({ ...context, preferred }, [...dependencies, ...optional], provided);
  throwIfAny(
    dependencies
      .filter(({ marker }) => evaluateMarker(marker, context.environment))
      .flatMap((requirement) => unmetReason(requirement, closure, lock) ?? [])
      .map((reason): Problem => ({ code: "NOT_LOCKED", ...reason, ...selection.placeOf("dependencies") })),
  );
  return closure;
}

function optionalEdges(context: WalkContext, selection: Selection, kind: "extras" | "groups"): Edge[] {
  const known: Root["groups"] = context.root?.[kind] ?? new Map();
  const names = [...known.keys()];
  const problemWith = (name: Name): Problem => ({
    code: "NOT_LOCKED",
    message: `the locked project has no ${kind.slice(0, -1)} "${name}"${names.length > 0 ? `, only ${names.join(", ")}` : ""}`,
    hint: `${didYouMean(name, names)}if it is new, ${context.lock.relock}`,
    ...selection.placeOf(kind),
  });
  throwIfAny(context[kind].filter((name) => !known.has(name)).map(problemWith));
  return context[kind].flatMap((name) => known.get(name) ?? []);
}

/** Every pin, less what only the provided packages need. Edges are followed only to find that out. */
async function flatClosure(
  context: WalkContext,
  pins: readonly Edge[],
  { direct }: NonNullable<Root["flat"]>,
  provided: ReadonlySet<Name>,
): Promise<Walk> {
  const providedPins = pins.filter(({ name }) => provided.has(name));
  if (providedPins.length === 0) {
    const noEdges = Promise.resolve({ always: [], extras: new Map() });
    return walk({ ...context, readDependencies: () => noEdges }, pins);
  }
  const belowProvided = (await walk(context, providedPins)).reached;
  const roots = pins.filter(({ name }) => direct.has(name) || !belowProvided.has(name));
  return walk(context, roots, provided);
}

function unmetReason(
  requirement: Requirement,
  { reached, missing }: Walk,
  lock: Lock,
): Pick<Problem, "message" | "hint"> | undefined {
  const { name, extras, constraint } = requirement;
  const wanted = describeRequirement(requirement);
  const hint = `add ${wanted} to the project's dependencies, and ${lock.relock}`;
  const file = showPath(lock.file);
  if (missing.has(name)) {
    return { message: `${name} is not in ${file}`, hint: didYouMean(name, [...lock.packages.keys()]) + hint };
  }
  const locked = reached.get(name)?.package;
  if (!locked) return undefined;
  if (locked.version !== undefined && !allows(constraint, locked.version)) {
    return { message: `${wanted} is asked for, but ${file} has ${describePackage(locked)}`, hint };
  }
  const unlocked = lock.resolved && extras.find((extra) => !locked.dependencies?.extras.has(extra));
  return unlocked ? { message: `${file} has ${name}, but not its extra "${unlocked}"`, hint } : undefined;
}

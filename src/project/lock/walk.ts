// Follows a locked graph's edges for one environment, with one copy of each name.
import { allOrProblems, WheelpackError } from "../../base/errors.js";
import { withAnyExtras } from "../../base/python/marker-logic.js";
import { evaluateMarker } from "../../base/python/marker.js";
import type { Name } from "../../base/python/names.js";
import { allows } from "../../base/python/specifier.js";
import { compareVersionTexts } from "../../base/python/version.js";
import { describePackage, type Dependencies, type Edge, type LockedPackage } from "./graph.js";
import { switchedOn, type Selected } from "./switches.js";
import { WHEELPACK, withoutTooling } from "./tooling.js";

/** The packages through which a function needs something, outermost first. Empty for a direct need. */
export type Chain = readonly Name[];

export interface Reached {
  readonly package: LockedPackage;
  readonly chain: Chain;
}

export interface Walk {
  readonly reached: ReadonlyMap<Name, Reached>;
  /** Names that an edge asks for and the lock does not have. */
  readonly missing: ReadonlyMap<Name, Chain>;
  /** What each package, and each `name[extra]`, was found to need. The walk starts at "". */
  readonly needs: ReadonlyMap<string, ReadonlySet<string>>;
  /** Something asked for Wheelpack itself, and `skipsTooling` kept it out. */
  readonly skippedTooling: boolean;
}

export function needKey(name: Name, extra: Name | undefined): string {
  return extra ? `${name}[${extra}]` : name;
}

export function parseNeedKey(key: string): { name: Name; extra?: Name } {
  const [name, extra] = key.split(/[[\]]/) as [Name, Name?];
  return { name, extra };
}

export interface WalkContext extends Selected {
  /** For the edges that the lock leaves open. */
  readonly readDependencies: (locked: LockedPackage) => Promise<Dependencies>;
  /** For a skipped package: the extras that it comes with. What its other extras need is not skipped. */
  readonly providedExtras?: ReadonlyMap<Name, readonly Name[]>;
  /** Copies to take where the edges leave a choice. */
  readonly preferred?: Walk;
  /** Whether Wheelpack itself is left out, as a provided package is. */
  readonly skipsTooling?: boolean;
}

interface Step {
  readonly edge: Edge;
  readonly chain: Chain;
  /** The key in `needs` that the edge leaves. */
  readonly from: string;
}

/** Two edges want different copies of one name. Any way out does without one of the `suspects`. */
interface Conflict {
  readonly copies: readonly LockedPackage[];
  readonly suspects: readonly LockedPackage[];
}

/** Real locks need a handful. This only keeps a contrived one from taking for ever. */
const MOST_ATTEMPTS = 1000;

/**
 * Breadth first, so each chain is a shortest one. Nothing is reached through the names in `skip`.
 * Older Poetry locks do not say which copy of a name applies where, so a conflict leads to backtracking.
 */
export async function walk(
  context: WalkContext,
  start: readonly Edge[],
  skip: ReadonlySet<Name> = new Set(),
): Promise<Walk> {
  const walker = new Walker(context, skip, switchedOn(context, start));
  const untried: (readonly LockedPackage[])[] = [[]];
  let first: Conflict | undefined;
  for (let attempts = 0, banned; attempts < MOST_ATTEMPTS && (banned = untried.pop()); attempts++) {
    const result = await walker.attempt(start, banned);
    if ("reached" in result) return result;
    first ??= result;
    for (const suspect of result.suspects.toReversed()) untried.push([...banned, suspect]);
  }
  throw new WheelpackError({
    code: "LOCK_CONFLICT",
    message: `${first?.copies.map(describePackage).join(" and ") ?? ""} are both needed, and a function can hold only one`,
    hint: `ask for one version, and ${context.lock.relock}`,
    file: context.lock.file,
  });
}

class Walker {
  constructor(
    private readonly context: WalkContext,
    private readonly skip: ReadonlySet<Name>,
    private readonly flags: ReadonlySet<Name>,
  ) {}

  async attempt(start: readonly Edge[], banned: readonly LockedPackage[]): Promise<Walk | Conflict> {
    const { lock, root, environment } = this.context;
    const reached = new Map<Name, Reached>();
    const missing = new Map<Name, Chain>();
    const needs = new Map([["", new Set<string>()]]);
    const skipsTooling = !!this.context.skipsTooling && root?.name !== WHEELPACK;
    const asked = skipsTooling ? withoutTooling(start) : start;
    let skippedTooling = asked.length < start.length;

    for (let steps = asked.map((edge): Step => ({ edge, chain: [], from: "" })); steps.length > 0;) {
      const pending: (() => Promise<Step[]>)[] = [];
      for (const { edge, chain, from } of steps) {
        const { name } = edge;
        const [isSkipped, parts] = [this.skip.has(name), this.#partsOf(edge)];
        if (parts.length === 0 || !evaluateMarker(edge.marker, environment, this.flags)) continue;
        if (skipsTooling && name === WHEELPACK) {
          skippedTooling = true;
          continue;
        }

        let copy: LockedPackage | undefined;
        if (name !== root?.name) {
          const fitting = edge.copy ? [edge.copy] : this.#rank(edge);
          if (fitting.length === 0) {
            if (!isSkipped && !missing.has(name)) missing.set(name, chain);
            continue;
          }
          copy = reached.get(name)?.package ?? fitting.find((each) => !banned.includes(each));
          if (!copy || !fitting.includes(copy)) {
            const forked = [...chain, name].filter((each) => (lock.packages.get(each)?.length ?? 0) > 1);
            const suspects = forked.reverse().flatMap((each) => reached.get(each)?.package ?? []);
            return { copies: copy ? [copy, ...fitting] : fitting, suspects };
          }
          if (!isSkipped && !reached.has(name)) reached.set(name, { package: copy, chain });
        }
        for (const extra of parts) {
          const key = needKey(name, extra);
          needs.get(from)?.add(key);
          if (needs.has(key)) continue;
          needs.set(key, new Set());
          const onward = { from: key, chain: copy ? [...chain, name] : chain };
          pending.push(async () => (await this.#edgesOf(copy, extra)).map((edge) => ({ edge, ...onward })));
        }
      }
      steps = (await allOrProblems(pending.map((follow) => follow()))).flat();
    }
    return { reached, missing, needs, skippedTooling };
  }

  /** The extras to follow, with `undefined` for the package itself. */
  #partsOf({ name, extras }: Edge): (Name | undefined)[] {
    if (!this.skip.has(name)) return [undefined, ...extras];
    const provided = this.context.providedExtras?.get(name);
    return provided ? extras.filter((extra) => !provided.includes(extra)) : [];
  }

  /** With no `copy`, an edge has led back to the root. */
  async #edgesOf(copy: LockedPackage | undefined, extra: Name | undefined): Promise<readonly Edge[]> {
    const { lock, root, environment, readDependencies } = this.context;
    let dependencies = copy ? copy.dependencies : root;
    if (copy && (!dependencies || (extra && !lock.resolved))) dependencies = await readDependencies(copy);
    const edges = (extra ? dependencies?.extras.get(extra) : dependencies?.always) ?? [];
    if (!copy || !this.skip.has(copy.name)) return edges;
    // A provided package comes with what it always needs.
    const always = dependencies?.always.filter(({ marker }) =>
      evaluateMarker(marker, environment, this.flags),
    );
    return edges.filter(
      ({ name, extras }) => extras.length > 0 || !always?.some((each) => each.name === name),
    );
  }

  /** The copies that the edge could mean, best first. */
  #rank({ name, constraint, url, origin = url }: Edge): readonly LockedPackage[] {
    const { lock, environment, preferred } = this.context;
    let copies = lock.packages.get(name) ?? [];
    // In a list of pins, a marker that is false keeps the package out. That is how an override excludes one.
    if (!lock.resolved)
      copies = copies.filter(({ marker }) => evaluateMarker(withAnyExtras(marker), environment));
    if (copies.length < 2) return copies;
    // The lock has the last word: a test that no copy passes is dropped, as for an overridden version.
    const tests = [
      ({ marker }: LockedPackage): boolean => evaluateMarker(marker, environment, this.flags),
      (copy: LockedPackage): boolean => origin === undefined || isSameOrigin(origin, copy.origin ?? ""),
      ({ version }: LockedPackage): boolean => version === undefined || allows(constraint, version),
    ];
    for (const test of tests) if (copies.some(test)) copies = copies.filter(test);
    const favorite = preferred?.reached.get(name)?.package;
    return copies.toSorted(
      (a, b) =>
        Number(b === favorite) - Number(a === favorite) ||
        compareVersionTexts(b.version ?? "", a.version ?? ""),
    );
  }
}

function isSameOrigin(a: string, b: string): boolean {
  const plain = (origin: string): string => origin.toLowerCase().replace(/^\.\/|\/?(?:#.*)?$/g, "");
  return plain(a) === plain(b);
}

import { tryParse, usageError } from "../../base/errors.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { parseRequirementHead } from "../../base/python/requirement.js";
import { compareText } from "../../base/util/collections.js";
import type { ArtifactPlan } from "../../plan/planner.js";
import { aboutOne, withRun } from "../../plan/run.js";
import { absenceOf } from "./absence.js";
import { artifactOf, AS_INSTALLED } from "./artifact.js";
import { graphOf, type Graph, type Start } from "./graph.js";
import type { WhyChain, WhyOptions, WhyReport } from "./types.js";

export function why(options: WhyOptions): Promise<WhyReport> {
  return withRun(aboutOne({ ...options, ...AS_INSTALLED }), async (run) => {
    const { functions } = run.settings;
    const isFunction = options.name === undefined && functions.some(({ name }) => name === options.package);
    const noPackage = usageError(
      `${options.package} is a function, and no package is named`,
      `give the package too, as in \`wheelpack why ${options.package} requests\``,
    );
    if (isFunction && functions.length > 1) throw noPackage;
    const own = await artifactOf(run);
    const name = tryParse(parseRequirementHead, options.package)?.name ?? normalizeName(options.package);
    const graph = graphOf(own);
    const found = graph.shipped.get(name);
    // The only function may have the name of one of its packages.
    if (!found) throw isFunction ? noPackage : absenceOf(name, own);
    return {
      version: 1,
      name: own.name,
      package: { name, version: found.version ?? null, file: found.file?.filename ?? null },
      inOwnZip: found.zips.includes(own),
      layers: found.zips.filter((zip) => zip !== own).map((zip) => zip.name),
      chains: routesTo(name, graph, [own, ...own.layers]).map((route) => chainOf(route, graph, own)),
    };
  });
}

interface Route {
  readonly start: Start;
  readonly names: readonly Name[];
}

/** No route passes through `goal`: a package that is there only because of it is no reason for it. */
function routesTo(goal: Name, { starts, needs, shipped }: Graph, zips: readonly ArtifactPlan[]): Route[] {
  const seen = new Set<Name>();
  return zips.flatMap((zip) => {
    const arrived: Route[] = [];
    const queue = starts
      .filter((start) => start.zip === zip)
      .map((start) => ({ start, names: [start.name] }));
    for (const { start, names } of queue) {
      const last = names.at(-1) ?? start.name;
      if (last === goal) arrived.push({ start, names });
      if (last === goal || seen.has(last)) continue;
      seen.add(last);
      for (const next of [...(needs.get(last)?.keys() ?? [])].sort(compareText))
        // A layer does not have what only its function's extras ask of the layer's packages.
        if (zip === zips[0] || (shipped.get(next)?.zips.includes(zip) ?? true))
          queue.push({ start, names: [...names, next] });
    }
    return arrived;
  });
}

function chainOf({ start, names }: Route, { shipped, needs }: Graph, own: ArtifactPlan): WhyChain {
  const { zip, reason, importedAt } = start;
  return {
    layer: zip === own ? null : zip.name,
    reason,
    importedAt: importedAt ? { path: importedAt.path, line: importedAt.line } : null,
    packages: names.map((name, index) => {
      const next = names[index + 1];
      return {
        name,
        version: shipped.get(name)?.version ?? null,
        extra: (next && needs.get(name)?.get(next)) ?? null,
      };
    }),
  };
}

// What a service's functions and layers have in common.
import { basename, dirname } from "node:path";
import { unlessProblem } from "../../../base/errors.js";
import { DEFAULT_ARCHITECTURE } from "../../../base/lambda/runtimes.js";
import type { Packaging } from "../../config/packaging.js";
import { patternsKey } from "../../config/patterns.js";
import { parseArchitecture, parseFunctionName } from "../../config/schema.js";
import { Draft, parsed, runtimeIn } from "../draft.js";
import { nodeAt, placeOf, textAt, type Node } from "../yaml.js";
import type { PackagePatterns } from "./package-patterns.js";
import type { Service } from "./service.js";

/** A function's own, or else the provider's. */
export function setting(service: Service, node: Node | undefined, key: string): Node | undefined {
  return service.variables.at(node, key) ?? service.at("provider", key);
}

/** Whether `package.artifact` is what `wheelpack build` writes, for a service that is deployed with no plugin. */
export function isOurZip(service: Service, owner: Node, zip: string): boolean {
  const path = unlessProblem(() => service.variables.text(owner, "package", "artifact")) ?? "";
  return !service.isResolved && basename(path) === zip && basename(dirname(path)) === "dist";
}

/** With the runtime and the CPU of the function `target`, or else the provider's. */
export function draftOf(service: Service, name: string, node: Node, target: Node | undefined): Draft {
  parsed(parseFunctionName, { ...node, value: name }, name);
  const draft = new Draft(name, placeOf(node));
  const written = (key: string): Node | undefined =>
    nodeAt(target, key) ?? nodeAt(service.root, "provider", key);
  draft.set("runtime", written("runtime"), () => {
    const runtime = setting(service, target, "runtime");
    return runtime && textAt(runtime)?.startsWith("python") ? runtimeIn(runtime, name) : undefined;
  });
  draft.set("architecture", written("architecture"), () => {
    const chosen = setting(service, target, "architecture");
    return chosen ? parsed(parseArchitecture, chosen, "architecture") : DEFAULT_ARCHITECTURE;
  });
  return draft;
}

export function packagingOf(
  patterns: PackagePatterns | undefined,
  { added = [], generated = [], excludePackages = [] }: Partial<Packaging>,
): Packaging {
  const key = JSON.stringify([patterns?.key, added, patternsKey(excludePackages)]);
  return { added, generated, excludePackages, key, ships: patterns?.ships ?? (() => true) };
}

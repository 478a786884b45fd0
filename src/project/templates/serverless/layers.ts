// A service's layers: its own, and the one that holds its requirements.
import { resolve } from "node:path";
import { unlessProblem } from "../../../base/errors.js";
import { showPath } from "../../../base/io/paths.js";
import { zipNameOf } from "../../../base/manifest.js";
import type { Draft } from "../draft.js";
import { layOut } from "../laid-out.js";
import { itemsOf, nodeAt, templateError, textAt, type Node } from "../yaml.js";
import { PackagePatterns } from "./package-patterns.js";
import { PythonRequirements, REQUIREMENTS_LAYER } from "./python-requirements.js";
import { draftOf, isOurZip, packagingOf } from "./resource.js";
import type { Service } from "./service.js";

/** A function's list takes the place of the provider's. One that is not among `names` is known by its ARN or line. */
export function layersOf(service: Service, node: Node, names: readonly string[]): string[] {
  const { variables, root } = service;
  const list = variables.written(node, "layers") ?? variables.written(nodeAt(root, "provider"), "layers");
  return itemsOf(unlessProblem(() => variables.at(list)) ?? list).map((item) => {
    const value = unlessProblem(() => variables.at(item)) ?? item;
    const id = unlessProblem(() => variables.text(value, "Ref"));
    const fallback = textAt(value) ?? id ?? `${showPath(item.file)}:${item.line}`;
    return names.find((name) => logicalIdOf(name) === id) ?? fallback;
  });
}

export function readRequirementsLayer(service: Service, node: Node, users: readonly Node[]): Draft {
  const requirements = new PythonRequirements(service);
  const draft = draftOf(service, REQUIREMENTS_LAYER, node, users[0]);
  if (!service.hasPlugin) draft.codeFolder = service.folder;
  const excludePackages = requirements.choosePackages(draft, service.folder);
  const added = draft.attempt("files", () => requirements.vendored(draft)) ?? [];
  draft.packaging = packagingOf(undefined, { added, excludePackages });
  return draft;
}

/** Or else why it is passed over. Wheelpack's plugin leaves these to the framework, which zips them itself. */
export function readLayer(
  service: Service,
  name: string,
  node: Node,
  users: readonly Node[],
): Draft | string {
  const { variables } = service;
  const runtimes = unlessProblem(() => {
    const compatible = variables.texts(node, "compatibleRuntimes");
    return compatible.length > 0 ? compatible : variables.texts(service.root, "provider", "runtime");
  });
  const artifact = variables.written(variables.written(node, "package"), "artifact");
  if (users.length === 0 && !runtimes?.some((each) => each.startsWith("python"))) return "not Python";
  if (service.isResolved || (artifact && !isOurZip(service, node, zipNameOf(name, true))))
    return "already packaged";

  const draft = draftOf(service, name, node, users[0]);
  // Nothing is installed into it, so any Python will do.
  delete draft.faults.runtime;
  draft.set("sources", nodeAt(node, "path"), () => {
    const path = variables.text(node, "path");
    if (path === undefined) throw templateError(node, `the layer ${name} has no path`, "add one");
    const folder = resolve(service.folder, path);
    const patterns = new PackagePatterns(service, [service.root, node], folder);
    draft.packaging = packagingOf(patterns, { added: patterns.outside });
    layOut(
      draft,
      folder,
      service.inputs,
      `name that file as \`lock\` in [layers.${name}] of a wheelpack.toml`,
    );
    return [folder];
  });
  return draft;
}

/** Source: getLambdaLayerLogicalId in the framework's naming.js. */
function logicalIdOf(layer: string): string {
  const name = layer.replaceAll("-", "Dash").replaceAll("_", "Underscore");
  return `${name.charAt(0).toUpperCase()}${name.slice(1)}LambdaLayer`;
}

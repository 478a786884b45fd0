// The Python functions and layers of a Serverless Framework service, as `serverless package` would find them.
import { unlessProblem, WheelpackError, type Warning } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { zipNameOf } from "../../../base/manifest.js";
import { mapValues } from "../../../base/util/collections.js";
import type { Draft } from "../draft.js";
import type { Template } from "../template.js";
import { nodeAt, readYaml, textAt, type Node } from "../yaml.js";
import { readFunction, whyNotFunction } from "./functions.js";
import { layersOf, readLayer, readRequirementsLayer } from "./layers.js";
import { ownKeys } from "./own-keys.js";
import { PythonRequirements, REQUIREMENTS_LAYER } from "./python-requirements.js";
import { isOurZip } from "./resource.js";
import { ignored, Service, treeOfData } from "./service.js";
import { Wsgi } from "./wsgi.js";

/** A service as the framework has resolved it. */
export interface ResolvedService {
  readonly file: string;
  readonly data: unknown;
}

/** Plugins that add files or packages to a zip, or take them out. */
const PACKAGERS =
  /^serverless-(?:ignore$|package-|python-(?!requirements$)|layers$|uv-|pip|poetry|plugin-(?:common-excludes|package-|python))/;

export function readServerless(file: string, inputs: Inputs): Template {
  return templateOf(new Service(readYaml(file, inputs.readText(file)), inputs));
}

export function readResolved({ file, data }: ResolvedService, inputs: Inputs): Template {
  return templateOf(new Service(treeOfData(data, file), inputs, true));
}

function templateOf(service: Service): Template {
  const [functions, layers] = [new Map<string, Draft>(), new Map<string, Draft>()];
  const passedOver = new Map<string, string>();
  const ours = new Map<string, Node>();
  for (const [name, node] of service.declared("functions")) {
    const reason = whyNotFunction(service, name, node);
    if (reason === undefined) ours.set(name, node);
    else passedOver.set(name, reason);
  }
  const declared = service.declared("layers");
  const names = [...declared.keys(), REQUIREMENTS_LAYER];
  const uses = mapValues(ours, (node) => layersOf(service, node, names));
  // The ARN of a layer often has the stage in it, and changes no zip.
  service.variables.overridable.length = 0;
  const usersOf = (layer: string): Node[] =>
    [...ours].flatMap(([name, node]) => (uses.get(name)?.includes(layer) ? node : []));

  const { layer } = new PythonRequirements(service);
  if (layer)
    layers.set(REQUIREMENTS_LAYER, readRequirementsLayer(service, layer, usersOf(REQUIREMENTS_LAYER)));
  for (const [name, node] of declared) {
    const read = layers.get(name) ?? readLayer(service, name, node, usersOf(name));
    if (typeof read === "string") passedOver.set(name, read);
    else layers.set(name, read);
  }
  // A service with Wheelpack's plugin may have `layer` left over, and then its functions rely on having their packages.
  const isLayered = !!layer && (!service.hasPlugin || usersOf(REQUIREMENTS_LAYER).length > 0);
  for (const [name, node] of ours) {
    const all = uses.get(name) ?? [];
    const [seen, unseen] = [all.filter((each) => layers.has(each)), all.filter((each) => !layers.has(each))];
    functions.set(name, readFunction(service, name, node, { seen, unseen, isLayered }));
  }

  const keys = ownKeys(service, ours);
  const warnings =
    functions.size + layers.size > 0 ? [...warningsOf(service), ...stageWarning(service, ours)] : [];
  // These come last, since a default that stands in here changes no zip and deserves no warning.
  for (const [name, draft] of functions) {
    const awsName = unlessProblem(() => nameOnAws(service, name, ours.get(name)));
    if (awsName) draft.keys.deploy = { name: awsName };
  }
  return {
    ...{ kind: "serverless", file: service.file, functions, layers, warnings, ownKeys: keys },
    passedOver: service.isResolved ? new Map() : passedOver,
    includes: [...service.variables.files.keys()],
  };
}

function warningsOf(service: Service): Warning[] {
  const { root, variables, plugins } = service;
  const requirements = new PythonRequirements(service);
  const warnings = [...variables.assumptions, ...requirements.warnings];
  const custom = nodeAt(root, "custom");
  const mayMatter = requirements.isInUse || service.hasPlugin || new Wsgi(service).isInUse;
  if (custom && mayMatter && !unlessProblem(() => variables.at(custom) ?? custom)) {
    const message = `${textAt(custom) ?? ""} cannot be read, so any settings of plugins in it are not followed`;
    warnings.push(ignored(custom, message, "create that file, and build again"));
  }
  for (const plugin of service.isResolved ? [] : plugins.filter((name) => PACKAGERS.test(name))) {
    const hint =
      "compare `wheelpack plan --files` with its zips, and set `sources`, `files` or `lock` for the rest";
    const message = `the plugin ${plugin} changes what is packaged, and is not run`;
    warnings.push(ignored(nodeAt(root, "plugins") ?? root, message, hint));
  }
  return warnings;
}

/** With no plugin, the framework sends these zips to whichever stage it is told. */
function stageWarning(service: Service, functions: ReadonlyMap<string, Node>): Warning[] {
  const [used] = service.variables.overridable;
  if (!used || ![...functions].some(([name, node]) => isOurZip(service, node, zipNameOf(name)))) return [];
  const message = `the zips are built with the default of ${textAt(used) ?? ""}, whatever flags they are deployed with`;
  const hint =
    "take the value from the environment, as in ${env:STAGE}, or use the plugin wheelpack/serverless";
  return [ignored(used, message, hint)];
}

function nameOnAws({ variables, root }: Service, name: string, node: Node | undefined): string | undefined {
  const service = variables.text(root, "service", "name") ?? variables.text(root, "service");
  return variables.text(node, "name") ?? (service && `${service}-${variables.stage}-${name}`);
}

export function unreadableScript(file: string): WheelpackError {
  return new WheelpackError({
    code: "INVALID_TEMPLATE",
    message: "this service is a program, which only the Serverless Framework can run",
    hint: 'add "wheelpack/serverless" to its plugins, and run `serverless package`',
    file,
  });
}

// One function of a service: whether Wheelpack builds it, and from what.
import { join, resolve } from "node:path";
import { unlessProblem, type Warning } from "../../../base/errors.js";
import { showPath } from "../../../base/io/paths.js";
import { zipNameOf } from "../../../base/manifest.js";
import { mapValues } from "../../../base/util/collections.js";
import { parsed, type Draft } from "../draft.js";
import { bearsOnHandler, findWrapped, handlerIn, type EnvironmentVariables } from "../handlers.js";
import { entriesOf, nodeAt, templateError, textAt, type Node } from "../yaml.js";
import { serviceHosting } from "./hosting.js";
import { PackagePatterns } from "./package-patterns.js";
import { PythonRequirements } from "./python-requirements.js";
import { draftOf, isOurZip, packagingOf, setting } from "./resource.js";
import { ignored, type Service } from "./service.js";
import { Wsgi } from "./wsgi.js";

interface Layers {
  readonly seen: readonly string[];
  /** Those whose files are not at hand. */
  readonly unseen: readonly string[];
  /** The packages are in the layer of requirements, and not in the function. */
  readonly isLayered: boolean;
}

export function whyNotFunction(service: Service, name: string, node: Node): string | undefined {
  const known = (owner: Node, ...path: string[]): Node | undefined =>
    unlessProblem(() => service.variables.at(owner, ...path));
  const provider = textAt(known(service.root, "provider", "name")) ?? "aws";
  if (provider !== "aws") return provider;
  if (entriesOf(known(node)).has("image")) return "an image";
  if (node.value === "") return "no handler";
  const runtime = unlessProblem(() => textAt(setting(service, node, "runtime")) ?? "Node");
  if (runtime?.startsWith("python") === false) return runtime;
  const declared = known(node);
  if (declared && !nodeAt(declared, "handler")) return "no handler";
  if (service.isFalse(known(node, "wheelpack"))) return "wheelpack: false";
  if (service.isTrue(known(node, "package", "disable"))) return "package.disable";
  const isAlone = service.isTrue(known(node, "package", "individually")) && !service.hasPlugin;
  const artifact = [node, ...(isAlone ? [] : [service.root])].find((owner) =>
    nodeAt(known(owner, "package"), "artifact"),
  );
  return artifact && !isOurZip(service, artifact, zipNameOf(name)) ? "already packaged" : undefined;
}

export function readFunction(
  service: Service,
  name: string,
  node: Node,
  { seen, unseen, isLayered }: Layers,
): Draft {
  const [requirements, wsgi] = [new PythonRequirements(service), new Wsgi(service)];
  const { variables } = service;
  const draft = draftOf(service, name, node, node);
  const written = (key: string): Node | undefined => variables.written(node, key);
  const environment = environmentOf(service, node);
  draft.set("handler", written("handler"), () => {
    const handler = variables.at(node, "handler");
    if (!handler) throw templateError(node, `${name} has no handler`, "add one");
    return parsed((text) => handlerIn(wsgi.handlerFor(text), environment), handler, "handler");
  });
  if (seen.length > 0) draft.set("layers", written("layers"), () => [...seen]);
  draft.unseenLayers.push(...unseen);

  let root = service.folder;
  draft.set("sources", written("module"), () => {
    root = rootOf(service, draft, node);
    // Wheelpack's plugin finds a project's sources and lock as a configuration does.
    return service.hasPlugin && root === service.folder ? undefined : [root];
  });
  draft.hosting = (region) => serviceHosting(service, node, region);
  draft.pythonPath = environment.get("PYTHONPATH");
  const roots = draft.keys.sources ?? [root, join(root, "src")];
  draft.set("wrapped-handler", written("environment"), () =>
    findWrapped(draft.keys.handler, roots, environment, service.inputs),
  );
  const excludePackages = requirements.choosePackages(draft, root);
  if (!requirements.isInUse && !service.hasPlugin) draft.set("lock", undefined, () => wsgi.requirements);
  if (isLayered) Object.assign(draft.keys, { dependencies: [], groups: [] });

  const patterns =
    draft.attempt(
      "exclude-sources",
      () => new PackagePatterns(service, ownersOfPatterns(service, draft, node)),
    ) ?? unlessProblem(() => new PackagePatterns(service, []));
  if (patterns) {
    draft.keys.keep = patterns.named(root);
    draft.warnings.push(...surprisesIn(patterns, root, service));
  }
  const outside = root === service.folder ? patterns?.outside : [];
  const vendored = isLayered ? [] : draft.attempt("files", () => requirements.vendored(draft, node));
  const ofWsgi = draft.attempt("handler", () => wsgi.filesFor(draft, root));
  draft.packaging = packagingOf(patterns, {
    added: [outside, vendored, ofWsgi?.added].flatMap((each) => each ?? []),
    generated: [...requirements.generated, ...(ofWsgi?.generated ?? [])],
    excludePackages,
  });
  return draft;
}

function environmentOf(service: Service, node: Node): EnvironmentVariables {
  const needed = new Map([...service.environmentOf(node)].filter(([name]) => bearsOnHandler(name)));
  return mapValues(needed, (value) => unlessProblem(() => service.variables.text(value)) ?? "");
}

function surprisesIn(patterns: PackagePatterns, root: string, { file }: Service): Warning[] {
  const warnings = patterns.idle.map((glob) =>
    ignored(
      { file },
      `the pattern ${glob} leaves nothing out, here as in the framework`,
      `write it as ${glob}**`,
    ),
  );
  if (!patterns.shipsDotenvUnasked(root)) return warnings;
  const message = `the framework would ship ${showPath(join(root, ".env"))}, and Wheelpack leaves it out`;
  const hint = 'name it in package.patterns: ".env" ships it, and "!.env" ends this warning';
  return [...warnings, ignored({ file }, message, hint)];
}

/** The old plugin heeds `module` only with `individually` and no `layer`. */
function rootOf(service: Service, draft: Draft, node: Node): string {
  const [module, path] = [service.variables.at(node, "module"), service.variables.text(node, "module")];
  const folder = resolve(service.folder, path ?? ".");
  if (!module || folder === service.folder) return folder;
  if (service.isTrue(service.root, "package", "individually") && !new PythonRequirements(service).layer)
    return folder;
  if (service.inputs.isFile(join(folder, `${draft.keys.handler?.modulePath ?? ""}.py`))) return folder;
  const message = `${draft.name}'s module has no effect without package.individually, or with a layer of requirements`;
  draft.warnings.push(ignored(module, message, "remove it"));
  return service.folder;
}

function ownersOfPatterns(service: Service, draft: Draft, node: Node): Node[] {
  if ([service.root, node].some((owner) => service.isTrue(owner, "package", "individually")))
    return [service.root, node];
  const own = service.variables.at(node, "package");
  if (own && ["patterns", "include", "exclude"].some((key) => nodeAt(own, key))) {
    const message = `the framework does not follow ${draft.name}'s own patterns, so neither does Wheelpack`;
    draft.warnings.push(ignored(own, message, "set package.individually to true"));
  }
  return [service.root];
}

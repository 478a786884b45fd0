// The Python functions and layers of a SAM or CloudFormation template, as `sam build` would find them.
import { dirname, join, resolve } from "node:path";
import { unlessProblem, type Warning } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { showPath } from "../../../base/io/paths.js";
import { DEFAULT_ARCHITECTURE } from "../../../base/lambda/runtimes.js";
import { groupBy, mapValues, memoize } from "../../../base/util/collections.js";
import { parsePattern } from "../../config/patterns.js";
import { parseArchitecture } from "../../config/schema.js";
import { Draft, parsed, runtimeIn } from "../draft.js";
import { findWrapped, handlerIn, type EnvironmentVariables } from "../handlers.js";
import { layOut, requireFilled } from "../laid-out.js";
import type { Template } from "../template.js";
import { isTrue, itemsOf, nodeAt, placeOf, templateError, textAt, type Node } from "../yaml.js";
import { samHosting, writtenVariables } from "./hosting.js";
import { SamConfig } from "./samconfig.js";
import { FUNCTION_CODE, LAYER_CONTENT, LAYER_MARK, Stack, type StackResource } from "./stack.js";

export interface SamTemplate extends Template {
  readonly kind: "sam";
  readonly stack: Stack;
  readonly config: SamConfig;
  /** Of each function and layer, those that are passed over too. */
  readonly names: ReadonlyMap<StackResource, string>;
  /** Those that are passed over, and that `sam build` would build. */
  readonly leftToSam: readonly string[];
}

/**
 * What `sam build` leaves out at any depth, beyond Wheelpack's own ignores. It drops *.so too, which only breaks a
 * function that has one. Source: EXCLUDED_FILES in aws-lambda-builders' python_pip workflow.
 */
const samIgnores = memoize(() =>
  [
    "**/{.chalice,.gitignore,.Python,pip-log.txt,pip-delete-this-directory.txt,htmlcov,.coverage,.python-version,.dmypy.json,.pyre,venv,venv.bak,env.bak,ENV,env,.vscode,.idea}",
    "**/*.{pyc,egg}",
  ].map(parsePattern),
);

const INLINE = "inline code";
const PACKAGED = "already packaged";
const NOT_BUILT = new Set([INLINE, PACKAGED, "SkipBuild", "a built image", "not Python"]);

export function readSam(file: string, inputs: Inputs, cwd: string): SamTemplate {
  const beside = new SamConfig(dirname(file), inputs);
  const config = beside.root ? beside : new SamConfig(cwd, inputs);
  const parameters = config.parameters();
  const pathIn = (node: Node | undefined): string | undefined =>
    node && resolve(dirname(node.file), textAt(node) ?? "");
  const stack = new Stack(
    file,
    inputs,
    (name) => parameters.get(name),
    pathIn(config.setting("build", "base_dir")),
  );
  const stacks = stack.all();
  const resources = stacks.flatMap((each) => [...each.resources.values()]);
  const names = namesOf(resources.filter(({ type }) => FUNCTION_CODE.has(type) || LAYER_CONTENT.has(type)));
  const reader = new Reader(names, inputs);
  const manifest = pathIn(config.setting("build", "manifest"));
  for (const draft of [...reader.functions.values(), ...reader.layers.values()])
    if (manifest !== undefined && !draft.isLaidOut) draft.keys.lock = manifest;
  return {
    ...{ kind: "sam", file, stack, config, names },
    ...{ functions: reader.functions, layers: reader.layers, passedOver: reader.passedOver },
    leftToSam: [...reader.passedOver].flatMap(([name, reason]) => (NOT_BUILT.has(reason) ? [] : name)),
    includes: stacks.slice(1).map((each) => each.file),
    warnings: [...stacks.flatMap((each) => each.warnings), ...resources.flatMap(generatedWarning)],
  };
}

/** The logical id, with those of its stacks before it where that alone would not tell two apart. */
function namesOf(resources: readonly StackResource[]): Map<StackResource, string> {
  const byId = groupBy(resources, ({ id }) => id);
  return new Map(
    resources.map((each) => [
      each,
      byId.get(each.id)?.length === 1 ? each.id : each.path.replaceAll("/", "-"),
    ]),
  );
}

/** A loop or a macro makes its resources on AWS, so no tool can package their code. */
function generatedWarning({ id, node }: StackResource): Warning[] {
  const mentionsCode = ({ value }: Node): boolean =>
    typeof value === "string" ? FUNCTION_CODE.has(value) : [...value.values()].some(mentionsCode);
  if (!id.startsWith("Fn::ForEach") || !mentionsCode(node)) return [];
  const hint = "write each as a resource of its own, or list it under `functions` in the configuration";
  return [{ code: "NOT_BUILT", message: `the functions of ${id} are not built`, hint, ...placeOf(node) }];
}

class Reader {
  readonly functions = new Map<string, Draft>();
  readonly layers = new Map<string, Draft>();
  readonly passedOver = new Map<string, string>();

  constructor(
    private readonly names: ReadonlyMap<StackResource, string>,
    private readonly inputs: Inputs,
  ) {
    const uses = new Map<Draft, string[]>();
    for (const [resource, name] of names) {
      if (!FUNCTION_CODE.has(resource.type)) continue;
      const reason = this.#whyNotFunction(resource);
      if (reason !== undefined) this.passedOver.set(name, reason);
      else uses.set(this.#function(resource, name), this.#layersOf(resource));
    }
    for (const [resource, name] of names) {
      if (!LAYER_CONTENT.has(resource.type)) continue;
      const users = [...uses].flatMap(([user, layers]) => (layers.includes(name) ? user : []));
      const reason = this.#whyNotLayer(resource, users);
      if (reason !== undefined) this.passedOver.set(name, reason);
      else this.#layer(resource, name, users);
    }
    for (const [user, layers] of uses) {
      if (layers.length > 0) user.keys.layers = layers.filter((name) => this.layers.has(name));
      user.unseenLayers.push(...layers.filter((name) => !this.layers.has(name)));
    }
  }

  #whyNotFunction(resource: StackResource): string | undefined {
    const known = (property: string): string | undefined =>
      unlessProblem(() => textAt(resource.value(property)));
    if (
      known("PackageType") === "Image" ||
      resource.own("ImageUri") ||
      nodeAt(resource.own("Code"), "ImageUri")
    )
      return nodeAt(resource.node, "Metadata", "DockerContext") ? "an image" : "a built image";
    if (resource.own("InlineCode") ?? nodeAt(resource.own("Code"), "ZipFile")) return INLINE;
    const runtime = known("Runtime");
    return this.#whyNoSource(resource) ?? (runtime?.startsWith("python") === false ? runtime : undefined);
  }

  #whyNotLayer(resource: StackResource, users: readonly Draft[]): string | undefined {
    const method = unlessProblem(() => textAt(resource.metadata("BuildMethod")));
    const isPython = users.length > 0 || compatibleRuntimes(resource).length > 0;
    const reason = this.#whyNoSource(resource);
    if (reason !== undefined || method?.startsWith("python")) return reason;
    if (method === undefined) return isPython ? undefined : "not Python";
    const folder = method === "makefile" && isPython ? unlessProblem(() => folderOf(resource)) : undefined;
    return folder !== undefined && fillsOnlyPython(folder, this.inputs) ? undefined : method;
  }

  #whyNoSource(resource: StackResource): string | undefined {
    if (isTrue(unlessProblem(() => resource.metadata("SkipBuild")))) return "SkipBuild";
    // An address that only AWS can complete is still an address.
    const written = codeOf(resource, "written");
    const isRemote = [nodeAt(written, "Fn::Sub"), ...itemsOf(nodeAt(written, "Fn::Sub"))].some((each) =>
      textAt(each)?.startsWith("s3://"),
    );
    const code = unlessProblem(() => codeOf(resource, "value"));
    const path = resource.stack.localPath(code);
    return isRemote || (code && (path === undefined || /\.(?:zip|jar)$/.test(path))) ? PACKAGED : undefined;
  }

  #function(resource: StackResource, name: string): Draft {
    const draft = this.#draft(resource, name, "FunctionName");
    const needed = (property: string): Node => {
      const node = resource.value(property);
      if (!node)
        throw templateError(
          resource.node,
          `${resource.id} has no ${property}`,
          "add one, here or under Globals",
        );
      return node;
    };
    const variables = variablesOf(resource);
    draft.set("handler", resource.written("Handler"), () =>
      parsed((text) => handlerIn(text, variables), needed("Handler"), "Handler"),
    );
    draft.hosting = (region) => samHosting(resource, region);
    draft.pythonPath = variables.get("PYTHONPATH");
    draft.set("wrapped-handler", resource.written("Environment"), () =>
      findWrapped(draft.keys.handler, draft.keys.sources ?? [], variables, this.inputs),
    );
    draft.set("runtime", resource.written("Runtime"), () => runtimeIn(needed("Runtime"), name));
    // The template decides the CPU that Lambda runs, also by saying nothing.
    draft.set("architecture", resource.written("Architectures"), () => {
      const chosen = resource.stack.evaluator.value(itemsOf(resource.value("Architectures"))[0]);
      return chosen ? parsed(parseArchitecture, chosen, "Architectures") : DEFAULT_ARCHITECTURE;
    });
    draft.set("layers", resource.written("Layers"), () => undefined);
    this.#followBuildMethod(resource, draft);
    this.functions.set(name, draft);
    return draft;
  }

  /** Those of `Globals` come first. One that is not among the stacks' own is known by its ARN, or else by its line. */
  #layersOf(resource: StackResource): string[] {
    const { evaluator } = resource.stack;
    const lists = [resource.inherited("Layers"), resource.own("Layers")];
    return lists
      .flatMap((list) => unlessProblem(() => evaluator.list(list)) ?? itemsOf(list))
      .flatMap((item) => {
        const text =
          unlessProblem(() => evaluator.text(item)) ??
          textAt(item, "Fn::Sub") ??
          `${showPath(item.file)}:${item.line}`;
        const [, name] = [...this.names].find(([{ path }]) => LAYER_MARK + path === text) ?? [];
        return name ?? (text || []);
      });
  }

  #layer(resource: StackResource, name: string, users: readonly Draft[]): void {
    const draft = this.#draft(resource, name, "LayerName");
    const { evaluator } = resource.stack;
    const shared = <K extends "runtime" | "architecture">(key: K): Draft["keys"][K] =>
      users.map(({ keys }) => keys[key]).find(Boolean);
    const method = nodeAt(resource.node, "Metadata", "BuildMethod");
    draft.set("runtime", method, () => {
      const stated = resource.metadata("BuildMethod");
      if (stated && /^python\d/.test(textAt(stated) ?? "")) return runtimeIn(stated, name);
      return (
        shared("runtime") ??
        compatibleRuntimes(resource).flatMap((each) => unlessProblem(() => runtimeIn(each, name)) ?? [])[0]
      );
    });
    draft.set("architecture", nodeAt(resource.node, "Metadata", "BuildArchitecture"), () => {
      const compatible = unlessProblem(() =>
        itemsOf(resource.value("CompatibleArchitectures")).flatMap((each) => evaluator.value(each) ?? []),
      );
      const stated =
        resource.metadata("BuildArchitecture") ?? (compatible?.length === 1 ? compatible[0] : undefined);
      return stated ? parsed(parseArchitecture, stated, "the architecture") : shared("architecture");
    });
    const [folder] = draft.keys.sources ?? [];
    if (method) this.#followBuildMethod(resource, draft);
    else if (folder !== undefined && !this.inputs.isFile(folder)) {
      delete draft.keys["exclude-sources"];
      layOut(
        draft,
        folder,
        this.inputs,
        `give the layer "Metadata: {BuildMethod: ${draft.keys.runtime ?? "python3.12"}}"`,
      );
    }
    if (method && folder !== undefined) requireFilled(draft, folder, this.inputs);
    this.layers.set(name, draft);
  }

  /** With what functions and layers have in common. */
  #draft(resource: StackResource, name: string, nameProperty: string): Draft {
    const draft = new Draft(name, placeOf(resource.node));
    draft.set("sources", codeOf(resource, "written"), () => [folderOf(resource)]);
    const transforms = itemsOf(nodeAt(resource.stack.root, "Transform"));
    // `aws cloudformation package`, which deploys the others, leaves nothing out.
    if (transforms.some((each) => textAt(each)?.startsWith("AWS::Serverless")))
      draft.keys["exclude-sources"] = samIgnores();
    const awsName = unlessProblem(() => textAt(resource.value(nameProperty)));
    if (awsName !== undefined) draft.keys.deploy = { name: awsName };
    return draft;
  }

  #followBuildMethod(resource: StackResource, draft: Draft): void {
    const method = unlessProblem(() => resource.metadata("BuildMethod"));
    const lock = draft.keys.sources
      ?.map((folder) => join(folder, "uv.lock"))
      .find((file) => this.inputs.isFile(file));
    if (textAt(method) === "python-uv" && lock !== undefined) draft.keys.lock = lock;
    if (!method || textAt(method)?.startsWith("python")) return;
    draft.warnings.push({
      code: "IGNORED_SETTING",
      message: `${draft.name}'s BuildMethod, ${textAt(method) ?? ""}, is not run: its zip gets its folder and its packages`,
      hint: "compare `wheelpack plan --files` with what that makes, and set `sources`, `files` or `lock` for the rest",
      ...placeOf(method),
    });
  }
}

/** A Makefile can put anything anywhere. Most only install the requirements beside them into python/. */
function fillsOnlyPython(folder: string, inputs: Inputs): boolean {
  const places =
    (inputs.textAt(join(folder, "Makefile")) ?? "").match(/ARTIFACTS_DIR[)}]"?(?:\/\w+)?/g) ?? [];
  return (
    places.length > 0 &&
    places.every((place) => place.endsWith("/python")) &&
    inputs.isFile(join(folder, "requirements.txt"))
  );
}

function variablesOf(resource: StackResource): EnvironmentVariables {
  const { evaluator } = resource.stack;
  return mapValues(writtenVariables(resource), (value) => unlessProblem(() => evaluator.text(value)) ?? "");
}

function codeOf(resource: StackResource, form: "written" | "value"): Node | undefined {
  return resource[form](FUNCTION_CODE.get(resource.type) ?? LAYER_CONTENT.get(resource.type) ?? "");
}

/** With no path, it is the template's own folder. */
function folderOf(resource: StackResource): string {
  const { stack } = resource;
  return stack.localPath(codeOf(resource, "value"), stack.codeBase) ?? stack.codeBase;
}

function compatibleRuntimes(resource: StackResource): Node[] {
  const listed = unlessProblem(() => itemsOf(resource.value("CompatibleRuntimes"))) ?? [];
  return listed
    .flatMap((each) => unlessProblem(() => resource.stack.evaluator.value(each)) ?? [])
    .filter((each) => textAt(each)?.startsWith("python"));
}

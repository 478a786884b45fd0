// A CloudFormation template with the templates that it nests, and the properties of their resources.
import { dirname, resolve } from "node:path";
import { unlessProblem, type Warning } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { showPath } from "../../../base/io/paths.js";
import { memoize } from "../../../base/util/collections.js";
import { Evaluator } from "../intrinsics.js";
import { entriesOf, nodeAt, placeOf, readYaml, templateError, textAt, type Node } from "../yaml.js";

/** For each type of resource, the property that says where its files are. */
export const FUNCTION_CODE = new Map([
  ["AWS::Serverless::Function", "CodeUri"],
  ["AWS::Lambda::Function", "Code"],
]);
export const LAYER_CONTENT = new Map([
  ["AWS::Serverless::LayerVersion", "ContentUri"],
  ["AWS::Lambda::LayerVersion", "Content"],
]);
export const NESTED_TEMPLATE = new Map([
  ["AWS::Serverless::Application", "Location"],
  ["AWS::CloudFormation::Stack", "TemplateURL"],
]);

/** A `Ref` to one of the stacks' layers gives this and its `path`, which survives a join and a split as an ARN would. */
export const LAYER_MARK = "\0layer ";

export class StackResource {
  readonly type: string;
  /** The logical ids from the root stack down, joined by "/". */
  readonly path: string;

  constructor(
    readonly stack: Stack,
    readonly id: string,
    readonly node: Node,
  ) {
    this.type = textAt(node, "Type") ?? "";
    this.path = stack.parent ? `${stack.parent.path}/${id}` : id;
  }

  own(property: string): Node | undefined {
    return nodeAt(this.node, "Properties", property);
  }

  inherited(property: string): Node | undefined {
    const section = /^AWS::Serverless::(\w+)$/.exec(this.type)?.[1];
    return section === undefined ? undefined : nodeAt(this.stack.root, "Globals", section, property);
  }

  /** As it is written, here or under `Globals`. */
  written(property: string): Node | undefined {
    return this.own(property) ?? this.inherited(property);
  }

  /** Worked out. It throws if that cannot be done. */
  value(property: string): Node | undefined {
    const { evaluator } = this.stack;
    return evaluator.value(this.own(property)) ?? evaluator.value(this.inherited(property));
  }

  metadata(key: string): Node | undefined {
    return this.stack.evaluator.value(nodeAt(this.node, "Metadata", key));
  }
}

export class Stack {
  readonly text: string;
  readonly root: Node;
  readonly evaluator: Evaluator;
  readonly warnings: Warning[] = [];
  readonly resources = new Map<string, StackResource>();

  /** `codeBase` is where the paths of code start, and `parent` is the resource that nests it. */
  constructor(
    readonly file: string,
    private readonly inputs: Inputs,
    given: (parameter: string) => Node | undefined,
    readonly codeBase = dirname(file),
    readonly parent?: StackResource,
  ) {
    this.text = inputs.readText(file);
    this.root = readYaml(file, this.text);
    for (const [id, node] of entriesOf(nodeAt(this.root, "Resources")))
      this.resources.set(id, new StackResource(this, id, node));
    this.evaluator = new Evaluator({
      template: this.root,
      given,
      resource: (id, attribute) => this.#standInFor(id, attribute),
    });
  }

  /** The absolute path that a value names, unless that is on S3 or the web. */
  localPath(node: Node | undefined, base = dirname(this.file)): string | undefined {
    const text = textAt(node);
    return text === undefined || /^[a-z0-9]+:\/\//i.test(text) ? undefined : resolve(base, text);
  }

  /** The stack that one of its resources nests, if that is a local file. */
  readonly nestedBy = memoize((resource: StackResource): Stack | undefined => {
    const property = NESTED_TEMPLATE.get(resource.type);
    const location = property === undefined ? undefined : unlessProblem(() => resource.value(property));
    const file = this.localPath(location);
    if (!location || file === undefined) return undefined;
    if (!this.inputs.isFile(file)) {
      const message = `${showPath(file)} does not exist, so the functions of ${resource.id} are not built`;
      const hint = "correct the path, or generate the file before the build";
      return void this.warnings.push({ code: "NOT_BUILT", message, hint, ...placeOf(location) });
    }
    if (this.#isWithin(file))
      throw templateError(location, `${showPath(file)} includes itself`, "remove this stack");
    const given = (name: string): Node | undefined => {
      const passed = entriesOf(resource.own("Parameters")).get(name);
      return passed && (this.evaluator.value(passed) ?? (passed.value === "" ? passed : undefined));
    };
    return new Stack(file, this.inputs, given, dirname(file), resource);
  });

  /** This one, and those below it. */
  all(): Stack[] {
    return [this, ...[...this.resources.values()].flatMap((each) => this.nestedBy(each)?.all() ?? [])];
  }

  #isWithin(file: string): boolean {
    return this.file === file || (!!this.parent && this.parent.stack.#isWithin(file));
  }

  #standInFor(id: string, attribute = ""): Node | undefined {
    const resource = this.resources.get(id);
    if (!resource) return undefined;
    if (LAYER_CONTENT.has(resource.type)) return { ...resource.node, value: LAYER_MARK + resource.path };
    const nested = attribute.startsWith("Outputs.") ? this.nestedBy(resource) : undefined;
    return nested?.evaluator.value(nodeAt(nested.root, ...attribute.split("."), "Value"));
  }
}

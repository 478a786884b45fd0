// One service's configuration, from its file or from the framework, and what every part of the reader asks of it.
import { dirname } from "node:path";
import { unlessProblem, type Position, type Warning } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { isRecord } from "../../../base/util/collections.js";
import { entriesOf, isTrue, itemsOf, placeOf, textAt, type Node } from "../yaml.js";
import { Variables } from "./variables.js";

export const OLD_PLUGIN = "serverless-python-requirements";

export class Service {
  readonly file: string;
  readonly folder: string;
  readonly variables: Variables;
  readonly plugins: readonly string[];
  /** Wheelpack's plugin builds it, so the command line follows that plugin's rules and gives the same zips. */
  readonly hasPlugin: boolean;

  /** With `isResolved`, `root` comes from the framework. */
  constructor(
    readonly root: Node,
    readonly inputs: Inputs,
    readonly isResolved = false,
  ) {
    this.file = root.file;
    this.folder = dirname(root.file);
    this.variables = new Variables(root, this.folder, inputs, isResolved);
    const listed = unlessProblem(() => this.at("plugins", "modules") ?? this.at("plugins"));
    this.plugins = itemsOf(listed).flatMap((each) => unlessProblem(() => this.variables.text(each)) ?? []);
    this.hasPlugin = isResolved || this.plugins.includes("wheelpack/serverless");
  }

  at(...path: readonly string[]): Node | undefined {
    return this.variables.at(this.root, ...path);
  }

  isTrue(node: Node | undefined, ...path: readonly string[]): boolean {
    return isTrue(this.variables.at(node, ...path));
  }

  isFalse(node: Node | undefined, ...path: readonly string[]): boolean {
    return /^(?:false|no|off)$/i.test(textAt(this.variables.at(node, ...path)) ?? "");
  }

  /** A plugin's settings. A `custom` that cannot be read is warned of once, by the reader. */
  custom(name: string): Node | undefined {
    return this.variables.at(this.variables.written(this.variables.written(this.root, "custom"), name));
  }

  /** A function's environment variables, as written: the provider's, and then its own. */
  environmentOf(node: Node): Map<string, Node> {
    const tables = [
      unlessProblem(() => this.at("provider", "environment")),
      unlessProblem(() => this.variables.at(node, "environment")),
    ];
    return new Map(tables.flatMap((table) => [...entriesOf(table)]));
  }

  /** The functions or the layers, which may be a list of mappings from several files. */
  declared(section: "functions" | "layers"): Map<string, Node> {
    return new Map(this.variables.items(this.root, section).flatMap((each) => [...entriesOf(each)]));
  }
}

/** What the framework has resolved, as the tree of a file. It has no lines. */
export function treeOfData(data: unknown, file: string): Node {
  const place = { file, line: 0 };
  if (Array.isArray(data)) return { ...place, value: data.map((item) => treeOfData(item, file)) };
  if (isRecord(data))
    return {
      ...place,
      value: new Map(Object.entries(data).map(([key, each]) => [key, treeOfData(each, file)])),
    };
  const isScalar = typeof data === "string" || typeof data === "number" || typeof data === "boolean";
  return { ...place, value: isScalar ? String(data) : "" };
}

export function ignored(at: Position, message: string, hint: string): Warning {
  return { code: "IGNORED_SETTING", message, hint, ...placeOf(at) };
}

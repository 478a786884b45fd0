// Wheelpack's own keys in a service: `custom.wheelpack`, and a function's `wheelpack`.
import { unlessProblem } from "../../../base/errors.js";
import { RUNTIMES } from "../../../base/lambda/runtimes.js";
import { mapValues } from "../../../base/util/collections.js";
import { entriesOf, templateError, type Node } from "../yaml.js";
import type { Service } from "./service.js";

type Data = Record<string, unknown>;

/** As a configuration file would have them. `undefined` if the service has nothing to do with Wheelpack. */
export function ownKeys(service: Service, functions: ReadonlyMap<string, Node>): Data | undefined {
  const { variables, root } = service;
  const top = service.custom("wheelpack");
  const tables = [...mapValues(functions, (node) => variables.at(variables.written(node, "wheelpack")))];
  if (!service.hasPlugin && !top && tables.every(([, table]) => !table)) return undefined;

  const mapped = (node: Node | undefined, convert: (value: Node, key: string) => unknown): Data =>
    Object.fromEntries(
      [...entriesOf(node)].flatMap(([key, each]) => {
        const value = variables.at(each);
        return value ? [[key, convert(value, key)]] : [];
      }),
    );
  const data = (node: Node, depth = 0): unknown => {
    if (depth > 8) throw templateError(node, "this value holds itself", "write it out");
    if (Array.isArray(node.value)) return variables.items(node).map((item) => data(item, depth + 1));
    return typeof node.value === "string" ? node.value : mapped(node, (each) => data(each, depth + 1));
  };
  // In the tree every scalar is text.
  const table = (node: Node | undefined, isTop = false): Data => {
    if (node && !(node.value instanceof Map))
      throw templateError(node, "`wheelpack` must be a mapping of keys", "write it as in {prune: true}");
    return mapped(node, (each, key) => {
      if (isTop && key === "layers" && each.value instanceof Map)
        return mapped(each, (layer) => table(layer));
      if (key === "version") return Number(each.value);
      return each.value === "true" ? true : each.value === "false" ? false : data(each);
    });
  };

  // These are the defaults of Wheelpack's own layers.
  const provider = (key: string): string | undefined =>
    unlessProblem(() => variables.text(root, "provider", key));
  const runtime = RUNTIMES.find((each) => each === provider("runtime"));
  return {
    ...(runtime && { runtime, architecture: provider("architecture") ?? "x86_64" }),
    ...table(top, true),
    functions: Object.fromEntries(tables.map(([name, node]) => [name, table(node)])),
  };
}

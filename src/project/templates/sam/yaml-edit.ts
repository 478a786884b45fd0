// Changes a few values of a YAML or JSON file. Every other scalar keeps its spelling, since SAM reads YAML 1.1, in
// which `yes` and `012` mean other things than in YAML 1.2.
import { isMap, isNode, isScalar, isSeq, Scalar, visit, YAMLMap, YAMLSeq, type Document } from "yaml";
import { parseAsText } from "../yaml.js";

export type Path = readonly (string | number)[];
export type Edit = readonly [Path, string | readonly string[]];

export function edited(text: string, edits: readonly Edit[]): string {
  const { document } = parseAsText(text);
  unshare(document);
  for (const [path, value] of edits) {
    let parent: unknown = document.contents;
    for (const key of path.slice(0, -1)) parent = childOf(parent, key);
    const node =
      typeof value === "string" ? quoted(value) : Object.assign(new YAMLSeq(), { items: value.map(quoted) });
    if (isMap(parent)) parent.set(path.at(-1), node);
  }
  const written = document.toString({ lineWidth: 0 });
  // A block of text at the very end would gain that line break.
  return text.endsWith("\n") ? written : written.slice(0, -1);
}

function quoted(text: string): Scalar {
  return Object.assign(new Scalar(text), { type: Scalar.QUOTE_DOUBLE });
}

function childOf(parent: unknown, key: string | number): unknown {
  if (isSeq(parent)) return parent.items[Number(key)];
  if (!isMap(parent)) return undefined;
  const child = parent.get(key, true);
  if (!child || isScalar(child)) parent.set(key, new YAMLMap());
  return parent.get(key, true);
}

/** Spells out aliases, merges and repeated keys, so that an edit changes one place, and the one that counts. */
function unshare(document: Document): void {
  const anchors = new Map<string, unknown>();
  visit(document, {
    Node(_, node) {
      if ("source" in node && !isScalar(node)) {
        const anchored = anchors.get(node.source);
        return isNode(anchored) ? (anchored.clone() as typeof anchored) : undefined;
      }
      if (node.anchor) anchors.set(node.anchor, node);
      delete node.anchor;
      // The library would write "", which is no null.
      if (isScalar(node) && node.type === Scalar.PLAIN && !node.value && !node.tag) node.value = "null";
      return undefined;
    },
  });
  visit(document, { Map: (_, map) => void (map.items = flattened(map)) });
}

function flattened({ items }: YAMLMap): YAMLMap["items"] {
  const keyOf = ({ key }: YAMLMap["items"][number]): unknown => (isScalar(key) ? key.value : key);
  const merged = items
    .filter((pair) => keyOf(pair) === "<<")
    .flatMap(({ value }) => (isSeq(value) ? value.items.toReversed() : [value]))
    .flatMap((each) => (isMap(each) ? flattened(each) : []));
  const all = [...merged, ...items.filter((pair) => keyOf(pair) !== "<<")];
  return [...new Map(all.map((pair) => [keyOf(pair), pair])).values()];
}

// The settings of the SAM CLI that bear on a build.
// https://docs.aws.amazon.com/serverless-application-model/latest/developerguide/serverless-sam-cli-config.html
import { join } from "node:path";
import type { Inputs } from "../../../base/io/inputs.js";
import { lineOf, type TomlDocument } from "../../../base/io/toml.js";
import { entriesOf, itemsOf, nodeAt, readYaml, textAt, type Node } from "../yaml.js";

export class SamConfig {
  /** Absent where the folder has none. */
  readonly root?: Node;
  readonly #environment: string;

  constructor(folder: string, inputs: Inputs) {
    const file = ["toml", "yaml", "yml"]
      .map((suffix) => join(folder, `samconfig.${suffix}`))
      .find((each) => inputs.isFile(each));
    const toml = file?.endsWith(".toml") ? inputs.tomlAt(file) : undefined;
    this.root = toml
      ? treeOf(toml, toml.data, [])
      : file === undefined
        ? undefined
        : readYaml(file, inputs.readText(file));
    this.#environment = inputs.variable("SAM_CONFIG_ENV") || "default";
  }

  /** The first of `keys` that `sam COMMAND` would find. */
  setting(command: string, ...keys: readonly string[]): Node | undefined {
    return [command, "global"]
      .flatMap((section) =>
        keys.map((key) => nodeAt(this.root, this.#environment, section, "parameters", key)),
      )
      .find(Boolean);
  }

  template(command: string): Node | undefined {
    return this.setting(command, "template_file", "template");
  }

  /** What is deployed must fit the zips, so `deploy`'s values win over `build`'s. */
  parameters(): Map<string, Node> {
    const given = ["build", "deploy"].flatMap((command) =>
      itemsOf(this.setting(command, "parameter_overrides")),
    );
    return new Map(
      given.flatMap((node) => (typeof node.value === "string" ? pairsIn(node) : [...entriesOf(node)])),
    );
  }
}

const VALUE = String.raw`"(?:\\.|[^"\\])*"|'[^']*'|(?:\\.|[^\s"\\])*`;
const PAIR = new RegExp(
  String.raw`(?:ParameterKey=)?["']?([A-Za-z0-9]+)["']?(?:,ParameterValue)?=(${VALUE})`,
  "g",
);

/** `A=1 B="two words"`, or `ParameterKey=A,ParameterValue=1`. */
function pairsIn(node: Node): [string, Node][] {
  return Array.from((textAt(node) ?? "").matchAll(PAIR), ([, name = "", value = ""]) => [
    name,
    { ...node, value: value.replace(/^(["'])(.*)\1$/s, "$2").replace(/\\(["' ])/g, "$1") },
  ]);
}

function treeOf(document: TomlDocument, data: unknown, path: readonly string[]): Node {
  const value = Array.isArray(data)
    ? data.map((item) => treeOf(document, item, path))
    : typeof data === "object" && data !== null
      ? new Map(Object.entries(data).map(([key, item]) => [key, treeOf(document, item, [...path, key])]))
      : String(data);
  return {
    value,
    file: document.file,
    // Finding it takes a search, and only a message needs it.
    get line() {
      return lineOf(document, path) ?? 1;
    },
  };
}

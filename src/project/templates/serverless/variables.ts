// The framework's ${...} variables. Each is worked out when it is asked for, so only what a build needs can fail.
import { join, resolve } from "node:path";
import { unlessProblem, WheelpackError, type Warning } from "../../../base/errors.js";
import type { Inputs } from "../../../base/io/inputs.js";
import { showPath } from "../../../base/io/paths.js";
import { getOrCreate } from "../../../base/util/collections.js";
import { entriesOf, itemsOf, nodeAt, placeOf, readYaml, templateError, textOf, type Node } from "../yaml.js";
import { dotenvValue } from "./dotenv.js";
import { alternativesIn, piecesOf, sourceOf, type Source } from "./variable-syntax.js";

/** Why a source has no value. */
interface Missing {
  readonly because: string;
  readonly cure: string;
  /** It may well have one when the service is deployed, whatever the command line says. */
  readonly isRemote?: boolean;
}

const GIVE_DEFAULT = "give the variable a default, after a comma";
const OVERRIDABLE = /^(?:opt:|param:|sls:stage$|self:provider\.stage$)/;

export class Variables {
  /** Each file that has been read, by its path. */
  readonly files = new Map<string, Node>();
  /** Where a default has stood in for a value that is not at hand. */
  readonly assumptions: Warning[] = [];
  /** Each use of a variable that the framework's --stage, --param or another flag may change. */
  readonly overridable: Node[] = [];
  readonly #underWay = new Set<Node>();

  /** With `isResolved`, the framework has been through `root`, so what is left in it is plain text. */
  constructor(
    private readonly root: Node,
    private readonly folder: string,
    private readonly inputs: Inputs,
    private readonly isResolved = false,
  ) {}

  /** The value at a path of keys, unless it is absent or null. What is inside it may still hold variables. */
  at(node: Node | undefined, ...path: readonly string[]): Node | undefined {
    const child = (parent: Node | undefined, key: string): Node | undefined =>
      this.#value(Array.isArray(parent?.value) ? parent.value[Number(key)] : entriesOf(parent).get(key));
    const found = path.reduce(child, this.#value(node));
    return found?.value === "" ? undefined : found;
  }

  /** A key of `node` as it is written, even if its own value cannot be worked out. */
  written(node: Node | undefined, key: string): Node | undefined {
    const owner = unlessProblem(() => this.at(node));
    return nodeAt(owner, key);
  }

  text(node: Node | undefined, ...path: readonly string[]): string | undefined {
    const found = this.at(node, ...path);
    return found && textOf(found, path.at(-1) ?? "this");
  }

  /** A list within the list is spliced in. */
  items(node: Node | undefined, ...path: readonly string[]): Node[] {
    const flat = (each: Node | undefined, depth: number): Node[] => {
      const value = this.at(each);
      if (!Array.isArray(value?.value) || depth > 2) return value ? [value] : [];
      return itemsOf(value).flatMap((item) => flat(item, depth + 1));
    };
    return flat(this.at(node, ...path), 0);
  }

  texts(node: Node | undefined, ...path: readonly string[]): string[] {
    return this.items(node, ...path).map((item) => textOf(item, `an item of ${path.at(-1) ?? "this list"}`));
  }

  /** That of a command with no --stage. */
  get stage(): string {
    return this.text(this.root, "provider", "stage") ?? "dev";
  }

  #value(node: Node | undefined): Node | undefined {
    if (this.isResolved || typeof node?.value !== "string" || !node.value.includes("${")) return node;
    if (this.#underWay.has(node))
      throw templateError(
        node,
        `${node.value} is defined by itself`,
        "write the value at one place of the loop",
      );
    this.#underWay.add(node);
    try {
      return this.#expand(node.value, node);
    } finally {
      this.#underWay.delete(node);
    }
  }

  /** Text that is one variable and no more may stand for a list or a mapping. */
  #expand(text: string, at: Node): Node {
    const values = piecesOf(text).map((piece) =>
      typeof piece === "string" ? plain(piece, at) : this.#variable(piece.body, at),
    );
    if (values[0] && values.length === 1) return values[0];
    return plain(values.map((each) => textOf(each, `a variable within ${text}`)).join(""), at);
  }

  #variable(body: string, at: Node): Node {
    const misses: Missing[] = [];
    for (const alternative of alternativesIn(body)) {
      const found = this.#alternative(alternative, at);
      if ("because" in found) {
        misses.push(found);
        continue;
      }
      const remote = misses.find(({ isRemote }) => isRemote);
      if (remote) {
        const message = `the default of \${${body}} is taken, since ${remote.because}`;
        const hint = "if the deployed value differs, write that here";
        this.assumptions.push({ code: "IGNORED_SETTING", message, hint, ...placeOf(at) });
      }
      return found;
    }
    throw new WheelpackError({
      code: "UNKNOWN_VALUE",
      message: `the build needs \${${body}}, but ${misses.map(({ because }) => because).join(", and ")}`,
      hint: misses[0]?.cure ?? GIVE_DEFAULT,
      ...placeOf(at),
    });
  }

  #alternative(written: string, at: Node): Node | Missing {
    const [, , quoted] = /^(["'])(.*)\1$/s.exec(written) ?? [];
    if (quoted !== undefined) return this.#expand(quoted, at);
    if (written === "null") return plain("", at);
    const expanded = this.#expand(written, at);
    const source = written.startsWith("${") ? undefined : sourceOf(textOf(expanded, written));
    return source ? this.#lookUp(source, at) : expanded;
  }

  #lookUp({ name, parameter, address }: Source, at: Node): Node | Missing {
    const path = address === "" ? [] : address.split(".");
    if (OVERRIDABLE.test(`${name}:${address}`)) this.overridable.push(plain(`\${${name}:${address}}`, at));
    const lacking = (because: string, cure: string): Missing => ({
      because,
      cure: `${cure}, or ${GIVE_DEFAULT}`,
    });
    switch (name) {
      case "self":
        return this.#own(path, at) ?? lacking(`the service has no ${address}`, "add that");
      case "file":
        return this.#file(resolve(this.folder, parameter), path, at);
      case "env": {
        const value = this.inputs.variable(address) ?? this.#dotenv(address);
        return value === undefined ? lacking(`${address} is not set`, `set ${address}`) : plain(value, at);
      }
      case "opt":
        return { because: `only the framework's command line has --${address}`, cure: GIVE_DEFAULT };
      case "param":
        return (
          this.#parameter(address) ?? lacking(`no ${address} is under params`, "add it to params.default")
        );
      case "strToBool":
        return plain(String(/^(?:true|1)$/i.test(parameter)), at);
      default:
        if (name === "sls" && address === "stage") return plain(this.stage, at);
        return { ...lacking(`only a deployment can ask ${name}`, "write the value here"), isRemote: true };
    }
  }

  #own(path: readonly string[], at: Node): Node | undefined {
    const found = this.at(this.root, ...path);
    if (found) return found;
    const address = path.join(".");
    if (address === "service.name") return this.at(this.root, "service");
    return address === "provider.stage" ? plain("dev", at) : undefined;
  }

  /** Version 4 of the framework has them under `stages`. */
  #parameter(name: string): Node | undefined {
    const of = (stage: string): Node | undefined =>
      this.at(this.root, "params", stage, name) ?? this.at(this.root, "stages", stage, "params", name);
    return of(this.stage) ?? of("default");
  }

  #file(file: string, path: readonly string[], at: Node): Node | Missing {
    const shown = showPath(file);
    if (!this.inputs.isFile(file))
      return { because: `${shown} does not exist`, cure: `create that file, or ${GIVE_DEFAULT}` };
    if (/\.[cm]?[jt]s$/.test(file)) {
      const cure = "let the plugin wheelpack/serverless build the service, or write the value here";
      return { because: `only the framework can run ${shown}`, cure, isRemote: true };
    }
    const content = getOrCreate(this.files, file, () => {
      const text = this.inputs.readText(file);
      return /\.(?:ya?ml|json|tfstate)$/.test(file) ? readYaml(file, text) : plain(text, at);
    });
    // A file of functions may have all of them commented out.
    if (path.length === 0) return this.at(content) ?? plain("", at);
    const because = `${shown} has no ${path.join(".")}`;
    return this.at(content, ...path) ?? { because, cure: `add that, or ${GIVE_DEFAULT}` };
  }

  #dotenv(name: string): string | undefined {
    if (entriesOf(this.root).get("useDotenv")?.value !== "true") return undefined;
    // The stage may itself come from a variable.
    const stage = unlessProblem(() => this.stage) ?? "dev";
    const text =
      this.inputs.textAt(join(this.folder, `.env.${stage}`)) ?? this.inputs.textAt(join(this.folder, ".env"));
    return dotenvValue(text ?? "", name, (each) => this.inputs.variable(each));
  }
}

function plain(value: string, { file, line }: Node): Node {
  return { value, file, line };
}

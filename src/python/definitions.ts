// The names that a module may have once it is imported. In doubt, a name counts.
import { isSymbol } from "./import-calls.js";
import { logicalLines, type Token } from "./source-lines.js";

export interface Definitions {
  readonly names: ReadonlySet<string>;
  /** Those of `names` that are functions. */
  readonly functions: readonly string[];
  /** Functions inside a class or another function, each with its line. */
  readonly nested: ReadonlyMap<string, number>;
  /** It makes names as it runs, so any may exist. */
  readonly isOpen: boolean;
}

const MAKES_NAMES = new Set(["globals", "exec", "modules", "f_globals", "__getattr__"]);
const MAKES_NAMES_AT_TOP = new Set(["locals", "vars", "setattr", "__dict__"]);

export function definitionsIn(source: string): Definitions {
  const names = new Set<string>();
  const functions: string[] = [];
  const nested = new Map<string, number>();
  let isOpen = false;
  // Of the outermost class or function that is open.
  let scopeIndent = Infinity;
  for (const { indent, tokens } of logicalLines(source)) {
    if (indent <= scopeIndent) scopeIndent = Infinity;
    const isAtTop = scopeIndent === Infinity;
    const words = tokens.map(({ kind, text }) => (kind === "name" ? text : ""));
    const [keyword, name = ""] = words[0] === "async" ? words.slice(1) : words;
    const isMethod = !isAtTop && keyword === "def";
    isOpen ||=
      !isMethod && words.some((word) => MAKES_NAMES.has(word) || (isAtTop && MAKES_NAMES_AT_TOP.has(word)));
    if (isMethod) nested.set(name, tokens[0]?.line ?? 0);
    else if (!isAtTop) for (const word of words.includes("global") ? words : []) names.add(word);
    else if (keyword === "def" || keyword === "class") {
      names.add(name);
      if (keyword === "def") functions.push(name);
      scopeIndent = indent;
    } else for (const bound of boundIn(tokens, words)) names.add(bound);
  }
  return { names, functions, nested, isOpen };
}

/** `*` stands for an import of all of a module's names. */
function boundIn(tokens: readonly Token[], words: readonly string[]): string[] {
  let [depth, targetsEnd] = [
    0,
    words[0] === "case" ? words.length : words[0] === "for" ? words.indexOf("in") : -1,
  ];
  for (const [at, token] of tokens.entries()) {
    if (isSymbol(token, "([{")) depth++;
    else if (isSymbol(token, ")]}")) depth--;
    else if (depth === 0 && isSymbol(token, "=")) targetsEnd = at;
  }
  const importAt = words.indexOf("import");
  return tokens.flatMap(({ kind, text }, at) => {
    if (text === "*" && words[at - 1] === "import") return text;
    if (kind !== "name" || isSymbol(tokens[at - 1], ".") || words[at + 1] === "as") return [];
    const isBound =
      at < targetsEnd ||
      (importAt >= 0 && at > importAt) ||
      words[at - 1] === "as" ||
      tokens[at + 1]?.text === ":=";
    return isBound ? text : [];
  });
}

// What a Python source imports, and under which conditions, without running it.
import { importCallAt, isSymbol, type ImportCall } from "./import-calls.js";
import { logicalLines, type Token } from "./source-lines.js";

/**
 * `always`: whenever the module is imported. `sometimes`: in a function, a loop or a branch.
 * `guarded`: the code is ready for it to fail, or tests the Python or the system first. `never`: for type checkers.
 */
export type Condition = "always" | "sometimes" | "guarded" | "never";

export interface Import {
  /** As written, so with leading dots if it is relative. */
  readonly module: string;
  /** What follows `from MODULE import`. */
  readonly names: readonly string[];
  readonly line: number;
  readonly condition: Condition;
  /** The top-level function whose every call runs it. */
  readonly calledBy?: string;
}

/** A module's path, the names that are taken from it, and whether the importer goes on without it. */
export type MayImport = readonly [path: string, names: readonly string[], isDispensable: boolean];

/** A shared library that ctypes or cffi is asked for, by a literal name. */
export interface Load {
  /** `z` for `find_library("z")` is given as `libz.so`. */
  readonly library: string;
  readonly line: number;
  readonly condition: Condition;
}

export interface Scan {
  readonly imports: readonly Import[];
  /** Those of `imports` whose failure the code catches, and does not raise again. */
  readonly dispensable: () => ReadonlySet<Import>;
  readonly calls: readonly (ImportCall & { readonly condition: Condition })[];
  readonly loads: readonly Load[];
  /** The parts of the string literals that could be names of files or modules, each with a line that has it. */
  readonly words: ReadonlyMap<string, number>;
  /** It uses `sys.path` or the like, so its imports may come from anywhere. */
  readonly changesPath: boolean;
  /** It is the `__init__.py` of a namespace in the style of pkgutil or pkg_resources. */
  readonly sharesPackage: boolean;
}

interface Block {
  readonly indent: number;
  readonly parent?: Block;
  readonly keyword: string;
  readonly header: string;
  /** The clauses of the whole statement, such as an `if` with its `else`. */
  readonly clauses: Block[];
}

const CLAUSES = new Set(["elif", "else", "except", "finally"]);
const HEADERS = new Set([...CLAUSES, "if", "try", "with", "for", "while", "def", "class", "async", "case"]);
const CATCHES_IMPORT_ERROR = /\b(?:ImportError|ModuleNotFoundError|Exception|BaseException)\b/;
const TESTS_SURROUNDINGS =
  /\b(?:sys \. (?:version|hexversion|platform|implementation)|version_info|os \. name|platform \. |find_spec|__name__ ==)/;
const LOADERS = new Set(["CDLL", "LoadLibrary", "dlopen"]);
const PATH_LIKE = /^.{1,300}$/;
const IMPORT_MACHINERY = /^sys\.(?:path|meta_path|modules)$/;

export function scanImports(source: string): Scan {
  const lines = logicalLines(source);
  const placed: { tokens: readonly Token[]; block?: Block }[] = [];
  let open: Block | undefined;
  for (const { indent, tokens } of lines) {
    let sibling: Block | undefined;
    for (; open && open.indent >= indent; open = open.parent) sibling = open;
    const colon = headerEnd(tokens);
    if (colon >= 0) {
      const words = tokens.slice(0, colon).map(({ kind, text }) => (kind === "string" ? '""' : text));
      const [keyword = "", ...rest] = words[0] === "async" ? words.slice(1) : words;
      const clauses = sibling && CLAUSES.has(keyword) ? sibling.clauses : [];
      placed.push({ tokens: tokens.slice(0, colon), block: open });
      open = { indent, parent: open, keyword, header: rest.join(" "), clauses };
      clauses.push(open);
    }
    placed.push({ tokens: colon < 0 ? tokens : tokens.slice(colon + 1), block: open });
  }

  const aliases = new Map([
    ["__import__", "__import__"],
    ["importlib", "importlib"],
  ]);
  const blocks = new Map<Import, Block | undefined>();
  for (const { tokens, block } of placed) {
    for (const each of importsIn(tokens, aliases))
      blocks.set({ ...each, condition: conditionIn(block), ...calledBy(block) }, block);
  }
  const imports = [...blocks.keys()];
  const dispensable = (): Set<Import> => {
    const raising = placed.filter(({ tokens }) => tokens.some(({ text }) => /^(?:raise|exit)$/.test(text)));
    const fatal = new Set(raising.flatMap(({ block }) => enclosing(block)));
    return new Set(imports.filter((each) => isForgiven(blocks.get(each), fatal)));
  };
  const loads: Load[] = [];
  const calls: Scan["calls"][number][] = [];
  const words = new Map<string, number>();
  let [changesPath, sharesPackage] = [false, false];
  for (const { tokens, block } of placed) {
    for (let at = 0, token; (token = tokens[at]); at++) {
      const { kind, text } = token;
      if (kind === "other") continue;
      if (kind !== "name") {
        if (PATH_LIKE.test(text)) for (const word of text.split("/")) words.set(word, token.line);
        continue;
      }
      const call = importCallAt(tokens, at, aliases);
      if (call) calls.push({ ...call, condition: conditionIn(block) });
      const library = LOADERS.has(text) ? libraryAt(tokens, at) : undefined;
      if (library !== undefined) loads.push({ library, line: token.line, condition: conditionIn(block) });
      sharesPackage ||= text === "extend_path" || text === "declare_namespace";
      const meaning = aliases.get(text) ?? "";
      changesPath ||=
        text === "addsitedir" ||
        IMPORT_MACHINERY.test(meaning === "sys" ? `sys.${tokens[at + 2]?.text ?? ""}` : meaning);
    }
  }
  return { imports, dispensable, calls, loads, words, changesPath, sharesPackage };
}

/** What the call at `at` loads: `CDLL("libz.so.1")`, or `CDLL(util.find_library("z"))`. */
function libraryAt(tokens: readonly Token[], at: number): string | undefined {
  const words = tokens
    .slice(at + 1, at + 12)
    .map(({ kind, text }) => (kind === "string" ? `"${text}"` : text));
  const [, file, stem] = /^\((?:"([^"]+)"|[\w.]*find_library\("([^"]+)"\))[,)]/.exec(words.join("")) ?? [];
  return stem === undefined ? file : `lib${stem}.so`;
}

/** The block and those around it, as far as its function. */
function enclosing(block: Block | undefined): Block[] {
  return block && block.keyword !== "def" ? [block, ...enclosing(block.parent)] : [];
}

function catchesImportError({ keyword, header }: Block): boolean {
  return keyword === "except" && (header === "" || CATCHES_IMPORT_ERROR.test(header));
}

function suppressesImportError({ keyword, header }: Block): boolean {
  return keyword === "with" && /\bsuppress \(/.test(header) && CATCHES_IMPORT_ERROR.test(header);
}

function isForgiven(block: Block | undefined, fatal: ReadonlySet<Block>): boolean {
  return enclosing(block).some((each) => {
    const handler = each.keyword === "try" ? each.clauses.find(catchesImportError) : undefined;
    return handler ? !fatal.has(handler) : suppressesImportError(each);
  });
}

function calledBy(block: Block | undefined): Pick<Import, "calledBy"> {
  return block?.keyword === "def" && !block.parent ? { calledBy: block.header.split(" ", 1)[0] } : {};
}

/** Where the colon of a compound statement is, or -1. */
export function headerEnd(tokens: readonly Token[]): number {
  if (isSymbol(tokens.at(-1), ":")) return tokens.length - 1;
  if (tokens[0]?.kind !== "name" || !HEADERS.has(tokens[0].text)) return -1;
  let [depth, lambdas] = [0, 0];
  return tokens.findIndex((token) => {
    if (isSymbol(token, "([{")) depth++;
    else if (isSymbol(token, ")]}")) depth--;
    else if (depth === 0 && token.kind === "name" && token.text === "lambda") lambdas++;
    return depth === 0 && isSymbol(token, ":") && lambdas-- === 0;
  });
}

function conditionIn(innermost: Block | undefined): Condition {
  let condition: Condition = "always";
  // A function's body runs later, outside any `try` around its definition.
  let inFunction = false;
  for (let block = innermost; block; block = block.parent) {
    const { keyword, clauses } = block;
    const earlier = clauses.slice(0, clauses.indexOf(block));
    const isTest = ({ keyword, header }: Block, not: string): boolean =>
      keyword.endsWith("if") && new RegExp(`^${not}(?:\\w+ \\. )?TYPE_CHECKING$`).test(header);
    if (isTest(block, "") || earlier.some((clause) => isTest(clause, "not "))) return "never";
    const [catches, suppresses] = [clauses.some(catchesImportError), suppressesImportError(block)];
    const tests = [...earlier, block].some(
      (clause) => clause.keyword.endsWith("if") && TESTS_SURROUNDINGS.test(clause.header),
    );
    if (tests || (!inFunction && (suppresses || (catches && keyword !== "finally")))) condition = "guarded";
    else if (condition === "always" && !["class", "try", "finally", "with"].includes(keyword))
      condition = "sometimes";
    inFunction ||= keyword === "def";
  }
  return condition;
}

/** The import statements among those that semicolons join. What they bind is added to `aliases`. */
export function importsIn(
  tokens: readonly Token[],
  aliases: Map<string, string>,
): Omit<Import, "condition">[] {
  const imports: Omit<Import, "condition">[] = [];
  for (let start = 0, first; (first = tokens[start]); start++) {
    const { kind, text, line } = first;
    if (kind !== "name" || (text !== "import" && text !== "from")) continue;
    // PEP 810, in Python 3.15, puts `lazy` before either form.
    const before = tokens[start - (tokens[start - 1]?.text === "lazy" ? 2 : 1)];
    if (before && !isSymbol(before, ";")) continue;
    const words: string[] = [];
    for (let at = start + 1, token; (token = tokens[at]) && !isSymbol(token, ";"); at++)
      if (!isSymbol(token, "()")) words.push(token.text);
    const keyword = text === "from" ? words.indexOf("import") : -1;
    if (text === "from" && keyword < 0) continue;
    const module = words.slice(0, Math.max(0, keyword)).join("");
    const items = words
      .slice(keyword + 1)
      .map((word) => (word === "as" ? " " : word))
      .join("")
      .split(",")
      .filter(Boolean)
      .map((item) => item.split(" ") as [string, string?]);
    for (const [name, alias] of items) {
      const [top = ""] = name.split(".");
      if (text === "from") aliases.set(alias ?? name, `${module}.${name}`);
      else aliases.set(alias ?? top, alias === undefined ? top : name);
      if (text === "import") imports.push({ module: name, names: [], line });
    }
    if (text === "from") imports.push({ module, names: items.map(([name]) => name), line });
  }
  return imports;
}

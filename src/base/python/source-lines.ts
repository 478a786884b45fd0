// Python source as logical lines of tokens: https://docs.python.org/3/reference/lexical_analysis.html
// It accepts any text. What Python would refuse gives some tokens, and never an error.

export interface Token {
  /** A `template` is the text before, between or after the fields of an f-string. Their tokens are in parentheses. */
  readonly kind: "name" | "string" | "template" | "other";
  /** A string's text is as written between its quotes. */
  readonly text: string;
  readonly line: number;
}

export interface LogicalLine {
  readonly indent: number;
  readonly tokens: readonly Token[];
}

/** What only some Pythons accept, from the minor version `since`, or none does. */
export interface Flaw {
  readonly line: number;
  readonly text: string;
  readonly since?: number;
}

const CODING = /^(?:[ \t\f]*(?:#.*)?\r?\n)??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/;
/** Where Python's name for an encoding is not the web's. In these, a trailing byte may look like a backslash. */
const WEB_LABELS: Partial<Record<string, string>> = { cp932: "sjis", cp936: "gbk", cp950: "big5" };

/** The text of a source file, in the encoding that it declares (PEP 263). */
export function decodeSource(bytes: Buffer): string {
  const declared = CODING.exec(bytes.toString("latin1", 0, 1000))?.[1]?.toLowerCase() ?? "utf-8";
  const label = /^utf[-_]?8/.test(declared) ? "utf-8" : (WEB_LABELS[declared] ?? declared.replace("_", "-"));
  try {
    return new TextDecoder(label).decode(bytes);
  } catch {
    return bytes.toString("latin1");
  }
}

const INDENT = /[ \t\f]*/y;
/** Groups: a string's prefix and quote, a name, anything else. A comment matches none. */
const TOKEN =
  /[ \t\f]*(?:#[^\n]*|([rRbBuUfFtT]{0,2})("""|'''|"|')|([A-Za-z_\x80-\uffff][\w\x80-\uffff]*)|(\d\w*|\\\n|[=!<>:]=|[^ \t\f])|$)/y;
const NOT_ASCII = /[^ -~]/;
const NOTABLE_IN_STRING = /["'\\\n{}]/g;
/** CPython allows 150. */
const MOST_NESTED_FIELDS = 200;

interface Tokenized {
  readonly source: string;
  readonly lines: readonly LogicalLine[];
  readonly flaws: readonly Flaw[];
}

/** After an edit, several checks read the edited file in turn. */
let latest: Tokenized | undefined;

export function logicalLines(source: string): readonly LogicalLine[] {
  return tokenize(source).lines;
}

export function tokenize(source: string): Tokenized {
  if (latest?.source !== source) {
    const tokenizer = new Tokenizer(source.replace(/\r\n?/g, "\n"));
    latest = { source, lines: tokenizer.lines(), flaws: tokenizer.flaws };
  }
  return latest;
}

class Tokenizer {
  readonly flaws: Flaw[] = [];
  #at = 0;
  #line = 1;
  #fields = 0;
  #tokens: Token[] = [];

  constructor(private readonly source: string) {}

  lines(): LogicalLine[] {
    const lines: LogicalLine[] = [];
    while (this.#at < this.source.length) {
      INDENT.lastIndex = this.#at;
      // Python refuses a file in which the width of a tab matters.
      const blanks = INDENT.exec(this.source)?.[0] ?? "";
      this.#tokens = [];
      this.#readCode("\n");
      if (this.#tokens.length > 0)
        lines.push({ indent: blanks.length - blanks.lastIndexOf("\f") - 1, tokens: this.#tokens });
    }
    return lines;
  }

  /** Reads up to and including one of `ends` outside brackets, and returns that. */
  #readCode(ends: string): string {
    for (let depth = 0, opened = 0; ;) {
      TOKEN.lastIndex = this.#at;
      const match = TOKEN.exec(this.source);
      if (!match?.[0]) {
        if (depth > 0) this.flaws.push({ line: opened, text: "a bracket is never closed" });
        return "";
      }
      // Destructuring would make an iterator for each token.
      const { 1: prefix = "", 2: quote, 3: name, 4: other } = match;
      this.#at = TOKEN.lastIndex;
      if (quote !== undefined) this.#readString(prefix.toLowerCase(), quote);
      else if (name !== undefined) this.#add("name", NOT_ASCII.test(name) ? name.normalize("NFKC") : name);
      else if (other !== undefined) {
        if (other.endsWith("\n")) this.#line++;
        if (depth === 0 && ends.includes(other.charAt(0))) return other;
        if (depth === 0) opened = this.#line;
        if ("([{".includes(other)) depth++;
        else if (")]}".includes(other) && --depth < 0) {
          this.flaws.push({ line: this.#line, text: `"${other}" closes no bracket` });
          depth = 0;
        }
        if (!other.endsWith("\n")) this.#add("other", other);
      }
    }
  }

  #add(kind: Token["kind"], text: string): void {
    this.#tokens.push({ kind, text, line: this.#line });
  }

  #readString(prefix: string, quote: string): void {
    const { source } = this;
    let [start, line] = [this.#at, this.#line];
    const hasFields = /[ft]/.test(prefix) && this.#fields < MOST_NESTED_FIELDS;
    if (prefix.includes("t")) this.flaws.push({ line, text: "a t-string", since: 14 });
    let kind: Token["kind"] = "string";
    let end = source.length;
    // How many fields are open around this text, which is then a format such as ">{width}".
    let formats = 0;
    for (;;) {
      NOTABLE_IN_STRING.lastIndex = this.#at;
      const at = NOTABLE_IN_STRING.exec(source)?.index ?? source.length;
      const [char, next] = [source[at], source[at + 1]];
      this.#at = at + 1;
      if (char === undefined || (char === "\n" && quote.length === 1 && formats === 0))
        this.flaws.push({ line, text: "a string is never closed" });
      if (char === undefined) break;
      if (source.startsWith(quote, at) || (char === "\n" && quote.length === 1 && formats === 0)) {
        end = at;
        this.#at = char === "\n" ? at : at + quote.length;
        break;
      }
      if (char === "\n") this.#line++;
      else if (char === "\\") {
        if (next === "\n") this.#line++;
        const namesCharacter = hasFields && !prefix.includes("r") && source.startsWith("N{", at + 1);
        if (namesCharacter) this.#at += 2;
        else if (next !== "{" && next !== "}") this.#at++;
      } else if (hasFields && char === "}") formats = Math.max(0, formats - 1);
      else if (hasFields && char === "{") {
        if (next === "{" && formats === 0) this.#at++;
        else {
          kind = "template";
          this.#tokens.push({ kind, text: source.slice(start, at), line });
          if (this.#readField().startsWith(":")) formats++;
          const field = source.slice(at, this.#at);
          if (field.includes(quote) || field.includes("\\") || (quote.length === 1 && field.includes("\n")))
            this.flaws.push({
              line,
              text: "an f-string with its own quote, a backslash or a line break inside braces",
              since: 12,
            });
          [start, line] = [this.#at, this.#line];
        }
      }
    }
    this.#tokens.push({ kind, text: source.slice(start, end), line });
  }

  #readField(): string {
    this.#fields++;
    this.#add("other", "(");
    const end = this.#readCode("}:");
    this.#add("other", ")");
    this.#fields--;
    return end;
  }
}

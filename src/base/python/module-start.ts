// What importing a module is certain to do. A start reaches hundreds of modules, so this reads only the statements at
// the left margin, and skips the rest of the text.
import { importsIn, scanImports } from "./imports.js";
import { decodeSource, logicalLines } from "./source-lines.js";

export interface ModuleStart {
  /** Each is the module as it is written, and then the names that follow `from MODULE import`. */
  readonly imports: readonly (readonly [module: string, ...names: string[]])[];
  /** The shared libraries that it loads by name. */
  readonly libraries: readonly string[];
  /** It may add to Python's path, or make modules that no file holds. */
  readonly isDynamic: boolean;
}

const STRING = String.raw`"""[^"\\]*(?:(?:\\[^]|"(?!""))[^"\\]*)*"""|'''[^'\\]*(?:(?:\\[^]|'(?!''))[^'\\]*)*'''|"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'`;
/** A statement goes on inside parentheses, and after a backslash. */
const STATEMENT = String.raw`(?<=^|[^\\]\n|^\n)(?:import|from)[ \t.](?:[^\n#(\\]|\\\n|\((?:[^)#]|#.*)*\))*`;
const SKIPPED_OR_IMPORT = new RegExp(`(${STATEMENT})|#.*|${STRING}`, "g");
/** Searching forwards with this takes a third of the time of `lastIndexOf`. */
const MAY_BE_IMPORT = /\n(?:import|from) /g;
const MACHINERY =
  /sys\.(?:path|meta_path|modules)\b|__path__|addsitedir|declare_namespace|from sys import .*\b(?:path|modules)\b/;
const LOADER = /(?:CDLL|LoadLibrary|dlopen)\(/;

export function startOfModule(bytes: Buffer): ModuleStart {
  const text = decodeSource(bytes);
  const source = text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  // Most modules have their last import near the top.
  let last = 0;
  while (MAY_BE_IMPORT.test(source)) last = MAY_BE_IMPORT.lastIndex;
  const statements: string[] = [];
  SKIPPED_OR_IMPORT.lastIndex = 0;
  for (let match; (match = SKIPPED_OR_IMPORT.exec(source)) && match.index <= last;)
    if (match[1] !== undefined) statements.push(match[1]);
  const loads = LOADER.test(source) ? scanImports(source).loads : [];
  return {
    imports: logicalLines(statements.join("\n"))
      .flatMap(({ tokens }) => importsIn(tokens, new Map()))
      .map(({ module, names }) => [module, ...names]),
    libraries: loads.filter(({ condition }) => condition === "always").map(({ library }) => library),
    isDynamic: MACHINERY.test(source),
  };
}

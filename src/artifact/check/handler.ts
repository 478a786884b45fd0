// Whether Lambda would find the handler.
import { posix } from "node:path";
import type { Finding } from "../../base/errors.js";
import { fileAt, filesStartingWith, isLink, type PlannedFile } from "../../base/files/planned-file.js";
import { isHandlerModule, type Handler } from "../../base/lambda/handler.js";
import type { Definitions } from "../../base/python/definitions.js";
import { absoluteModule, parentOf } from "../../base/python/module-paths.js";
import { signatureOf } from "../../base/python/signature.js";
import { count, didYouMean, listSome } from "../../base/util/wording.js";
import { placeOf } from "./finding.js";
import type { Inspection } from "./inspection.js";
import { importableAt, importRootsOf, type Subject } from "./subject.js";

/** Built into the interpreter, or imported by the runtime client before the handler is. */
const LOADED_FIRST = new Set(
  `abc atexit builtins codecs collections copyreg decimal encodings enum errno functools gc importlib io itertools json
  keyword linecache logging marshal math numbers operator os posix pwd re reprlib site stat string sys threading time token
  traceback types warnings weakref`.split(/\s+/),
);

/** The file that Python would import as the handler's module. */
export function handlerModule(
  subject: Pick<Subject, "own" | "layers">,
  handler: Handler,
): PlannedFile | undefined {
  if (handlerScript(subject, handler)) return undefined;
  const rank = ({ path }: PlannedFile): number =>
    (path[handler.modulePath.length] === "/" ? 0 : 3) +
    [".so", ".py", ".pyc"].findIndex((end) => path.endsWith(end));
  return importRootsOf(subject).flatMap(({ files }) =>
    [".", "/__init__."]
      .flatMap((next) => filesStartingWith(files, handler.modulePath + next))
      .filter(({ path }) => isHandlerModule(handler, path))
      .sort((a, b) => rank(a) - rank(b)),
  )[0];
}

export function handlerScript({ own }: Pick<Subject, "own">, { script }: Handler): PlannedFile | undefined {
  return script === undefined ? undefined : fileAt(own[0]?.files ?? [], script);
}

/** What an artifact has in place of the handler's module. */
export interface Lookalikes {
  /** The module's file. */
  readonly wanted: string;
  /** The folder that has it, where that is not the root. */
  readonly above?: string;
  /** As `didYouMean` words it. */
  readonly suggestion: string;
}

export function lookalikesOf(handler: Handler, files: readonly PlannedFile[]): Lookalikes {
  const wanted = handler.script ?? `${handler.modulePath}.py`;
  const suffix = posix.extname(wanted);
  const modules = files.filter((file) => !file.package && file.path.endsWith(suffix)).map(({ path }) => path);
  const above = modules.find((path) => path.endsWith(`/${wanted}`))?.slice(0, -wanted.length - 1);
  return { wanted, above, suggestion: didYouMean(wanted, modules) };
}

/** The handler as it would be written for a file in the folder `above`. */
export function handlerBelow(above: string, { text, script }: Handler): string {
  return script === undefined ? `${above.replaceAll("/", ".")}.${text}` : `./${above}/${script}`;
}

/** Given that its module is there. */
export function checkHandler(subject: Inspection): Finding[] {
  const { handler, notable, textOf } = subject;
  const module = handler && handlerModule(subject, handler);
  if (!module || notable.ownCode.some((file) => textOf(file).isUtf16 && isHandlerModule(handler, file.path)))
    return [];
  const refuse = (cause: string, hint: string, file: PlannedFile, line?: number): Finding[] => [
    {
      severity: "error",
      code: "MISSING_HANDLER",
      message: `${subject.name}'s handler is ${handler.text}, but ${cause}`,
      hint,
      ...placeOf(file, line),
    },
  ];
  const parts = handler.modulePath.split("/");
  const [top = ""] = parts;
  if (LOADED_FIRST.has(top))
    return refuse(`Lambda has loaded Python's own ${top} by then`, `give ${top} another name`, module);
  for (let length = 1; length < parts.length; length++) {
    const folder = parts.slice(0, length).join("/");
    const rival = importableAt(subject, `${folder}.py`);
    if (rival && !importableAt(subject, `${folder}/__init__.py`))
      return refuse(
        `Python takes ${rival.path} and not the folder ${folder}`,
        `rename one, or add ${folder}/__init__.py`,
        rival,
      );
  }
  const missing = lacking(subject, module, handler.name);
  if (!missing)
    return module.path.endsWith(".py") && !isLink(module) ? checkSignature(subject, handler, module) : [];

  const line = missing.nested.get(handler.name);
  if (line !== undefined) {
    const hint = `define or assign ${handler.name} at the top level of the module`;
    return refuse(`${module.path} has ${handler.name} only inside a class or a function`, hint, module, line);
  }
  const hidden =
    module.path.endsWith("/__init__.py") &&
    importRootsOf(subject).some(({ files }) => fileAt(files, `${handler.modulePath}.py`));
  const cause = `${module.path}${hidden ? `, which Python takes and not ${handler.modulePath}.py,` : ""} does not define or import ${handler.name}`;
  return refuse(cause, cureAmong(missing, handler), module);
}

/** Lambda calls it with the event and the context, and does not await the result. A wrapper may do otherwise. */
function checkSignature({ textOf }: Inspection, { name }: Handler, module: PlannedFile): Finding[] {
  const signature = signatureOf(textOf(module).source(), name);
  if (!signature) return [];
  const { line, isAsync, fewest, most, keywords } = signature;
  const warning = (message: string, hint: string): Finding[] => [
    { severity: "warning", code: "BAD_HANDLER", message, hint, ...placeOf(module, line) },
  ];
  if (isAsync)
    return warning(
      `${name} is async, and Lambda does not await a Python handler`,
      `give it another name, and call it with asyncio.run from a plain ${name}`,
    );
  const takes =
    most < 2
      ? `takes ${count(most, "argument")}`
      : fewest > 2
        ? `needs ${fewest} arguments`
        : keywords.map((each) => `needs the argument ${each}`)[0];
  return takes === undefined
    ? []
    : warning(
        `${name} ${takes}, and Lambda passes two: the event and the context`,
        `define it as ${name}(event, context)`,
      );
}

function cureAmong({ names, functions }: Definitions, { text, name }: Handler): string {
  const module = text.slice(0, -name.length);
  const lower = name.toLowerCase();
  const related = [...functions, ...names].find(
    (each) => each.length > 3 && (each.toLowerCase().includes(lower) || lower.includes(each.toLowerCase())),
  );
  const near =
    didYouMean(name, [...names]).replace('"', `"${module}`) ||
    (related === undefined ? "" : `did you mean "${module}${related}"? `);
  return `${near}correct the handler${near === "" && functions.length > 0 ? `; the module's functions are ${listSome(functions)}` : ""}`;
}

/** What the module has instead, if it is sure not to have the name. */
export function lacking(
  subject: Inspection,
  module: PlannedFile,
  name: string,
  seen = new Set<PlannedFile>(),
): Definitions | undefined {
  if (!module.path.endsWith(".py") || isLink(module)) return undefined;
  seen.add(module);
  const text = subject.textOf(module);
  const definitions = text.definitions();
  if (definitions.isOpen || definitions.names.has(name.normalize("NFKC"))) return undefined;
  const starred = text.scan().imports.filter(({ names }) => names.includes("*"));
  const isWithout = starred.every((each) => {
    const path = absoluteModule(each.module, parentOf(module.path));
    if (path === undefined) return false;
    const other = importableAt(subject, `${path}/__init__.py`) ?? importableAt(subject, `${path}.py`);
    return other && (seen.has(other) || lacking(subject, other, name, seen));
  });
  return isWithout ? definitions : undefined;
}

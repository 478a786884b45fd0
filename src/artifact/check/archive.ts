// What is wrong with how a zip is laid out. Most of it only another tool gets wrong.
import type { ZipEntry } from "../../base/archive/zip-reader.js";
import type { Finding } from "../../base/errors.js";
import { isLink } from "../../base/files/planned-file.js";
import { isHandlerModule } from "../../base/lambda/handler.js";
import { MOST_LAYERS } from "../../base/lambda/quotas.js";
import type { Runtime } from "../../base/lambda/runtimes.js";
import { topOf } from "../../base/python/module-paths.js";
import { listSome } from "../../base/util/wording.js";
import { severityOf } from "./finding.js";
import { handlerBelow, handlerModule, handlerScript, lookalikesOf } from "./handler.js";
import { OPT_ROOT, type Part, type Subject } from "./subject.js";

const READABLE_BY_ALL = 0o004;

export function* checkArchive(name: string, files: ReadonlyMap<string, ZipEntry>): Iterable<Finding> {
  if (files.size === 0) yield emptyZip(name);
  yield* checkBackslashes(name, [...files.keys()]);

  // With no permissions at all, a file gets the usual ones.
  const closed = [...files]
    .filter(([, { mode = 0 }]) => mode !== 0 && (mode & READABLE_BY_ALL) === 0)
    .map(([path]) => path);
  if (closed.length > 0) {
    yield {
      severity: severityOf(closed.some((path) => /\.(?:py|so)$/.test(path))),
      code: "UNREADABLE_FILE",
      message: `in ${name}, not every user may read ${listSome(closed)}, and Lambda's user does not own the files`,
      hint: "run `chmod -R a+rX` on the folder before zipping; with Python's `writestr`, set `external_attr` to 0o644 << 16",
    };
  }
}

export function emptyZip(name: string): Finding {
  const message = `${name} has no files, and Lambda refuses an empty zip`;
  return { severity: "error", code: "EMPTY_ZIP", message, hint: "check what goes into it" };
}

export function* checkBackslashes(name: string, paths: readonly string[]): Iterable<Finding> {
  const windows = paths.filter((path) => path.includes("\\"));
  if (windows.length > 0) {
    yield {
      severity: severityOf(windows.some((path) => /\.(?:py|so)$/.test(path))),
      code: "BACKSLASH_PATH",
      message: `${name} has backslashes in ${listSome(windows)}, and on Linux they make no folders`,
      hint: "zip it with a tool that writes forward slashes; Compress-Archive in Windows PowerShell 5 does not",
    };
  }
}

export function* checkLayerCount(name: string, layers: number): Iterable<Finding> {
  if (layers <= MOST_LAYERS) return;
  const message = `${name} has ${layers} layers, and Lambda allows ${MOST_LAYERS}`;
  yield { severity: "error", code: "TOO_MANY_LAYERS", message, hint: "merge some of them" };
}

/** The usual slip: zipping the folder and not its contents. */
export function* checkNesting(subject: Subject): Iterable<Finding> {
  const { name, handler } = subject;
  // macOS's archiver adds this folder.
  const paths = subject.own
    .flatMap(({ files }) => files.map(({ path }) => path))
    .filter((path) => !path.startsWith("__MACOSX/"));
  const folder = `${topOf(paths[0] ?? "")}/`;
  if (paths.length === 0 || !paths.every((path) => path.startsWith(folder))) return;
  const inner = paths.map((path) => path.slice(folder.length));
  const hasPackages = inner.some((path) => /^[^/]+\.dist-info\//.test(path));
  const hasHandler = handler && (handlerModule(subject, handler) ?? handlerScript(subject, handler));
  const holdsHandler =
    !!handler &&
    !hasHandler &&
    inner.some((path) => isHandlerModule(handler, path) || path.endsWith(`/${handler.modulePath}.py`));
  // A lone package is in order.
  if (!holdsHandler && !hasPackages && (handler ?? inner.includes("__init__.py"))) return;
  yield {
    severity: severityOf(holdsHandler || (hasPackages && !hasHandler)),
    code: "NESTED_FOLDER",
    message: `everything in ${name} is inside ${folder}, and Lambda imports from the zip's root`,
    hint: `zip the folder's contents: \`cd ${folder.slice(0, -1)} && zip -r ../function.zip .\``,
  };
}

export function checkLayerFolder(parts: readonly Part[], runtime: Runtime): Finding[] {
  const stray = parts.flatMap(({ name, root, files }) => {
    const pattern =
      root === OPT_ROOT
        ? /^(?!bin\/|lib\/|extensions\/).*\.py$/
        : /^(?:lib\/python[\d.]+\/|(?:site-packages|python)\/(?!__init__))/;
    const file = files.find(({ path }) => pattern.test(path));
    return file ? { name, path: `${root}/${file.path}`.slice(OPT_ROOT.length + 1) } : [];
  });
  return stray.map(({ name, path }) => ({
    severity: "warning",
    code: "NESTED_FOLDER",
    message: `the layer ${name} has ${path}, which ${runtime} does not find there`,
    hint: `put its packages in python/ or python/lib/${runtime}/site-packages/`,
  }));
}

export function* checkMissingModule(subject: Subject): Iterable<Finding> {
  const { name, handler } = subject;
  if (!handler || (handlerModule(subject, handler) ?? handlerScript(subject, handler))) return;
  const files = subject.own.flatMap((part) => part.files);
  const { wanted, above, suggestion } = lookalikesOf(handler, files);
  // A link to a folder, or a .pth file, may lead Python to it.
  if (
    files.some(
      (file) => isLink(file) && wanted.startsWith(file.path) && /[/.]/.test(wanted.charAt(file.path.length)),
    )
  )
    return;
  const mayBeFound = above !== undefined && files.some(({ path }) => /^[^/]+\.pth$/.test(path));
  yield {
    severity: severityOf(!mayBeFound),
    code: "MISSING_HANDLER",
    message: `the handler is ${handler.text}, but ${name} has no ${wanted}`,
    hint:
      above === undefined
        ? `${suggestion}correct the handler, or name the layer that has it with --layer`
        : `it has ${above}/${wanted}: move that to the root, or write the handler as ${handlerBelow(above, handler)}`,
  };
}

import { posix } from "node:path";
import type { Diagnostic } from "../errors.js";
import { showFolder } from "../io/paths.js";
import { isHandlerModule } from "../lambda/handler.js";
import { normalizeName } from "../python/names.js";
import { didYouMean } from "../util/wording.js";
import { holdsHandler } from "./first-party.js";
import type { Scope } from "./scope.js";
import type { PlannedFile } from "./types.js";

/** `undefined` when the handler's module is among `files`, or comes from a provided package. */
export function missingHandler(
  { settings, sources }: Scope,
  files: readonly PlannedFile[],
): Diagnostic<"MISSING_HANDLER"> | undefined {
  const { handler, name, provided } = settings;
  const [topLevel = ""] = handler.modulePath.split("/");
  if (files.some(({ path }) => isHandlerModule(handler, path)) || provided.has(normalizeName(topLevel)))
    return undefined;

  const wanted = `${handler.modulePath}.py`;
  const modules = files.flatMap((file) => (!file.package && file.path.endsWith(".py") ? [file.path] : []));
  const deeper = modules.find((path) => path.endsWith(`/${wanted}`));
  const hint = sources.some((source) => holdsHandler(source, handler))
    ? "the file exists, but `exclude` or a built-in ignore leaves it out"
    : deeper
      ? `there is ${deeper}: add ${deeper.slice(0, -wanted.length - 1)} to \`sources\` (--source), or write the handler as ${posix.dirname(deeper).replaceAll("/", ".")}.${handler.text.split(/[./]/).slice(-2).join(".")}`
      : `${didYouMean(wanted, modules)}correct the handler, or name the folder that holds it in \`sources\` (--source)`;
  return {
    code: "MISSING_HANDLER",
    message: `${name}'s handler is ${handler.text}, but no ${wanted} comes from ${sources.map(showFolder).join(" or ") || "its files"}`,
    hint,
    ...settings.placeOf("handler"),
  };
}

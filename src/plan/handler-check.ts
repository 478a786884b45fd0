// Why a configured function's handler is not among its files, and how to add a package that it lacks.
import { join } from "node:path";
import { handlerBelow, type Lookalikes } from "../artifact/check/handler.js";
import type { Diagnostic } from "../base/errors.js";
import { showFolder, showPath } from "../base/io/paths.js";
import type { Handler } from "../base/lambda/handler.js";
import { selects } from "../project/config/patterns.js";
import { holdsHandler } from "./import-roots.js";
import type { Scope } from "./scope.js";

export function explainMissingHandler(
  { settings, sources, inputs }: Scope,
  handler: Handler,
  { wanted, above, suggestion }: Lookalikes,
): Omit<Diagnostic, "code"> {
  const source = above && sources.find((root) => inputs.isFile(join(root, above, wanted)));
  let hint = `${suggestion}correct the handler, or name the folder that holds it in \`sources\` (--source)`;
  const key = selects(settings.excludeSources, wanted) ? "exclude-sources" : "exclude";
  if (sources.some((root) => holdsHandler(root, handler, inputs)))
    hint = `the file exists, but ${settings.packaging ? "`package.patterns`, " : ""}\`${key}\` or a built-in ignore leaves it out`;
  else if (source)
    hint = `there is ${showPath(join(source, above, wanted))}: name ${showPath(join(source, above))} in \`sources\` (--source), or write the handler as ${handlerBelow(above, handler)}`;
  const places = sources.map(showFolder).join(" or ") || "its files";
  const isWrapped = handler === settings.handler?.wrapped;
  const message = `${settings.name}'s ${isWrapped ? "wrapped " : ""}handler is ${handler.text}, but no ${wanted} comes from ${places}`;
  return { message, hint, ...settings.placeOf(isWrapped ? "wrapped-handler" : "handler") };
}

/** Worded to follow "or". */
export function howToAddPackage({ lock, project, settings: { codeFolder } }: Scope): string {
  if (codeFolder !== undefined && !project)
    return `add its package to ${showPath(join(codeFolder, "requirements.txt"))}`;
  return `add its package to the project's dependencies${lock ? ` and ${lock.relock}` : " and lock them"}`;
}

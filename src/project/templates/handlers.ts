// What a function's environment variables say about its handler.
import { join } from "node:path";
import { tryParse } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { parseAnyHandler, parseFunction, parseHandler, type Handler } from "../../base/lambda/handler.js";
import { variableOf } from "../../base/lambda/wrappers.js";

/** Those whose values are known before the function is deployed. */
export type EnvironmentVariables = ReadonlyMap<string, string>;

/** Whether a build reads the variable. Any other may hold a secret, or have no value yet. */
export function bearsOnHandler(variable: string): boolean {
  return /(?:HANDLER|WRAPPER|^PYTHONPATH)$/i.test(variable);
}

/** With a wrapper script in place of the runtime, the handler may be any file. */
export function isStartedByScript(variable: (name: string) => string | undefined): boolean {
  return variable("AWS_LAMBDA_EXEC_WRAPPER") === "/opt/bootstrap";
}

export function handlerIn(text: string, variables: EnvironmentVariables): Handler {
  const plain = text.replace(/^\.?\//, "");
  return isStartedByScript((name) => variables.get(name)) ? parseAnyHandler(plain) : parseHandler(plain);
}

/** Any other wrapper shows by not being among the function's files, while a variable names a handler that is. */
export function findWrapped(
  handler: Handler | undefined,
  roots: readonly string[],
  variables: EnvironmentVariables,
  inputs: Inputs,
): Handler | undefined {
  if (!handler || handler.script !== undefined) return undefined;
  const known = variableOf(handler);
  if (known !== undefined) return tryParse(parseFunction, variables.get(known) ?? "");
  const isOwn = ({ modulePath }: Handler): boolean =>
    roots.some((root) => [".py", "/__init__.py"].some((end) => inputs.isFile(join(root, modulePath + end))));
  const [named, other] = [...variables]
    .flatMap(([name, value]) => (/HANDLER$/i.test(name) ? (tryParse(parseFunction, value) ?? []) : []))
    .filter(isOwn);
  return named && !other && !isOwn(handler) ? named : undefined;
}

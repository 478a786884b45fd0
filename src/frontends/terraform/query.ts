// What Terraform's `external` data source writes to stdin: one JSON object of strings.
import { usageError } from "../../base/errors.js";
import { isRecord } from "../../base/util/collections.js";
import { didYouMean } from "../../base/util/wording.js";

export interface Query {
  /** The function or layer, where there are several. */
  readonly name?: string;
  /** As in wheelpack.toml. */
  readonly keys: Readonly<Record<string, unknown>>;
}

const QUERY_KEYS = ["config", "name"];
const QUERY_HINT =
  'call it from an `external` data source, with query = { config = jsonencode({ handler = "app.handler" }) }';

export function parseQuery(text: string): Query {
  const query = objectIn(text, "the query on stdin");
  for (const [key, value] of Object.entries(query)) {
    if (!QUERY_KEYS.includes(key))
      throw usageError(
        `the query has the unknown key "${key}"`,
        `${didYouMean(key, QUERY_KEYS)}it takes \`name\`, and Wheelpack's own keys as JSON in \`config\``,
      );
    if (typeof value !== "string") throw usageError(`the query's \`${key}\` is not a string`, QUERY_HINT);
  }
  const { name, config = "{}" } = query as Partial<Record<string, string>>;
  const keys = objectIn(config, "the query's `config`");
  if (keys.handler === undefined || keys.functions !== undefined) return { name, keys };
  // At the top, a handler would only be a default for a configuration file's functions, and a list would hide its layers.
  const { handler, layers, ...others } = keys;
  const [own, top] = isRecord(layers)
    ? [{ handler }, { ...others, layers }]
    : [{ handler, ...(layers !== undefined && { layers }) }, others];
  return { name, keys: { ...top, functions: { [name ?? "function"]: own } } };
}

/** To Terraform, null means that a key is not set. */
function objectIn(text: string, what: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(text, (_, each: unknown) => each ?? undefined);
  } catch {
    // The parser's message would quote the text, which may hold an index's password.
  }
  if (isRecord(value)) return value;
  throw usageError(`${what} is not a JSON object`, QUERY_HINT);
}

// What uv is given. The requirements and the indexes go through its standard input, so that no password is on a
// command line, or in the environment of a build backend.
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Inputs } from "../../base/io/inputs.js";
import { dig, unique } from "../../base/util/collections.js";
import { withoutCredentials } from "../../base/util/wording.js";
import { shownAddress } from "../../project/lock/locations.js";
import type { RequirementList } from "../../project/lock/requirement-list.js";
import type { Pin } from "../../project/lock/requirements-pins.js";
import { uvSettings } from "../download/tool-settings.js";

/** uv's other variables would change the indexes or the format, and the build would not follow. */
const KEPT_VARIABLE =
  /^UV_(?:CACHE_DIR|NO_CACHE|HTTP_\w+|CONCURRENT_\w+|NATIVE_TLS|SYSTEM_CERTS|INSECURE_HOST|PYTHON_INSTALL_DIR|PRERELEASE|RESOLUTION|CREDENTIALS_DIR)$/;
/** Wheelpack's downloads trust these, and uv reads only SSL_CERT_FILE. */
const BUNDLE_VARIABLES = ["PIP_CERT", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];

export function requirementsFor(list: RequirementList, indexLines: readonly string[]): string {
  return [
    ...indexLines,
    ...list.resolverOptions.filter((option) => option !== "--pre"),
    ...list.pins.map(lineOf),
    "",
  ].join("\n");
}

/** uv runs in another folder, so a path becomes the address that Wheelpack found for it. */
function lineOf({ line, requirement: { name, extras, url = "" }, locked: { source, files } }: Pin): string {
  if (source.kind === "index") return line.text;
  const asked = extras.length > 0 ? `[${extras.join()}]` : "";
  const marker = /(?:\s;|;\s)(.*)/.exec(line.text)?.[1];
  // A folder's name may be a guess, and uv would refuse a wrong one.
  const requirement =
    source.kind === "folder"
      ? pathToFileURL(source.path).href + asked
      : `${name}${asked} @ ${files?.[0]?.url ?? url}`;
  return marker === undefined ? requirement : `${requirement} ; ${marker}`;
}

export function variablesFor(list: RequirementList, inputs: Inputs): NodeJS.ProcessEnv {
  const { env } = inputs;
  const kept = Object.entries(env).filter(
    ([name]) => (!name.startsWith("UV_") || KEPT_VARIABLE.test(name)) && !list.variables.includes(name),
  );
  const settings = uvSettings(dirname(list.file), inputs);
  const setting = (key: string): unknown =>
    settings.map((each) => dig(each, "pip", key) ?? dig(each, key)).find((value) => value !== undefined);
  return {
    ...(list.resolverOptions.includes("--pre") && { UV_PRERELEASE: "allow" }),
    ...((setting("system-certs") ?? setting("native-tls")) === true && { UV_NATIVE_TLS: "1" }),
    SSL_CERT_FILE: BUNDLE_VARIABLES.map((name) => env[name]).find(Boolean),
    ...Object.fromEntries(kept),
    ...{
      UV_NO_CONFIG: "1",
      UV_PYTHON_DOWNLOADS: "never",
      UV_NO_WRAP: "1",
      NO_COLOR: "1",
      GIT_TERMINAL_PROMPT: "0",
    },
  };
}

/** uv may quote its input. */
export function redactedOutput(words: string, list: RequirementList, { env }: Inputs): string {
  let shown = withoutCredentials(words).replace(/(:\/\/[^\s?`]*)\?[^\s`)]*/g, "$1");
  for (const name of unique(list.variables)) {
    const value = env[name] ?? "";
    if (value.length >= 8) shown = shown.replaceAll(value, `\${${name}}`);
  }
  return shown.replace(/https?:\/\/[^\s`)]*[^\s`)/]/g, shownAddress);
}

// From a line of uv's answer to what is remembered and locked.
import { dirname } from "node:path";
import { posixRelative } from "../../base/io/paths.js";
import { evaluateMarker } from "../../base/python/marker.js";
import { pathOfFileUrl } from "../../project/lock/locations.js";
import { withoutLogin, type Choice } from "../../project/lock/made-lock.js";
import type { Pin } from "../../project/lock/requirements-pins.js";
import type { Question } from "./question.js";

/** `listed` are the hashes of the release's files, as the indexes state them. */
export function choiceOf(
  pin: Pin,
  listed: readonly string[],
  { wanted: { list }, target }: Question,
): Choice {
  const { locked, line } = pin;
  const own = list.pins.filter(
    ({ requirement: { name, marker } }) => name === locked.name && evaluateMarker(marker, target.environment),
  );
  const given = own.flatMap((each) => each.line.hashes);
  const parents = line.via.filter((each) => !each.startsWith("-"));
  return {
    name: locked.name,
    requirement: requirementOf(
      pin,
      own.find((each) => each.locked.source.kind !== "index"),
      dirname(list.file),
    ),
    marker: /\s;\s(.*)/.exec(line.text)?.[1],
    hashes: given.length > 0 ? given : listed,
    via: own.length > 0 ? ["-r", ...parents] : parents,
  };
}

/** `own` is the user's line for it, if that is a path or an address. */
function requirementOf({ locked, requirement }: Pin, own: Pin | undefined, folder: string): string {
  const { name, version = "", source } = locked;
  const extras = requirement.extras.length > 0 ? `[${requirement.extras.join()}]` : "";
  const { url = "" } = requirement;
  if (source.kind === "index") return `${name}${extras}==${version}`;
  if (url.startsWith("file:")) {
    const path = posixRelative(folder, pathOfFileUrl(url));
    // pip takes a relative path only without a name.
    return `${path.startsWith("../") ? path : `./${path}`}${extras}`;
  }
  // A variable's value or a query may be a token. The build takes the whole address from the user's line.
  const hidesToken = own !== undefined && withoutLogin(own.line.written).includes("${");
  const written = hidesToken ? /[\w+]+:\/\/[^\s;]+/.exec(own.line.written)?.[0] : undefined;
  const address = withoutLogin(written ?? url).replace(/\?[^#]*/, "");
  if (source.kind !== "git") return `${name}${extras} @ ${address}`;
  const repository = address.replace(/#.*/, "").replace(/(:\/\/[^/]*\/[^@]*)@.*/, "$1");
  const fragment = source.subdirectory === undefined ? "" : `#subdirectory=${source.subdirectory}`;
  return `${name}${extras} @ ${repository}@${source.revision ?? "HEAD"}${fragment}`;
}

// A project's version, as far as its files give it without running its backend.
import { join } from "node:path";
import type { Inputs } from "../../base/io/inputs.js";
import { dig } from "../../base/util/collections.js";

export function versionOnDisk(
  folder: string,
  name: string,
  pyproject: unknown,
  inputs: Inputs,
): string | undefined {
  const tool = (...keys: string[]): unknown => dig(pyproject, "tool", ...keys);
  const stated =
    dig(pyproject, "project", "version") ?? (isFromTags(pyproject) ? undefined : tool("poetry", "version"));
  if (typeof stated === "string") return stated;
  const [file] = [tool("setuptools", "dynamic", "version", "file")].flat();
  if (typeof file === "string")
    return /^\s*v?(\d[\w.+!]*)\s*$/.exec(inputs.textAt(join(folder, file)) ?? "")?.[1];
  const ofHatch = tool("hatch", "version", "source") === "vcs" ? undefined : tool("hatch", "version", "path");
  const text = typeof ofHatch === "string" ? inputs.textAt(join(folder, ofHatch)) : undefined;
  const literal = /^(?:__version__|VERSION)\s*=\s*["']v?([\w.+!]+)["']/m.exec(text ?? "")?.[1];
  if (literal !== undefined || isFromTags(pyproject)) return literal;

  const [attribute, ofPdm] = [
    tool("setuptools", "dynamic", "version", "attr"),
    tool("pdm", "version", "path"),
  ];
  const parts =
    typeof attribute === "string" ? attribute.split(".") : [name.replaceAll("-", "_"), "__version__"];
  const variable = parts.pop() ?? "";
  const modules = ["", "src"].flatMap((root) =>
    [".py", "/__init__.py"].map((end) => join(root, parts.join("/") + end)),
  );
  const assignment = new RegExp(
    String.raw`^${variable.replace(/\W/g, "")}\s*(?::\s*str\s*)?=\s*["']v?(\d[\w.+!]*)["']`,
    "m",
  );
  return (typeof ofPdm === "string" ? [ofPdm] : modules)
    .map((path) => assignment.exec(inputs.textAt(join(folder, path)) ?? "")?.[1])
    .find(Boolean);
}

/** Whether its backend makes the version from the repository's tags. */
export function isFromTags(pyproject: unknown): boolean {
  const requires = JSON.stringify(dig(pyproject, "build-system", "requires") ?? []);
  return (
    /[-_](?:scm|vcs)\b|version(?:ing|eer)/i.test(requires) ||
    dig(pyproject, "tool", "pdm", "version", "source") === "scm"
  );
}

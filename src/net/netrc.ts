// https://www.gnu.org/software/inetutils/manual/html_node/The-_002enetrc-file.html
import { homedir } from "node:os";
import { join } from "node:path";
import { isFile } from "../io/paths.js";
import { readText } from "../io/text.js";

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** By host name. A `default` entry is left out, since it would go to every host. */
export function readNetrc(): Map<string, Login> {
  const { NETRC } = process.env;
  const file = (NETRC ? [NETRC] : [".netrc", "_netrc"].map((name) => join(homedir(), name))).find(isFile);
  const text = file === undefined ? "" : readText(file);
  const code = text.replace(/^[ \t]*#.*/gm, "").replace(/^[ \t]*macdef\b[^]*?(?:\n[ \t]*\n|$(?![^]))/gm, "");
  const words = Array.from(
    code.matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g),
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  const logins = new Map<string, Login>();
  let login = { username: "", password: "" };
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    if (word === "machine" || word === "default") login = { username: "", password: "" };
    if (word === "machine") {
      const host = words[++at]?.toLowerCase() ?? "";
      if (!logins.has(host)) logins.set(host, login);
    } else if (word === "login" || word === "user") login.username = words[++at] ?? "";
    else if (word === "password") login.password = words[++at] ?? "";
    else if (word === "account") at++;
  }
  return logins;
}

// The files that Bazel hands to an action.
import { readdirSync, statSync } from "node:fs";
import { WheelpackError } from "../../base/errors.js";
import { readRange } from "../../base/io/read.js";

export interface Input {
  /** The path among runfiles: the repository's folder, then the path in the repository. */
  readonly runfile: string;
  /** The path to read it at. */
  readonly path: string;
  readonly size: number;
}

/** Each line is a runfiles path, a tab and a path. Bazel lists a generated folder's files, but not a source folder's. */
export function readInputs(lines: readonly string[]): Input[] {
  const inputs: Input[] = [];
  const add = (runfile: string, path: string, above: readonly number[]): void => {
    const stats = statSync(path);
    if (!stats.isDirectory()) inputs.push({ runfile, path, size: stats.size });
    else if (above.includes(stats.ino)) {
      const message = "this symbolic link makes a loop";
      const hint = "remove the link, or list the folder's files with glob()";
      throw new WheelpackError({ code: "BAD_SOURCE", message, hint, file: path });
    } else
      for (const name of readdirSync(path))
        add(`${runfile}/${name}`, `${path}/${name}`, [...above, stats.ino]);
  };
  for (const line of lines) {
    const [runfile = "", path = ""] = line.split("\t");
    add(runfile, path, []);
  }
  return inputs;
}

export function repositoryOf(runfile: string): string {
  return runfile.slice(0, runfile.indexOf("/"));
}

/**
 * Whether Linux could execute it: a script with a `#!` line, or an ELF file. Its mode cannot count. Bazel marks every
 * generated file and every input of a remote action as executable, and keeps modes out of its caches' keys.
 */
export function isExecutable({ path }: Input): boolean {
  const start = readRange(path, 0, 4);
  return ["#!", "\x7fELF"].some((magic) => start.toString("latin1").startsWith(magic));
}

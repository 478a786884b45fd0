// `ignore`: `exclude`, whose contains(), startswith() and endswith() also see the path that a file has among runfiles.
// That is what the zip rule which many teams have copied matched. It took off the repository's name, and so does this.
import type { Diagnostic } from "../../base/errors.js";
import type { Pattern } from "../../project/config/patterns.js";
import type { Input } from "./runfiles.js";

/** Whether it is from contains(), startswith() or endswith(). */
export function seesRunfiles({ text }: Pattern): boolean {
  return /^!?(?:contains|startswith|endswith):/.test(text);
}

/** The patterns for a file that is at `inRepository(path)` among runfiles, where `path` is its place in the zip. */
function seeing(patterns: readonly Pattern[], inRepository: (path: string) => string): Pattern[] {
  return patterns.map((pattern) => {
    if (!seesRunfiles(pattern)) return pattern;
    // The repository's folder comes before, so a text that starts with "/" fits the first part too.
    const others = (path: string): string[] => [inRepository(path), `/${inRepository(path)}`];
    return {
      ...pattern,
      prefix: "",
      matches: (path) => pattern.matches(path) || others(path).some(pattern.matches),
    };
  });
}

export function forPackages(patterns: readonly Pattern[]): Pattern[] {
  return seeing(patterns, (path) => `site-packages/${path}`);
}

export function forInput(patterns: readonly Pattern[], { runfile }: Input): Pattern[] {
  return seeing(patterns, () => runfile.slice(runfile.indexOf("/") + 1));
}

/** For what the build itself adds, such as bytecode. */
export function forAnyFile(patterns: readonly Pattern[]): Pattern[] {
  return seeing(patterns, (path) => path);
}

/** The checks know one list, and call it `exclude`. */
export function namingIgnore<Said extends Diagnostic>(
  said: Said,
  { exclude, ignore }: { readonly exclude: readonly string[]; readonly ignore: readonly string[] },
): Said {
  if (ignore.length === 0) return said;
  const name = exclude.length > 0 ? "`exclude` or `ignore`" : "`ignore`";
  return {
    ...said,
    message: said.message.replace(/^`exclude`/, name),
    hint: said.hint.replace("out of `exclude`", `out of ${name}`),
  };
}

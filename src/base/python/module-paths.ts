// Modules are named by path: `orders/app` is `orders.app`. These take the paths of an artifact's files too.

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

export function topOf(path: string): string {
  return path.split("/", 1)[0] ?? "";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** `a`, `a/b` and `a/b/c` for `a/b/c`. */
export function prefixesOf(path: string): string[] {
  const parts = path.split("/");
  return parts.map((_, index) => parts.slice(0, index + 1).join("/"));
}

/** `a/b` for a/b.py, a/b/__init__.py and a/b.abi3.so. */
export function modulePathOf(path: string): string {
  return path.replace(/(?:\/__init__)?\.[^/]*$/, "");
}

/** `undefined` for a relative import that leaves the top-level package. */
export function absoluteModule(module: string, folder: string): string | undefined {
  const level = /^\.*/.exec(module)?.[0].length ?? 0;
  const above = level === 0 ? [] : folder.split("/").filter(Boolean);
  if (level > above.length) return undefined;
  return [...above.slice(0, above.length - level + 1), ...module.slice(level).split(".")]
    .filter(Boolean)
    .join("/");
}

// The ways in which locks write a repository, its commit and a folder in it.
import type { Source } from "./graph.js";

export function subdirectoryIn(url: string): string | undefined {
  return (
    new URLSearchParams(url.replace(/^[^?#]*/, "").replace(/[?#]/g, "&")).get("subdirectory") ?? undefined
  );
}

/**
 * pip writes `git+URL@REVISION#subdirectory=FOLDER`, and uv `URL?subdirectory=FOLDER#COMMIT`. What a lock gives
 * in keys of its own wins.
 */
export function gitSource(address: string, revision?: string, subdirectory?: string): Source {
  const plain = address.replace(/^git\+|[?#].*/gs, "");
  // An "@" before the path belongs to the user's name.
  const [, url = plain, written] = /^((?:[\w+]+:\/\/[^/]*\/|[^/:]+:(?!\/\/)).*)@([^@]+)$/.exec(plain) ?? [];
  return {
    kind: "git",
    url,
    revision: revision ?? /#([0-9a-f]{40,64})$/.exec(address)?.[1] ?? written,
    subdirectory: subdirectory ?? subdirectoryIn(address),
  };
}

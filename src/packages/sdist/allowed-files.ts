// Which files of a build requirement the hashes and the cutoffs of the user's tool allow.
import type { Warn } from "../../base/errors.js";
import type { Name } from "../../base/python/names.js";
import type { LockedFile } from "../../project/lock/graph.js";
import { algorithmOf } from "../../project/lock/hash.js";
import { entryOf, timeOf, type Recipe } from "./recipe.js";
import { Unbuildable } from "./unbuildable.js";

type Dated = LockedFile & { readonly uploaded?: string };

export function allowedFiles<File extends Dated>(
  name: Name,
  files: readonly File[],
  { recipe = {}, warn }: { readonly recipe?: Recipe; readonly warn?: Warn },
): readonly File[] {
  return withHashes(name, oldEnough(name, files, recipe, warn), recipe);
}

function oldEnough<File extends Dated>(
  name: Name,
  files: readonly File[],
  { cutoffs }: Recipe,
  warn?: Warn,
): readonly File[] {
  const cutoff = entryOf(cutoffs, name) ?? cutoffs?.["*"];
  if (!cutoff || files.length === 0) return files;
  const latest = timeOf(cutoff);
  if (Number.isNaN(latest)) {
    const cause = `is to be built with files from before "${cutoff}", and that is no date or age`;
    throw new Unbuildable("NEEDS_BUILD", cause, 'write that setting like "2025-01-31" or "7 days"');
  }
  if (files.some(({ uploaded }) => uploaded !== undefined))
    return files.filter(({ uploaded = "" }) => Date.parse(uploaded) <= latest);
  // uv does not hold a folder of wheels to a cutoff either.
  warn?.({
    code: "IGNORED_SETTING",
    message: `the limit on upload times (${cutoff}, as in \`exclude-newer\`) is not followed for the build requirement ${name}: its index gives no times`,
    hint: `hold ${name} at one version with \`build-constraints\``,
  });
  return files;
}

/** A file that the index lists with another kind of hash, or none, is checked when it is downloaded. */
function withHashes<File extends Dated>(name: Name, files: readonly File[], recipe: Recipe): readonly File[] {
  const accepted = entryOf(recipe.hashes, name);
  // uv has its own backend built in, and so asks no hash for it.
  if (!accepted && recipe.needsHashes && name !== "uv-build") {
    const cause = `needs ${name} to build, for which uv's \`require-build-hashes\` wants a hash`;
    throw new Unbuildable(
      "NEEDS_BUILD",
      cause,
      "give its version and hashes in `build-constraint-dependencies`",
    );
  }
  if (!accepted) return files;
  const kinds = accepted.map(algorithmOf);
  return files.flatMap((file) => {
    if (!kinds.includes(algorithmOf(file.hash ?? ""))) return { ...file, hash: undefined };
    return accepted.includes(file.hash ?? "") ? file : [];
  });
}

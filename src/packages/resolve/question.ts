// What a resolution is asked, and where its packages come from.
import type { Warn } from "../../base/errors.js";
import type { Target } from "../../base/lambda/target.js";
import { normalizeName } from "../../base/python/names.js";
import type { Release } from "../../project/lock/graph.js";
import type { RequirementList } from "../../project/lock/requirement-list.js";
import type { Wanted } from "../../project/lock/wanted.js";
import type { Downloading } from "../download/fetcher.js";
import type { Indexes } from "../download/indexes.js";

export interface Question {
  readonly wanted: Wanted;
  readonly target: Target;
  readonly indexes: Indexes;
  /** No sdist may be built, not even to learn what it needs. */
  readonly onlyBinary: boolean;
  /** uv's flags for the builds that the user's own tools forbid. */
  readonly bans: readonly string[];
  /** `NAME==VERSION` for each version to keep where it still fits. */
  readonly preferred: readonly string[];
  /** The user's own further arguments for uv. */
  readonly args: readonly string[];
  /** The answer is for builds, and not for a lock. */
  readonly isFloating?: boolean;
}

export interface ResolveContext extends Downloading {
  /** The `python` option. */
  readonly python: string | undefined;
  readonly warn: Warn;
}

/** To ask for the indexes of a name that no setting ties to one. */
export function anyPackageOf({ index }: RequirementList): Release {
  return { name: normalizeName("any"), source: index };
}

/** uv's words for why it gave no answer. The caller knows the functions, and makes a `WheelpackError` of it. */
export class Unresolved extends Error {
  override readonly name = "Unresolved";

  constructor(
    words: string,
    readonly kind: "conflict" | "unknown" | "no python" | "other",
  ) {
    super(words);
  }
}

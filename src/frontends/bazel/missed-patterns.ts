// A target's patterns that match nothing, and look like mistakes.
import type { Finding } from "../../base/errors.js";
import { joined } from "../../base/files/planned-file.js";
import { memoize } from "../../base/util/collections.js";
import { missedPattern, type Surroundings } from "../../plan/accidents/mistaken-pattern.js";
import type { Pattern } from "../../project/config/patterns.js";
import { foreignPatterns } from "./foreign-patterns.js";
import type { Choices, Gathered } from "./gather.js";
import { forInput, forPackages, seesRunfiles } from "./ignore.js";
import { placesOf } from "./placement.js";

export function missedPatternsIn({ inputs, roots, wheels, files }: Gathered, choices: Choices): Finding[] {
  const inPlace = (runfile: string): string => `${runfile}/`.replace(/^[^/]*\//, "");
  const around: Surroundings = {
    known: memoize(() => [
      ...inputs.flatMap((input) => placesOf(input, roots.folders)),
      ...files.map(({ path }) => path),
      ...joined(wheels.map((wheel) => wheel.files)).map(({ path }) => path),
      ...(roots.alsoInPlace === undefined ? [] : inputs.flatMap((input) => placesOf(input, new Set()))),
    ]),
    shipped: () => files,
    // A path is written from the top of the repository, or as in glob() from the target's package.
    moves: () => {
      const [own, folders] = [inPlace(choices.ownPackage), [...roots.folders].map(inPlace)];
      const below = folders.flatMap((folder) => (folder.startsWith(own) ? folder.slice(own.length) : []));
      return [...folders, ...below].map((from) => [from, ""]);
    },
    isLayer: !choices.handler,
  };
  const lists = { exclude: choices.exclude, exclude_sources: choices.excludeSources, keep: choices.keep };
  const matchesRunfile = (pattern: Pattern): boolean =>
    inputs.some((input) => forInput([pattern], input).some(({ matches }) => matches(""))) ||
    forPackages([pattern]).some(({ matches }) => around.known().some(matches));
  const unmatched = Object.entries({
    ...lists,
    ignore: choices.ignore?.filter((each) => !matchesRunfile(each)) ?? [],
  })
    .flatMap(([key, patterns]) => patterns.map((pattern) => [key, pattern] as const))
    .filter(([, { matches }]) => !around.known().some(matches));
  const foreign = foreignPatterns(unmatched, files, choices.provided);
  return foreign.concat(
    unmatched
      .filter(([, { text }]) => !foreign.some(({ subject }) => subject === text))
      // For these, the path on disk is no mistake.
      .filter(([key, pattern]) => key !== "ignore" || !seesRunfiles(pattern))
      .flatMap(([key, pattern]) => missedPattern(key, pattern, around) ?? []),
  );
}

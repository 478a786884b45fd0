// The checks that every artifact gets, whoever made it.
import type { Finding } from "../../base/errors.js";
import { isLink, sizeOf, type PlannedFile } from "../../base/files/planned-file.js";
import { memoize } from "../../base/util/collections.js";
import type { Store } from "../../packages/store/store.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import { withSources } from "../bytecode/sourceless.js";
import { ModuleStarts } from "../graph/module-starts.js";
import { plainTest } from "../plain-files.js";
import { checkBase } from "./base-image.js";
import { checkBytecode } from "./bytecode.js";
import { checkHandler } from "./handler.js";
import { checkImports } from "./imports.js";
import type { Inspection } from "./inspection.js";
import { checkLfsPointers } from "./lfs.js";
import { checkLibraries, checkVersions } from "./libraries.js";
import { checkLoadedLibraries } from "./loaded-libraries.js";
import { checkMetadata } from "./metadata.js";
import { groupsIn } from "./native-groups.js";
import { checkEncoding, checkSecrets, readOwnText } from "./own-files.js";
import { checkPlatform } from "./platform.js";
import { checkPrograms } from "./programs.js";
import { checkDeprecation, checkHiding } from "./runtime.js";
import { checkScript } from "./script.js";
import { checkPartialSdk, checkServices } from "./sdk.js";
import { checkUnzippedSize } from "./size.js";
import { withWheelsIfNeeded } from "./sound-starts.js";
import { startOf } from "./start-of.js";
import type { Part, Subject } from "./subject.js";
import { checkSyntax } from "./syntax.js";
import { checkTracer } from "./tracer.js";

type Check = (subject: Inspection) => Iterable<Finding>;

/** For a check of all that Lambda unpacks. A layer that functions use gets it with each of them, and not alone. */
function ofTheWhole(check: Check): Check {
  return (subject) => (subject.kind === "used layer" ? [] : check(subject));
}

/** Findings are reported in this order. */
const CHECKS: readonly Check[] = [
  checkHandler,
  checkEncoding,
  checkSyntax,
  ofTheWhole(checkBytecode),
  checkImports,
  checkMetadata,
  checkTracer,
  (subject) =>
    subject.groups.flatMap((group) => [...checkPlatform(group, subject), ...checkVersions(group, subject)]),
  ofTheWhole(checkLibraries),
  checkLoadedLibraries,
  checkPrograms,
  checkScript,
  ofTheWhole(({ shipped }) => checkUnzippedSize(shipped)),
  ofTheWhole(checkServices),
  ofTheWhole(checkPartialSdk),
  ofTheWhole(checkBase),
  ofTheWhole(checkDeprecation),
  checkHiding,
  checkSecrets,
  checkLfsPointers,
];

/** Packages that were copied in among the first-party files are too many to read in full at each build. */
const MOST_START_CODE = 1_000_000;

export class Checker {
  readonly #starts: ModuleStarts;

  constructor(
    cache?: WheelCache,
    private readonly store?: Store,
    readonly isPlain = plainTest(),
  ) {
    this.#starts = new ModuleStarts(cache);
  }

  readonly #textOf = memoize(readOwnText, ({ path, content }) => [
    content.kind === "disk" ? `${path}\0${content.path}` : content,
  ]);

  check(shipped: Subject): Finding[] {
    const readable = (parts: readonly Part[]): Part[] =>
      parts.map((part) => ({ ...part, files: withSources(part.files) }));
    const subject = { ...shipped, own: readable(shipped.own), layers: readable(shipped.layers) };
    const firstPartyIn = (parts: readonly Part[]): PlannedFile[] =>
      parts.flatMap(({ files }) => files.filter((file) => !file.package));
    const ownCode = firstPartyIn(subject.own);
    const notable = this.#notableIn(subject);
    const groups = subject.own.flatMap((part) => groupsIn(part, subject));
    this.#starts.add(subject.origin?.wheels ?? []);
    const start = startOf(subject, this.#starts, this.#textOf);
    const inspect = (): Finding[] => {
      let room = MOST_START_CODE;
      const startCode = [...(start?.files.keys() ?? [])].filter(
        (file) =>
          !file.package && file.path.endsWith(".py") && !isLink(file) && (room -= sizeOf(file.content)) > 0,
      );
      const readers = { textOf: this.#textOf, wheelLacks: this.#starts.lacks };
      const inspection = { ...subject, shipped, ownCode, notable, groups, start, startCode, ...readers };
      const findings = CHECKS.flatMap((check) => [...check(inspection)]);
      this.#starts.save();
      return findings;
    };
    return start ? withWheelsIfNeeded(start, subject, this.store, inspect) : inspect();
  }

  #notableIn({ own, layers }: Subject): Inspection["notable"] {
    // A workspace member's files are the user's too.
    const among = (parts: readonly Part[]): PlannedFile[] =>
      parts.flatMap(({ files }) =>
        files.filter(
          (file) => (!file.package || file.content.kind === "disk" || file.isUsers) && !this.isPlain(file),
        ),
      );
    const all = among(own);
    const ownCode = all.filter((file) => !file.package);
    return { own: all, ownCode, code: ownCode.concat(among(layers).filter((file) => !file.package)) };
  }
}

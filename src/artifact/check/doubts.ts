// The ways in which an import may work although no file at its path answers it. A wrong warning teaches users to
// ignore the rest, so each of these keeps the check quiet.
import { fileAt, filesStartingWith, withBytes, type PlannedFile } from "../../base/files/planned-file.js";
import { pythonMinorOf, RUNTIMES } from "../../base/lambda/runtimes.js";
import { SDK_PACKAGES } from "../../base/lambda/sdk.js";
import { mayHoldPython } from "../../base/lambda/wrappers.js";
import { mayProvide } from "../../base/python/module-names.js";
import { topOf } from "../../base/python/module-paths.js";
import { standardLibraryOf } from "../../base/python/standard-library.js";
import { memoize, unique } from "../../base/util/collections.js";
import type { Edge, StartGraph } from "../graph/start.js";
import type { Inspection } from "./inspection.js";
import { importRootsOf } from "./subject.js";

const CHANGES_PATH = /^(?!\s*#).*(?:sys\.(?:path\b(?! *[,)])|meta_path|modules\[)|addsitedir\().*$/gm;
/** A line that adds a folder of the function or of its layers. */
const STAYS_INSIDE =
  /^(?!.*(?:\/mnt|\/tmp|environ|getenv|\.zip|\.whl|\.egg|meta_path|modules)).*(?:__file__|getcwd|\(\s*(?:\d+, *)?["'])/;

export class Doubts {
  constructor(
    private readonly subject: Inspection,
    private readonly start: StartGraph,
  ) {}

  mayAnswer({ importer, module }: Edge, path: string): boolean {
    const top = topOf(path);
    if (this.#isHooked(top)) return true;
    // A package may make its modules as it runs, or put those that it carries on the path.
    if (module?.file) return this.#isDynamic(top, !!module.file.package);
    const home = topOf(this.start.files.get(importer) ?? "");
    if (importer.package && this.#mayCarry(home, top)) return true;
    if (this.#isDynamic(top, false) || this.#aliases().includes(top)) return true;
    return (
      this.mayComeFromElsewhere(top) || this.#mayBeOnAddedPath(top) || this.#mayComeOfBytecode(home, top)
    );
  }

  /** The imports of bytecode are not followed, so any module of a sourceless package may be loaded, and make `top`. */
  #mayComeOfBytecode(home: string, top: string): boolean {
    const packages = unique(
      [...this.start.complete().files].flatMap(([file, path]) =>
        file.path.endsWith(".pyc") ? topOf(path) : [],
      ),
    );
    if (packages.includes(home) && this.#isDeeper(top)) return true;
    const modules = importRootsOf(this.subject)
      .flatMap(({ files }) => packages.flatMap((name) => filesStartingWith(files, name)))
      .filter(({ path }) => path.endsWith(".pyc"));
    // In bytecode, a name follows its length. These are the two of `sys.modules["top"]`.
    const names = ["modules", top].map((name) => String.fromCharCode(name.length) + name);
    for (const [, bytes] of withBytes(modules)) if (names.every((name) => bytes.includes(name))) return true;
    return false;
  }

  /** Whether a wheel's module may have a name that its text lacks. It reads every module of the start. */
  mayBeGiven({ module, reached }: Edge, name: string): boolean {
    const top = topOf(reached);
    this.start.dependsOnOwnCode = true;
    if (this.#pathChanges().some((line) => !STAYS_INSIDE.test(line))) return true;
    // A second copy of the package may be the one that is imported.
    const isCopy = ({ path }: PlannedFile): boolean => path.endsWith(`/${module?.file?.path ?? ""}`);
    if (importRootsOf(this.subject).some(({ files }) => files.some(isCopy))) return true;
    const gives = new RegExp(String.raw`\.${name} *=[^=]|setattr\(.*["']${name}["']`);
    const works = /\bsetattr\((?!self|cls)|sys\.modules\[.*\](?: *=[^=]|\.)|sys\.meta_path/;
    return [...this.start.complete().files].some(([file, path]) => {
      if (!file.path.endsWith(".py")) return topOf(path) === top;
      const source = this.subject.textOf(file).source();
      const isAbove = `${reached}/`.startsWith(`${path}/`);
      return gives.test(source) || ((isAbove || !file.package) && works.test(source));
    });
  }

  /** Whether the package `home` may put a copy of `top` that it carries on the path. */
  #mayCarry(home: string, top: string): boolean {
    const opens =
      /sys\.(?:path|meta_path)\b|sys\.modules(?:\[.*\] *=[^=]|\.(?:set|up))|addsitedir|from sys import/;
    return (
      this.#isDynamic(home, false) &&
      this.#isDeeper(top) &&
      [...this.start.complete().files].some(
        ([file, path]) =>
          topOf(path) === home &&
          file.path.endsWith(".py") &&
          this.start.startOf(file).isDynamic &&
          opens.test(this.subject.textOf(file).source()),
      )
    );
  }

  /** From the runtime, an image's base, or a layer that is built elsewhere. */
  mayComeFromElsewhere(top: string): boolean {
    const { provided, unseenLayers = [], base, origin } = this.subject;
    if (this.start.isInRuntime(top) || [...provided].some((name) => mayProvide(name, top))) return true;
    if (RUNTIMES.some((runtime) => standardLibraryOf(pythonMinorOf(runtime)).has(top))) return false;
    const others = [...provided].filter((name) => !SDK_PACKAGES.includes(name));
    if (base) return true;
    if (others.length === 0) return unseenLayers.some(mayHoldPython);
    // What a provided package needs comes with it, and only the lock knows what that is.
    const locked = origin?.locked() ?? [];
    const isAccountedFor = (name: string): boolean => this.#absent().some((each) => mayProvide(name, each));
    return (
      locked.some((name) => mayProvide(name, top)) ||
      others.some((name) => !locked.includes(name) || !isAccountedFor(name))
    );
  }

  readonly #absent = memoize(() =>
    unique(
      this.start
        .complete()
        .edges.flatMap(({ module, path }) => (module?.file || path === undefined ? [] : topOf(path))),
    ),
  );

  /** Whether a module of that package that the start loads works on the import system. `orNative`: or might. */
  readonly #isDynamic = memoize((top: string, orNative: boolean): boolean =>
    [...this.start.complete().files].some(
      ([file, path]) =>
        topOf(path) === top && (orNative || file.path.endsWith(".py")) && this.start.startOf(file).isDynamic,
    ),
  );

  /** The top-level names that the loaded modules give to `sys.modules` by a literal. */
  readonly #aliases = memoize(() =>
    [...this.start.complete().files.keys()]
      .filter((file) => file.path.endsWith(".py") && this.start.startOf(file).isDynamic)
      .flatMap((file) =>
        Array.from(
          this.subject
            .textOf(file)
            .source()
            .matchAll(/sys\.modules(?:\[|\.setdefault\()["'](\w+)[\w.]*["'](?:\] *=[^=]|,)/g),
          ([, top]) => top,
        ),
      ),
  );

  /** setuptools brings distutils back through a .pth file. */
  #isHooked(top: string): boolean {
    return importRootsOf(this.subject).some(
      ({ files }) => top === "distutils" && !!fileAt(files, "distutils-precedence.pth"),
    );
  }

  #mayBeOnAddedPath(top: string): boolean {
    const { pythonPath } = this.subject;
    if (pythonPath !== undefined && (/^$|\/(?:mnt|tmp)\b/.test(pythonPath) || this.#isDeeper(top)))
      return true;
    const lines = this.#pathChanges();
    return lines.length > 0 && (lines.some((line) => !STAYS_INSIDE.test(line)) || this.#isDeeper(top));
  }

  /** The lines of own code that change where Python looks. */
  readonly #pathChanges = memoize(() =>
    [...this.start.files.keys()]
      .filter((file) => !file.package && file.path.endsWith(".py") && this.start.startOf(file).isDynamic)
      .flatMap((file) => {
        const source = this.subject.textOf(file).source();
        return source.match(CHANGES_PATH) ?? (source.includes("from sys import") ? [""] : []);
      }),
  );

  /** Whether the artifact has such a module in any folder. */
  #isDeeper(top: string): boolean {
    const [folder, file] = [`/${top}/`, `/${top}.`];
    return [...this.subject.own, ...this.subject.layers].some(({ files }) =>
      files.some(({ path }) => `/${path}`.includes(folder) || `/${path}`.includes(file)),
    );
  }
}

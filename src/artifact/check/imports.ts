// The imports that are certain to fail when the function starts. Each is a warning, since something unseen, such as a
// layer or PYTHONPATH, may answer it.
import type { Finding } from "../../base/errors.js";
import { fileAt, filesStartingWith, type PlannedFile } from "../../base/files/planned-file.js";
import { pythonMinorOf } from "../../base/lambda/runtimes.js";
import { parseHeaders } from "../../base/python/core-metadata.js";
import { mayProvide } from "../../base/python/module-names.js";
import { topOf } from "../../base/python/module-paths.js";
import { normalizeName, type Name } from "../../base/python/names.js";
import { NOT_ON_LINUX, versionsWith } from "../../base/python/standard-library.js";
import { groupBy, memoize } from "../../base/util/collections.js";
import { selects } from "../../project/config/patterns.js";
import type { Edge, StartGraph } from "../graph/start.js";
import { missingImport, missingName } from "../prune/findings.js";
import { Doubts } from "./doubts.js";
import { placeOf } from "./finding.js";
import { lacking } from "./handler.js";
import type { Inspection } from "./inspection.js";
import { importRootsOf } from "./subject.js";

/** `missing` names what is not there, and is what silences it. */
interface Failure extends Pick<Finding, "message" | "hint"> {
  readonly code?: "HIDDEN_MODULE";
  readonly missing: string;
}

/** Python gives these to every module. */
const IMPLICIT = /^(?:\*|__(?:name|file|doc|path|package|spec|loader|dict|builtins|cached)__)$/;

export function checkImports(subject: Inspection): Finding[] {
  const { start } = subject;
  if (!start) return [];
  const judge = new Judge(subject, start);
  const failures = start.edges.flatMap((edge) => {
    const failure = judge.failureOf(edge);
    return failure ? { ...failure, edge } : [];
  });
  return Array.from(
    groupBy(failures, ({ missing }) => missing).values(),
    ([{ code, missing, message, hint, edge }]) => {
      const { importer, written } = edge;
      const line = subject
        .textOf(importer)
        .scan()
        .imports.find(({ module }) => module === written)?.line;
      const inZip = `${importer.path}${line === undefined ? "" : `:${line}`}`;
      return {
        severity: "warning",
        code: code ?? "MISSING_IMPORT",
        subject: missing,
        message:
          importer.content.kind === "disk"
            ? message
            : message.replace("imported here", `imported at ${inZip}`),
        hint,
        ...placeOf(importer, line),
      };
    },
  );
}

class Judge {
  readonly #doubts: Doubts;
  readonly #readInFull: ReadonlySet<PlannedFile>;

  constructor(
    private readonly subject: Inspection,
    private readonly start: StartGraph,
  ) {
    this.#doubts = new Doubts(subject, start);
    this.#readInFull = new Set(subject.startCode);
  }

  failureOf(edge: Edge): Failure | undefined {
    const { importer, written, names, path, reached, module } = edge;
    const hidden = module && this.#hiddenBy(edge);
    if (hidden) return hidden;
    if (path === undefined) return this.#unanswered(importer, written, Infinity);
    if (!module)
      return this.start.isInRuntime(topOf(path)) ? this.#inRuntime(edge, path) : this.#missing(edge, path);
    // Whatever follows a plain module is its own doing, as with os.path.
    if (reached !== path) return module.roots.length > 0 ? this.#missing(edge, path) : undefined;
    for (const name of names) {
      const failure = this.#nameIn(edge, name) ?? this.#nameInWheel(edge, name);
      if (failure) return failure;
    }
    return undefined;
  }

  /** In a virtual environment the two lie in folders of their own, and each side finds its own. */
  #hiddenBy({ importer, module, path = "", reached }: Edge): Failure | undefined {
    const { file, hidden } = module ?? {};
    if (!file || !hidden || hidden.package !== importer.package || hidden.package === file.package)
      return undefined;
    if (module?.roots.length === 0 && reached === path) return undefined;
    const whose = ({ path, package: name }: PlannedFile): string =>
      name ? `${name}'s ${path}` : `your ${path}`;
    return {
      code: "HIDDEN_MODULE",
      missing: reached.replaceAll("/", "."),
      message: `in ${this.subject.name}'s zip, Python takes ${whose(file)} for what is imported here, and not ${whose(hidden)}`,
      hint: `rename yours, or move it into a package${file.package ? `; if ${file.package} does not need its own, add "${reached}/" to \`exclude\`` : ""}`,
    };
  }

  #inRuntime({ names }: Edge, path: string): Failure | undefined {
    const { runtime } = this.subject;
    if (NOT_ON_LINUX.has(path))
      return {
        missing: path,
        message: `${path}, which is imported here, does not exist on Linux`,
        hint: "import it only where sys.platform has it",
      };
    for (const name of names) {
      const [first, last] = versionsWith(path, name, pythonMinorOf(runtime)) ?? [];
      if (last === undefined) continue;
      const cure =
        path === "collections"
          ? "import it from collections.abc"
          : "change the code, or the version of the package that has it";
      return {
        missing: `${path}.${name}`,
        message: `${runtime} has no ${path}.${name}, which is imported here`,
        hint:
          last === Infinity
            ? `set the runtime to python3.${first ?? ""} or later`
            : `python3.${last} was the last to have it: ${cure}`,
      };
    }
    return undefined;
  }

  #nameIn(edge: Edge, name: string): Failure | undefined {
    const { importer, module, reached } = edge;
    const file = module?.file;
    const isOwn = !!file && !file.package && this.#readInFull.has(file) && this.#readInFull.has(importer);
    const mayBeCut = !!this.subject.origin?.mayBeCut && !!module?.roots.length;
    if ((file && !isOwn && !mayBeCut) || IMPLICIT.test(name)) return undefined;
    const inner = `${reached}/${name}`;
    if (this.start.modules.find(inner)) return undefined;
    if (!file) return this.#missing(edge, inner);
    const cut = this.#cut(inner);
    if (!(cut ?? isOwn)) return undefined;
    // In a package's own `__init__`, it is this very import that would bind the name.
    if (
      file === importer ? this.subject.textOf(file).definitions().isOpen : !lacking(this.subject, file, name)
    )
      return undefined;
    if (cut) return cut;
    const other = module.hidden && `, which Python takes and not ${module.hidden.path},`;
    return {
      missing: inner.replaceAll("/", "."),
      message: `${file.path}${other ?? ""} has no ${name}, which is imported here`,
      hint: `correct the import${module.roots.length > 0 ? `; if ${inner}.py is generated, do that before the build` : ""}`,
    };
  }

  /** Versions that do not go together. Within one package, they do. */
  #nameInWheel(edge: Edge, name: string): Failure | undefined {
    const { importer, module, reached } = edge;
    const file = module?.file;
    if (!file?.package || file.package === importer.package || IMPLICIT.test(name)) return undefined;
    if (!this.subject.wheelLacks(file, name) || this.start.modules.find(`${reached}/${name}`))
      return undefined;
    if (this.#doubts.mayBeGiven(edge, name)) return undefined;
    return {
      missing: `${reached}/${name}`.replaceAll("/", "."),
      message: `the locked ${file.package}'s ${file.path} has no ${name}, which is imported here`,
      hint: importer.package
        ? `lock versions of ${importer.package} and ${file.package} that go together: most often a newer ${importer.package}, or an older ${file.package}`
        : `correct the import, or lock a version of ${file.package} that has it`,
    };
  }

  #missing(edge: Edge, path: string): Failure | undefined {
    const depth = edge.reached === "" ? 0 : edge.reached.split("/").length;
    const first = path.split("/", depth + 1).join("/");
    return (
      this.#cut(first) ??
      (this.#doubts.mayAnswer(edge, path) ? undefined : this.#unanswered(edge.importer, path, depth))
    );
  }

  /** A module that a wheel has, and the artifact has not. */
  #cut(path: string): Failure | undefined {
    const has = (files: readonly PlannedFile[]): boolean =>
      !!(
        fileAt(files, `${path}.py`) ??
        filesStartingWith(files, `${path}/`)[0] ??
        filesStartingWith(files, `${path}.`).find((file) => file.path.endsWith(".so"))
      );
    const wheel = this.subject.origin?.wheels.find(({ files }) => has(files));
    // The runtime's copy of the SDK, or a layer's of a package, may be meant to take its place.
    if (!wheel || (!path.includes("/") && this.#doubts.mayComeFromElsewhere(path))) return undefined;
    return {
      missing: path.replaceAll("/", "."),
      message: `\`exclude\` leaves ${wheel.name}'s ${path.replaceAll("/", ".")}, which is imported here, out of ${this.subject.name}`,
      hint: "narrow the pattern; if it is meant for your own files, move it to `exclude-sources`",
    };
  }

  #unanswered(importer: PlannedFile, module: string, depth: number): Failure | undefined {
    const { name: owner, runtime, origin } = this.subject;
    if (origin?.isPruned && importer.content.kind === "disk") return undefined;
    const outOfReach = (): Name[] =>
      origin?.locked().filter((name) => !origin.wheels.some((wheel) => wheel.name === name)) ?? [];
    const context = {
      ...{ owner, runtime, exclude: origin?.exclude ?? [], outOfReach },
      addPackage:
        origin?.addPackage ?? "add its package to the zip, or name the layer that has it with --layer",
    };
    const code = this.#ownModules();
    const { message, hint } = missingImport(
      { module, depth, importer: importer.path },
      context,
      importer.package ? [] : code,
    );
    const missing = missingName(module, depth);
    return {
      missing,
      message: message.replace(
        "the relative import of",
        importer.content.kind === "disk" ? "$&" : `in ${importer.path}, $&`,
      ),
      hint: (depth === 0 ? this.#extraFor(importer, missing) : undefined) ?? hint,
    };
  }

  /** The cure where the importer's package has an extra that brings the module. */
  #extraFor(importer: PlannedFile, top: string): string | undefined {
    const { wheels = [], exclude = [] } = this.subject.origin ?? {};
    const wheel = wheels.find(({ name }) => name === importer.package);
    if (!wheel || selects(exclude, `${top}/__init__.py`)) return undefined;
    const extras = (parseHeaders(wheel.metadataText).get("requires-dist") ?? []).flatMap((text) => {
      const [, name = "", extra = ""] = /^([\w.-]+).*;.*\bextra *== *["']([\w.-]+)/.exec(text) ?? [];
      return extra &&
        !/^(?:all|dev|docs?|test(?:s|ing)?)$/.test(extra) &&
        mayProvide(normalizeName(name), top)
        ? extra
        : [];
    });
    return extras[0] && `it comes with an extra: depend on ${wheel.name}[${extras[0]}]`;
  }

  readonly #ownModules = memoize(() =>
    importRootsOf(this.subject).flatMap(({ files }) =>
      files.filter((file) => !file.package && file.path.endsWith(".py")),
    ),
  );
}

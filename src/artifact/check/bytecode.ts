// Bytecode without its source, which only one version of Python can import.
import type { Finding } from "../../base/errors.js";
import { bytesOf, type PlannedFile } from "../../base/files/planned-file.js";
import { pythonMinorOf } from "../../base/lambda/runtimes.js";
import { minorOfBytecode } from "../../base/python/magic-number.js";
import { isBareBytecode } from "../bytecode/sourceless.js";
import { severityOf } from "./finding.js";
import type { Inspection } from "./inspection.js";
import { importRootsOf, type Subject } from "./subject.js";

/** Other bytecode is a package's data. */
const IMPORTABLE = /^(?!.*\btests?\/)(?:\w+\/)*\w+\.pyc$/;

export function sourcelessModulesOf(subject: Pick<Subject, "own" | "layers">): PlannedFile[] {
  return importRootsOf(subject).flatMap(({ files }) =>
    files.filter((file) => isBareBytecode(file, files) && IMPORTABLE.test(file.path)),
  );
}

export function* checkBytecode(subject: Inspection): Iterable<Finding> {
  const { start, origin, runtime } = subject;
  // A build compiles its packages for the runtime. In a finished zip, one of each tells.
  const others = origin
    ? []
    : new Map(sourcelessModulesOf(subject).map((file) => [file.package, file])).values();
  for (const file of [...(start?.files.keys() ?? []), ...others]) {
    const { path, content, package: name } = file;
    const minor = path.endsWith(".pyc") ? minorOfBytecode(bytesOf(content)) : undefined;
    if (minor === undefined || minor === pythonMinorOf(runtime)) continue;
    yield {
      severity: severityOf(name !== undefined && !!start?.files.has(file)),
      code: "WRONG_PLATFORM",
      subject: name ?? path,
      message: `${path} has no source and was compiled for python3.${minor}, so ${runtime} cannot import it`,
      hint: `build it for ${runtime}, or run it on python3.${minor}`,
    };
    return;
  }
}

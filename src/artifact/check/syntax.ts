// First-party code that the runtime's Python cannot compile.
import type { Finding } from "../../base/errors.js";
import { filesStartingWith, type PlannedFile } from "../../base/files/planned-file.js";
import { pythonMinorOf } from "../../base/lambda/runtimes.js";
import { nameOf } from "../../base/python/module-paths.js";
import { placeOf } from "./finding.js";
import type { Inspection } from "./inspection.js";

export function* checkSyntax(subject: Inspection): Iterable<Finding> {
  const { runtime, origin, own, ownCode, startCode, textOf } = subject;
  const hasBytecode = ({ path }: PlannedFile): boolean => {
    const cached = `${path.slice(0, -nameOf(path).length)}__pycache__/${nameOf(path).slice(0, -"py".length)}`;
    return own.some(({ files }) => filesStartingWith(files, cached).length > 0);
  };
  // A file with such braces is a template for a generator.
  const refused = new Set(
    origin?.isCompiled
      ? ownCode.filter(
          (file) => file.path.endsWith(".py") && !hasBytecode(file) && !/\{[{%]/.test(textOf(file).source()),
        )
      : [],
  );
  for (const file of new Set([...startCode, ...refused])) {
    const flaw = textOf(file).isUtf16 ? null : textOf(file).syntaxFlaw(pythonMinorOf(runtime));
    if (flaw === null || (!flaw && !refused.has(file))) continue;
    const cause = flaw?.since === undefined ? flaw?.text : `${flaw.text} needs python3.${flaw.since}`;
    yield {
      severity: "warning",
      code: "SYNTAX_ERROR",
      subject: file.path,
      message: `${runtime} cannot compile ${file.path}${cause === undefined ? "" : `: ${cause}`}`,
      hint:
        flaw?.since === undefined
          ? `correct it; \`${runtime} -m py_compile\` says more`
          : `write it another way, or set the runtime to python3.${flaw.since} or later`,
      ...placeOf(file, flaw?.line),
    };
  }
}

// Runs `uv pip compile` for one target.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runProgram, type Outcome } from "../../base/io/programs.js";
import { glibcMinorOfRuntime } from "../../base/lambda/runtimes.js";
import { machineOf } from "../../base/lambda/target.js";
import type { Place } from "../download/indexes.js";
import type { Supply } from "../sdist/build-requirements.js";
import { writeStandIn } from "./python-stand-in.js";
import { Unresolved, type Question, type ResolveContext } from "./question.js";
import { accessVariables, indexLines, strategyFor } from "./uv-access.js";
import { redactedOutput, requirementsFor, variablesFor } from "./uv-input.js";
import { hasUvOnPath, pinnedUv } from "./uv-program.js";

/** It gives uv's requirements text, under the question's constraints and these further ones. */
export type Compile = (limits: readonly string[]) => Promise<string>;

const NO_PYTHON = /No interpreter found|Failed to (?:inspect|query) Python/;

export async function compilerFor(
  { wanted: { list, constraints }, target, indexes, onlyBinary, bans, preferred, args }: Question,
  asked: readonly Place[],
  { fetcher, store, inputs, python }: ResolveContext,
  scratch: string,
): Promise<Compile> {
  const transport = await fetcher.transport(indexes);
  const { strategy, cutoff } = await indexes.settings();
  const env = {
    ...variablesFor(list, inputs),
    ...accessVariables(asked, transport, inputs.env, scratch),
    UV_INDEX_STRATEGY: strategyFor(asked, strategy, transport),
    UV_EXCLUDE_NEWER: cutoff,
  };
  const input = requirementsFor(list, await indexLines(asked, transport));
  const supply: Supply = {
    ...{ fetcher, store, inputs, indexes, lockFile: list.file, constraints: [] },
    sources: [list.index, { kind: "index", named: [], exclusive: false }],
    purpose: "resolves requirements",
  };
  // uv knows no glibc between 2.17 and 2.28. The caller rules out what only the later one can load.
  const glibc = Math.max(28, glibcMinorOfRuntime(target.runtime));
  const words = [
    ...["pip", "compile", "-", "--constraint", "constraints.txt", "--output-file", "pins.txt"],
    ...["--python-version", target.environment.python_full_version],
    ...["--python-platform", `${machineOf(target.architecture)}-manylinux_2_${glibc}`],
    ...["--no-header", "--no-strip-extras", "--no-strip-markers", "--no-progress"],
    ...(onlyBinary ? ["--only-binary", ":all:"] : bans),
    ...(fetcher.offline ? ["--offline"] : []),
    ...args,
  ];
  let uv = (await hasUvOnPath(env)) ? "uv" : await pinnedUv(supply, scratch);
  let standIn: string | undefined;

  return async (limits) => {
    const run = (): Promise<Outcome> => {
      writeFileSync(
        join(scratch, "constraints.txt"),
        [...constraints.map(({ text }) => text), ...limits].join("\n"),
      );
      // uv keeps the versions of the file that it replaces.
      writeFileSync(join(scratch, "pins.txt"), preferred.join("\n"));
      const interpreter = standIn ?? python;
      const choice = interpreter === undefined ? [] : ["--python", interpreter];
      return runProgram([uv, ...words, ...choice], { cwd: scratch, env, input });
    };
    const lacksPython = ({ status, stderr }: Outcome): boolean => status !== 0 && NO_PYTHON.test(stderr);
    let outcome = await run();
    if (lacksPython(outcome) && standIn === undefined) {
      standIn = writeStandIn(target, scratch);
      outcome = await run();
      // Another version of uv may ask a Python other things.
      if (lacksPython(outcome) && uv === "uv") {
        uv = await pinnedUv(supply, scratch);
        outcome = await run();
      }
    }
    if (outcome.status === 0) return outcome.stdout.toString();
    const said = outcome.stderr.replace(/^warning: (?:The requested Python|Requirements file).*\n/gm, "");
    const needsPython =
      standIn !== undefined && (lacksPython(outcome) || /Failed to (?:download and )?build/.test(said));
    const shown = redactedOutput(said, list, inputs).trim() || "it could not be run";
    throw new Unresolved(shown, needsPython ? "no python" : kindOf(said));
  };
}

function kindOf(said: string): Unresolved["kind"] {
  if (said.includes("not found in the package registry")) return "unknown";
  return said.includes("No solution found") ? "conflict" : "other";
}

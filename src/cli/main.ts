import { constants } from "node:os";
import { CommanderError } from "commander";
import { WheelpackError } from "../index.js";
import { formatDiagnostic } from "./format.js";
import { createProgram } from "./program.js";

/** Filled in by the bundler from package.json. */
declare const WHEELPACK_VERSION: string;

const EXIT_FAULT = 1;
const EXIT_USAGE = 2;
const MOST_PROBLEMS_SHOWN = 10;

function report(error: unknown): number {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  if (!(error instanceof WheelpackError)) {
    const detail = error instanceof Error && process.env.WHEELPACK_DEBUG ? error.stack : String(error);
    process.stderr.write(
      `error: ${detail ?? ""}\n  hint: this is a bug in Wheelpack; report it with the output of WHEELPACK_DEBUG=1\n`,
    );
    return EXIT_FAULT;
  }
  const hidden = error.problems.length - MOST_PROBLEMS_SHOWN;
  for (const problem of error.problems.slice(0, MOST_PROBLEMS_SHOWN))
    process.stderr.write(formatDiagnostic("error", problem));
  if (hidden > 0) process.stderr.write(`and ${hidden} more\n`);
  return error.code === "USAGE" ? EXIT_USAGE : EXIT_FAULT;
}

// Exiting, unlike dying of the signal, removes unfinished files.
for (const signal of ["SIGINT", "SIGTERM"] as const)
  process.on(signal, () => process.exit(128 + constants.signals[signal]));

// A reader such as `head` may stop early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") process.exitCode = EXIT_FAULT;
});

createProgram(WHEELPACK_VERSION)
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = report(error);
  });

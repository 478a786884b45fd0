import { constants } from "node:os";
import { CommanderError } from "commander";
import { WHEELPACK } from "./commands.js";
import { commandIn, formatHelp } from "./help.js";
import { createProgram } from "./program.js";
import { EXIT_USAGE, reportError } from "./report.js";

/** Filled in by the bundler from package.json. */
declare const WHEELPACK_VERSION: string;

// Exiting, unlike dying of the signal, removes unfinished files.
for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"] as const)
  process.on(signal, () => process.exit(128 + constants.signals[signal]));

const asked = (): ReturnType<typeof commandIn> => commandIn(process.argv.slice(2), WHEELPACK);
// The constructs for CDK start the program with this word, which is no public command.
if (process.argv[2] === "cdk-engine") void import("../cdk/server.js").then(({ serve }) => serve());
else
  createProgram(WHEELPACK, WHEELPACK_VERSION, { formatHelp: (_, help) => formatHelp(asked(), help) })
    .parseAsync()
    .catch((error: unknown) => {
      const help = `${asked().name} --help`;
      if (!(error instanceof CommanderError)) process.exitCode = reportError(error, help);
      else if (error.exitCode !== 0) {
        // Commander has printed its own message, or the whole help.
        if (error.code !== "commander.help") process.stderr.write(`  hint: see \`${help}\`\n`);
        process.exitCode = EXIT_USAGE;
      }
    })
    .finally(exitIfIdle);

/** Left to itself, Node first waits for V8 to optimise and collect what will never run again: a tenth of a warm build. */
function exitIfIdle(): void {
  // Output that is still on its way is a resource of another kind.
  if (process.getActiveResourcesInfo().every((kind) => kind === "PipeWrap" || kind === "TTYWrap"))
    process.exit();
}

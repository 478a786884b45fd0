// `deploy --watch`: a deployment after each save, of the functions and layers that came out different.
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { watchRuns } from "../../plan/watch.js";
import { deployRun } from "./deploy-run.js";
import type { Sent } from "./deployment.js";
import type { DeployOptions, DeployReport } from "./types.js";

/** Longer than `dev` waits, since half of a "save all" or of a checkout should not go live. */
const QUIET_MS = 200;

/** Returns the last report, once `signal` has fired and the deployment under way has ended. */
export async function watchAndDeploy(options: DeployOptions): Promise<DeployReport> {
  const { signal = new AbortController().signal, dryRun = false } = options;
  const sent: Sent = new Map();
  let report: DeployReport = { version: 1, ok: false, dryRun, functions: {}, layers: {} };
  if (signal.aborted) return report;
  const aborted = once(signal, "abort");
  const { watcher, started } = watchRuns(options, {
    quietMs: QUIET_MS,
    round: async (run, outdated) => {
      const earlier = report;
      report = { ...earlier, ok: false };
      // A failed build removes the folder that it made, and among the sources that would be the next change.
      mkdirSync(run.settings.outFolder, { recursive: true });
      const made = await deployRun(run, options, { sent, outdated });
      report = made ?? earlier;
      if (made) options.onReport?.(made);
    },
  });
  await Promise.race([started, aborted]);
  if (!options.signal?.aborted) options.onNote?.("Watching for changes");
  await aborted;
  await watcher.close();
  await started;
  return report;
}

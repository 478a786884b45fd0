// The zip action beside Bazel's zipper, on the same files, each after a one-line edit.
import { spawnSync } from "node:child_process";
import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { median, printTimes, run } from "./measure.js";

const ROUNDS = 9;
const PEERS = { wheelpack: "LambdaZip", zipper: "Zipper" };

/** Returns its targets as `[result, target, met]`, or none where there is no Bazel. */
export function benchBazel(folder, options) {
  if (spawnSync("bazel", ["--version"], options).status !== 0) {
    console.log("\nThe Bazel case did not run: bazel is not on the PATH.");
    return [];
  }
  const bazel = (...words) => run(["bazel", ...words], options);
  const log = join(folder, "actions.json");
  const times = { wheelpack: [], zipper: [] };
  try {
    bazel("build", "//:wheelpack");
    run(["unzip", "-q", "bazel-bin/wheelpack.zip", "-x", "app.py", "-d", "unpacked"], options);
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [name, mnemonic] of Object.entries(PEERS)) {
        const edit = () => appendFileSync(join(folder, "src/app.py"), `EDIT = "${name} ${round}"\n`);
        // Writing the log is slow with many inputs, so the whole command is timed in a build without it.
        edit();
        const start = performance.now();
        bazel("build", `//:${name}`);
        const command = (performance.now() - start) / 1000;
        edit();
        rmSync(log, { force: true });
        bazel("build", `//:${name}`, `--execution_log_json_file=${log}`);
        const actions = JSON.parse(`[${readFileSync(log, "utf8").replace(/^\}\{$/gm, "},{")}]`);
        const { metrics } = actions.find((action) => action.mnemonic === mnemonic);
        if (round > 0) times[name].push({ process: parseFloat(metrics.executionWallTime), command });
      }
    }
    const [own, theirs] = Object.keys(PEERS).map((name) =>
      run(["unzip", "-Z1", `bazel-bin/${name}.zip`], options)
        .stdout.split("\n")
        .sort(),
    );
    if (!isDeepStrictEqual(own, theirs)) throw new Error("the two zips do not hold the same files");
    console.log(`\n${bazel("--version").stdout.trim()}`);
  } finally {
    spawnSync("bazel", ["clean", "--expunge"], options);
  }

  const of = (name, measure) => times[name].map((each) => each[measure]);
  for (const name of Object.keys(PEERS)) {
    printTimes(`${name}: the action's process`, of(name, "process"));
    printTimes(`${name}: bazel build`, of(name, "command"));
  }
  const ratio = median(of("zipper", "process")) / median(of("wheelpack", "process"));
  return [[`${ratio.toFixed(1)} times faster than Bazel's zipper`, "at least 10", ratio >= 10]];
}

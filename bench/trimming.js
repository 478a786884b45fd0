// What `slim`, `aws-services` and `bytecode` gain on the reference workload.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI } from "../scripts/tools.js";
import { median, printTimes, run } from "./measure.js";

export const SLIM = ["--slim", "--aws-services", "s3,sqs"];
export const BYTECODE = ["--bytecode"];
const ROUNDS = 5;

/** Returns its targets, as `[result, target, met]`. */
export function benchTrimming(folder, options) {
  const wheelpack = (...words) =>
    JSON.parse(run([process.execPath, CLI, "--json", ...words], options).stdout);
  const variants = Object.entries({ plain: [], slim: SLIM, bytecode: BYTECODE, strip: ["--strip"] });
  const built = Object.fromEntries(
    variants.map(([name, flags]) => [name, wheelpack("build", "--out", name, ...flags).functions.reference]),
  );
  console.log();
  for (const [name, { size, unzippedSize }] of Object.entries(built))
    console.log(
      `${name.padEnd(34)}${(unzippedSize / 1e6).toFixed(1)} MB unzipped, ${(size / 1e6).toFixed(1)} MB zipped`,
    );

  writeFileSync(join(folder, "event.json"), '{"side": 3}');
  const imports = { plain: [], bytecode: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, times] of Object.entries(imports))
      times.push(wheelpack("invoke", `${name}/reference.zip`, "--event", "event.json").importMs / 1000);
  }
  for (const [name, times] of Object.entries(imports)) printTimes(`imports, ${name}`, times);

  const [unzipped, zipped] = ["unzippedSize", "size"].map(
    (key) => 100 * (1 - built.slim[key] / built.plain[key]),
  );
  const gain = median(imports.plain) / median(imports.bytecode);
  return [
    [`slim: ${unzipped.toFixed(1)}% smaller unzipped`, "at least 25", unzipped >= 25],
    [`slim: ${zipped.toFixed(1)}% smaller zipped`, "at least 30", zipped >= 30],
    [`bytecode: imports ${gain.toFixed(1)} times faster`, "at least 2.5", gain >= 2.5],
  ];
}

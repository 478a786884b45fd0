// Builds the reference workload after a one-line edit, with a warm store and no previous output.
// The method and the current figures are in docs/performance.md. Exits 1 if a target is missed.
import { appendFileSync, copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { CLI, installTools, NO_AWS, ROOT, TOOLS } from "../scripts/tools.js";
import { writeBase } from "./base.js";
import { benchBazel } from "./bazel.js";
import { benchMany } from "./many.js";
import { median, peakMemory, printTimes, run, timeInTurns } from "./measure.js";
import { benchTrimming, BYTECODE, SLIM } from "./trimming.js";

const ROUNDS = 30;

const tools = installTools();
if (tools.missing) {
  console.error(`The benchmark cannot run: ${tools.missing}`);
  process.exit(1);
}

// Beside uv's cache, so that uv can install by hard links, its fastest way.
const folder = join(TOOLS, "bench");
const at = (path) => join(folder, path);
const remove = (...paths) => paths.forEach((path) => rmSync(at(path), { recursive: true, force: true }));
remove(".");
mkdirSync(folder, { recursive: true });
cpSync(join(ROOT, "bench", "reference"), folder, { recursive: true });
const options = {
  cwd: folder,
  env: { ...process.env, ...tools.env, ...NO_AWS, WHEELPACK_CACHE_DIR: join(TOOLS, "store") },
};

const build = [process.execPath, CLI, "build"];
const install =
  "uv pip install --quiet --no-deps --python-platform x86_64-manylinux_2_34 --target tree -r pins.txt";
run([tools.uv, "lock"], options);
run([tools.uv, "export", "--frozen", "--no-emit-project", "-o", "pins.txt"], options);
run(["sh", "-c", install], options);
run(build, options);
copyFileSync(at("dist/reference.zip"), at("finished.zip"));
const built = JSON.parse(readFileSync(at("dist/manifest.json"), "utf8")).functions.reference;

writeBase(at("base"));

let edits = 0;
function editAndClean() {
  appendFileSync(at("src/app.py"), `EDIT = ${edits++}\n`);
  remove("dist", "tree", "uv.zip", "copy.zip");
}

const cases = [
  { name: "wheelpack build", command: build },
  {
    name: "the floor",
    command: [process.execPath, join(ROOT, "bench", "floor.cjs"), "finished.zip", "copy.zip"],
  },
  {
    name: "uv plus zip -r",
    command: ["sh", "-c", `${install} --offline && cp -r src/. tree && cd tree && zip -qr ../uv.zip .`],
    every: 6,
  },
  { name: "with slim and aws-services", command: [...build, ...SLIM], every: 2 },
  { name: "as an image", command: [process.execPath, CLI, "image", "reference", "--base", "base"], every: 2 },
  { name: "with bytecode", command: [...build, ...BYTECODE], every: 2 },
].map((each) => ({ ...each, prepare: editAndClean }));
run(cases[2].command, options);
const uvSize = statSync(at("uv.zip")).size;
const seconds = timeInTurns(cases, ROUNDS, options);
const memory = Math.max(
  ...Array.from({ length: 5 }, () => {
    editAndClean();
    return peakMemory(tools.python, build, options);
  }),
);

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
console.log(
  `${built.packages.length} wheels, ${megabytes(built.unzippedSize)} unzipped,`,
  `${megabytes(built.size)} zipped (${megabytes(uvSize)} by zip -r)\n`,
);
cases.forEach(({ name }, index) => printTimes(name, seconds[index]));

const [wheelpack, floor, uv, slim, image, bytecode] = seconds.map(median);
const targets = [
  [`${(uv / wheelpack).toFixed(1)} times faster than uv plus zip`, "at least 15", uv / wheelpack >= 15],
  [`${(wheelpack / floor).toFixed(2)} times the floor`, "at most 2.5", wheelpack / floor <= 2.5],
  [`${megabytes(memory)} of memory`, "under 150 MB", memory < 150e6],
  ...Object.entries({ slim, bytecode }).map(([name, time]) => [
    `with ${name}: ${(uv / time).toFixed(1)} times faster than uv plus zip`,
    "at least 10",
    uv / time >= 10,
  ]),
  [`an image: ${(image / wheelpack).toFixed(2)} times a zip build`, "at most 3", image / wheelpack <= 3],
  ...benchTrimming(folder, options),
  ...benchMany(folder, options),
  ...benchBazel(folder, options),
];
console.log();
for (const [result, target, met] of targets)
  console.log(`${met ? "met   " : "MISSED"}  ${result} (${target})`);
process.exitCode = targets.every(([, , met]) => met) ? 0 : 1;

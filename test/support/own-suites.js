// Runs a package's own tests on one of Wheelpack's zips, at /var/task and with no network.
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { ROOT, TOOLS } from "../../scripts/tools.js";
import { readZipEntries } from "../../src/base/archive/zip-reader.ts";
import { run, tools } from "./real.js";

const PLUG_IN = join(ROOT, "test/suites");
const RUNNERS = ["pytest==8.4.2", "hypothesis==6.140.2", "pytz==2025.2", "tzdata==2025.2"];
const FOLDER = join(TOOLS, "suites");
const IS_TEST = /\/tests\/|\/conftest\.py$/;
/** Without loopback, pyarrow's tests leave threads that wait for a client, and the process never ends. */
const AT_TASK_ROOT =
  'ip link set lo up && mount -t tmpfs none /var && mkdir /var/task && mount --bind "$0" /var/task && cd /var/task && exec "$@"';

export async function installRunners() {
  await run(tools.uv, [
    "pip",
    "install",
    "--compile-bytecode",
    "--target",
    join(FOLDER, "runners"),
    ...RUNNERS,
  ]);
}

/** For a package whose wheel has no tests. They go to `sdist/` in the project. */
export async function fetchTests(project, name) {
  const { url } = parse(project.read("uv.lock")).package.find((each) => each.name === name).sdist;
  writeFileSync(project.path("sdist.tar.gz"), Buffer.from(await (await fetch(url)).arrayBuffer()));
  mkdirSync(project.path("sdist"));
  const wanted = ["--wildcards", "--no-wildcards-match-slash", "*/test", "*/pyproject.toml", "*/setup.cfg"];
  await run("tar", ["-xf", "sdist.tar.gz", "-C", "sdist", "--strip-components=1", ...wanted], {
    cwd: project.folder,
  });
}

/**
 * Each test's `[outcome, message]`. The tests that `slim` dropped are put back from the plain zip. The results are
 * kept under what the zip holds and how it is tested, so a later run repeats only what has changed.
 */
export async function outcomesOf(
  project,
  variant,
  { folder, every, always = /^$/, never = /^$/, flags = [] },
) {
  const zip = `dist/${variant}.zip`;
  const share = process.env.WHEELPACK_TEST_WHOLE_SUITES ? 1 : every;
  const key = createHash("sha256")
    .update(
      readZipEntries(project.path(zip))
        .map(({ name, size, crc32 }) => [name, size, crc32])
        .join(),
    )
    .update(readFileSync(join(PLUG_IN, "outcomes.py")))
    .update([tools.python, RUNNERS, folder, share, always, never, flags].join());
  const kept = join(FOLDER, `${key.digest("hex")}.json`);
  if (existsSync(kept)) return JSON.parse(readFileSync(kept, "utf8"));

  const [tree, cwd] = [project.path(variant), project.folder];
  await run("unzip", ["-q", zip, "-d", tree], { cwd });
  const all = (await run("unzip", ["-Z1", "dist/plain.zip"], { cwd })).split("\n");
  if (all.some((path) => IS_TEST.test(path)))
    await run(
      "sh",
      ["-c", 'unzip -qn dist/plain.zip "*/tests/*" "*/conftest.py" -d "$0" || [ $? = 11 ]', tree],
      { cwd },
    );
  if (existsSync(project.path("sdist"))) {
    cpSync(project.path("sdist"), tree, { recursive: true });
    // There the tests look for their package.
    symlinkSync(".", join(tree, "lib"));
  }
  const files = readdirSync(join(tree, folder), { recursive: true })
    .map((path) => `${folder}/${path}`)
    .filter((path) => /(?:^|\/)tests?\/(?:.*\/)?test_\w+\.py$/.test(path) && !never.test(path))
    .sort()
    .filter((path, index) => index % share === 0 || always.test(path));

  const outcomes = project.path(`${variant}.json`);
  const pytest = [
    "-m",
    "pytest",
    "-q",
    "-p",
    "outcomes",
    "-p",
    "no:cacheprovider",
    "--assert=plain",
    "--tb=line",
  ];
  const python = [
    tools.python,
    "-s",
    "-S",
    "-B",
    ...pytest,
    "--continue-on-collection-errors",
    "--rootdir=.",
    ...flags,
  ];
  const env = {
    ...{ HOME: project.home, OUTCOMES: outcomes, PYTHONHASHSEED: "0", PYTHONDONTWRITEBYTECODE: "1" },
    ...{ OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", AWS_EC2_METADATA_DISABLED: "true" },
    PYTHONPATH: ["/var/task", join(FOLDER, "runners"), PLUG_IN].join(":"),
  };
  // 1 says that some tests failed, as some do on the plain tree too.
  await run("unshare", ["-rmn", "sh", "-c", AT_TASK_ROOT, tree, ...python, ...files], { env }).catch(
    (error) => {
      if (error.code !== 1 || !existsSync(outcomes))
        throw new Error(`${error.stdout}${error.stderr}`.slice(-3000));
    },
  );
  cpSync(outcomes, kept);
  for (const path of [tree, outcomes]) rmSync(path, { recursive: true });
  return JSON.parse(readFileSync(kept, "utf8"));
}

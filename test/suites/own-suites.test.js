// Large parts of six packages' own tests, on the plain, the optimized and the sourceless tree. No test may change its
// result, unless it only reads a file that is meant to be gone. It prints the counts.
import pLimit from "p-limit";
import { stringify } from "smol-toml";
import { test } from "vitest";
import { fetchTests, installRunners, outcomesOf } from "../support/own-suites.js";
import { APP } from "../support/project.js";
import { needCommand, needLambdaLikeHost, realProject } from "../support/real.js";

const [NUMPY, SCIPY, PANDAS] = ["numpy==2.5.5", "scipy==1.18.1", "pandas==3.1.2"];
const QUICK = ["-m", "not slow and not xslow and not network and not single_cpu"];

/** Of the test files in `folder`, one in `every` runs. Those of `never` need a compiler, a type checker, a server or another package. */
const SUITES = {
  numpy: {
    needs: [NUMPY],
    folder: "numpy",
    every: 3,
    always: /^numpy\/tests\//,
    never: /f2py|typing|cython|limited_api|mem_policy|array_interface|_pyinstaller/,
    flags: QUICK,
  },
  pandas: {
    needs: [NUMPY, PANDAS],
    folder: "pandas",
    every: 12,
    always: /tests\/api\/|warning|test_deprecate/,
    never: /arrays\/arrow|pytables|plotting/,
    flags: QUICK,
  },
  scipy: {
    needs: [NUMPY, SCIPY],
    folder: "scipy",
    every: 8,
    always: /_lib\/tests\/test_(?:public_api|warnings|ccallback)/,
    never: /extending|datasets/,
    // Whether that one runs depends on the free memory.
    flags: [...QUICK, "-k", "not gesdd_nosegfault"],
  },
  "scikit-learn": {
    needs: [NUMPY, SCIPY, "scikit-learn==1.10.0"],
    folder: "sklearn",
    every: 8,
    always: /test_(?:base|discovery|estimator_html_repr|show_versions)\.py/,
    never: /sklearn\/tests\/test_common/,
    flags: QUICK,
  },
  pyarrow: {
    needs: [NUMPY, "pyarrow==27.0.0"],
    folder: "pyarrow",
    every: 1,
    never: /cython|flight|gdb|test_fs/,
    // The first send themselves signals, and may hang on a busy machine. The others race with a thread that frees memory.
    flags: ["-k", "not cancellation and not (parquet and _memory_pool)"],
  },
  sqlalchemy: {
    needs: ["sqlalchemy==2.1.10"],
    folder: "test",
    every: 6,
    always: /test\/base\//,
    never: /aaa_profiling|typing|mypy|dialect\/(?!sqlite)/,
    // That one times its child process.
    flags: ["-k", "not test_concurrency_fn"],
    isInSdist: true,
    // The conftest.py of its sdist reads these as text.
    keep: ["sqlalchemy/testing/plugin/*.py"],
  },
};

/** Builds share wheels, and each would compile them. */
const inTurn = pLimit(1);

const VARIANTS = {
  plain: {},
  optimized: { optimize: true },
  sourceless: { optimize: true, sourceless: true },
};

/** The tests that may differ: what they read, and in which trees that is gone. */
const EXCUSED = [
  {
    tests: /^pyarrow\/.*::test_(?:pyarrow|get)_include$/,
    reads: "C headers, which `slim` drops",
    trees: ["optimized", "sourceless"],
  },
];

test.concurrent.for(Object.keys(SUITES))("%s", { timeout: 4 * 3_600_000 }, async (name, context) => {
  needLambdaLikeHost(context);
  for (const command of ["unzip", "unshare", "ip"]) needCommand(context, command);
  const [suite, { expect }] = [SUITES[name], context];
  await inTurn(installRunners);
  const project = await realProject(
    suite.needs,
    {
      "wheelpack.toml": stringify({
        handler: "app.handler",
        silence: ["LARGE_UPLOAD", "TOO_LARGE"],
        keep: suite.keep ?? [],
        functions: VARIANTS,
      }),
      "src/app.py": APP,
    },
    undefined,
    context,
  );
  // A function that is too large would get only part of its bytecode.
  expect((await inTurn(() => project.succeed(["build"]))).stderr).not.toContain("With all its bytecode");
  if (suite.isInSdist) await fetchTests(project, name);

  const [plain, ...others] = await Promise.all(
    Object.keys(VARIANTS).map((variant) => outcomesOf(project, variant, suite)),
  );
  const passed = Object.values(plain).filter(([outcome]) => outcome === "passed").length;
  console.log(`${name}: ${Object.keys(plain).length} tests, of which ${passed} pass on the plain tree`);
  expect(passed).toBeGreaterThan(1000);
  for (const [index, other] of others.entries()) {
    const variant = Object.keys(VARIANTS)[index + 1];
    const changed = [...new Set([...Object.keys(plain), ...Object.keys(other)])].filter(
      (id) => plain[id]?.[0] !== other[id]?.[0],
    );
    const excuseOf = (id) => EXCUSED.find(({ tests, trees }) => trees.includes(variant) && tests.test(id));
    const kinds = EXCUSED.map((each) => [each.reads, changed.filter((id) => excuseOf(id) === each).length]);
    console.log(
      `${name}, ${variant}: ${changed.length} differ${kinds.map(([reads, count]) => (count > 0 ? `\n  ${count} read ${reads}` : "")).join("")}`,
    );
    const faults = changed
      .filter((id) => !excuseOf(id))
      .map((id) => `${id}: ${plain[id]?.[0]}, then ${other[id]?.join(" ")}`);
    expect.soft(faults, variant).toEqual([]);
  }
});

import { defineConfig } from "vitest/config";

/** Each has a folder and a command of its own. */
const SLOW_SUITES = ["slow", "corpus"];

export default defineConfig(({ mode }) => ({
  test: {
    include: [SLOW_SUITES.includes(mode) ? `test/${mode}/*.test.js` : "test/**/*.test.js"],
    exclude: SLOW_SUITES.includes(mode) ? [] : SLOW_SUITES.map((name) => `test/${name}/**`),
    // The default leaves a core free, which on two would run one file at a time.
    maxWorkers: "100%",
    globalSetup: "test/support/global-setup.js",
    // Generous, since the tests with real wheels download them on a first run.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
}));

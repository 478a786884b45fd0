import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "slow" ? "test/slow/*.test.js" : "test/**/*.test.js"],
    exclude: mode === "slow" ? [] : ["test/slow/**"],
    globalSetup: "test/support/global-setup.js",
    // Generous, since the tests with real wheels download them on a first run.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
}));

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    globalSetup: "test/support/global-setup.js",
    // Generous, since the tests with real wheels download them on a first run.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});

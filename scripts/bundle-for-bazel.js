// Bundles the named programs of the Bazel rules, from src/ in the working folder.
// They are inputs of every action, so their bytes must not depend on the machine: no bytecode, no real paths.
import { build } from "esbuild";

await build({
  entryPoints: Object.fromEntries(process.argv.slice(2).map((name) => [name, `src/bazel/${name}-main.ts`])),
  outdir: ".",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  minifyWhitespace: true,
  preserveSymlinks: true,
  tsconfig: "tsconfig.json",
  logLevel: "warning",
});

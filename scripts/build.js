// Compiles the library, and bundles the command line so that it starts from one file.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, bin } = JSON.parse(readFileSync("package.json", "utf8"));

rmSync("dist", { recursive: true, force: true });
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(1);
await build({
  entryPoints: ["src/cli/main.ts"],
  outfile: bin.wheelpack,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  external: ["undici", "htmlparser2", "cli-progress"],
  define: { WHEELPACK_VERSION: JSON.stringify(version) },
  logLevel: "warning",
});
chmodSync(bin.wheelpack, 0o755);

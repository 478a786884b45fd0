// Compiles the library, and bundles the command line so that it starts from one file.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, bin } = JSON.parse(readFileSync("package.json", "utf8"));

rmSync("dist", { recursive: true, force: true });
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(1);

const common = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };
await build({ ...common, entryPoints: ["src/cli/launcher.ts"], outfile: bin.wheelpack });
chmodSync(bin.wheelpack, 0o755);

// The launcher runs this as a function, with V8's bytecode from the file beside it.
const bundle = join(dirname(bin.wheelpack), "bundle.js");
await build({
  ...common,
  entryPoints: ["src/cli/main.ts"],
  outfile: bundle,
  // Only a download or an sdist needs these, and reading them would slow every start.
  external: ["undici", "htmlparser2", "cli-progress", "tar"],
  supported: { "dynamic-import": false },
  define: { WHEELPACK_VERSION: JSON.stringify(version) },
  minifyWhitespace: true,
  banner: { js: "(function (require) {" },
  footer: { js: "})" },
});

// V8 compiles a function on its first call, unless told otherwise, and caches only what it has compiled.
setFlagsFromString("--no-lazy");
const script = new Script(readFileSync(bundle, "utf8"));
setFlagsFromString("--lazy");
writeFileSync(`${bundle}.${process.version}-${process.arch}.bytecode`, script.createCachedData());

#!/usr/bin/env node
// Starts the bundle from the bytecode that `npm run build` left for this Node, which saves about 30 ms.
// With none, or with any that V8 rejects, the source is compiled as usual.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { replay } from "./replay.js";

if (!process.argv.includes("build") || !replay()) {
  const filename = join(__dirname, "bundle.js");
  const bytecode = `${filename}.${process.version}-${process.arch}.bytecode`;
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  (script.runInThisContext() as (load: NodeJS.Require, url: string) => void)(
    require,
    pathToFileURL(filename).href,
  );
}

// Shared libraries from this machine's C compiler.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./project.js";

/** It links with each of `needs`, which maps a library's name to the symbol version that is wanted of it, or to "". */
export function sharedLibrary({ needs = {}, rpath, source = "", flags = [] } = {}) {
  const cwd = scratchFolder();
  const compile = (output, text, ...words) => {
    writeFileSync(join(cwd, "a.c"), text);
    execFileSync("cc", ["-shared", "-fPIC", "-nostdlib", "a.c", "-o", output, ...words], { cwd });
  };
  const calls = Object.entries(needs).map(([name, version], index) => {
    writeFileSync(join(cwd, "v.map"), `${version} { global: f${index}; };`);
    compile(name, `void f${index}(void) {}`, `-Wl,-soname,${name}`, "-Wl,--version-script=v.map");
    return `void f${index}(void); void g${index}(void) { f${index}(); }`;
  });
  const linked = [
    ...Object.keys(needs).map((name) => `./${name}`),
    ...(rpath ? [`-Wl,-rpath,${rpath}`] : []),
  ];
  compile("result", [source, ...calls].join("\n"), ...linked, ...flags);
  return readFileSync(join(cwd, "result"));
}

export function forArm(library) {
  const copy = Buffer.from(library);
  copy.writeUInt16LE(183, 18);
  return copy;
}

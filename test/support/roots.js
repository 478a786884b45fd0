// Debian's files for a CPU, kept under .tools/.
import { existsSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { TOOLS } from "../../scripts/tools.js";
import { run } from "./real.js";

/** It has Python 3.13, with its headers. */
export async function debianRoot(architecture) {
  const root = join(TOOLS, `root-${architecture}`);
  if (existsSync(root)) return root;
  const scratch = mkdtempSync(`${root}-`);
  const made = join(scratch, "root");
  const include = "--include=python3,libstdc++6,libpython3-dev";
  await run("mmdebstrap", [
    "--quiet",
    "--variant=extract",
    `--arch=${architecture}`,
    include,
    "trixie",
    made,
  ]);
  for (const name of ["lib", "lib64"])
    if (!existsSync(join(made, name))) symlinkSync(`usr/${name}`, join(made, name));
  // Another test file may have been quicker.
  if (!existsSync(root)) renameSync(made, root);
  rmSync(scratch, { recursive: true });
  return root;
}

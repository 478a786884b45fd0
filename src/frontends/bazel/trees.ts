// The actions that write folders: an installed tree, and one wheel's files.
import { mergeFiles } from "../../base/files/merge.js";
import { writeFolder } from "../../base/files/write-folder.js";
import { withScratch } from "../../base/io/programs.js";
import { FLAT_SCHEME } from "../../base/python/wheel-layout.js";
import { scriptsOf } from "../../packages/wheel/scripts.js";
import { parsePattern } from "../../project/config/patterns.js";
import { warn } from "./entry.js";
import { gather, type Choices, type ContentsRequest } from "./gather.js";
import { openWheel, type LockedWheel } from "./wheels.js";

export async function installTree(request: ContentsRequest, lines: readonly string[]): Promise<void> {
  const everything: Choices = {
    exclude: [],
    excludeSources: [],
    keep: [parsePattern("**")],
    provided: new Set(),
    ownPackage: "",
  };
  await withScratch(async (scratch) => {
    const { wheels, files } = await gather(request, lines, everything, scratch);
    const taken = new Set(files.map(({ path }) => path));
    const scripts = wheels
      .flatMap((each) => scriptsOf(each, FLAT_SCHEME))
      .filter(({ path }) => !taken.has(path));
    await writeFolder(mergeFiles(request.label, files.concat(scripts), warn), request.output);
  });
}

export async function unpackWheel(request: { wheel: LockedWheel; output: string }): Promise<void> {
  const { name, files } = openWheel("a target", request.wheel);
  await writeFolder(mergeFiles(name, files, warn), request.output);
}

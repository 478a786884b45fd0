// Several steps and checks search every first-party file, and find nothing in most. Those files are plain, which the
// store remembers, so that a build need not read them again. A new search of all files needs its sign here.
import { sep } from "node:path";
import type { PlannedFile } from "../base/files/planned-file.js";
import { memoizeWeakly } from "../base/util/collections.js";
import type { FileRecords } from "../packages/store/file-records.js";
import { CLIENT_SIGN, SDK_SIGN, textAndOpening } from "./check/own-files.js";
import { secretIn } from "./check/secrets.js";
import { MAY_BE_SCRIPT, STARTS_PROGRAMS } from "./commands.js";

export const READS_METADATA = /importlib[._]metadata|from importlib import [^\n]*\bmetadata|pkg_resources/;

/** Of a script, a program, UTF-16, and a pointer of Git LFS. */
const NOTABLE_OPENING = /^(?:#!|\x7fELF|\xff\xfe|\xfe\xff|version https:)/;
const SIGNS_IN_CODE = [SDK_SIGN, CLIENT_SIGN, STARTS_PROGRAMS, READS_METADATA];

export type IsPlain = (file: PlannedFile) => boolean;

/** Each file is read once in a run at most. */
export function plainTest(records?: FileRecords): IsPlain {
  const isOtherPlain = memoizeWeakly(isPlain);
  return (file) => {
    const { path, content } = file;
    // A record is of the file under the name that it has on disk.
    if (content.kind !== "disk" || !records || !haveSameName(path, content.path)) return isOtherPlain(file);
    const record = records.of(content);
    if (record.isPlain === undefined) Object.assign(record, { isPlain: isPlain(file), isNew: true });
    return record.isPlain === true;
  };
}

/** It must depend on the file's bytes and on the last part of its path alone. */
function isPlain(file: PlannedFile): boolean {
  const { path } = file;
  const [text, opening] = textAndOpening(file);
  if (NOTABLE_OPENING.test(opening) || MAY_BE_SCRIPT.test(path) || secretIn(path, text)) return false;
  // A module that is too large to be read here may still be searched.
  return (
    !path.endsWith(".py") || (text.length >= opening.length && !SIGNS_IN_CODE.some((sign) => sign.test(text)))
  );
}

function haveSameName(inZip: string, onDisk: string): boolean {
  const name = inZip.slice(inZip.lastIndexOf("/") + 1);
  return onDisk.endsWith(name) && onDisk.at(-name.length - 1) === sep;
}

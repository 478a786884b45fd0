// A clone without Git LFS has a few lines of text in place of each large file.
import type { Finding } from "../../base/errors.js";
import { bytesOf, sizeOf, type Content, type PlannedFile } from "../../base/files/planned-file.js";
import { memoizeWeakly } from "../../base/util/collections.js";
import { listSome } from "../../base/util/wording.js";
import { placeOf } from "./finding.js";
import type { Inspection } from "./inspection.js";

/** https://github.com/git-lfs/git-lfs/blob/main/docs/spec.md */
const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:[\da-f]{64}\s/;
/** A pointer takes about 130 bytes, and 85 more for each extension. */
const [SMALLEST, LARGEST] = [120, 320];
/** More get one finding together. */
const FEW = 3;

/** Functions share their files. */
const holdsPointer = memoizeWeakly((content: Content) => POINTER.test(bytesOf(content).toString("latin1")));

function isPointer({ content }: PlannedFile): boolean {
  return sizeOf(content) >= SMALLEST && sizeOf(content) <= LARGEST && holdsPointer(content);
}

export function* checkLfsPointers({ notable }: Inspection): Iterable<Finding> {
  const pointers = notable.own.filter(isPointer);
  const common = {
    severity: "warning",
    code: "LFS_POINTER",
    hint: "run `git lfs install && git lfs pull`, or in GitHub Actions check out with `lfs: true`",
  } as const;
  if (pointers.length > FEW) {
    const paths = listSome(pointers.map(({ path }) => path));
    yield { ...common, message: `${paths} are Git LFS pointers, and not the files that they stand for` };
    return;
  }
  for (const file of pointers) {
    const message = `${file.path} is a Git LFS pointer, and not the file that it stands for`;
    yield { ...common, subject: file.path, message, ...placeOf(file) };
  }
}

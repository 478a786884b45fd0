// The checks of a finished zip: those of a build, and those for what only another tool gets wrong.
import {
  checkArchive,
  checkLayerCount,
  checkLayerFolder,
  checkMissingModule,
  checkNesting,
} from "../../artifact/check/archive.js";
import { sourcelessModulesOf } from "../../artifact/check/bytecode.js";
import { Checker } from "../../artifact/check/checker.js";
import { judged } from "../../artifact/check/finding.js";
import { checkUploadSize } from "../../artifact/check/size.js";
import type { Subject } from "../../artifact/check/subject.js";
import { verifyEntries } from "../../base/archive/verify.js";
import { unique } from "../../base/util/collections.js";
import { listSome } from "../../base/util/wording.js";
import type { Run } from "../../plan/run.js";
import { asZipError } from "../explain/zip-contents.js";
import type { CheckedArtifact, CheckOptions } from "./types.js";
import { partsOf, readZipSet } from "./zip-parts.js";

export async function checkZip(
  name: string,
  options: CheckOptions,
  { inputs, note }: Pick<Run, "inputs" | "note">,
): Promise<CheckedArtifact> {
  const zips = await readZipSet(name, options, inputs);
  const { zip, isLayer, layers, runtime, architecture, handler, silence } = zips;
  const layerParts = await Promise.all(layers.map((layer) => partsOf(layer, runtime)));
  const kind = isLayer ? "layer" : "function";
  const subject: Subject = {
    ...{ name, kind, runtime, architecture, handler, provided: new Set() },
    own: await partsOf(zip, isLayer ? runtime : undefined),
    layers: layerParts.flat(),
  };
  const unread = unique(sourcelessModulesOf(subject).map((file) => file.package ?? file.path));
  if (unread.length > 0)
    note(
      `${name} has code without sources, so what that imports or defines is not checked: ${listSome(unread)}`,
    );
  const checker = new Checker();
  try {
    for (const { file, contents } of [zip, ...layers]) {
      await verifyEntries([...contents.files.values()]).catch((error: unknown) => {
        throw asZipError(file, error);
      });
    }
    const nested = isLayer ? [] : [...checkNesting(subject)];
    const findings = [
      ...[zip, ...layers].flatMap((each) => [
        ...checkArchive(each.name, each.contents.files),
        ...checkUploadSize(each.name, each.contents.sizes.size),
      ]),
      ...(isLayer ? [subject.own, ...layerParts] : layerParts).flatMap((parts) =>
        checkLayerFolder(parts, runtime),
      ),
      ...checkLayerCount(name, layers.length),
      ...nested,
      ...(nested.length > 0 ? [] : checkMissingModule(subject)),
      ...checker.check(subject),
      ...layerParts.flatMap((own) =>
        checker.check({ ...subject, kind: "used layer", handler: undefined, own, layers: [] }),
      ),
    ];
    const described = { name, kind, runtime, architecture, handler: handler?.text ?? null } as const;
    return { ...described, findings: judged(findings, { silence, strict: options.strict }) };
  } catch (error) {
    throw asZipError(zip.file, error);
  }
}

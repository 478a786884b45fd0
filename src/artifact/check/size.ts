// Lambda's limits on size.
import type { Finding } from "../../base/errors.js";
import { joined, totalSizeOf } from "../../base/files/planned-file.js";
import { IMAGE_LIMIT, NEARLY, UNZIPPED_LIMIT, UPLOAD_LIMIT } from "../../base/lambda/quotas.js";
import { topOf } from "../../base/python/module-paths.js";
import { groupBy, mapValues, sum } from "../../base/util/collections.js";
import { formatBytes } from "../../base/util/wording.js";
import type { WheelCache } from "../../packages/wheel/wheel-cache.js";
import { describeOptionalParts } from "../trim/optional-part.js";
import type { Shipped } from "../trim/optional-parts.js";
import type { Trimming } from "../trim/trim.js";
import { severityOf } from "./finding.js";
import type { Subject } from "./subject.js";

/** Another tool's zip has none of these. */
type Savings = Partial<Pick<Trimming, "optimize" | "sourceless" | "slim" | "strip" | "awsServices">>;

export function* checkUnzippedSize(subject: Subject & Savings): Iterable<Finding> {
  const { name, own, layers, base } = subject;
  const total = sum([...own, ...layers].map(({ files }) => totalSizeOf(files)));
  const limit = base ? IMAGE_LIMIT : UNZIPPED_LIMIT;
  if (total < limit * NEARLY) return;

  const byOwner = groupBy(
    joined([...own, ...layers].map(({ files }) => files)),
    (file) => file.package ?? topOf(file.path),
  );
  const largest = [...mapValues(byOwner, totalSizeOf)].sort(([, a], [, b]) => b - a).slice(0, 5);
  const isOver = total >= limit;
  const amount = `${total.toLocaleString("en")} bytes unzipped${layers.length > 0 ? " with its layers" : ""}`;
  yield {
    severity: severityOf(isOver && !base),
    code: "TOO_LARGE",
    message: `${name} takes ${amount}, ${isOver ? "and Lambda allows fewer than" : "close to Lambda's limit of"} ${limit.toLocaleString("en")}; the largest are ${largest.map(([owner, size]) => `${owner} (${formatBytes(size)})`).join(", ")}`,
    hint: curesFor(subject, total - limit * NEARLY)
      .join(", ")
      .replace(/, ([^,]*)$/, ", or $1"),
  };
}

/** Only those that are not in use, and that have something to work on. */
function curesFor(
  { own, layers, base, optimize, sourceless, slim, strip, awsServices }: Subject & Savings,
  excess: number,
): string[] {
  const parts = [...own, ...layers];
  const ofPackages = joined(parts.map(({ files }) => files)).filter((file) => file.package);
  const isOurs = slim !== undefined;
  const keys = [
    optimize && !slim && "`slim`",
    !awsServices && ofPackages.some((file) => file.package === "botocore") && "`aws-services`",
    optimize && !strip && parts.some(({ natives }) => natives.length > 0) && "`strip`",
  ].filter((key) => key !== false);
  const couldSuffice = isOurs && totalSizeOf(ofPackages) > excess;
  const saving = `see what ${keys.join(" and ")} would save with \`wheelpack size\``;
  const switches = [!optimize && "`optimize`", !sourceless && "`sourceless`"].filter((key) => key !== false);
  return [
    ...(couldSuffice && switches.length > 0 ? [`turn on ${switches.join(" and ")}`] : []),
    ...(couldSuffice && keys.length > 0 ? [saving] : []),
    `leave out what is not used${isOurs ? " with `exclude`" : ""}`,
    ...(couldSuffice ? [] : ["read large data from S3"]),
    ...(base ? [] : ["deploy it as an image"]),
  ];
}

/** Finding them takes seconds the first time, so it is done only for a TOO_LARGE that will be shown. */
export async function withOptionalParts(
  findings: readonly Finding[],
  own: Shipped,
  layers: readonly Shipped[],
  cache: WheelCache,
): Promise<readonly Finding[]> {
  const tooLarge = findings.find(({ code }) => code === "TOO_LARGE");
  if (!tooLarge) return findings;
  const { optionalPartsOf } = await import("../trim/optional-parts.js");
  const lines = describeOptionalParts(await optionalPartsOf(own, layers, cache));
  const message = [tooLarge.message, ...lines].join("\n  ");
  return findings.map((each) => (each === tooLarge ? { ...each, message } : each));
}

export function* checkUploadSize(name: string, size: number): Iterable<Finding> {
  if (size < UPLOAD_LIMIT) return;
  yield {
    severity: "warning",
    code: "LARGE_UPLOAD",
    message: `the zip of ${name} takes ${formatBytes(size)}, and Lambda takes one directly only below ${formatBytes(UPLOAD_LIMIT)}`,
    hint: "deploy it through S3",
  };
}

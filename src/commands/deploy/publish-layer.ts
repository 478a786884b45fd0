// Lambda makes a new version of a layer on every call, so one with the same content is looked for first.
import type { LayerVersionsListItem, ResolvedS3Object, Runtime } from "@aws-sdk/client-lambda";
import type { BuiltLayer } from "../../base/manifest.js";
import type { Cloud, Zip } from "./cloud.js";
import type { Deployed } from "./types.js";

export async function deployLayer(
  cloud: Cloud,
  LayerName: string,
  zip: Zip & BuiltLayer,
): Promise<Pick<Deployed, "status" | "arn">> {
  const { codeSha256, architecture } = zip;
  const runtime = zip.runtime as Runtime;
  // A listing has no hashes, so the description carries it.
  const Description = `Built by Wheelpack: ${codeSha256}`;
  const versions = (await versionsOf(cloud, LayerName)).sort((a, b) => (b.Version ?? 0) - (a.Version ?? 0));
  let current: ResolvedS3Object | undefined;
  for (const { Version, LayerVersionArn } of versions.filter(
    (each, index) => index === 0 || each.Description === Description,
  )) {
    const { Content, CompatibleRuntimes, CompatibleArchitectures } = await cloud.call((lambda) =>
      lambda.getLayerVersion({ LayerName, VersionNumber: Version }),
    );
    if (Version === versions[0]?.Version) current = Content?.ResolvedS3Object;
    const allows = <T>(listed: readonly T[] | undefined, wanted: T): boolean =>
      !listed?.length || listed.includes(wanted);
    if (
      Content?.CodeSha256 === codeSha256 &&
      allows(CompatibleRuntimes, runtime) &&
      allows(CompatibleArchitectures, architecture)
    )
      return { status: "unchanged", arn: LayerVersionArn ?? null };
  }
  cloud.checkSendable(zip, current);
  const status = versions.length > 0 ? "updated" : "created";
  if (cloud.isDry) return { status, arn: null };
  const Content = await cloud.place(zip, current);
  const { LayerVersionArn } = await cloud.call((lambda) =>
    lambda.publishLayerVersion({
      LayerName,
      Description,
      Content,
      CompatibleRuntimes: [runtime],
      CompatibleArchitectures: [architecture],
    }),
  );
  return { status, arn: LayerVersionArn ?? null };
}

async function versionsOf(cloud: Cloud, LayerName: string): Promise<LayerVersionsListItem[]> {
  const versions: LayerVersionsListItem[] = [];
  let Marker: string | undefined;
  do {
    const page = await cloud.find((lambda) => lambda.listLayerVersions({ LayerName, Marker }));
    versions.push(...(page?.LayerVersions ?? []));
    Marker = page?.NextMarker;
  } while (Marker);
  return versions;
}

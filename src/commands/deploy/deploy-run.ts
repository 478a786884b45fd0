// Builds what one run is about, and brings AWS to that.
import { throwIfAny, type Problem } from "../../base/errors.js";
import { ARN_START } from "../../base/lambda/arn.js";
import type { Manifest } from "../../base/manifest.js";
import { groupBy } from "../../base/util/collections.js";
import { withRun, type Run } from "../../plan/run.js";
import { needsZip } from "../../project/config/load.js";
import type { ArtifactSettings, FunctionSettings, Settings } from "../../project/config/settings.js";
import { buildZips } from "../build/build-zips.js";
import { build } from "../build/build.js";
import { imageBuilder } from "../image/build-image.js";
import { Cloud } from "./cloud.js";
import { awsNameOf, Deployment, type Sent } from "./deployment.js";
import type { WantedCode } from "./differences.js";
import type { Deployed, DeployOptions, DeployReport } from "./types.js";
import { wantedImage } from "./wanted-image.js";

/** Of a run that is one of many. */
interface Round {
  readonly sent: Sent;
  readonly outdated: AbortSignal;
}

/** `undefined` for a round that a later save has overtaken before anything was sent. */
export async function deployRun(
  run: Run,
  options: DeployOptions,
  round?: Round,
): Promise<DeployReport | undefined> {
  const { functions } = run.settings;
  const account = { region: options.region, profile: options.profile, env: run.inputs.env };
  const zipped = functions.filter(({ image }) => image.repository === undefined);
  const layers = run.settings.layers.filter(
    (layer) => needsZip(layer, functions, zipped) || options.names?.includes(layer.name),
  );
  checkNames({ functions, layers });
  const names = [...zipped, ...layers].map(({ name }) => name);
  // A large zip goes through the bucket, or is an error of its own.
  const silence = [...(options.silence ?? []), "LARGE_UPLOAD"];
  const ofZips = { ...run.options, names, silence, onWarning: run.warn, onNote: run.note };
  // A round has to learn what the build reads, which a remembered build would not tell it.
  const zips = (): Promise<Manifest> => (round ? withRun(ofZips, buildZips, run.inputs) : build(ofZips));
  const manifest = names.length > 0 ? await zips() : undefined;

  const buildImage = imageBuilder(run);
  const images = new Map<FunctionSettings, WantedCode>();
  for (const each of functions) {
    const { repository } = each.image;
    if (repository !== undefined) images.set(each, await wantedImage(buildImage, each, repository, account));
  }

  if (round?.outdated.aborted) return undefined;
  const cloud = new Cloud(options, account, run.warn);
  const deployment = new Deployment(cloud, run.settings, manifest, options, round?.sent);
  try {
    const published = new Map(layers.map((layer) => [layer.name, deployment.layer(layer)]));
    const deployed = new Map(
      functions.map((each) => [each.name, deployment.function(each, published, images.get(each))]),
    );
    await Promise.allSettled([...published.values(), ...deployed.values()]);
    const results = { functions: await byName(deployed), layers: await byName(published) };
    const ok = Object.values(results).every((each) =>
      Object.values(each).every(({ status }) => status !== "failed"),
    );
    return { version: 1, ok, dryRun: cloud.isDry, ...results };
  } finally {
    await cloud.close();
  }
}

async function byName(results: ReadonlyMap<string, Promise<Deployed>>): Promise<Record<string, Deployed>> {
  return Object.fromEntries(
    await Promise.all(Array.from(results, async ([name, result]) => [name, await result] as const)),
  );
}

function checkNames({ functions, layers }: Pick<Settings, "functions" | "layers">): void {
  const problems = [functions, layers].flatMap((all: readonly ArtifactSettings[]) =>
    [...groupBy(all, awsNameOf)].flatMap(([awsName, [first, second]]): Problem[] => {
      const isValid = /^[\w-]+$/.test(first.handler ? awsName.replace(ARN_START, "") : awsName);
      if (isValid && !second) return [];
      const message = second
        ? `${first.name} and ${second.name} would both be ${awsName} on AWS`
        : `AWS allows only letters, digits, "_" and "-" in a name, and not "${awsName}"`;
      const hint = 'set another with deploy = { name = "NAME" }';
      return [{ code: "INVALID_CONFIG", message, hint, ...first.placeOf("deploy") }];
    }),
  );
  // A function on AWS that happens to have the logical id for a name is another one.
  const unnamed = functions.filter(({ isOfTemplate, deploy }) => isOfTemplate && deploy.name === undefined);
  throwIfAny([
    ...problems,
    ...unnamed.map(({ name, placeOf }): Problem => ({
      code: "INVALID_CONFIG",
      message: `the name that ${name} has on AWS is chosen when its stack is deployed`,
      hint: 'set deploy = { name = "NAME" } in its table; or deploy the stack, as with `wheelpack build --sam && sam deploy`',
      ...placeOf("deploy"),
    })),
  ]);
}

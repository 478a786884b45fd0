// Brings one function to the wanted state: read, change one thing, wait for it, and read again.
import type { GetFunctionResponse } from "@aws-sdk/client-lambda";
import { WheelpackError } from "../../base/errors.js";
import { Backoff } from "../../packages/aws/backoff.js";
import { isAwsError } from "../../packages/aws/client.js";
import { AliasMove } from "./alias.js";
import type { Cloud } from "./cloud.js";
import { differencesOf, hasCode, type Change, type Wanted } from "./differences.js";
import { failureOf, isRace, RemoteFunction } from "./remote-function.js";
import type { Deployed } from "./types.js";

/** Each inner list is one call. */
const CODE_FIRST: readonly (readonly Change[])[] = [
  ["code", "architecture"],
  ["handler", "runtime", "layers"],
];
const LAYERS_FIRST: typeof CODE_FIRST = [["layers"], ["code"], ["handler"]];

function sendsCode(step: readonly Change[]): boolean {
  return step.includes("code") || step.includes("architecture");
}

const LATEST_PUBLISHED = "$LATEST.PUBLISHED";

/** A new role takes some seconds to reach Lambda. */
const ROLE_SECONDS = 30;

export class FunctionDeployment {
  #code?: ReturnType<Wanted["place"]>;
  readonly #remote: RemoteFunction;

  constructor(
    private readonly cloud: Cloud,
    private readonly wanted: Wanted,
    /** Each is added as it is made. */
    private readonly changes: string[],
  ) {
    this.#remote = new RemoteFunction(cloud, wanted.awsName);
  }

  async run(): Promise<Pick<Deployed, "status" | "arn" | "alias">> {
    const { cloud, wanted, changes } = this;
    const existing = await this.#remote.read();
    if (existing) this.#checkKind(existing);
    const move =
      wanted.alias === undefined
        ? undefined
        : new AliasMove(cloud, this.#remote, wanted, wanted.alias, changes);
    await move?.prepare();
    const created = existing ? undefined : await this.#create();
    if (created && !move) return created;
    if (created)
      return { ...created, alias: await move?.run(cloud.isDry ? undefined : await this.#remote.succeeded()) };
    const latest = await this.#update(existing ?? (await this.#remote.readAgain()));
    if (latest.Configuration?.CapacityProviderConfig) await this.#publish();
    const alias = await move?.run(latest);
    return {
      status: changes.length > 0 ? "updated" : "unchanged",
      arn: latest.Configuration?.FunctionArn ?? null,
      ...(alias && { alias }),
    };
  }

  async #update(remote: GetFunctionResponse): Promise<GetFunctionResponse> {
    const { cloud, wanted } = this;
    let distrust = failureOf(remote) !== undefined;
    const done = new Set<Change>();
    const finish = (step: readonly Change[]): void => {
      for (const each of step) done.add(each);
      this.changes.push(...step);
    };
    const backoff = new Backoff(cloud.wait);
    let isSwapped = false;
    let isLayerFirst: boolean | undefined;
    for (;;) {
      const { changes, update, gainsLayer } = differencesOf(remote, wanted, distrust);
      const left = changes.filter((each) => !done.has(each));
      // The state between two calls goes live. A layer that takes over a package must be there before the code drops it.
      isLayerFirst ??= gainsLayer && !changes.includes("architecture") && !changes.includes("runtime");
      const order =
        isLayerFirst === isSwapped ? CODE_FIRST : isLayerFirst ? LAYERS_FIRST : CODE_FIRST.toReversed();
      const steps = order
        .map((keys) => keys.filter((key) => left.includes(key)))
        .filter((keys) => keys.length > 0);
      const [step] = steps;
      if (steps.some(sendsCode)) await wanted.checkSendable(cloud, remote.Code);
      if (cloud.isDry) this.changes.push(...steps.flat());
      if (step === undefined || cloud.isDry) return remote;

      const common = { FunctionName: wanted.awsName, RevisionId: remote.Configuration?.RevisionId };
      try {
        if (!sendsCode(step))
          await cloud.call((lambda) => lambda.updateFunctionConfiguration({ ...common, ...update(step) }));
        else {
          const code = await (this.#code ??= wanted.place(remote.Code));
          // Without it, Lambda would encrypt the new code with a key of its own.
          const { SourceKMSKeyArn } = remote.Code ?? {};
          await cloud.call((lambda) =>
            lambda.updateFunctionCode({
              ...common,
              ...code,
              SourceKMSKeyArn,
              Architectures: [wanted.architecture],
            }),
          );
        }
        remote = await this.#succeeded(sendsCode(step));
        finish(step);
      } catch (error) {
        // That state must also fit the size limit, and suit the layers, which it may in the other order.
        const isUnfit =
          isAwsError(error, "InvalidParameterValueException") &&
          /size must be smaller|bytes|compatible/i.test(error.message);
        if (isUnfit && steps.length > 1 && !isSwapped) isSwapped = true;
        else if (!isRace(error) || !(await backoff.wait())) throw error;
        remote = await this.#remote.readAgain();
        // The update in the way may have been this very one, whose answer was lost.
        distrust ||= failureOf(remote) !== undefined;
        const still = differencesOf(remote, wanted, distrust).changes;
        finish(step.filter((each) => !still.includes(each)));
      }
    }
  }

  /** On Managed Instances, $LATEST never runs. It is published last, so no state between two calls goes live. */
  async #publish(): Promise<void> {
    const { cloud, wanted, changes } = this;
    const live = await this.#remote.read(LATEST_PUBLISHED);
    if (!live) {
      // Publishing would start instances that nobody has asked for.
      if (changes.length > 0 && wanted.alias === undefined)
        cloud.warn({
          code: "DEPLOY_CAVEAT",
          message: `${wanted.awsName} runs on Managed Instances and has no ${LATEST_PUBLISHED}, so the change is not live`,
          hint: `publish a version, as with \`aws lambda publish-version --function-name ${wanted.awsName} --publish-to LATEST_PUBLISHED\``,
        });
      return;
    }
    const isStale = (version: GetFunctionResponse): boolean =>
      differencesOf(version, wanted, failureOf(version) !== undefined).changes.length > 0;
    if (changes.length === 0 && !isStale(live)) return;
    if (!cloud.isDry) {
      const request = { FunctionName: wanted.awsName, PublishTo: "LATEST_PUBLISHED" } as const;
      const backoff = new Backoff(cloud.wait);
      const isBusy = async (error: unknown): Promise<boolean> => {
        if (isAwsError(error, "ResourceConflictException") && (await backoff.wait())) return true;
        throw error;
      };
      while (await cloud.call((lambda) => lambda.publishVersion(request)).then(() => false, isBusy));
      await this.#succeeded(true, LATEST_PUBLISHED);
    }
    changes.push("published");
  }

  /** `undefined` if another deployment was quicker. */
  async #create(): Promise<Pick<Deployed, "status" | "arn"> | undefined> {
    const { cloud, wanted } = this;
    const { awsName, role, zip, architecture } = wanted;
    if (role === undefined) {
      throw new WheelpackError({
        code: "MISSING_FUNCTION",
        message: `there is no function ${awsName} in this account and Region`,
        hint: 'check --profile and --region, give its name with deploy = { name = "NAME" }, or have it created with deploy = { role = "ARN" }',
      });
    }
    await wanted.checkSendable(cloud);
    if (cloud.isDry) return { status: "created", arn: null };
    const request = {
      ...{
        FunctionName: awsName,
        Role: role,
        Architectures: [architecture],
        Code: await (this.#code ??= wanted.place()),
      },
      ...(zip
        ? { Handler: zip.handler, Runtime: zip.runtime, Layers: zip.layers.filter((arn) => arn !== null) }
        : { PackageType: "Image" as const }),
    };
    const backoff = new Backoff(Math.min(cloud.wait, ROLE_SECONDS));
    for (;;) {
      try {
        const { FunctionArn = null } = await cloud.call((lambda) => lambda.createFunction(request));
        await this.#succeeded(true);
        return { status: "created", arn: FunctionArn };
      } catch (error) {
        if (isAwsError(error, "ResourceConflictException")) return undefined;
        const isTooNew =
          isAwsError(error, "InvalidParameterValueException") && error.message.includes("cannot be assumed");
        if (!isTooNew || !(await backoff.wait())) throw error;
      }
    }
  }

  async #succeeded(sentCode: boolean, qualifier?: string): Promise<GetFunctionResponse> {
    const remote = await this.#remote.succeeded(qualifier);
    if (sentCode && !hasCode(remote, this.wanted))
      throw this.#remote.failure(
        "has other code than was sent",
        "another deployment or build may have run beside this one; run it again",
      );
    return remote;
  }

  #checkKind({ Configuration }: GetFunctionResponse): void {
    const isImage = Configuration?.PackageType === "Image";
    if (isImage === !this.wanted.zip) return;
    const cure = isImage ? "set its `image.base` and `image.repository`" : "remove its `image.repository`";
    throw this.#remote.failure(
      `runs from ${isImage ? "an image" : "a zip"}, which Lambda cannot change`,
      `${cure}, or deploy under another name`,
    );
  }
}

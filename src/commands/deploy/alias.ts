// Publishes what was deployed as a version, and points an alias at it.
import { isDeepStrictEqual } from "node:util";
import type { AliasConfiguration, FunctionConfiguration, GetFunctionResponse } from "@aws-sdk/client-lambda";
import { usageError } from "../../base/errors.js";
import { Backoff } from "../../packages/aws/backoff.js";
import type { Cloud } from "./cloud.js";
import { differencesOf, type Wanted } from "./differences.js";
import { failureOf, isRace, type RemoteFunction } from "./remote-function.js";
import type { MovedAlias } from "./types.js";

/** What differs between $LATEST and a version that was published from it. */
const OF_THE_VERSION =
  /^(?:Version|FunctionArn|RevisionId|LastModified|Description|RuntimeVersionConfig|ConfigSha256|State.*|LastUpdate.*)$/;

export function checkAliasName(alias: string | undefined): void {
  if (alias === undefined || /^(?!\d+$)[\w-]{1,128}$/.test(alias)) return;
  throw usageError(
    `--alias: AWS does not allow "${alias}" as the name of an alias`,
    'use up to 128 letters, digits, "_" and "-", and not digits alone, as in --alias live',
  );
}

export class AliasMove {
  /** As it was before the update. Its revision guards the move against another deployment's. */
  #before?: AliasConfiguration;

  constructor(
    private readonly cloud: Cloud,
    private readonly remote: RemoteFunction,
    private readonly wanted: Wanted,
    private readonly name: string,
    /** Each is added as it is made. */
    private readonly changes: string[],
  ) {}

  /** Before anything is changed. */
  async prepare(): Promise<void> {
    this.#before = await this.#read();
    const [other] = Object.keys(this.#before?.RoutingConfig?.AdditionalVersionWeights ?? {});
    if (other === undefined) return;
    throw this.remote.failure(
      `was left as it is, since its alias ${this.name} shares its calls between the versions ${this.#before?.FunctionVersion ?? ""} and ${other}`,
      "finish or undo that rollout with the tool that began it, or deploy without --alias",
    );
  }

  /** `latest` is the function after its update. In a dry run it is as it was, and may be absent. */
  async run(latest: GetFunctionResponse | undefined): Promise<MovedAlias> {
    const { cloud, name, changes } = this;
    const previous = this.#before?.FunctionVersion ?? null;
    const isPending = !latest || (cloud.isDry && changes.length > 0);
    if (!isPending && (await this.#isPublishedAs(previous, latest)))
      return { name, version: previous, previous };
    const version = isPending || cloud.isDry ? null : await this.#publish(latest);
    if (version !== null && version === previous) return { name, version, previous };
    changes.push("version");
    if (version !== null) await this.#point(version);
    changes.push("alias");
    return { name, version, previous };
  }

  async #isPublishedAs(version: string | null, latest: GetFunctionResponse): Promise<boolean> {
    const published = version === null || version === "$LATEST" ? undefined : await this.remote.read(version);
    if (!published || failureOf(published) !== undefined) return false;
    return isDeepStrictEqual(settingsOf(published.Configuration), settingsOf(latest.Configuration));
  }

  /** Lambda publishes whatever $LATEST is by then, unless it is told which code and which revision are meant. */
  async #publish(latest: GetFunctionResponse): Promise<string> {
    const { cloud, remote, wanted } = this;
    const backoff = new Backoff(cloud.wait);
    for (;;) {
      this.#requireWanted(latest);
      const { CodeSha256, RevisionId } = latest.Configuration ?? {};
      const request = { FunctionName: wanted.awsName, CodeSha256, RevisionId };
      const published = await cloud
        .call((lambda) => lambda.publishVersion(request))
        .catch(async (error: unknown) => {
          if (!isRace(error) || !(await backoff.wait())) throw error;
        });
      if (published) {
        const { Version = "" } = published;
        // With SnapStart, a version runs its import before it is active, and that may fail.
        this.#requireWanted(await remote.succeeded(Version));
        return Version;
      }
      latest = await remote.succeeded();
    }
  }

  #requireWanted(found: GetFunctionResponse): void {
    const { changes } = differencesOf(found, this.wanted, false);
    if (changes.length === 0) return;
    throw this.remote.failure(
      `differs from what was deployed (${changes.join(", ")}), so ${this.name} was not moved`,
      "another deployment may have run beside this one; run it again",
    );
  }

  async #point(FunctionVersion: string): Promise<void> {
    const { cloud, name } = this;
    const request = { FunctionName: this.wanted.awsName, Name: name, FunctionVersion };
    const backoff = new Backoff(cloud.wait);
    for (let known = this.#before; ;) {
      const guarded = known && { ...request, RevisionId: known.RevisionId };
      try {
        await cloud.call((lambda) => (guarded ? lambda.updateAlias(guarded) : lambda.createAlias(request)));
        return;
      } catch (error) {
        if (!isRace(error)) throw error;
        known = await this.#read();
        // The change in the way may have been this very one, whose answer was lost.
        if (known?.FunctionVersion === FunctionVersion) return;
        const routeOf = (each?: AliasConfiguration): unknown => [each?.FunctionVersion, each?.RoutingConfig];
        if (!isDeepStrictEqual(routeOf(known), routeOf(this.#before)))
          throw this.remote.failure(
            `has the new version ${FunctionVersion}, but ${name} was changed meanwhile and is left as it is`,
            "another deployment may have run beside this one; run it again",
          );
        if (!(await backoff.wait())) throw error;
      }
    }
  }

  #read(): Promise<AliasConfiguration | undefined> {
    return this.cloud.find((lambda) =>
      lambda.getAlias({ FunctionName: this.wanted.awsName, Name: this.name }),
    );
  }
}

/** Variables and memory are part of a version too, so another tool's change to them is published. */
function settingsOf({ SnapStart, ...rest }: FunctionConfiguration = {}): unknown {
  const shared = Object.entries(rest).filter(([key]) => !OF_THE_VERSION.test(key));
  return { ...Object.fromEntries(shared), SnapStart: SnapStart?.ApplyOn };
}

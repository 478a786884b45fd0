// Reads a function on AWS, once no change to it is under way.
import type { GetFunctionResponse } from "@aws-sdk/client-lambda";
import { WheelpackError } from "../../base/errors.js";
import { Backoff } from "../../packages/aws/backoff.js";
import { isAwsError } from "../../packages/aws/client.js";
import type { Cloud } from "./cloud.js";

export class RemoteFunction {
  constructor(
    private readonly cloud: Cloud,
    private readonly awsName: string,
  ) {}

  /** A dry run does not wait. */
  async read(Qualifier?: string): Promise<GetFunctionResponse | undefined> {
    const { cloud, awsName } = this;
    const backoff = new Backoff(cloud.wait);
    for (;;) {
      const remote = await cloud.find((lambda) => lambda.getFunction({ FunctionName: awsName, Qualifier }));
      const { State, LastUpdateStatus } = remote?.Configuration ?? {};
      if (cloud.isDry || (State !== "Pending" && LastUpdateStatus !== "InProgress")) return remote;
      if (!(await backoff.wait()))
        throw this.failure(
          `is still being changed after ${cloud.wait} s`,
          "run it again, perhaps with a longer --wait",
        );
    }
  }

  async readAgain(qualifier?: string): Promise<GetFunctionResponse> {
    const remote = await this.read(qualifier);
    if (remote) return remote;
    throw this.failure("was deleted meanwhile", "run it again");
  }

  /** It throws if the last change has failed. */
  async succeeded(qualifier?: string): Promise<GetFunctionResponse> {
    const remote = await this.readAgain(qualifier);
    const failure = failureOf(remote);
    if (failure === undefined) return remote;
    throw this.failure(`failed to take the change: ${failure}`, "mend that, and run it again");
  }

  failure(cause: string, hint: string): WheelpackError {
    return new WheelpackError({
      code: "DEPLOY_FAILED",
      message: `the function ${this.awsName} ${cause}`,
      hint,
    });
  }
}

/** Another change is under way, or has been made since the revision that was sent. */
export function isRace(error: unknown): boolean {
  return isAwsError(error, "ResourceConflictException", "PreconditionFailedException");
}

export function failureOf({ Configuration: now = {} }: GetFunctionResponse): string | undefined {
  if (now.LastUpdateStatus === "Failed")
    return `${now.LastUpdateStatusReason ?? ""} (${now.LastUpdateStatusReasonCode ?? ""})`;
  return now.State === "Failed" ? `${now.StateReason ?? ""} (${now.StateReasonCode ?? ""})` : undefined;
}

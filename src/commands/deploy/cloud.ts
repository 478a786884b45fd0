// The clients of one deployment, and how a zip gets to Lambda.
import { readFileSync } from "node:fs";
import { Lambda, type ResolvedS3Object } from "@aws-sdk/client-lambda";
import type { S3 } from "@aws-sdk/client-s3";
import { ecrRegionOf, type Reference } from "../../artifact/oci/reference.js";
import { WheelpackError, type Warn } from "../../base/errors.js";
import { asHex } from "../../base/io/sha256.js";
import { UPLOAD_LIMIT } from "../../base/lambda/quotas.js";
import type { Built } from "../../base/manifest.js";
import { formatBytes } from "../../base/util/wording.js";
import { unthrottled } from "../../packages/aws/backoff.js";
import { clientConfig, isAwsError, type Account } from "../../packages/aws/client.js";
import type { DeployOptions } from "./types.js";

export interface Zip extends Built {
  readonly file: string;
  readonly bucket?: string;
}

export type ZipPlace =
  | { ZipFile: Buffer }
  | { S3Bucket: string; S3Key: string; S3ObjectVersion?: string; S3ObjectStorageMode?: "REFERENCE" };

const DEFAULT_WAIT = 600;

export class Cloud {
  readonly wait: number;
  readonly isDry: boolean;
  readonly #lambda: Lambda;
  #s3?: Promise<S3>;

  constructor(
    options: DeployOptions,
    private readonly account: Account,
    readonly warn: Warn,
  ) {
    this.wait = options.wait ?? DEFAULT_WAIT;
    this.isDry = options.dryRun ?? false;
    this.#lambda = new Lambda(clientConfig(account));
  }

  call<T>(request: (lambda: Lambda) => Promise<T>): Promise<T> {
    return unthrottled(this.wait, () => request(this.#lambda));
  }

  /** `undefined` if AWS has no such thing. */
  find<T>(request: (lambda: Lambda) => Promise<T>): Promise<T | undefined> {
    return this.call(request).catch((error: unknown) => {
      if (isAwsError(error, "ResourceNotFoundException")) return undefined;
      throw error;
    });
  }

  /** Refuses a zip that there is no way to send. `current` is the code that it replaces, if that is a reference to S3. */
  checkSendable({ size, bucket, path }: Zip, current?: ResolvedS3Object): void {
    if (current?.S3Bucket !== undefined && current.S3Bucket !== bucket) {
      this.warn({
        code: "DEPLOY_CAVEAT",
        message: `${path} replaces code that Lambda reads from the bucket ${current.S3Bucket}, and so ends the storage mode REFERENCE`,
        hint: `to keep that mode, set deploy = { bucket = "${current.S3Bucket}" }`,
      });
    }
    if (size < UPLOAD_LIMIT || bucket !== undefined) return;
    throw new WheelpackError({
      code: "DEPLOY_FAILED",
      message: `${path} takes ${formatBytes(size)}, and from ${formatBytes(UPLOAD_LIMIT)} a zip must go through S3`,
      hint: 'set deploy = { bucket = "NAME" } to a bucket in the same Region',
    });
  }

  /** Lambda takes an image only from ECR in the function's own Region. */
  async checkRepository({ host }: Reference): Promise<void> {
    const [theirs, ours] = [ecrRegionOf(host), await this.#lambda.config.region()];
    if (theirs === ours) return;
    const hint = `set \`image.repository\` to a repository of ECR in ${ours}`;
    if (theirs !== undefined) {
      const message = `the image's repository is in ${theirs}, and a function in ${ours} cannot run from it`;
      throw new WheelpackError({
        code: "DEPLOY_FAILED",
        message,
        hint: `${hint}, or pass --region ${theirs}`,
      });
    }
    // A stand-in for Lambda may take any.
    if (!(await this.#lambda.config.serviceConfiguredEndpoint?.()))
      this.warn({
        code: "DEPLOY_CAVEAT",
        message: `Lambda takes images only from ECR, and ${host} is not that`,
        hint,
      });
  }

  /** An object is named by its hash, and so is uploaded once. */
  async place({ file, size, bucket, codeSha256 }: Zip, current?: ResolvedS3Object): Promise<ZipPlace> {
    // Only the bucket that it reads from now is known to let Lambda in.
    const asReference = bucket !== undefined && bucket === current?.S3Bucket;
    if ((size < UPLOAD_LIMIT && !asReference) || bucket === undefined) return { ZipFile: readFileSync(file) };
    const s3 = await (this.#s3 ??= this.#connectToS3());
    const object = {
      Bucket: bucket,
      Key: `wheelpack/${asHex(codeSha256)}.zip`,
    };
    // Without leave to list the bucket, an absent object gives 403.
    const present = await s3.headObject(object).catch(() => undefined);
    const { VersionId } =
      present?.ContentLength === size && (!asReference || isVersion(present.VersionId))
        ? present
        : await unthrottled(this.wait, () =>
            s3.putObject({ ...object, Body: readFileSync(file), ChecksumSHA256: codeSha256 }),
          );
    const place = { S3Bucket: object.Bucket, S3Key: object.Key };
    if (!asReference) return place;
    if (isVersion(VersionId))
      return { ...place, S3ObjectVersion: VersionId, S3ObjectStorageMode: "REFERENCE" };
    throw new WheelpackError({
      code: "DEPLOY_FAILED",
      message: `the bucket ${bucket} keeps no versions, and code in the storage mode REFERENCE needs one`,
      hint: "turn its versioning on, and run it again",
    });
  }

  async close(): Promise<void> {
    this.#lambda.destroy();
    (await this.#s3)?.destroy();
  }

  async #connectToS3(): Promise<S3> {
    const { S3 } = await import("@aws-sdk/client-s3");
    const config = clientConfig(this.account);
    const s3 = new S3(config);
    if (!(await s3.config.serviceConfiguredEndpoint?.())) return s3;
    // A stand-in seldom has a host name for each bucket. The AWS CLI too names the bucket in the path for any endpoint.
    return new S3({ ...config, forcePathStyle: true });
  }
}

/** An object from before versioning was turned on has the version "null". */
function isVersion(id: string | undefined): id is string {
  return id !== undefined && id !== "null";
}

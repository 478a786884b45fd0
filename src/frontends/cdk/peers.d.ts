// As much of CDK's types as the constructs use. Installing CDK for them would add 160 MB to every `npm ci`.
// This file is not shipped: users get the real types, and test/slow/cdk.test.js compiles the constructs with those.

declare module "constructs" {
  export class Construct {
    readonly node: {
      readonly path: string;
      readonly scopes: Construct[];
      readonly defaultChild?: Construct;
      tryGetContext(name: string): unknown;
      addValidation(validation: { validate(): string[] }): void;
    };
  }
}

declare module "aws-cdk-lib/core" {
  import type { Construct } from "constructs";

  export type AssetHashType = string;
  export type BundlingFileAccess = string;
  export type DockerImage = object;
  export interface DockerRunOptions {
    readonly user?: string;
  }
  export const Stack: {
    of(scope: Construct): { readonly bundlingRequired: boolean; resolve(value: unknown): unknown };
  };
  export const Stage: { of(scope: Construct): { readonly assetOutdir: string } | undefined };
  export const PropertyInjectors: {
    hasPropertyInjectors(scope: Construct): boolean;
    of(scope: Construct): {
      for(
        id: string,
      ): { inject(props: unknown, context: { scope: Construct; id: string }): unknown } | undefined;
    };
  };
}

declare module "aws-cdk-lib/aws-lambda" {
  import { Construct } from "constructs";

  export class Runtime {
    static readonly PYTHON_3_7: Runtime;
    readonly name: string;
  }
  export interface Architecture {
    readonly name: string;
  }
  export class Code {
    static fromAsset(path: string, options: { assetHash?: string; exclude?: string[] }): Code;
    readonly isInline: boolean;
  }
  export interface ILayerVersion extends Construct {
    readonly layerVersionArn: string;
  }
  export interface CfnFunction extends Construct {
    readonly environment?: unknown;
  }
  export interface FunctionOptions {
    readonly architecture?: Architecture;
    readonly environment?: Record<string, string>;
    readonly layers?: ILayerVersion[];
  }
  export class Function extends Construct {
    static readonly PROPERTY_INJECTION_ID: string;
    constructor(
      scope: Construct,
      id: string,
      props: FunctionOptions & { runtime: Runtime; handler: string; code: Code },
    );
    readonly runtime: Runtime;
    readonly architecture: Architecture;
    addLayers(...layers: ILayerVersion[]): void;
  }
  export interface LayerVersionOptions {
    readonly description?: string;
  }
  export class LayerVersion extends Construct {
    static readonly PROPERTY_INJECTION_ID: string;
    constructor(
      scope: Construct,
      id: string,
      props: LayerVersionOptions & { compatibleRuntimes: Runtime[]; code: Code },
    );
  }
}

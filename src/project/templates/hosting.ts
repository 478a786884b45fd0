// What a template says about running a function. No zip depends on it, so only `dev` has it worked out.
import { unlessProblem } from "../../base/errors.js";
import { LOCAL_ACCOUNT } from "../../base/lambda/arn.js";
import type { Evaluator } from "./intrinsics.js";
import type { Node } from "./yaml.js";

export interface Route {
  /** In capitals, or ANY. */
  readonly method: string;
  /** Such as /orders/{id} or /{proxy+}, or DEFAULT_ROUTE. */
  readonly path: string;
  /** API Gateway's REST API, or its HTTP API with one of the two payload formats. */
  readonly format: "rest" | "http-1.0" | "http";
  readonly stage: string;
  readonly hasCors: boolean;
  readonly hasAuthorizer: boolean;
  /** Of a REST API: the media types of the requests that it encodes in base64. */
  readonly binaryTypes: readonly string[];
}

export interface Hosting {
  readonly variables: ReadonlyMap<string, string>;
  /** Those of `variables` in which a logical id stands in for what AWS would choose. */
  readonly standIns: readonly string[];
  /** The variables that have no value before a deployment. */
  readonly unknown: readonly string[];
  /** In seconds. */
  readonly timeout: number;
  /** In megabytes. */
  readonly memory: number;
  readonly routes: readonly Route[];
  /** Why some HTTP event of it is not among `routes`. */
  readonly unserved: readonly string[];
  readonly urlHasCors: boolean;
}

export const DEFAULT_ROUTE = "$default";

/** For each type whose `Ref` is its name, the property that may state it. */
export const NAME_PROPERTY = new Map([
  ["AWS::DynamoDB::Table", "TableName"],
  ["AWS::DynamoDB::GlobalTable", "TableName"],
  ["AWS::Serverless::SimpleTable", "TableName"],
  ["AWS::S3::Bucket", "BucketName"],
  ["AWS::Lambda::Function", "FunctionName"],
  ["AWS::Serverless::Function", "FunctionName"],
  ["AWS::Kinesis::Stream", "Name"],
  ["AWS::Events::EventBus", "Name"],
  ["AWS::SSM::Parameter", "Name"],
]);

export function routePath(text: string): string {
  return text === DEFAULT_ROUTE ? text : `/${text.split("/").filter(Boolean).join("/")}`;
}

export function routeMethod(text = "ANY"): string {
  return /^(?:\*|x-amazon-apigateway-any-method)$/i.test(text) ? "ANY" : text.toUpperCase();
}

export function amountIn(text: () => string | undefined, otherwise: number): number {
  const amount = Number(unlessProblem(text));
  return amount > 0 ? amount : otherwise;
}

interface LocalStack {
  readonly evaluator: Evaluator;
  readonly region: string;
  /** The value of its NAME_PROPERTY. */
  readonly nameOf: (id: string) => Node | undefined;
}

/** As under `sam local`, a logical id stands in for a resource, so that code which only reads the variable starts. */
export function variablesIn(
  written: ReadonlyMap<string, () => Node | undefined>,
  { evaluator, region, nameOf }: LocalStack,
): Pick<Hosting, "variables" | "standIns" | "unknown"> {
  const known = new Map([
    ["AWS::Region", region],
    ["AWS::Partition", "aws"],
    ["AWS::URLSuffix", "amazonaws.com"],
  ]);
  const [variables, standIns, unknown] = [new Map<string, string>(), new Set<string>(), [] as string[]];
  for (const [name, read] of written) {
    const made = (value: string): Node => ({ value, file: "", line: 0 });
    const local: Evaluator = evaluator.assuming((id, attribute) => {
      const stated = known.get(id) ?? (attribute ? undefined : unlessProblem(() => local.text(nameOf(id))));
      if (stated) return made(stated);
      standIns.add(name);
      if (id === "AWS::AccountId") return made(LOCAL_ACCOUNT);
      return made(id === "AWS::StackName" ? "local" : attribute ? `${id}.${attribute}` : id);
    });
    const value = unlessProblem(() => local.text(read()));
    if (value === undefined) unknown.push(name);
    else variables.set(name, value);
  }
  return { variables, standIns: [...standIns].filter((name) => variables.has(name)), unknown };
}

// The variables, limits and routes of a function of a SAM or CloudFormation template.
import { unlessProblem } from "../../../base/errors.js";
import { mapValues } from "../../../base/util/collections.js";
import {
  amountIn,
  DEFAULT_ROUTE,
  NAME_PROPERTY,
  routeMethod,
  routePath,
  variablesIn,
  type Hosting,
  type Route,
} from "../hosting.js";
import { entriesOf, nodeAt, textAt, type Node } from "../yaml.js";
import type { StackResource } from "./stack.js";

/** Lambda's own. */
const [DEFAULT_TIMEOUT, DEFAULT_MEMORY] = [3, 128];

/** Those of `Globals`, and then its own. */
export function writtenVariables(resource: StackResource): Map<string, Node> {
  const { evaluator } = resource.stack;
  return new Map(
    [resource.inherited("Environment"), resource.own("Environment")].flatMap((node) => [
      ...entriesOf(unlessProblem(() => evaluator.value(nodeAt(evaluator.value(node), "Variables")))),
    ]),
  );
}

export function samHosting(resource: StackResource, region: string): Hosting {
  const { evaluator, resources } = resource.stack;
  const nameOf = (id: string): Node | undefined =>
    resources.get(id)?.own(NAME_PROPERTY.get(resources.get(id)?.type ?? "") ?? "");
  const events = [...entriesOf(unlessProblem(() => resource.value("Events")))];
  const routes = events.map(([id, event]) => ({ id, found: unlessProblem(() => routesOf(resource, event)) }));
  const written = mapValues(writtenVariables(resource), (node) => () => node);
  return {
    ...variablesIn(written, { evaluator, region, nameOf }),
    timeout: amountIn(() => textAt(resource.value("Timeout")), DEFAULT_TIMEOUT),
    memory: amountIn(() => textAt(resource.value("MemorySize")), DEFAULT_MEMORY),
    routes: routes.flatMap(({ found }) => found ?? []),
    unserved: routes.flatMap(({ id, found }) => (found ? [] : `only AWS knows the route of ${id}`)),
    urlHasCors: !!nodeAt(resource.written("FunctionUrlConfig"), "Cors"),
  };
}

function routesOf({ stack }: StackResource, event: Node): Route[] {
  const { evaluator, resources, root } = stack;
  const type = textAt(event, "Type");
  if (type !== "Api" && type !== "HttpApi") return [];
  const own = (...path: string[]): Node | undefined => nodeAt(event, "Properties", ...path);
  const text = (key: string): string | undefined => evaluator.text(own(key)) || undefined;
  const isRest = type === "Api";
  const id = own(isRest ? "RestApiId" : "ApiId");
  const api = resources.get(textAt(id, "Ref") ?? textAt(id) ?? "");
  const ofApi = (key: string): Node | undefined => api?.own(key) ?? nodeAt(root, "Globals", type, key);
  const authorizer = own("Auth", "Authorizer") ?? nodeAt(ofApi("Auth"), "DefaultAuthorizer");
  const binaryTypes = [
    nodeAt(root, "Globals", type, "BinaryMediaTypes"),
    api?.own("BinaryMediaTypes"),
  ].flatMap((list) => unlessProblem(() => evaluator.list(list).map((each) => evaluator.text(each))) ?? []);
  return [
    {
      method: routeMethod(text("Method")),
      path: routePath(text("Path") ?? DEFAULT_ROUTE),
      format: isRest ? "rest" : text("PayloadFormatVersion") === "1.0" ? "http-1.0" : "http",
      stage: unlessProblem(() => evaluator.text(api?.own("StageName"))) || (isRest ? "Prod" : "$default"),
      hasCors: !!ofApi(isRest ? "Cors" : "CorsConfiguration"),
      hasAuthorizer: !!authorizer && textAt(authorizer) !== "NONE",
      // SAM has them written as in a JSON pointer.
      binaryTypes: binaryTypes.map((each) => each.replaceAll("~1", "/")),
    },
  ];
}

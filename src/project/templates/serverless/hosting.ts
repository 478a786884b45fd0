// The variables, limits and routes of a function of a service.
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
import { Evaluator } from "../intrinsics.js";
import { nodeAt, textAt, type Node } from "../yaml.js";
import { setting } from "./resource.js";
import type { Service } from "./service.js";

/** The framework's own. */
const [DEFAULT_TIMEOUT, DEFAULT_MEMORY] = [6, 1024];

export function serviceHosting(service: Service, node: Node, region: string): Hosting {
  const { variables, root } = service;
  const written = mapValues(service.environmentOf(node), (value) => () => expanded(service, value));
  const sections = unlessProblem(() => variables.items(root, "resources")) ?? [];
  const nameOf = (id: string): Node | undefined => {
    const resource = sections.map((each) => variables.at(each, "Resources", id)).find(Boolean);
    const name = variables.at(
      resource,
      "Properties",
      NAME_PROPERTY.get(textAt(resource, "Type") ?? "") ?? "",
    );
    return name && expanded(service, name);
  };
  const none = (): undefined => undefined;
  const evaluator = new Evaluator({ template: sections[0] ?? root, given: none, resource: none });
  const unreadable = "an event has a variable without a value";
  const events = unlessProblem(() => variables.items(node, "events"))?.flatMap(
    (event) => unlessProblem(() => routesOf(service, node, event)) ?? unreadable,
  ) ?? [unreadable];
  return {
    ...variablesIn(written, { evaluator, region, nameOf }),
    timeout: amountIn(() => textAt(setting(service, node, "timeout")), DEFAULT_TIMEOUT),
    memory: amountIn(() => textAt(setting(service, node, "memorySize")), DEFAULT_MEMORY),
    routes: events.filter((each) => typeof each !== "string"),
    unserved: events.filter((each) => typeof each === "string"),
    urlHasCors: isOn(service, node, "url", "cors"),
  };
}

/** With the framework's variables worked out at every depth, so that only CloudFormation's functions are left. */
function expanded(service: Service, written: Node): Node {
  const node = service.variables.at(written) ?? { ...written, value: "" };
  const { value } = node;
  if (typeof value === "string") return node;
  const inner = (each: Node): Node => expanded(service, each);
  return { ...node, value: Array.isArray(value) ? value.map(inner) : mapValues(value, inner) };
}

/** For a setting that is `true` or a mapping. */
function isOn(service: Service, node: Node, ...path: string[]): boolean {
  return (
    unlessProblem(() => !!service.variables.at(node, ...path) && !service.isFalse(node, ...path)) ?? true
  );
}

/** A text says why the event is not served. */
function routesOf(service: Service, owner: Node, event: Node): (Route | string)[] {
  const { variables, root } = service;
  const [rest, http] = [variables.at(event, "http"), variables.at(event, "httpApi")];
  const declared = rest ?? http;
  if (!declared)
    return ["alb", "websocket"].flatMap((kind) =>
      nodeAt(event, kind) ? `${kind} events are not served` : [],
    );
  const [method, path = method === "*" ? "*" : "/"] = textAt(declared)?.trim().split(/\s+/) ?? [
    variables.text(declared, "method"),
    variables.text(declared, "path") ?? "/",
  ];
  const integration =
    variables.text(declared, "integration") ?? (service.isTrue(declared, "async") ? "async" : "aws-proxy");
  if (!/^(?:lambda|aws)[-_]proxy$/i.test(integration))
    return [`${routePath(path)} has the integration ${integration}, whose mapping templates are not run`];
  const payload =
    variables.text(owner, "httpApi", "payload") ?? variables.text(root, "provider", "httpApi", "payload");
  return [
    {
      method: routeMethod(method),
      path: path === "*" ? DEFAULT_ROUTE : routePath(path),
      format: rest ? "rest" : payload === "1.0" ? "http-1.0" : "http",
      stage: rest ? (unlessProblem(() => variables.stage) ?? "dev") : "$default",
      hasCors: rest ? isOn(service, rest, "cors") : isOn(service, root, "provider", "httpApi", "cors"),
      hasAuthorizer: !!nodeAt(declared, "authorizer"),
      binaryTypes: rest ? variables.texts(root, "provider", "apiGateway", "binaryMediaTypes") : [],
    },
  ];
}

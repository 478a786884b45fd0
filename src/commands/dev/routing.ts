// Which function an HTTP request is for.
import { DEFAULT_ROUTE, type Route } from "../../project/templates/hosting.js";
import type { Declared } from "./declared.js";
import type { EventFormat, Serving } from "./types.js";

export interface Match {
  readonly name: string;
  readonly route: Omit<Route, "format"> & { readonly format: EventFormat };
  /** As the function sees it, still escaped. */
  readonly path: string;
  readonly parameters: Readonly<Record<string, string>>;
}

interface Target {
  readonly host: string;
  readonly method: string;
  readonly path: string;
}

/** With one function and no routes, every path is that function's. */
function soleOf(all: readonly Declared[]): Declared | undefined {
  return all.length === 1 && all[0]?.routes.length === 0 ? all[0] : undefined;
}

export function routeKeyOf({ method, path }: Pick<Route, "method" | "path">): string {
  return path === DEFAULT_ROUTE ? path : `${method} ${path}`;
}

export function describeServing(
  url: string,
  all: readonly Declared[],
  debugPorts: ReadonlyMap<string, number>,
): Serving {
  const functions = all.map(({ name, routes }) => {
    return [
      name,
      {
        url: addressOf(name, url, all),
        routes: routes.map(routeKeyOf),
        debugPort: debugPorts.get(name) ?? null,
      },
    ] as const;
  });
  return { version: 1, url, functions: Object.fromEntries(functions) };
}

/** A route such as /{proxy+} would take the calls of /NAME/, and no route comes before a host. */
function addressOf(name: string, url: string, all: readonly Declared[]): string {
  if (soleOf(all)) return `${url}/`;
  const takes = ({ path }: Route): boolean =>
    !!(parametersIn(`/${name}`, path) ?? parametersIn(`/${name}/any`, path));
  const isTaken = all.some(({ routes }) => routes.some(takes));
  return isTaken ? `${url.replace("127.0.0.1", `${name.toLowerCase()}.localhost`)}/` : `${url}/${name}/`;
}

/** By the host NAME.localhost, or else by the template's routes, or else by the path /NAME. */
export function match(
  all: readonly Declared[],
  { host, method, path }: Target,
  format: EventFormat,
): Match | undefined {
  const label = /^(.+)\.localhost\.?(?::\d+)?$/i.exec(host)?.[1]?.toLowerCase();
  const ofHost = all.find(({ name }) => name.toLowerCase() === label) ?? soleOf(all);
  if (ofHost) return directly(ofHost, path, format);
  const [best] = all
    .flatMap(({ name, routes }) =>
      routes.flatMap((route) => {
        const parameters = [method, "ANY"].includes(route.method)
          ? parametersIn(path, route.path)
          : undefined;
        return parameters ? { name, route, path, parameters } : [];
      }),
    )
    .sort((a, b) => (rankOf(a.route) < rankOf(b.route) ? -1 : Number(rankOf(a.route) > rankOf(b.route))));
  const [, first = "", ...rest] = path.split("/");
  const ofPath = all.find(({ name }) => name === unescaped(first));
  return best ?? (ofPath && directly(ofPath, `/${rest.join("/")}`, format));
}

/** As through a function URL, or through an API that sends it everything. */
function directly({ name, urlHasCors }: Declared, path: string, format: EventFormat): Match {
  const isRest = format === "rest";
  const resource = !isRest ? DEFAULT_ROUTE : path === "/" ? path : "/{proxy+}";
  const route = { method: "ANY", path: resource, format, stage: isRest ? "Prod" : "$default" };
  return {
    ...{ name, path, parameters: parametersIn(path, resource) ?? {} },
    route: { ...route, hasCors: urlHasCors, hasAuthorizer: false, binaryTypes: [] },
  };
}

/** Less is more specific: at each step a name comes before {a}, and that before {a+}. Then a method comes before ANY. */
function rankOf({ path, method }: Route): string {
  if (path === DEFAULT_ROUTE) return "3";
  const steps = path.split("/").map((step) => (step.endsWith("+}") ? 2 : Number(step.startsWith("{"))));
  return `${steps.join("")} ${Number(method === "ANY")}`;
}

/** `undefined` if the path does not fit the pattern. */
function parametersIn(path: string, pattern: string): Record<string, string> | undefined {
  if (pattern === DEFAULT_ROUTE) return {};
  const steps = path.replace(/\/$/, "").split("/").slice(1);
  const found: [string, string][] = [];
  for (const wanted of pattern.split("/").filter(Boolean)) {
    const [, name, isGreedy] = /^\{(.+?)(\+)?\}$/.exec(wanted) ?? [];
    const taken = unescaped(steps.splice(0, isGreedy ? Infinity : 1).join("/"));
    if (taken === "" || (name === undefined && taken !== wanted)) return undefined;
    if (name !== undefined) found.push([name, taken]);
  }
  return steps.length === 0 ? Object.fromEntries(found) : undefined;
}

export function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

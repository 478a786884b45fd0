// What the user's tools say of the way to a server: its proxy, its certificate and the client's.
import { unique } from "../../base/util/collections.js";
import type { Identity } from "./certificates.js";
import { proxyFor } from "./proxy.js";

/** Paths of PEM files. */
interface Files {
  readonly authority?: string;
  readonly client?: string;
  /** The client's key, unless its certificate's file has it. */
  readonly key?: string;
}

export interface Route {
  /** "" for none. */
  readonly proxy: string;
  readonly authorities: readonly string[];
  readonly client?: Identity;
  readonly isChecked: boolean;
}

export class Routes {
  readonly #files: (Files & { readonly origin: string | undefined })[] = [];
  readonly #unchecked = new Set<string>();
  /** The variables that the tools' settings stand for. */
  proxies: NodeJS.ProcessEnv = {};

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  /** With no origin, they are for every server. */
  add(origin: string | undefined, files: Files): void {
    this.#files.push({ origin, ...files });
  }

  /** A host, a host with its port, an address or `*`. */
  skipChecksOf(host: string): void {
    this.#unchecked.add(host.toLowerCase().replace(/^https:\/\/([^/]*).*/, "$1"));
  }

  /** By the names of the variables, which win over them. */
  addProxies(proxies: NodeJS.ProcessEnv): void {
    const isSet = (name: string): boolean => !!(this.env[name] || this.env[name.toUpperCase()]);
    const given = Object.entries(proxies).filter(([name, value]) => value && !isSet(name));
    this.proxies = { ...Object.fromEntries(given), ...this.proxies };
  }

  /** Whether a program that reads only the variables would go another way. */
  hasSettingsFor(address: string): boolean {
    if (!/^https?:/.test(address) || !URL.canParse(address)) return false;
    const { proxy, authorities, client, isChecked } = this.to(new URL(address));
    const hasTls = address.startsWith("https:") && (authorities.length > 0 || !!client || !isChecked);
    return hasTls || proxy !== proxyFor(new URL(address), this.env);
  }

  to(url: URL): Route {
    const files = [url.origin, undefined].flatMap((each) =>
      this.#files.filter(({ origin }) => origin === each),
    );
    const { client, key } = files.find((each) => each.client) ?? {};
    const names = ["*", url.hostname, `${url.hostname}:${url.port || "443"}`];
    return {
      proxy: proxyFor(
        url,
        Object.keys(this.proxies).length > 0 ? { ...this.env, ...this.proxies } : this.env,
      ),
      authorities: unique(files.flatMap(({ authority }) => authority ?? [])),
      client: client === undefined ? undefined : { certificate: client, key: key ?? client },
      isChecked: !names.some((name) => this.#unchecked.has(name)),
    };
  }
}

import { STATUS_CODES } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { getProxyForUrl } from "proxy-from-env";
import { Agent, Pool, ProxyAgent, request, type Dispatcher } from "undici";
import { publicUrl } from "../lock/locations.js";
import { getOrCreate } from "../util/collections.js";
import { trustedCertificates } from "./certificates.js";
import type { Keychain } from "./keychain.js";
import { TransferError } from "./transfer-error.js";

export interface Response {
  /** After redirects. Links in the body are relative to it. */
  readonly url: URL;
  readonly header: (name: string) => string | undefined;
  readonly body: AsyncIterable<Uint8Array>;
}

const PARALLEL_REQUESTS = 12;
const RETRY_DELAYS_MS = [250, 500, 1000, 2000];
const LONGEST_RETRY_AFTER_MS = 30_000;
const MOST_REDIRECTS = 10;
const DEFAULT_TIMEOUT_SECONDS = 30;
const TIMEOUT_VARIABLES = ["WHEELPACK_HTTP_TIMEOUT", "UV_HTTP_TIMEOUT", "PIP_TIMEOUT", "PIP_DEFAULT_TIMEOUT"];

/** A failure that another try may not have. */
class PassingFailure extends TransferError {
  constructor(
    message: string,
    readonly retryAfterMs = 0,
    readonly unreachable = false,
  ) {
    super(message, "network");
  }
}

/** Undici takes a socket error while it opens a tunnel as a reason to try again at once, for ever. */
class TunnelPool extends Pool {
  override connect(options: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
    return super.connect(options).catch((error: unknown) => {
      throw (error as NodeJS.ErrnoException).code === "UND_ERR_SOCKET"
        ? new Error("the connection was closed")
        : error;
    });
  }
}

export class HttpClient {
  readonly #limit = pLimit(PARALLEL_REQUESTS);
  readonly #dispatchers = new Map<string, Dispatcher>();
  /** Origins that could not be reached on any try, so that the requests still waiting fail at once. */
  readonly #unreachable = new Map<string, TransferError>();
  #certificates?: { secureContext: ReturnType<typeof trustedCertificates> };

  constructor(private readonly keychain: Keychain) {}

  /** `consume` is part of each try, so a body that is cut short is fetched again. */
  get<T>(
    address: string,
    headers: Record<string, string>,
    consume: (response: Response) => Promise<T>,
  ): Promise<T> {
    return this.#limit(async () => {
      const url = this.#parse(address);
      for (let tries = 0; ; tries++) {
        const known = this.#unreachable.get(url.origin);
        if (known) throw known;
        try {
          return await consume(await this.#follow(url, headers));
        } catch (error) {
          if (!(error instanceof PassingFailure)) throw error;
          const delay = RETRY_DELAYS_MS[tries];
          if (delay !== undefined)
            await sleep(Math.max(delay * (0.75 + Math.random() / 2), error.retryAfterMs));
          else {
            const failure = new TransferError(`${error.message}, after ${tries + 1} tries`, "network");
            if (error.unreachable) this.#unreachable.set(url.origin, failure);
            throw failure;
          }
        }
      }
    });
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.#dispatchers.values(), (dispatcher) => dispatcher.destroy()));
  }

  #parse(address: string, base?: URL): URL {
    const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
    if (!url || !/^https?:$/.test(url.protocol))
      throw new TransferError("it is not an HTTP address", "content");
    this.keychain.add(url);
    url.username = url.password = "";
    return url;
  }

  async #follow(url: URL, headers: Record<string, string>): Promise<Response> {
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const login = this.keychain.for(url);
      const authorization =
        login && `Basic ${Buffer.from(`${login.username}:${login.password}`).toString("base64")}`;
      const proxy = getProxyForUrl(url.href);
      const answer = await request(url, {
        dispatcher: this.#dispatcherFor(proxy),
        headers: { "user-agent": "wheelpack", ...headers, ...(authorization && { authorization }) },
      }).catch((error: unknown) => {
        throw explain(error, proxy);
      });
      const header = (name: string): string | undefined => [answer.headers[name]].flat()[0];
      if (answer.statusCode === 200) {
        // An unread body must not crash the process when the connection closes.
        answer.body.on("error", () => undefined);
        return { url, header, body: guard(answer.body) };
      }
      await answer.body.dump();
      const location = header("location");
      if (answer.statusCode >= 400 || location === undefined)
        throw refusal(answer.statusCode, header("retry-after"));
      const next = this.#parse(location, url);
      if (url.protocol === "https:" && next.protocol === "http:") {
        throw new TransferError("it redirects from HTTPS to plain HTTP", "content");
      }
      url = next;
    }
    throw new TransferError(`it redirects more than ${MOST_REDIRECTS} times`, "content");
  }

  #dispatcherFor(proxy: string): Dispatcher {
    return getOrCreate(this.#dispatchers, proxy, (): Dispatcher => {
      const seconds = TIMEOUT_VARIABLES.map((name) => Number(process.env[name])).find((value) => value > 0);
      const timeout = Math.ceil(1000 * (seconds ?? DEFAULT_TIMEOUT_SECONDS));
      const timeouts = { headersTimeout: timeout, bodyTimeout: timeout };
      const tls = (this.#certificates ??= { secureContext: trustedCertificates() });
      if (proxy === "") return new Agent({ ...timeouts, connect: { ...tls, autoSelectFamily: true } });
      if (!URL.canParse(proxy) || !/^https?:/.test(proxy)) {
        throw new TransferError(`the proxy ${publicUrl(proxy)} is not an HTTP proxy`, "network");
      }
      // Proxies often allow tunnels only to HTTPS ports, so plain requests are forwarded instead.
      const clientFactory = (origin: URL, options: object): Pool =>
        new TunnelPool(origin, { ...options, ...timeouts });
      return new ProxyAgent({
        ...timeouts,
        clientFactory,
        uri: proxy,
        proxyTunnel: false,
        requestTls: tls,
        proxyTls: tls,
      });
    });
  }
}

async function* guard(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* body;
  } catch (error) {
    const stalled = (error as NodeJS.ErrnoException).code === "UND_ERR_BODY_TIMEOUT";
    throw new PassingFailure(stalled ? "the download stalled" : "the download was cut short");
  }
}

function refusal(status: number, retryAfter = ""): TransferError {
  const message = `HTTP ${status} ${STATUS_CODES[status] ?? ""}`.trim();
  if (status === 408 || status === 429 || status >= 500) {
    const wait = /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - Date.now();
    return new PassingFailure(message, Math.min(wait || 0, LONGEST_RETRY_AFTER_MS));
  }
  return new TransferError(
    message,
    status === 404 || status === 410 ? "absent" : status === 401 || status === 403 ? "denied" : "content",
  );
}

const CONNECTION_FAULTS: Partial<Record<string, string>> = {
  EAI_AGAIN: "the host's name could not be looked up",
  ECONNREFUSED: "the connection was refused",
  EHOSTUNREACH: "the host is unreachable",
  ENETUNREACH: "the network is unreachable",
  ETIMEDOUT: "the connection timed out",
  UND_ERR_CONNECT_TIMEOUT: "the connection timed out",
};

function explain(error: unknown, proxy: string): TransferError {
  const { code = "", message } = error as NodeJS.ErrnoException;
  const through = proxy === "" ? "" : ` (through the proxy ${publicUrl(proxy)})`;
  if (/CERT|SIGNATURE|^ERR_TLS/.test(code)) return new TransferError(`${message}${through}`, "certificate");
  if (code === "ENOTFOUND") return new TransferError(`the host's name is not known${through}`, "network");
  const fault = CONNECTION_FAULTS[code];
  const reason =
    fault ?? (code === "UND_ERR_HEADERS_TIMEOUT" ? "the server did not answer in time" : message);
  return new PassingFailure(reason + through, 0, fault !== undefined);
}

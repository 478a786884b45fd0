// Where to look for a package's files, and in which order.
import { tryParse, WheelpackError } from "../../base/errors.js";
import type { Inputs } from "../../base/io/inputs.js";
import { evaluateMarker, parseMarker, type MarkerEnvironment } from "../../base/python/marker.js";
import type { Index, Release, Source } from "../../project/lock/graph.js";
import { addressKey } from "../../project/lock/locations.js";
import type { Transport } from "../net/transport.js";
import type { IndexSettings } from "./index-settings.js";
import { Search } from "./search.js";

type IndexSource = Extract<Source, { kind: "index" }>;

export interface Place extends Index {
  /** A name that it has is taken from no later place. That is uv's rule, for the indexes in uv's settings. */
  readonly ownsNames?: boolean;
  /** It is taken never to replace a file, as the public index never does. */
  readonly isDefault?: boolean;
}

/** Stands for the default index of the installed uv or pip, which takes a while to learn. */
const INSTALLERS = "default";

/** Whether an address or an identity has a place on disk, where files come and go and cost nothing to read. */
export function includesLocal(identity: string): boolean {
  return /(?:^| )file:/.test(identity);
}

/** A query may hold a token. */
export function placeKey({ url }: Index): string {
  return addressKey(url.replace(/\?.*/, ""));
}

function distinct(places: readonly Place[]): Place[] {
  return places.filter(
    ({ url }, at) => places.findIndex((it) => addressKey(it.url) === addressKey(url)) === at,
  );
}

export class Indexes {
  readonly #trustedHosts = new Set<string>();
  #unlocked?: Promise<void>;
  #settings?: Promise<IndexSettings>;
  #installerDefault?: Promise<string | undefined>;

  /**
   * `override` is `--index-url` or its equals. `folder` is where the user's settings are looked for. `environment`
   * decides the markers in them.
   */
  constructor(
    private readonly folder: string,
    private readonly override: string | undefined,
    private readonly offline: boolean,
    private readonly inputs: Inputs,
    private readonly environment?: MarkerEnvironment,
  ) {}

  settings(): Promise<IndexSettings> {
    return (this.#settings ??= import("./index-settings.js").then(({ indexSettings }) =>
      indexSettings(this.folder, this.inputs),
    ));
  }

  /** A new search, which goes on after a refused login if the user's `index-strategy` says so. */
  async search(): Promise<Search> {
    return new Search(this.offline, (await this.settings()).isUnsafe);
  }

  /** The lock's URL for a file is only a hint, and not one for a user who replaced the default index. */
  trustsUrlsOf({ source }: Release): boolean {
    return this.override === undefined || source.kind !== "index";
  }

  /** A file with a hash is the same wherever it is found. Without one, the order decides what is shipped. */
  async *for(locked: Release, hashed: boolean): AsyncGenerator<Place> {
    const { source } = locked;
    const override = this.override === undefined ? [] : [{ url: this.override }];
    if (source.kind !== "index") return yield* hashed ? override : [];
    const places = await this.#places(locked, source, hashed);
    for (const place of hashed ? distinct([...override, ...places]) : await this.#publicLast(places))
      yield place.url === INSTALLERS ? { ...place, url: await this.#default() } : place;
  }

  /** The places of a file without a hash that may have got another since they were last asked. */
  async changeable(locked: Release): Promise<Place[]> {
    if (locked.source.kind !== "index") return [];
    const places = await this.#places(locked, locked.source, false);
    return places.filter(({ url, flat, isDefault }) => flat === true || !isDefault || includesLocal(url));
  }

  /** Tells apart the sets of indexes that `for` yields, without credentials and without running pip. */
  async identityFor(locked: Release): Promise<string> {
    const { source } = locked;
    if (source.kind !== "index") return "";
    const { defaults, links, strategy = "first-index" } = await this.settings();
    // These come first and never change, since the keys of stored notes hold them.
    const main = { url: this.override ?? source.defaultIndex?.url ?? defaults[0]?.url ?? INSTALLERS };
    const known = [main, ...source.named].map(placeKey);
    // The tools' folders are read each time.
    const folders = links.map(placeKey).filter(includesLocal);
    const asked = (await this.#places(locked, source, false))
      .map(placeKey)
      .filter((key) => !folders.includes(key));
    const isUsual =
      asked.every((key) => known.includes(key)) && (source.exclusive || asked.includes(placeKey(main)));
    return [
      ...known,
      ...(isUsual ? [] : ["asks", ...asked]),
      ...(strategy === "first-index" ? [] : [strategy]),
    ].join(" ");
  }

  /** Tells a transport what the user's settings say of their indexes. */
  async unlock(transport: Transport): Promise<void> {
    await (this.#unlocked ??= import("./index-access.js").then(({ grantAccess }) => {
      grantAccess(transport, this.folder, this.inputs);
      if (this.override !== undefined) transport.keychain.add(new URL(this.override));
    }));
    for (const host of this.#trustedHosts) transport.routes.skipChecksOf(host);
  }

  /** For the hosts whose certificates a lock says not to check. */
  learnFrom(source: Source): void {
    if (source.kind === "index") for (const host of source.trustedHosts ?? []) this.#trustedHosts.add(host);
  }

  async #places(locked: Release, source: IndexSource, hashed: boolean): Promise<Place[]> {
    this.learnFrom(source);
    const { named, exclusive, defaultIndex } = source;
    const override = this.override === undefined ? [] : [{ url: this.override, isDefault: true }];
    // A lock that names an index for the package, or a file without a hash, has made the choice.
    const isChosen = locked.files ? exclusive || !hashed : exclusive && !source.isOpen;
    if (isChosen && (exclusive || override.length > 0)) return [...named, ...override];

    const settings = await this.settings();
    const known = [...(defaultIndex ? [defaultIndex] : []), ...settings.defaults];
    const defaults = (
      override.length > 0
        ? override
        : known.length === 0
          ? [{ url: INSTALLERS }]
          : known.slice(0, hashed ? undefined : 1)
    ).map((index) => ({ ...index, isDefault: true }));
    if (isChosen) return [...named, ...defaults];

    const own = (index: Index): Place => ({ url: index.url, flat: index.flat, ownsNames: true });
    const links = [...named.filter(({ flat }) => flat), ...settings.links];
    const ties = settings.ties.filter(({ name, marker }) => name === locked.name && this.#holds(marker));
    const tied = ties.map(({ index }) => own(index));
    const extra = [...settings.first.map(own), ...named.filter(({ flat }) => !flat), ...settings.extra];
    const explicit = hashed ? settings.explicit : [];
    if (locked.files)
      return [...named, ...defaults, ...tied, ...links, ...extra, ...settings.last, ...explicit];
    if (exclusive || settings.without === "any") return distinct([...links, ...override]);
    if (!hashed && ties.some(({ isPartial }) => !isPartial)) return tied;
    const usual = settings.without === "default" && !defaultIndex ? override : defaults;
    return distinct([...tied, ...links, ...extra, ...usual, ...settings.last, ...explicit]);
  }

  #holds(marker: string | undefined): boolean {
    const parsed = marker === undefined ? undefined : tryParse(parseMarker, marker);
    return !parsed || !this.environment || evaluateMarker(parsed, this.environment);
  }

  /** pip has no order, so its users often make their own index the default, and the public one an extra. */
  async #publicLast(places: readonly Place[]): Promise<readonly Place[]> {
    const mayBePublic = ({ url, flat, ownsNames, isDefault }: Place): boolean =>
      !flat && !ownsNames && !isDefault && !includesLocal(url);
    if (this.offline || !places.some(mayBePublic)) return places;
    const key = addressKey((await this.#askInstaller()) ?? "");
    const isPublic = (place: Place): boolean => mayBePublic(place) && addressKey(place.url) === key;
    return [...places.filter((place) => !isPublic(place)), ...places.filter(isPublic)];
  }

  #askInstaller(): Promise<string | undefined> {
    return (this.#installerDefault ??= import("./index-settings.js").then(({ installerDefaultIndex }) =>
      installerDefaultIndex(this.inputs.env),
    ));
  }

  async #default(): Promise<string> {
    // It will not be asked, so it needs only a name for the message.
    if (this.offline) return "the default index";
    const url = await this.#askInstaller();
    if (url !== undefined) return url;
    throw new WheelpackError({
      code: "NO_INDEX",
      message:
        "the lock does not say where its files are, and no uv, Poetry or pip here names a package index",
      hint: "pass --index-url URL, or set WHEELPACK_INDEX_URL or the `index-url` key",
    });
  }
}

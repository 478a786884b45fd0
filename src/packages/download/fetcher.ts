// Brings the files of locked packages into the store. The network's code is loaded only on a miss.
import { WheelpackError } from "../../base/errors.js";
import { LARGEST_DOWNLOAD } from "../../base/input-limits.js";
import type { Inputs } from "../../base/io/inputs.js";
import type { DownloadProgress } from "../../base/options.js";
import type { Name } from "../../base/python/names.js";
import { getOrCreate } from "../../base/util/collections.js";
import {
  describePackage,
  type Hash,
  type Index,
  type LockedFile,
  type Release,
} from "../../project/lock/graph.js";
import { algorithmOf, HEX_LENGTHS } from "../../project/lock/hash.js";
import { addressKey } from "../../project/lock/locations.js";
import type { ListedFile } from "../net/index-page.js";
import { listLocal } from "../net/local-index.js";
import { tooLongDownload } from "../net/transfer-error.js";
import type { Transport } from "../net/transport.js";
import * as notes from "../store/catalogue.js";
import type { Digest } from "../store/digest.js";
import type { Store } from "../store/store.js";
import { includesLocal, type Indexes } from "./indexes.js";
import { isReplaced, pathsOf, receiveIfReplaced, type LooseFile } from "./replaced-files.js";
import { Search } from "./search.js";

/** A package with the lock that it is in and the indexes that go with it. */
export interface Request {
  readonly locked: Release;
  readonly lockFile: string;
  readonly indexes: Indexes;
}

/** What it takes to get a file into the store, and to remember it. */
export interface Downloading {
  readonly fetcher: Fetcher;
  readonly store: Store;
  readonly inputs: Inputs;
}

interface Location {
  readonly url: string;
  /** What its index says of the file. */
  readonly hashes: readonly Hash[];
}

/** Whether an index's hashes rule a file out. They cannot where it uses another algorithm than the lock. */
export function contradicts(listed: readonly Hash[], accepted: readonly Hash[]): boolean {
  const comparable = listed.filter((hash) =>
    accepted.some((other) => algorithmOf(other) === algorithmOf(hash)),
  );
  return comparable.length > 0 && !comparable.some((hash) => accepted.includes(hash));
}

export class Fetcher {
  readonly #fetched = new Map<string, Promise<string>>();
  readonly #progress = { files: 0, filesDone: 0, bytes: 0 };
  #transport?: Promise<Transport>;

  constructor(
    private readonly store: Store,
    private readonly inputs: Inputs,
    readonly offline: boolean,
    private readonly onProgress?: (progress: DownloadProgress) => void,
  ) {}

  async transport(indexes: Indexes): Promise<Transport> {
    const transport = await (this.#transport ??= import("../net/transport.js").then(
      ({ Transport }) => new Transport(this.inputs.env),
    ));
    await indexes.unlock(transport);
    return transport;
  }

  /** The files that an index lists for a package. A flat index also lists those of other packages. */
  async list(indexes: Indexes, index: Index, name: Name): Promise<ListedFile[]> {
    return index.url.startsWith("file:")
      ? listLocal(index, name)
      : (await this.transport(indexes)).list(index, name);
  }

  /** A later download connects anew. */
  async close(): Promise<void> {
    const transport = this.#transport;
    this.#transport = undefined;
    await (await transport)?.close();
  }

  /** The file's path in the store, with its hash checked. */
  async fetch(request: Request, file: LockedFile): Promise<string> {
    const { locked, indexes } = request;
    const accepted = file.hash === undefined ? (locked.hashes ?? []) : [file.hash];
    if (file.hash !== undefined && !HEX_LENGTHS.has(algorithmOf(file.hash))) {
      throw new WheelpackError({
        code: "UNSUPPORTED",
        message: `${file.filename} is locked with a ${algorithmOf(file.hash)} hash, and Wheelpack can check only ${[...HEX_LENGTHS.keys()].join(", ")}`,
        hint: "lock it with SHA-256",
        file: request.lockFile,
      });
    }
    const origin =
      accepted.length > 0
        ? ""
        : ((file.url && addressKey(file.url)) ?? file.listedBy ?? (await indexes.identityFor(locked)));
    if (accepted.length === 0) this.inputs.recordUntracked();
    const key = [file.filename, accepted, origin] as const;
    return getOrCreate(this.#fetched, JSON.stringify(key), async () => {
      const lockedSha256 = accepted.length === 1 ? /^sha256:(.*)/.exec(accepted[0] ?? "")?.[1] : undefined;
      const note = this.store.note(notes.DOWNLOAD, ...key);
      // An index never changes a published file. A bare URL, a folder or a page of links may, and no hash would tell.
      const { source } = locked;
      const isLoose =
        file.mayChange ??
        (source.kind !== "index" || includesLocal(origin) || source.named.some(({ flat }) => flat));
      const local = isLoose && includesLocal(origin);
      const mayHaveChanged = accepted.length === 0 && isLoose && (local || !this.offline);
      const sha256 = lockedSha256 ?? (local ? undefined : note.read());
      const state = sha256 === undefined ? "absent" : this.store.check(sha256);
      const stored = state === "sound" ? sha256 : undefined;
      const paths = indexes.trustsUrlsOf(locked) || file.url === undefined ? pathsOf(file, source) : [];
      for (const path of paths) this.inputs.recordFile(path);
      if (
        stored !== undefined &&
        !mayHaveChanged &&
        !paths.some((path) => isReplaced(path, stored, this.store))
      )
        return this.store.pathOf(stored);

      const downloaded = await this.#download(
        request,
        file,
        accepted,
        state === "damaged",
        mayHaveChanged && { origin, stored },
      );
      if (lockedSha256 === undefined && !local && downloaded !== stored) note.write(downloaded);
      return this.store.pathOf(downloaded);
    });
  }

  /** Stores a download that is no package's, and counts it in the progress. */
  async add(body: AsyncIterable<Uint8Array>, hash: Hash): Promise<Digest> {
    this.#report({ files: 1 });
    try {
      return await this.store.add(this.#counted(body), [hash]);
    } finally {
      this.#report({ filesDone: 1 });
    }
  }

  async #download(
    request: Request,
    file: LockedFile,
    accepted: readonly Hash[],
    damaged: boolean,
    loose: false | LooseFile,
  ): Promise<string> {
    const { locked, indexes } = request;
    this.#report({ files: 1 });
    indexes.learnFrom(locked.source);
    const transport = await this.transport(indexes);
    const search = accepted.length === 0 ? await indexes.search() : new Search(this.offline);
    const tried = new Set<string>();
    for await (const { url, hashes } of this.locations(request, file, accepted, search)) {
      if (tried.has(addressKey(url))) continue;
      tried.add(addressKey(url));
      const expected = accepted.length > 0 ? accepted : hashes;
      const digest = await search.attempt(url, () =>
        transport.read(url, (body, version) => {
          const receive = (): Promise<Digest> => this.store.add(this.#counted(body), expected);
          return loose && version !== undefined
            ? receiveIfReplaced(loose, version, this.store, receive)
            : receive();
        }),
      );
      if (digest?.accepted) {
        this.#report({ filesDone: 1 });
        return digest.sha256;
      }
      if (digest) search.record(url, "mismatch", `its hash is ${digest.actual.join(", ")}`);
    }
    const subject = `${file.filename} (${describePackage(request.locked)})`;
    const summary = search.sawMismatch
      ? `${subject} does not have the ${accepted.length > 0 ? `locked hash ${accepted.slice(0, 2).join(" or ")}` : "hash that its index states"}`
      : `${subject} ${damaged ? "is damaged" : "is not"} in the store, and could not be downloaded`;
    // A plain `uv lock` keeps the old hash of a file whose name is the same.
    const isOfUv = file.url?.startsWith("file:") === true && request.lockFile.endsWith("uv.lock");
    const cure = `if you rebuilt it, run \`uv lock --upgrade-package ${locked.name}\``;
    throw search.failure(summary, request.lockFile, isOfUv ? cure : undefined);
  }

  /** The addresses that may have a file, best first. Each index is asked only when the ones before failed. */
  async *locations(
    { locked, indexes }: Request,
    { filename, url }: LockedFile,
    accepted: readonly Hash[],
    search: Search,
  ): AsyncGenerator<Location> {
    const hashed = accepted.length > 0;
    if (url !== undefined && indexes.trustsUrlsOf(locked)) yield { url, hashes: [] };
    for await (const index of indexes.for(locked, hashed)) {
      const listing = await search.attempt(index.url, () => this.list(indexes, index, locked.name));
      const listed = listing?.filter((file) => file.filename === filename) ?? [];
      if (listing && listed.length === 0) search.record(index.url, "absent", "it does not list this file");
      for (const file of listed) {
        if (contradicts(file.hashes, accepted))
          search.record(index.url, "mismatch", `it lists ${file.hashes.join(", ")}`);
        else yield { url: resolveLink(file), hashes: file.hashes };
      }
      // A later index's file of this name may be a stranger's.
      if (!hashed && (search.incomplete || listed.length > 0)) return;
    }
  }

  async *#counted(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let length = 0;
    for await (const chunk of body) {
      if ((length += chunk.length) > LARGEST_DOWNLOAD) throw tooLongDownload();
      this.#report({ bytes: chunk.length });
      yield chunk;
    }
  }

  #report({ files = 0, filesDone = 0, bytes = 0 }: Partial<DownloadProgress>): void {
    this.#progress.files += files;
    this.#progress.filesDone += filesDone;
    this.#progress.bytes += bytes;
    this.onProgress?.({ ...this.#progress });
  }
}

function resolveLink({ link, base }: ListedFile): string {
  return URL.canParse(link, base.href) ? new URL(link, base).href : link;
}

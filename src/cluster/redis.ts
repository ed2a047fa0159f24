// The connection to Redis. Its URL may hold a password, so only `Address.shown` goes into messages.
import type { Cluster, Redis, RedisOptions } from "ioredis";
import { LanewiseError } from "../support/errors.js";

const CONNECT_MS = 5000;
const RECONNECT_MS = 250;
/** BullMQ's workers insist that a command is retried without limit. */
const CLIENT_OPTIONS = { maxRetriesPerRequest: null, keepAlive: 10_000 };

const PREFIX = "lanewise";
/**
 * A cluster runs a script only on keys of one hash slot, which the tag in braces ensures. Other servers keep the plain
 * prefix, so that a worker of another version still gets a job, and can say why it refuses it.
 */
const CLUSTER_PREFIX = `${PREFIX}:{queue}`;

export type BullMq = typeof import("bullmq");
export type Client = Redis | Cluster;

export interface Address {
  readonly shown: string;
  readonly options: Pick<RedisOptions, "host" | "port" | "db" | "username" | "password" | "tls">;
}

/** `source` says where the URL came from. */
export function addressOf(text: string, source: string): Address {
  const fault = new LanewiseError(
    `${source} is not the URL of a Redis. Write it like redis://HOST:PORT, with rediss for TLS, :PASSWORD@ or ` +
      "USER:PASSWORD@ before the host, and /NUMBER for a database. In a password, write / ? # % as %2F %3F %23 %25.",
  );
  let url: URL, username: string, password: string;
  try {
    url = new URL(text);
    [username, password] = [url.username, url.password].map(decodeURIComponent);
  } catch {
    throw fault;
  }
  const database = /^\/?(\d{0,5})$/.exec(url.pathname)?.[1];
  if (!/^rediss?:$/.test(url.protocol) || !url.hostname || database === undefined || url.search || url.hash)
    throw fault;
  const [host, port] = [url.hostname.replace(/^\[(.*)\]$/, "$1"), Number(url.port || 6379)];
  // Hosted servers pick their certificate by this name, which must not be an address.
  const tls = /^[\d.]+$|:/.test(host) ? {} : { servername: host };
  return {
    shown: `${url.protocol}//${url.hostname}:${port}${database && `/${database}`}`,
    options: {
      ...{ host, port, db: Number(database), username: username || undefined, password: password || undefined },
      ...(url.protocol === "rediss:" && { tls }),
    },
  };
}

async function load(): Promise<[BullMq, typeof import("ioredis")]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test((error as NodeJS.ErrnoException).code ?? "")) throw error;
    throw new LanewiseError(
      'A queue needs the optional packages bullmq and ioredis, which are not installed. Add them with "npm install bullmq ioredis".',
    );
  }
}

const MENDS: readonly (readonly [RegExp, string])[] = [
  [/^(NOAUTH|WRONGPASS)|AUTH/, "Check the user and the password in the URL."],
  [/^NOPERM/, 'The user needs all commands on the keys "lanewise:*".'],
  [/^OOM/, "Give Redis more memory, or use a smaller --range-size."],
  [/DB index/, "Name a database that the server has."],
  [/SELECT is not allowed/, "A cluster has only database 0, so leave the number out of the URL."],
  [
    /^CLUSTERDOWN|slots cache|startup nodes/,
    "Check that the cluster is up, and that its nodes can be reached from here.",
  ],
  [/certificate/i, "To trust a certificate of your own, name its file in NODE_EXTRA_CA_CERTS."],
];

/** Keeps only the words of an error, since one from ioredis holds the arguments of its command, and so the password. */
export function redisFault({ shown }: Address, error: unknown): LanewiseError {
  const { message, code } = error as NodeJS.ErrnoException;
  const cause = (message || code || "no reason was given").split("\n")[0].replace(/\.$/, "");
  const mend =
    MENDS.find(([pattern]) => pattern.test(cause))?.[1] ??
    "Check that it runs, and that the URL has its host and port, and rediss only for TLS.";
  return new LanewiseError(`Cannot use Redis at ${shown}: ${cause}. ${mend}`);
}

export interface Connection {
  readonly bullmq: BullMq;
  readonly client: Client;
  /** The start of every key. */
  readonly prefix: string;
}

/** Connects, and asks a first question. If either fails or takes too long, the client is closed. */
async function open<T>(address: Address, client: Client, ask: () => Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`it did not answer within ${CONNECT_MS / 1000} s`)), CONNECT_MS);
      client.on("error", reject);
      client.connect().then(ask).then(resolve, reject);
    });
  } catch (error) {
    client.disconnect();
    throw redisFault(address, error);
  } finally {
    clearTimeout(timer);
  }
}

/** Tries a script on keys of two slots, since a proxy in front of a cluster may not say that there is one. */
async function topologyOf(server: Redis): Promise<{ prefix: string; severalNodes: boolean }> {
  try {
    await server.eval("return 0", 2, `${PREFIX}:a`, `${PREFIX}:b`);
    return { prefix: PREFIX, severalNodes: false };
  } catch (error) {
    if (!(error as Error).message.includes("CROSSSLOT")) throw error;
  }
  // A proxy may refuse this command. A lone node does not know its own address, which a cluster client needs.
  const info = await server.cluster("INFO").catch(() => "");
  return { prefix: CLUSTER_PREFIX, severalNodes: Number(/cluster_known_nodes:(\d+)/.exec(info)?.[1]) > 1 };
}

function clusterClient(ioredis: typeof import("ioredis"), { options }: Address): Cluster {
  const { host, port, ...redisOptions } = options;
  return new ioredis.Cluster([{ host, port }], {
    redisOptions: { ...redisOptions, ...CLIENT_OPTIONS },
    lazyConnect: true,
    clusterRetryStrategy: () => RECONNECT_MS,
    // Commands wait while a replica takes over, as they do while a single server restarts.
    maxRedirections: Infinity,
    retryDelayOnFailover: RECONNECT_MS,
    retryDelayOnClusterDown: RECONNECT_MS,
    slotsRefreshTimeout: CONNECT_MS,
    // Certificates are for names, so a name must not be replaced by its address.
    dnsLookup: (name, found) => found(null, name),
  });
}

/** Fails at once if Redis cannot be used now. Later it reconnects for ever, and commands wait for that. */
export async function connect(address: Address, say: (line: string) => void): Promise<Connection> {
  const [bullmq, ioredis] = await load();
  const server = new ioredis.Redis({
    ...address.options,
    ...CLIENT_OPTIONS,
    lazyConnect: true,
    retryStrategy: () => RECONNECT_MS,
  });
  const { prefix, severalNodes } = await open(address, server, () => topologyOf(server));
  const client = severalNodes ? clusterClient(ioredis, address) : server;
  if (severalNodes) {
    server.disconnect();
    await open(address, client, () => client.exists(prefix));
  }

  let lost = false;
  client.on("reconnecting", () => {
    if (!lost) say(`Lost Redis at ${address.shown}. Waiting for it to come back.`);
    lost = true;
  });
  client.on("ready", () => {
    if (lost) say("Redis is back.");
    lost = false;
  });
  return { bullmq, client, prefix };
}

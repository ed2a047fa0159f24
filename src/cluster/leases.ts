import { LEASE_MS } from "./protocol.js";
import type { Client } from "./redis.js";

/** Keys that stay in Redis while this process needs them, also if Redis forgets them, and not long after. */
export class Leases {
  private readonly held = new Map<string, { bytes: Buffer; users: number }>();

  constructor(private readonly client: Client) {}

  async hold(key: string, bytes: Buffer): Promise<void> {
    const lease = this.held.get(key) ?? { bytes, users: 0 };
    this.held.set(key, lease);
    if (lease.users++ === 0) await this.client.set(key, bytes, "PX", LEASE_MS);
  }

  async release(key: string): Promise<void> {
    const lease = this.held.get(key);
    if (!lease || --lease.users > 0) return;
    this.held.delete(key);
    await this.client.del(key);
  }

  async renew(): Promise<void> {
    await Promise.all(
      [...this.held].map(async ([key, { bytes }]) => {
        const gone = (await this.client.pexpire(key, LEASE_MS)) === 0;
        if (gone && this.held.has(key)) await this.client.set(key, bytes, "PX", LEASE_MS);
      }),
    );
  }

  async releaseAll(): Promise<void> {
    const keys = [...this.held.keys()];
    this.held.clear();
    if (keys.length > 0) await this.client.del(keys);
  }
}

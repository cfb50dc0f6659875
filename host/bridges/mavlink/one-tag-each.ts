/** Every autopilot on a link takes every position that it carries, so no link may be given two tags. */
import { realpath } from "node:fs/promises";
import type { Address } from "../address.js";
import { ipOf, isListening, localPortOf } from "./lines.js";

/** What an address occupies, however it is spelt. A port that is absent or a host that is unknown goes by its name. */
async function endsOf(address: Address): Promise<string[]> {
  const { serialPath, host, port, scheme } = address;
  if (serialPath) return [await realpath(serialPath).catch(() => serialPath.replace(/^com/i, "COM"))];
  if (isListening(address)) return [`local ${port}`];
  const ip = await ipOf(host).catch(() => host.toLowerCase());
  const localPort = localPortOf(address);
  return [`${scheme} ${ip} ${port}`, ...(localPort ? [`local ${localPort}`] : [])];
}

export async function refuseSharedLinks(addresses: readonly Address[]): Promise<void> {
  const users = new Map<string, Address>();
  for (const address of addresses) {
    for (const end of await endsOf(address)) {
      const other = users.get(end);
      if (other) {
        const clash = other.name === address.name ? "it is given twice" : `it shares its port with ${other.name}`;
        throw address.mistake(
          `${clash}, but every autopilot on a link takes every position; give each vehicle its own port`,
        );
      }
      users.set(end, address);
    }
  }
}

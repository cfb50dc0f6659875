/** Which nodes a command is for. */
import type { Gateway, ManagedNode, Network } from "./gateway.js";
import { NOT_HEARD, type NodeResult } from "./outcomes.js";
import { callRoll } from "./roll.js";

/** Every node in reach, or those with these ids. */
export type Choice = "all" | readonly string[];

export const idOf = (node: NodeResult["node"]): string => ("id" in node ? node.id : String(node.status.id));

/** Leaves the networks hushed. With `all`, each of `expected` that is not heard gets a result that says so. */
export async function findChosen(
  gateway: Gateway,
  networks: readonly Network[],
  choice: Choice,
  expected: readonly string[],
): Promise<{ nodes: ManagedNode[]; unheard: NodeResult[] }> {
  const heard = [gateway.attached];
  for (const network of networks) {
    await gateway.hush([network]);
    const found = await callRoll(gateway, network);
    heard.push(...found.filter(({ address }) => !heard.some((known) => known.address === address)));
  }
  if (networks.length > 1) await gateway.hush(networks);
  const nodes = heard.filter((node) => choice === "all" || choice.includes(idOf(node)));
  const missing = (choice === "all" ? expected : choice).filter((id) => !nodes.some((node) => idOf(node) === id));
  return { nodes, unheard: missing.map((id) => ({ node: { id }, isDone: false, text: NOT_HEARD })) };
}

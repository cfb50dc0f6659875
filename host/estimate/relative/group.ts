/** Which nodes the ranges hold together, so that none can move against the others. */

export interface Member {
  neighbours: ReadonlySet<string>;
  /** How many of its coordinates the ranges must fix. */
  unknowns: number;
  /** What it counts for when there are several groups to choose from. */
  worth: number;
}

/** Adds any node that has a range to the group for each of its unknowns, or to every node of a smaller group. */
function grow(seed: readonly string[], members: ReadonlyMap<string, Member>): Set<string> {
  const group = new Set(seed);
  for (;;) {
    let [best, mostLinks] = ["", 0];
    for (const [id, { neighbours, unknowns }] of members) {
      if (group.has(id)) continue;
      const links = [...neighbours].filter((other) => group.has(other)).length;
      if (links > mostLinks && links >= Math.min(unknowns, group.size)) [best, mostLinks] = [id, links];
    }
    if (mostLinks === 0) return group;
    group.add(best);
  }
}

/** The rigid group of the greatest worth. Parts of it may still fit their ranges in two ways. */
export function rigidGroup(members: ReadonlyMap<string, Member>): Set<string> {
  let [best, bestWorth] = [new Set<string>(), 0];
  for (const [id, { neighbours }] of members) {
    for (const other of neighbours) {
      // A pair inside a group of four or more would mostly grow into that group again.
      if (other < id || (best.size > 3 && best.has(id) && best.has(other))) continue;
      const group = grow([id, other], members);
      if (group.size === members.size) return group;
      const worth = [...group].reduce((total, each) => total + (members.get(each)?.worth ?? 0), 0);
      if (worth > bestWorth) [best, bestWorth] = [group, worth];
    }
  }
  return best;
}

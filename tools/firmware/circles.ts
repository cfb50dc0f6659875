/** The firmware's includes must run one way, between its modules and between its folders. */
import { BuildError } from "./cache.js";
import { filesUnder, readSource } from "./compile.js";

type Include = [from: string, to: string];

/** A module is a source file with its header. */
const moduleOf = (path: string): string => path.replace(/\.[ch]$/, "");
const folderOf = (path: string): string => path.split("/")[0];

function firmwareIncludes(): Include[] {
  return [".c", ".h"]
    .flatMap((suffix) => filesUnder("firmware", suffix))
    .flatMap((path) =>
      [...readSource(path).matchAll(/^#include "(.+)"/gm)].map(([, header]): Include => [
        path.slice("firmware/".length),
        header,
      ]),
    );
}

function findCircle(includes: Include[]): string[] | undefined {
  const cleared = new Set<string>();
  function follow(name: string, way: string[]): string[] | undefined {
    if (way.includes(name)) return [...way.slice(way.indexOf(name)), name];
    if (cleared.has(name)) return undefined;
    for (const [from, to] of includes) {
      const circle = from === name && to !== name ? follow(to, [...way, name]) : undefined;
      if (circle) return circle;
    }
    cleared.add(name);
    return undefined;
  }
  return includes.map(([from]) => follow(from, [])).find(Boolean);
}

export function checkIncludesRunOneWay(): void {
  const includes = firmwareIncludes();
  for (const partOf of [moduleOf, folderOf]) {
    const circle = findCircle(includes.map(([from, to]) => [partOf(from), partOf(to)]));
    if (circle) throw new BuildError(`the firmware's includes run in a circle: ${circle.join(" → ")}`);
  }
}

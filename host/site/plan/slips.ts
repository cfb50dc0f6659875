/** What can be planned, but is more likely a slip of the pen than a site. */
import { InputError } from "../../base/errors.js";
import type { Warning } from "../../base/types.js";
import { radioId } from "../node-settings.js";
import type { Site } from "../schema.js";

/** About the longest link that a DW1000 makes, outdoors and in its slowest mode. */
const LONGEST_LINK_M = 300;

/** Tags of which the user gave only the number, so that their ids are no slip. */
export const standInTags = (count: number): { id: string; isStandIn: true }[] =>
  Array.from({ length: count }, (_, index) => ({ id: `tag-${index + 1}`, isStandIn: true }));

function widthWarnings({ anchors, room }: Site): Warning[] {
  const points = [...anchors.map(({ position }) => position), ...(room ? [room.min, room.max] : [])];
  const spansM = (["xM", "yM", "zM"] as const).map((axis) => {
    const valuesM = points.map((point) => point[axis]);
    return Math.max(...valuesM) - Math.min(...valuesM);
  });
  const widthM = Math.max(...spansM);
  if (widthM <= LONGEST_LINK_M) return [];
  const width = widthM < 1000 ? `${widthM.toFixed(0)} m` : `${(widthM / 1000).toFixed(1)} km`;
  const message = `the site is ${width} wide, far beyond the radios' reach; positions are in metres, so check that these are not millimetres or centimetres`;
  return [{ code: "site-too-wide", message }];
}

function idWarnings({ anchors, tags }: Site): Warning[] {
  const complaints = [...anchors, ...tags.filter((tag) => !("isStandIn" in tag))].flatMap(({ id }) => {
    try {
      radioId(id);
      return [];
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  });
  const others = complaints.length > 1 ? `; that goes for ${complaints.length - 1} more of the site's ids` : "";
  const shared = tags.filter((tag) => anchors.some((anchor) => anchor.id === tag.id));
  return [
    ...complaints.slice(0, 1).map((complaint) => complaint + others),
    ...shared.slice(0, 1).map(({ id }) => `id "${id}" is both a tag and an anchor; every board needs an id of its own`),
  ].map((message) => ({ code: "id-not-for-boards", message }));
}

export const slipsIn = (site: Site): Warning[] => [...widthWarnings(site), ...idWarnings(site)];

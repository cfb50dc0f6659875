/** The text of a new site file. See docs/reference/site-file.md. */
import { pathToFileURL } from "node:url";
import { MAX_TAGS } from "../base/layout/index.js";
import { packagePath } from "../base/paths.js";
import type { Point } from "../base/types.js";
import { radioSchema, SITE_VERSION } from "../site/schema.js";
import { suggestLayout } from "../site/suggested-layout.js";

export const SITE_SCHEMA_PATH = "build/site.schema.json";
const FIRST_TAG_ID = 101;

export interface NewSite {
  anchorCount: number;
  tagCount: number;
  /** The room's width, depth and height. With it, the anchors get suggested positions. */
  size?: Point;
}

export const formatPoint = ({ xM, yM, zM }: Point): string => `[${xM}, ${yM}, ${zM}]`;

export function formatNewSite({ anchorCount, tagCount, size }: NewSite): string {
  const layout = size && suggestLayout(anchorCount, size);
  const lines = (count: number, keys: (index: number) => string): string =>
    Array.from({ length: count }, (_, index) => `  - { ${keys(index)} }`).join("\n");
  const anchors = lines(
    anchorCount,
    (index) => `id: ${index + 1}${layout ? `, position: ${formatPoint(layout[index])}` : ""}`,
  );
  const room = size
    ? `room: { min: [0, 0, 0], max: ${formatPoint(size)} }`
    : "# room: { min: [0, 0, 0], max: [8, 6, 3] }";
  const scheme =
    tagCount > MAX_TAGS
      ? `scheme: tdoa # Two-way ranging has room for only ${MAX_TAGS} tags.`
      : "scheme: double-sided # Or single-sided, tdoa, passive or peers.";
  return `# yaml-language-server: $schema=${pathToFileURL(packagePath(SITE_SCHEMA_PATH)).href}
# A uwbloc site. The line above lets an editor complete and explain the keys.
version: ${SITE_VERSION}

# The fixed boards. A position is the antenna's [x, y, z] in metres, with z up.
# Once the boards are mounted, "uwbloc survey --save" writes their real positions here,
# and "uwbloc calibrate delays --save" adds each board's antenna_delay_ticks.
anchors:
${anchors}

# The moving boards. Each gets its share of the air, even while it is switched off.
tags:
${lines(tagCount, (index) => `id: ${FIRST_TAG_ID + index}`)}

# Two opposite corners of the box that the tags stay in.
${room}

# The compass bearing of the y axis, which autopilots need.
# heading_deg: 0

# All boards share the settings below. If you change one, or add a board, configure every board again.
radio:
  channel: ${radioSchema.parse({}).channel} # 1, 2, 3, 4, 5 or 7. Check that fixed transmitters may use it where you are.
ranging:
  ${scheme}
  # rate_hz: 50 # Positions a second for each tag, or max. "uwbloc plan" says what fits.
`;
}

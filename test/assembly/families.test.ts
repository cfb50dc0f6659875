import { expect, it } from "vitest";
import { FAMILIES } from "../../host/base/families.js";
import { Family, FrameHeader, MAX_FRAME_BYTES } from "../../host/base/layout/index.js";
import { builtInCore, requireFamily } from "../../host/core/module.js";
import { CoreNode } from "../../host/core/node.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { nodeSettings } from "../../host/site/node-settings.js";
import { siteSchema } from "../../host/site/schema.js";
import { coreWith } from "../firmware/runtime/modules.js";
import { simulate } from "../sim/support.js";

const SCHEMES = ["double-sided", "tdoa", "passive", "peers"];

it("each core serves its own family, and traps on the settings of any other", () => {
  expect(SCHEMES).toHaveLength(FAMILIES.length);
  for (const [wanted, scheme] of SCHEMES.entries()) {
    const settings = nodeSettings(siteSchema.parse({ ...lab(4, 1), ranging: { scheme } }), "1");
    for (const family of FAMILIES.keys()) {
      const check = () => requireFamily(builtInCore(family), wanted);
      const start = () => new CoreNode(builtInCore(family), settings, 1).start(0, { temperatureC: 23, supplyV: 3.3 });
      if (family === wanted) {
        expect(check).not.toThrow();
        expect(start).not.toThrow();
      } else {
        expect(check).toThrow(`lacks the site's scheme, ${FAMILIES[wanted].words}`);
        expect(start).toThrow("unreachable");
      }
    }
  }
});

it("a core that does not name its families serves two-way ranging and TDoA", () => {
  const module = new WebAssembly.Module(coreWith());
  for (const family of [Family.TwoWay, Family.Tdoa]) expect(() => requireFamily(module, family)).not.toThrow();
  expect(() => requireFamily(module, Family.Peers)).toThrow("it serves two-way ranging and TDoA");
});

it.each(["passive", "peers"])("a %s site outlives frames that are damaged under a good CRC", (scheme) => {
  const random = new Random(2);
  const simulation = simulate({ ...lab(4, 2), ranging: { scheme, rate_hz: 50 } });
  simulation.world.air.onTransmit = (transmission) => {
    const { frame } = transmission;
    if (random.uniform() < 0.1) {
      const length = random.u32() % (MAX_FRAME_BYTES + 1);
      transmission.frame = Uint8Array.from({ length }, (_, at) => frame[at] ?? random.u32());
    } else if (random.uniform() < 0.4) {
      frame[FrameHeader.size + (random.u32() % (frame.length - FrameHeader.size))] = random.u32();
    }
  };
  simulation.advanceTo(8);
  simulation.world.air.onTransmit = undefined;
  simulation.advanceTo(9);
  const whole = scheme === "passive" ? 2 * 3 * 50 : 6 * 5 * 50;
  expect(simulation.advanceTo(10).ranges.length).toBeGreaterThan(0.9 * whole);
});

/** `simulate --follow`, against a stand-in for a SITL vehicle. */
import { describe, expect, it } from "vitest";
import { lab } from "../../host/sim/built-in.js";
import { followVehicles } from "../../host/sim/follow.js";
import { ReportedPath } from "../../host/sim/reported-path.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { until } from "../boards/tracking/pty.js";
import { LINKS, StandIn } from "../bridges/stand-in.js";
import { near } from "../bridges/support.js";

async function follow(onTestFinished, options, query = "") {
  const simulation = new Simulation(scenarioSchema.parse({ ...lab(4, 1), heading_deg: 90 }));
  const url = (await LINKS.tcp(onTestFinished, new StandIn(onTestFinished, options))).replace("100", "101");
  const said = [];
  const tell = { warn: ({ message }) => said.push(message), say: (line) => said.push(line) };
  onTestFinished(await followVehicles(simulation, [url + query], tell));
  return { simulation, says: (text) => until(() => expect(said.join()).toMatch(text)) };
}

describe.concurrent("a tag that follows a vehicle", () => {
  // At 60° north, 10⁻⁷ degrees are 1.113 cm of latitude and half that of longitude.
  const [HOME, AWAY] = [[600_000_000, 100_000_000, 50], [600_000_090, 100_000_360, 51.5]]; // prettier-ignore
  it.for([
    ["ArduPilot", "SIM_STATE", ([latInt, lonInt, alt]) => ({ latInt, lonInt, alt }), "", [4, 3, 0.2]],
    ["PX4", "HIL_STATE_QUATERNION", ([lat, lon, m]) => ({ lat, lon, alt: m * 1000 }), "&start=2,1,0.5", [2, 1, 0.5]],
  ])("is ranged where %s says that it is", async ([make, name, fieldsOf, query, [x, y, z]], { onTestFinished }) => {
    let place = HOME;
    const { simulation, says } = await follow(
      onTestFinished,
      { make, streams: { [name]: () => fieldsOf(place) } },
      query,
    );
    await says("tag 101 follows");
    place = AWAY;
    // A metre north, two east and 1.5 up, in a room whose y axis points east.
    const expected = { xM: x - 1, yM: y + 2, zM: z + 1.5 };
    await until(() => expect(simulation.board("101").positionAt(0)).toMatchObject(near(expect, expected, 2)));
    const range = simulation.advanceTo(0.5).ranges.findLast(({ anchor }) => anchor === "1");
    expect(Math.abs(range.rangeM - Math.hypot(expected.xM, expected.yM, expected.zM - 0.2))).toBeLessThan(0.2);
  });

  it("stands still, with a warning, if the vehicle is no simulator", async ({ onTestFinished }) => {
    const { simulation, says } = await follow(onTestFinished, {});
    await says(/stands still, because ArduPilot \(system 1\) reports no true position/);
    expect(simulation.board("101").positionAt(3)).toEqual({ xM: 4, yM: 3, zM: 0.2 });
  });

  it("warns of a vehicle whose clock does not keep real time", async ({ onTestFinished }) => {
    const { says } = await follow(onTestFinished, { pace: 3 });
    await says(/runs at [23]\.\d+ times real time/);
  });

  it("keeps its past, and coasts only briefly", () => {
    const path = new ReportedPath({ xM: 0, yM: 0, zM: 0 });
    path.report(1, { xM: 1, yM: 0, zM: 0 }, { xM: 2, yM: 0, zM: 0 });
    path.report(1.02, { xM: 1.04, yM: 0, zM: 0 }, { xM: 1, yM: 0, zM: 0 });
    expect([0.5, 1.01, 1.03, 9].map((timeS) => path.at(timeS).xM)).toEqual(
      [0, 1.02, 1.05, 1.14].map((m) => expect.closeTo(m, 6)),
    );
  });

  it.for([
    [["mavlink+tcp://127.0.0.1:9"], /add \?tag=ID .* \(101, 102\)/],
    [["mavlink+tcp://127.0.0.1:9?tag=101&start=1,2"], /X,Y,Z/],
    [["mavlink+tcp://127.0.0.1:9?tag=101", "mavlink+tcp://127.0.0.1:8?tag=101"], /already follows/],
    [["mqtt://127.0.0.1:9?tag=101"], /expected mavlink/],
  ])("refuses %j", async ([urls, why]) => {
    await expect(followVehicles(new Simulation(scenarioSchema.parse(lab(4, 2))), urls, {})).rejects.toThrow(why);
  });
});

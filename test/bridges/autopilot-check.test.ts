/** `uwbloc check --to`, against a stand-in autopilot. */
import { describe, expect, it, vi } from "vitest";
import { prepareAutopilotChecks } from "../../host/bridges/mavlink/check.js";
import { runProgram } from "../cli/program.js";
import { freeUdpPort, LINKS, StandIn } from "./stand-in.js";

vi.setConfig({ maxConcurrency: 20 });

/** As they leave the factory. */
const COPTER = {
  ...{ AHRS_EKF_TYPE: 3, EK3_ENABLE: 1, COMPASS_ENABLE: 1, GPS1_TYPE: 1, GPS2_TYPE: 0 },
  ...{ VISO_TYPE: 0, VISO_SCALE: 1, VISO_QUAL_MIN: 0, VISO_POS_M_NSE: 0.2, VISO_VEL_M_NSE: 0.1 },
  ...{ EK3_SRC1_POSXY: 3, EK3_SRC1_POSZ: 1, EK3_SRC1_VELXY: 3, EK3_SRC1_VELZ: 3, EK3_SRC1_YAW: 1 },
  ...{ SERIAL0_PROTOCOL: 2, SERIAL1_PROTOCOL: 2, SERIAL2_PROTOCOL: 2, SERIAL2_OPTIONS: 0 },
  ...{ MAV1_OPTIONS: 0, MAV2_OPTIONS: 0, MAV3_OPTIONS: 0 },
};
const PX4 = {
  ...{ EKF2_EV_CTRL: 0, EKF2_HGT_REF: 1, EKF2_GPS_CTRL: 7, EKF2_EV_QMIN: 0, EKF2_EVP_NOISE: 0.1 },
  ...{ SYS_HAS_MAG: 1, EKF2_MAG_TYPE: 0, EKF2_MAG_CHECK: 1 },
};
const FOR_COPTER = {
  VISO_TYPE: 1,
  EK3_SRC1_POSXY: 6,
  EK3_SRC1_POSZ: 6,
  EK3_SRC1_VELXY: 0,
  EK3_SRC1_VELZ: 0,
  GPS1_TYPE: 0,
};
const FOR_PX4 = { EKF2_EV_CTRL: 3, EKF2_HGT_REF: 3, EKF2_GPS_CTRL: 0 };

const without = (values, ...names) =>
  Object.fromEntries(Object.entries(values).filter(([name]) => !names.includes(name)));
const failures = (findings) => findings.filter(({ outcome }) => outcome === "fail");
const needed = (findings) =>
  Object.fromEntries(failures(findings).map(({ figures }) => [figures.name, figures.needed]));
const checkUrl = async (url, more) =>
  (await prepareAutopilotChecks([url], { mayWrite: false, timeoutS: 30, ...more }))();

async function check(onTestFinished, { query = "", mayWrite = false, parameters, ...options }) {
  const autopilot = new StandIn(onTestFinished, { parameters: { ...parameters }, ...options });
  return { autopilot, findings: await checkUrl((await LINKS.tcp(onTestFinished, autopilot)) + query, { mayWrite }) };
}

describe.concurrent("the check of an autopilot", () => {
  const RIGHT_COPTER = { ...COPTER, ...FOR_COPTER };
  it.for([
    ["ArduPilot", "", COPTER, FOR_COPTER],
    ["ArduPilot", "&serial=2", RIGHT_COPTER, { MAV3_OPTIONS: 2 }],
    ["ArduPilot", "&serial=2", { ...RIGHT_COPTER, SERIAL1_PROTOCOL: 5, MAV2_OPTIONS: 4 }, { MAV2_OPTIONS: 6 }],
    [
      "ArduPilot",
      "&serial=2",
      { ...without(RIGHT_COPTER, "GPS1_TYPE", "MAV1_OPTIONS", "MAV2_OPTIONS", "MAV3_OPTIONS"), GPS_TYPE: 1 },
      { GPS_TYPE: 0, SERIAL2_OPTIONS: 1024 },
    ],
    [
      "ArduPilot",
      "&message=odometry&yaw=uwb&height=barometer",
      RIGHT_COPTER,
      { EK3_SRC1_POSZ: 1, EK3_SRC1_VELXY: 6, VISO_VEL_M_NSE: 1, EK3_SRC1_YAW: 6 },
    ],
    ["PX4", "", PX4, FOR_PX4],
    ["PX4", "&message=odometry&yaw=uwb", { ...PX4, ...FOR_PX4, SYS_HAS_MAG: 0 }, { EKF2_EV_CTRL: 15 }],
    ["PX4", "&height=barometer", { ...PX4, ...FOR_PX4 }, { EKF2_EV_CTRL: 1, EKF2_HGT_REF: 0 }],
  ])("lists what %s needs for '%s', and sends it nothing", async ([make, query, parameters, wanted], test) => {
    const { autopilot, findings } = await check(test.onTestFinished, {
      make,
      query: `${query}&origin=1,2,3`,
      parameters,
    });
    expect(needed(findings)).toEqual(wanted);
    expect(autopilot.all("PARAM_SET", "SET_GPS_GLOBAL_ORIGIN", "VISION_POSITION_ESTIMATE", "ODOMETRY")).toEqual([]);
  });

  it.for([
    ["ArduPilot", COPTER, FOR_COPTER],
    ["PX4", PX4, FOR_PX4],
  ])("writes just the wrong parameters of %s when asked", async ([make, parameters, wanted], { onTestFinished }) => {
    const { autopilot, findings } = await check(onTestFinished, { make, parameters, mayWrite: true });
    expect([autopilot.parameters, failures(findings)]).toEqual([{ ...parameters, ...wanted }, []]);
    expect(findings.at(-1).remedy).toMatch(/reboot/);
  });

  it("writes nothing to an armed vehicle", async ({ onTestFinished }) => {
    const { autopilot, findings } = await check(onTestFinished, { parameters: COPTER, mayWrite: true, isArmed: true });
    expect([autopilot.all("PARAM_SET"), needed(findings)]).toEqual([[], FOR_COPTER]);
    expect(failures(findings)[0].remedy).toMatch(/while the vehicle is armed/);
  });

  it("stops writing when the vehicle arms", async ({ onTestFinished }) => {
    const autopilot = new StandIn(onTestFinished);
    const set = (values, name, value) => {
      autopilot.isArmed = true;
      autopilot.beat();
      return Reflect.set(values, name, value);
    };
    autopilot.parameters = new Proxy({ ...COPTER }, { set });
    const findings = await checkUrl(await LINKS.tcp(onTestFinished, autopilot), { mayWrite: true });
    expect(needed(findings)).toEqual(without(FOR_COPTER, "VISO_TYPE"));
  });

  it("does not pass a write that did not take", async ({ onTestFinished }) => {
    const autopilot = new StandIn(onTestFinished);
    autopilot.parameters = new Proxy({ ...RIGHT_COPTER, VISO_TYPE: 0 }, { set: () => true });
    const findings = await checkUrl(await LINKS.udp(onTestFinished, autopilot), { mayWrite: true });
    expect(failures(findings)).toMatchObject([{ remedy: expect.stringMatching(/did not confirm/) }]);
  });

  it.for([
    [{ parameters: without(RIGHT_COPTER, "VISO_TYPE") }, /no VISO_TYPE/],
    [{ parameters: {} }, /could not be read/],
    [{ make: "PX4", parameters: { ...PX4, ...FOR_PX4, SYS_HAS_MAG: 0 }, mayWrite: true }, /SYS_HAS_MAG is 0.*yaw/],
    [{ make: "PX4", parameters: { ...PX4, ...FOR_PX4 }, query: "&rate=4" }, /does not fuse rate=4/],
    [{ make: "another" }, /neither PX4 nor ArduPilot/],
    [{ parameters: COPTER, query: "&system=2", mayWrite: true }, /the URL says system=2/],
  ])("fails, and writes nothing, where it cannot help (%#)", async ([options, why], { onTestFinished }) => {
    const { autopilot, findings } = await check(onTestFinished, options);
    expect(failures(findings)).toMatchObject([{ message: expect.stringMatching(why) }]);
    expect(autopilot.all("PARAM_SET")).toEqual([]);
  });

  it("writes nothing where two vehicles share the link", async ({ onTestFinished }) => {
    const both = [1, 2].map((system) => new StandIn(onTestFinished, { system, parameters: { ...COPTER } }));
    const findings = await checkUrl(await LINKS.udp(onTestFinished, ...both), { mayWrite: true });
    expect(findings).toMatchObject([{ outcome: "fail", message: expect.stringMatching(/two autopilots/) }]);
    expect(both.flatMap(({ all }) => all("PARAM_SET"))).toEqual([]);
  });

  it("fails on a dead link", async () => {
    const findings = await checkUrl(`mavlink+listen://127.0.0.1:${await freeUdpPort()}`, { timeoutS: 0.5 });
    expect(findings).toMatchObject([{ outcome: "fail", message: "no autopilot was heard in 0.5 s" }]);
  });

  it("is part of the command, whose exit status tells", async ({ onTestFinished }) => {
    const url = await LINKS.tcp(onTestFinished, new StandIn(onTestFinished, { parameters: { ...COPTER } }));
    const run = (...flags) => runProgram(onTestFinished, ["check", "--to", url, "--timeout", "60", ...flags]);
    expect(await run()).toMatchObject({ status: 1, stdout: expect.stringContaining("GPS1_TYPE is 1; it needs 0") });
    const mended = await run("--write-parameters");
    expect(mended).toMatchObject({ status: 0, stdout: expect.stringContaining("GPS1_TYPE was 1, and is now 0") });
  });
});

import { describe, expect, it } from "vitest";
import { readAltitude, readImu, withSamples } from "../../host/index.js";
import { near, scratch } from "../bridges/support.js";

async function all(source) {
  const items = [];
  for await (const batch of source) items.push(...batch);
  return items;
}

describe("an IMU table", () => {
  const sample = {
    timeS: 1.5,
    axMPerS2: 0,
    ayMPerS2: 4.903,
    azMPerS2: 9.807,
    gxRadPerS: 0,
    gyRadPerS: 1.571,
    gzRadPerS: -3.142,
  };
  const [SI, G_AND_DEGREES] = ["0,4.903,9.807,0,1.571,-3.142", "0,0.5,1,0,90,-180"];
  const ros = (name) => ["x", "y", "z"].map((axis) => `field.${name}.${axis}`);

  it.each([
    `time_s,tag,ax_m_s2,ay_m_s2,az_m_s2,gx_rad_s,gy_rad_s,gz_rad_s\n1.5,7,${SI}`,
    `t,ax,ay,az,wx,wy,wz\n1.5,${SI}`,
    `Time (ms),Accel X (g),Accel Y (g),Accel Z (g),Gyro X (°/s),Gyro Y (deg/s),Gyro Z (dps)\n1500,${G_AND_DEGREES}`,
    `time,acc.x,acc.y,acc.z,gyro.x,gyro.y,gyro.z\ns,g,g,g,deg/s,deg/s,deg/s\n1.5,${G_AND_DEGREES}`,
    `time_usec,xacc,yacc,zacc,xgyro,ygyro,zgyro\n1500000,${SI}`,
    `time;ax [m/s²];ay [m/s²];az [m/s²];gx;gy;gz\n1,5;${SI.replaceAll(",", ";").replaceAll(".", ",")}`,
    `%time,${ros("orientation")},${ros("angular_velocity")},${ros("linear_acceleration")}\n1500000000,1,1,1,0,1.571,-3.142,0,4.903,9.807`,
    "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n1500000000,0,1.571,-3.142,0,4.903,9.807",
    `timestamp_us,${["gyro_rad", "accelerometer_m_s2"].flatMap((name) => [0, 1, 2].map((i) => `${name}[${i}]`))}\n1500000,0,1.571,-3.142,0,4.903,9.807`,
  ])("is read from %j", async (text) => {
    expect(await all(readImu(scratch("imu.csv", `${text}\n`)))).toMatchObject([near(expect, sample, 2)]);
  });

  it.each([
    ["time,ax,ay,az\n1,0,0,9.8", /missing columns gx_rad_s, gy_rad_s, gz_rad_s/],
    ["time,ax,ay,az,gx,gy,gz\n2,0,0,9,0,0,0\n1,0,0,9,0,0,0", /line 3: time runs backwards/],
    ["time,ax_g,ay,az,gx,gy,gz\n2,0,0,1,0,0,0", /ay_m_s2 names no unit, while another axis does/],
  ])("is refused as %j", async (text, cause) => {
    await expect(all(readImu(scratch("imu.csv", `${text}\n`)))).rejects.toThrow(cause);
  });
});

it("an altitude table may be in other units, and lack readings", async () => {
  const samples = await all(readAltitude(scratch("z.csv", "time_s,tag,height_mm\n1,7,1500\n2,7,\n3,7,nan\n4,7,inf\n")));
  expect(samples).toEqual([{ sensor: "altitude", timeS: 1, tag: "7", zM: 1.5 }]);
});

describe("samples join the ranges", () => {
  const range = (timeS, tag = "a") => ({ timeS, tag, anchor: "1", rangeM: 1 });
  const height = (timeS, tag = "a") => ({ sensor: "altitude", timeS, tag, zM: 1 });
  async function merge(ranges, samples) {
    const warnings = [];
    const batches = (items) => items.map((item) => [item]);
    const readings = await all(
      withSamples(batches(ranges), [{ name: "z.csv", samples: batches(samples) }], ({ message }) =>
        warnings.push(message),
      ),
    );
    return {
      order: readings.map(({ sensor, timeS, tag }) => `${sensor ? "z" : "r"}${tag}${timeS}`).join(" "),
      warnings,
    };
  }

  it("by time, though a log lists one tag after another", async () => {
    const ranges = [range(0), range(0, "b"), range(5), range(5, "b")];
    const { order } = await merge(ranges, [height(0), height(4), height(6), height(0, "b"), height(4, "b")]);
    expect(order).toBe("za0 ra0 zb0 rb0 za4 zb4 ra5 rb5 za6");
  });

  it("as the only tag's, if they name none", async () => {
    expect((await merge([range(1)], [height(0, "")])).order).toBe("za0 ra1");
    await expect(merge([range(1), range(1, "b")], [height(0, "")])).rejects.toThrow(/z.csv names no tag/);
  });

  it.each([
    [[height(1, "x")], /samples of tag x, but the ranges are of tag a/],
    [[height(1.7e9)], /another clock/],
    [[height(-90)], /another clock/],
  ])("or it is said why not", async (samples, cause) => {
    expect((await merge([range(0), range(2)], samples)).warnings).toEqual([expect.stringMatching(cause)]);
  });
});

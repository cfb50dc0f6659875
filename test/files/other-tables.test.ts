/** Tables as other people's loggers and exports write them. */
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { readAnchors } from "../../host/files/anchors.js";
import { readPositions } from "../../host/files/positions.js";
import { readSamples } from "../../host/files/samples.js";
import { anchorsNamed, read, readPath } from "./reading.js";
import { scratchFile } from "./scratch.js";

const anchors = anchorsNamed("10", "11");
const BOTH = ["1 10 1.5", "1 11 2.25"];
const fixture = (name) => packagePath(`test/fixtures/${name}`);
const anchorsOf = (content, ...rest) => readAnchors(scratchFile("anchors.csv", content), ...rest);

describe("a table of ranges", () => {
  test.each([
    ["time,anchor,range\n0.5,10,1.5\n0.5,11,2.25\n", 0.5, "no-tag-column"],
    ["tag,anchor,range\n1,10,1.5\n1,11,2.25\n", 0, "assumed-rate"],
    ["anchor,range\n10,1.5\n11,2.25\n", 0, "no-tag-column assumed-rate"],
    ["Anchor range test\nby the window\nanchor;range\n10;1,5\n11;2,25\n", 0, "no-tag-column assumed-rate"],
    ["time,tag,anchor,range\n0.5,1.0,10.0,1.5\n0.5,1.0,1.1e+01,2.25\n", 0.5, "assumed-ids"],
    ["timestamp_sec,from_id,to_id,range\n0.5,1,10,1.5\n0.5,1,11,2.25\n", 0.5, ""],
    ["ros_time,tag,anchor,max_range,my_range_cm\n0.5,1,10,9,150\n0.5,1,11,9,225\n", 0.5, "assumed-columns"],
    [
      "%time,field.tagId,field.anchorId,field.distance\n500000000,1,10,1.5\n500000000,1,11,2.25\n",
      0.5,
      "assumed-columns",
    ],
    ["time,uwb_range_10,uwb_range_11\n0.5,1.5,2.25\n", 0.5, ""],
    ['time,.destination_id,.distance\n0.5,"(11, 10)","(2.25, 1.5)"\n', 0.5, ""],
    ["time,tag,anchor,range\n0.4,1,[],[]\n0.5,1,\"['10', '11']\",\"array('f', [1.5, 2.25])\"\n", 0.5, ""],
    ['time,ranges\n0.5,"[1.5, 2.25, nan]"\n', 0.5, "anchors-in-order"],
    [
      "%time,field.id,field.pos_3d0,field.dis_arr0,field.dis_arr1,field.dis_arr2\n500000000,1,7,1.5,2.25,0.0\n",
      0.5,
      "anchors-in-order",
    ],
    ["Time,ranges_0,ranges_1\n0.5,1.5,2.25\n", 0.5, "anchors-in-order"],
    ["%time,field.ranges0,field.ranges1\n500000000,1.5,2.25\n", 0.5, "anchors-in-order"],
    ["%time,field.nodes0.id,field.nodes0.dis,field.nodes1.id,field.nodes1.dis\n500000000,11,2.25,10,1.5\n", 0.5, ""],
    ["__time,/uwb/nodes[0]/id,/uwb/nodes[0]/dis,/uwb/nodes[1]/id,/uwb/nodes[1]/dis\n0.5,11.0,2.25,10.0,1.5\n", 0.5, ""],
    ['Time,nodes\n0.5,"[id: 10\ndis: 1.5, id: 11\ndis: 2.25]"\n', 0.5, ""],
    ["time;id1;range1;id2;range2\n0,5;11;2,25;10;1,5\n", 0.5, ""],
    ['time,ids,ranges\n0.5,"[10, 11]","[1.5, 2.25]"\n0.6,[10],"[1, 2]"\n', 0.5, "unpaired-ranges"],
    ["timestamp_sec,timestamp_nsec,anchor,range\n0,500000000,10,1.5\n0,500000000,11,2.25\n", 0.5, "no-tag-column"],
    ["sec,nanosec,tag,node,dist\n0,500000000,1,10,1.5\n0,500000000,1,11,2.25\n", 0.5, "assumed-columns"],
    [
      "rosbagTimestamp_ms,stamp,tag,id,range\n500,,1,10,1.5\n500,,1,10,nan\n500,,1,11,2.25\n",
      0.5,
      "assumed-columns no-range",
    ],
    ["%time,field.layout.data_offset,field.data0,field.data1\n500000000,0,1.5,2.25\n", 0.5, "anchors-in-order"],
    ["ranges,time\n[1.5, 2.25],0.5\n", 0.5, "anchors-in-order"],
    ["time,id1,range1,id2,range2\n0.5,11,2.25,10,1.5\n", 0.5, ""],
  ])("%j", async (text, timeS, codes) => {
    const result = await read(text, { anchors });
    expect([result.brief.sort(), result.times, result.codes.join(" ")]).toEqual([BOTH, [timeS], codes]);
  });

  test.each([
    "%time,field.nodes0.id,field.nodes0.dis,field.volts\n1,10,9,5\n2,5\n3,11,2.25,10,1.5,5\n",
    "%time,field.ids0,field.ranges0,field.rssi0\n1,10,9,-80\n2\n3,11,10,2.25,1.5,-80,-81\n",
  ])("whose lists change their length: %j", async (text) => {
    expect((await read(text, { anchors })).brief).toEqual(["1 10 9", "1 11 2.25", "1 10 1.5"]);
  });

  test("with no time starts a new round where an anchor comes again", async () => {
    const { ranges } = await read("anchor,range\n10,1\n11,1\n10,1\n11,1\n", { rateHz: 4 });
    expect(ranges.map(({ timeS }) => timeS)).toEqual([0, 0, 0.25, 0.25]);
  });

  test("leaves out a wild range wherever it stands, but refuses another unit", async () => {
    const table = (values) =>
      read(`time_s,anchor,range\n${values.map((value, at) => `${at / 10},10,${value}\n`).join("")}`);
    for (const values of [
      [655.35, 2, 2],
      [2, 2, 65535],
    ]) {
      expect(await table(values)).toMatchObject({
        brief: ["1 10 2", "1 10 2"],
        codes: ["no-tag-column", "wild-range"],
      });
    }
    await expect(table([150, 180, 190, 230])).rejects.toThrow(/line 5: .*--unit cm/);
  });

  test("has no row taken for a wide table's header", async () => {
    const { brief } = await read("time,note,anchor,range\n0,T,A0,1.5\n1,,A1,2\n", {
      anchors: anchorsNamed("A0", "A1"),
    });
    expect(brief).toEqual(["1 A0 1.5", "1 A1 2"]);
  });

  test("whose times cannot be read is refused, and not read without them", async () => {
    await expect(read("time,anchor,range\nnoon,10,1\n")).rejects.toThrow('line 2: time "noon"');
  });

  test("refuses text in a list of ranges", async () => {
    await expect(read('time,ranges\n0,"[1, 2]"\n1,"[1, 2x]"\n', { anchors })).rejects.toThrow("line 3: ranges");
  });
});

describe("a table of anchors", () => {
  test("with no z is read for --2d alone", async () => {
    const text = "name,x,y\nA,1,2\n";
    expect(await anchorsOf(text, () => {}, { twoD: true })).toEqual([{ id: "A", xM: 1, yM: 2, zM: 0 }]);
    await expect(anchorsOf(text)).rejects.toThrow("--2d");
  });

  test("of degrees is refused, even under the names x and y", async () => {
    await expect(
      anchorsOf("id,x,y,z\n1,37.5552,127.0451,2\n2,37.5553,127.0451,2\n3,37.5553,127.0452,3\n"),
    ).rejects.toThrow("latitude");
  });

  test("may have prefixes and another word for the id", async () => {
    expect(await anchorsOf("node,anchor_x,anchor_y,height\n7,1,2,3\n")).toEqual([{ id: "7", xM: 1, yM: 2, zM: 3 }]);
    for (const name of ["", "Station"])
      expect(await anchorsOf(`${name},x,y,z\n7,1,2,3\n`)).toMatchObject([{ id: "7" }]);
  });

  test.each([
    "time,d0,d1\n0,1.5,2.25\n",
    "time,A1,A2\n0,1.5,2.25\n",
    "anchor,range\n1,1.5\n2,2.25\n",
    'time,ranges\n0,"[1.5,2.25]"\n',
  ])("with no ids is paired by row with %j", async (log) => {
    const { brief } = await read(log, { anchors: await anchorsOf("X,Y,Z\n0,0,1\n5,0,1\n") });
    expect(brief).toEqual(["1 0 1.5", "1 1 2.25"]);
  });

  test.each(["anchor,range\n81,1\n82,1\n", "anchor,range\n1,1\n"])(
    "with no ids is not guessed at for %j",
    async (log) => {
      await expect(read(log, { anchors: await anchorsOf("x,y,z\n0,0,1\n5,0,1\n") })).rejects.toThrow(
        "add an anchor column",
      );
    },
  );
});

describe("a table of truth", () => {
  const truthOf = (text) => readPositions(scratchFile("truth.csv", text));

  test.each([
    "timestamp_sec,gt_x,gt_y,gt_z,vel_x\n0.5,1,2,3,9\n",
    "%time,field.header.stamp,field.pose.pose.position.x,field.pose.pose.position.y,field.pose.pose.position.z,field.pose.pose.orientation.x,field.twist.twist.linear.x\n500000000,0,1,2,3,9,9\n",
    "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_x [],v_RS_R_x [m s^-1]\n500000000,1,2,3,9,9\n",
    "time,true_x,true_y,true_z\n0.5,1,2,3\n",
    "time,x_gt_cm,y_gt_cm,z_gt_cm\n0.5,100,200,300\n",
  ])("%j", async (text) => {
    expect(await truthOf(text)).toMatchObject([{ timeS: 0.5, xM: 1, yM: 2, zM: 3 }]);
  });

  test("is not made of velocities, nor of one of two paths", async () => {
    await expect(truthOf("time,vel_x,vel_y,vel_z\n0,1,2,3\n")).rejects.toThrow("x_m");
    await expect(truthOf("time,vicon_x,vicon_y,vicon_z,gt_x,gt_y,gt_z\n0,1,2,3,1,2,3\n")).rejects.toThrow(
      "could both be",
    );
  });
});

describe("a workbook that openpyxl wrote", () => {
  test("gives each reader the sheet that fits it", async () => {
    const path = fixture("workbooks/three-sheets.xlsx");
    const anchors = await readAnchors(path);
    expect(anchors[1]).toEqual({ id: "102", xM: 6, yM: 0, zM: 2.6 });
    expect(await readPath(path, { anchors })).toMatchObject({
      brief: ["1 101 1.5", "1 102 2.25", "1 102 2.5"],
      times: [1699953200.1, 1699953200.3],
      warnings: expect.stringContaining('only "Ranges" is read'),
    });
  });

  test("may hold times of day", async () => {
    expect(await readPath(fixture("workbooks/time-of-day.xlsx"))).toMatchObject({ brief: ["1 A 1.5"], times: [1.7] });
  });
});

describe("a file that cannot be used", () => {
  const noise = Buffer.from(Array.from({ length: 3000 }, (_, at) => (at * at * 31 + at * 7 + 3) % 251));
  const readers = { log: readPath, anchors: readAnchors, truth: readPositions, samples: readSamples };

  test.each([
    ['{\n "A0": {"x": 0, "y": 0, "z": 0}\n}\n', /is JSON; its first line is "\{"/],
    [`[${'{"anchor": "A", "range": 1.5}, '.repeat(3000)}]`, /is JSON/],
    ["anchor,lat,lon\nA,10.0,20.0\n", /latitude and longitude/],
    [readFileSync(fixture("site-v1.yaml")), /site file, which goes with --site/],
    ["port is open\n(a0,a1) = (3.90,5.10)\n", /not a known format.*"port is open"/],
    ["Anchor: 81 Range: 3.91 m\nAnchor: 82 Range: 2.50 m\n", /not a known format/],
    [noise, /is a binary file of an unknown kind\. [ -~]*$/],
    [gzipSync("time,anchor,range\n"), /gzip; unpack it/],
    [readFileSync(fixture("workbooks/time-of-day.xlsx")).subarray(0, 2000), /no whole \.xlsx workbook/],
  ])("is named for what it is: %#", async (content, message) => {
    for (const [name, reader] of Object.entries(readers)) {
      const error = await reader(scratchFile("file", content)).catch((error) => error);
      expect(error.message, name).toMatch(message);
      expect(error.message, name).not.toContain("--columns");
    }
  });

  test("is named as a capture, and none of it is printed", async () => {
    const warnings = [];
    await expect(readSamples(fixture("capture-v1.bin"), (warning) => warnings.push(warning))).rejects.toThrow(
      "is a capture",
    );
    expect(warnings).toEqual([]);
  });
});

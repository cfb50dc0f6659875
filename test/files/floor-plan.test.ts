import { join } from "node:path";
import { expect, it } from "vitest";
import { readFloorPlan } from "../../host/files/floor-plan.js";
import { readSite } from "../../host/files/site.js";
import { scratchFile } from "./scratch.js";

const siteWith = (plan) =>
  scratchFile("site.yaml", `anchors: [{id: 1, position: [0, 0, 0]}]\nfloor_plan: ${JSON.stringify(plan)}\n`);
const read = async (image, max = [8, 6]) => {
  const path = siteWith({ image, min: [0, 0], max });
  return readFloorPlan(await readSite(path), path);
};

it("knows a picture by its content", async () => {
  const jpeg = scratchFile("plan.png", Buffer.from([0xff, 0xd8, 0xff, 0xe0]));
  expect(await read(jpeg)).toMatchObject({ type: "image/jpeg", max: [8, 6] });
});

it("names what is wrong with a floor plan", async () => {
  await expect(read(scratchFile("plan.svg", "<svg/>"))).rejects.toThrow("is not a PNG, JPEG or WebP picture");
  await expect(read(join("no", "plan.png"))).rejects.toThrow("there is no such file");
  await expect(read("plan.png", [8, 0])).rejects.toThrow("must be above min");
});

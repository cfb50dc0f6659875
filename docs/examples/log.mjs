import { createEstimator, estimate, readAnchors, readLog } from "uwbloc";

const warn = (warning) => console.warn(warning.message);
const anchors = await readAnchors("anchors.csv", warn);
const source = readLog("ranges.csv", { anchors, warn });

for await (const fixes of estimate(source, createEstimator({ anchors, warn }))) {
  for (const fix of fixes) console.log(fix.timeS, fix.tag, fix.xM, fix.yM, fix.zM);
}

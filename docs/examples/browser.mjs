import { createEstimator } from "uwbloc/estimate";

const anchors = [
  { id: "A", xM: 0, yM: 0, zM: 0 },
  { id: "B", xM: 4, yM: 0, zM: 3 },
  { id: "C", xM: 4, yM: 5, zM: 0 },
  { id: "D", xM: 0, yM: 5, zM: 3 },
];
const rangesM = { A: 2.449, B: 4.123, C: 4.359, D: 3.742 };

const estimator = createEstimator({ anchors });
const ranges = anchors.map(({ id }) => ({ timeS: 0, tag: "T", anchor: id, rangeM: rangesM[id] }));
const [fix] = [...estimator.push(ranges), ...estimator.finish()];
console.log(fix.xM.toFixed(2), fix.yM.toFixed(2), fix.zM.toFixed(2)); // 1.00 2.00 1.00

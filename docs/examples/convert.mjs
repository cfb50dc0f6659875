import { readLog, readSite, solve } from "uwbloc";

const site = await readSite("site.yaml");
const count = await solve(readLog("capture.bin"), { ...site, method: "smoother", output: "positions.csv" });
console.log(`${count} positions`);

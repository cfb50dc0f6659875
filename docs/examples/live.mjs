import { readSite, track } from "uwbloc";
const site = await readSite("site.yaml");
for await (const fixes of track({ ...site, port: process.argv[2] })) {
  for (const { timeS, tag, xM, yM, zM } of fixes) console.log(timeS, tag, xM, yM, zM);
}

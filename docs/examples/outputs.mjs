import { readSite, track } from "uwbloc";

const [port, url] = process.argv.slice(2);
const warn = (warning) => console.warn(warning.message);
const stopper = new AbortController();
process.on("SIGINT", () => stopper.abort()); // Ctrl-C then finishes the file.

const site = await readSite("site.yaml", warn);
const options = { ...site, port, method: "tracker", output: "flight.mcap", to: [url], signal: stopper.signal, warn };
for await (const fixes of track(options)) {
  for (const fix of fixes) if (fix.zM > 1) console.log(`tag ${fix.tag} is above 1 m`);
}

/** Publishes omlox locations, or a listener's ranges, to an MQTT broker. */
import { round } from "../base/numbers.js";
import type { Fix, Range } from "../base/types.js";
import type { Address } from "./address.js";
import { connectToBroker, rangesTopic, topicLevel } from "./broker.js";
import { nowS, unixTimeS } from "./clock.js";
import { type Destination, MAX_WAIT_S, type OpenDestination, type Setting, STAMPED_QUEUE } from "./destination.js";
import { type Connect, Outbox } from "./outbox.js";
import { encodeRanges, MAX_RANGES_PER_MESSAGE } from "./range-message.js";

const LOCATION_TOPIC = "/omlox/json/location_updates/pub";
const DEFAULT_ZONE = "uwbloc";

interface Publication {
  topic: string;
  payload: string;
}

const rounded = (valueM: number): number => round(valueM, 4);

function omloxLocation(fix: Fix, unixS: number, zone: string): object {
  return {
    position: { type: "Point", coordinates: [fix.xM, fix.yM, fix.zM].map(rounded) },
    source: zone,
    provider_type: "uwb",
    provider_id: fix.tag,
    timestamp_generated: new Date(unixS * 1000).toISOString(),
    crs: "local",
    accuracy: rounded(Math.hypot(fix.sigmaXM, fix.sigmaYM)),
  };
}

function connector(address: Address): Connect<Publication> {
  return async (session) => {
    const client = await connectToBroker(address, session);
    return async (publications) => {
      // At most once: a position that is sent again is already old.
      for (const { topic, payload } of publications) await client.publishAsync(topic, payload, { qos: 0 });
    };
  };
}

type Publish = (topic: string, payload: string) => void;
type Sender = (publish: Publish) => Omit<Destination, "outbox">;

function locationSender(address: Address): Sender {
  address.allowOptions("send", "tag", "zone");
  if (address.path) throw address.mistake(`omlox fixes the topic of locations (${LOCATION_TOPIC}); leave out the path`);
  const [tag, zone = DEFAULT_ZONE] = [address.text("tag"), address.text("zone")];
  return (publish) => ({
    sendFix(fix, measuredAtS) {
      if (tag !== undefined && fix.tag !== tag) return;
      const location = omloxLocation(fix, unixTimeS(measuredAtS), zone);
      publish(`${LOCATION_TOPIC}/${topicLevel(fix.tag)}`, JSON.stringify(location));
    },
  });
}

function rangeSender(address: Address): Sender {
  address.allowOptions("send");
  const topic = rangesTopic(address);
  return (publish) => ({
    sendRanges(ranges, clockId) {
      const byTag = new Map<string, Range[]>();
      for (const range of ranges) {
        if (!byTag.get(range.tag)?.push(range)) byTag.set(range.tag, [range]);
      }
      for (const [tag, ofTag] of byTag) {
        while (ofTag.length > 0) {
          publish(`${topic}/${topicLevel(tag)}`, encodeRanges(clockId, ofTag.splice(0, MAX_RANGES_PER_MESSAGE)));
        }
      }
    },
  });
}

export function prepareMqtt(address: Address, { warn }: Setting): OpenDestination {
  const send = address.text("send") ?? "locations";
  if (send !== "locations" && send !== "ranges") throw address.mistake("send must be locations or ranges");
  const sender = send === "ranges" ? rangeSender(address) : locationSender(address);
  return () => {
    const name = send === "ranges" ? `${address.name} (ranges)` : address.name;
    const outbox = new Outbox({ name, ...STAMPED_QUEUE, connect: connector(address), warn });
    return { outbox, ...sender((topic, payload) => outbox.push({ topic, payload }, nowS() + MAX_WAIT_S)) };
  };
}

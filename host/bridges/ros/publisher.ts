/** Publishes fixes and anchors to ROS through rosbridge. See docs/use/ros.md. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Anchor, Fix } from "../../base/types.js";
import {
  ANCHORS_MESSAGE,
  DEFAULT_FRAME,
  FIX_MESSAGES,
  type FixMessage,
  headerAt,
  messageNamesIn,
  type RosType,
  type RosVersion,
  typeName,
} from "../../files/ros/messages.js";
import type { Address } from "../address.js";
import { nowS, unixTimeS } from "../clock.js";
import { type Destination, MAX_WAIT_S, type OpenDestination, type Setting, STAMPED_QUEUE } from "../destination.js";
import type { Session } from "../kept-connection.js";
import { Outbox } from "../outbox.js";
import { Echoes } from "./echoes.js";
import { type Filter, mavrosFilter } from "./mavros.js";
import { openBridge, topicOf, versionOf } from "./socket.js";

/** How long a short job waits, at its end, for its first echoes. */
const LAST_ECHO_S = 0.5;
const POLL_MS = 10;

interface Publication {
  topic: string;
  type: RosType;
  msg: object;
}

interface Plan {
  version: RosVersion;
  frame: string;
  tag?: string;
  kinds: readonly FixMessage[];
  anchors: readonly Anchor[];
  filter?: Filter;
}

class Publisher implements Destination {
  readonly outbox = this;
  readonly #queue: Outbox<Publication>;
  /** Of the latest connection. */
  #echoes = new Echoes();
  readonly #reported = new Set<string>();
  #anchorsDueS = -Infinity;

  constructor(
    private readonly address: Address,
    private readonly plan: Plan,
    private readonly setting: Setting,
  ) {
    const { name } = address;
    this.#queue = new Outbox({
      name,
      ...STAMPED_QUEUE,
      connect: (session) => this.#connect(session),
      warn: setting.warn,
    });
  }

  get sent(): number {
    return this.#queue.sent;
  }

  get summary(): string {
    const unseen = this.#unseenTopics();
    return this.#queue.summary + (unseen.length > 0 ? `; not seen to be published: ${unseen.join(", ")}` : "");
  }

  ready(): Promise<void> {
    return this.#queue.ready();
  }

  async close(): Promise<void> {
    const untilS = nowS() + LAST_ECHO_S;
    while (this.#unseenTopics().length > 0 && nowS() < untilS) await sleep(POLL_MS);
    await this.#queue.close();
    this.#report(this.#unseenTopics());
  }

  sendFix(given: Fix, measuredAtS: number): void {
    const { tag, filter, kinds, anchors, frame, version } = this.plan;
    if (tag !== undefined && given.tag !== tag) return;
    const fix = filter ? filter(given, measuredAtS) : given;
    if (!fix) return;
    const header = headerAt(unixTimeS(measuredAtS), frame, version);
    const push = (topic: string, type: RosType, msg: object): void =>
      this.#queue.push({ topic, type, msg }, nowS() + MAX_WAIT_S);
    for (const kind of kinds) push(kind.topic(fix.tag), kind.type, kind.of(fix, header));
    if (anchors.length === 0 || nowS() < this.#anchorsDueS) return;
    this.#anchorsDueS = nowS() + ANCHORS_MESSAGE.everyS;
    push(ANCHORS_MESSAGE.topic, ANCHORS_MESSAGE.type, ANCHORS_MESSAGE.of(anchors, header));
  }

  /** A short job sends the anchors only once, and a first message may be lost, so they count only when overdue. */
  #unseenTopics(): string[] {
    return this.#echoes.unconfirmed.filter((topic) => topic !== ANCHORS_MESSAGE.topic || this.#reported.has(topic));
  }

  async #connect(session: Session): Promise<(publications: Publication[]) => Promise<void>> {
    const echoes = new Echoes();
    const send = await openBridge(this.address, session, (topic, message) => {
      if (!echoes.hear(topic, message)) return;
      // Once is proof enough, and echoes double the traffic.
      send({ op: "unsubscribe", topic }).catch(session.fail);
      if (this.#reported.delete(topic)) this.setting.say?.(`${this.address.name} now publishes ${topic}`);
    });
    this.#echoes = echoes;
    const advertised = new Set<string>();
    return async (publications) => {
      for (const { topic, type, msg } of publications) {
        if (!advertised.has(topic)) {
          advertised.add(topic);
          for (const op of ["advertise", "subscribe"])
            await send({ op, topic, type: typeName(type, this.plan.version) });
        }
        echoes.noteSent(topic, msg, nowS());
        await send({ op: "publish", topic, msg });
      }
      this.#report(echoes.overdueAt(nowS()));
    };
  }

  #report(unseen: readonly string[]): void {
    const topics = unseen.filter((topic) => !this.#reported.has(topic));
    if (topics.length === 0) return;
    for (const topic of topics) this.#reported.add(topic);
    const otherRos =
      this.plan.version === 1 ? "the bridge may be ROS 2's (leave out ros=1)" : "the bridge may be ROS 1's (add ros=1)";
    const message =
      `${this.address.name} does not seem to publish ${topics.join(", ")}, since nothing sent there has come back; ` +
      `the topic may have another type (see message=), or ${otherRos}. The bridge's log has the cause`;
    this.setting.warn({ code: "not-published", message });
  }
}

export function prepareRosbridge(address: Address, setting: Setting): OpenDestination {
  address.allowOptions("tag", "topic", "frame", "message", "ros", "anchors", "yaw");
  const { tags, hasVelocity = false } = setting;
  const topic = topicOf(address);
  const tag = address.text("tag") ?? (topic !== undefined && tags?.length === 1 ? tags[0] : undefined);
  if (topic !== undefined && tag === undefined) throw address.mistake("a topic takes one tag; add &tag=ID to the URL");
  const names = messageNamesIn(address.text("message"), hasVelocity, (message) => address.mistake(message));
  // Beside another message, TF keeps its own topic.
  const named = names.length === 1 ? names : names.filter((name) => name !== "tf");
  if (topic !== undefined && named.length > 1)
    throw address.mistake("a topic takes one message; give --to once for each");
  const kinds = names.map((name) => ({
    ...FIX_MESSAGES[name],
    ...(topic && name === named[0] && { topic: () => topic }),
  }));
  const filter = mavrosFilter(address, topic, setting);
  // What MAVROS gets is turned to north, and the anchors are not.
  const showsAnchors = address.choice("anchors", ["on", "off"]) !== "off" && !filter;
  const plan = {
    ...{ tag, kinds, filter, version: versionOf(address) },
    frame: address.text("frame") ?? DEFAULT_FRAME,
    anchors: showsAnchors ? (setting.anchors ?? []) : [],
  };
  return () => new Publisher(address, plan, setting);
}

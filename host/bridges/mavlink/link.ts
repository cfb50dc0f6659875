/** A two-way link to one autopilot. It outlasts dead lines and reboots, and falls silent if it hears a second one. */
import { EventEmitter } from "node:events";
import { common, type MavLinkData, minimal } from "node-mavlink";
import type { Warn } from "../../base/types.js";
import type { Address } from "../address.js";
import { nowS } from "../clock.js";
import type { Session } from "../kept-connection.js";
import { Outbox } from "../outbox.js";
import { answerTimesync, BootClock } from "./boot-clock.js";
import { create, Decoder, encode, type Kind, type Packet } from "./codec.js";
import { isListening, type Line, lineTo, type OpenLine, type Peer } from "./lines.js";
import { type Autopilot, AUTOPILOT_COMPONENT, Roll } from "./roll.js";
import { Streams } from "./streams.js";

const COMPONENT = minimal.MavComponent.VISUAL_INERTIAL_ODOMETRY;
const HEARTBEAT = create(minimal.Heartbeat, {
  type: minimal.MavType.ONBOARD_CONTROLLER,
  autopilot: minimal.MavAutopilot.INVALID,
  systemStatus: minimal.MavState.ACTIVE,
  mavlinkVersion: 3,
});
const TICK_MS = 50;
const HEARTBEAT_S = 1;
const TIMESYNC_S = 0.5;
/** Three heartbeats. */
const LOST_AFTER_S = 3;
/** Holds every parameter that is read at once. */
const QUEUED_MESSAGES = 64;
const MAX_WAIT_S = 0.5;
/** After a packet numbered this or more, 0 is the count wrapping round, with some lost. */
const WRAP_FROM = 0xf0;
/** More senders than this on one port are noise. */
const MAX_PEERS = 16;

/** A message, or what makes one when its turn comes. */
type Outgoing = MavLinkData | (() => MavLinkData | undefined);

interface Events {
  /** Twenty times a second, with the local time. */
  tick: [timeS: number];
  /** The autopilot is heard for the first time, or again when it may have rebooted. */
  start: [isKnownReboot: boolean];
  /** From the autopilot. */
  message: [message: MavLinkData, arrivalS: number];
  /** From anything else on the link. */
  bystander: [packet: Packet];
}

export const systemOf = (address: Address): number | undefined => address.integer("system", 1, 255);

export class AutopilotLink extends EventEmitter<Events> {
  static readonly #open = new Map<string, AutopilotLink>();

  readonly clock = new BootClock();
  readonly #roll: Roll;
  readonly #streams = new Streams();
  readonly #outbox: Outbox<Outgoing>;
  readonly #ticker = setInterval(() => this.#tick(nowS()), TICK_MS);
  readonly #wantedSystem: number | undefined;
  #users = 0;
  #line: Line | undefined;
  #isStarted = false;
  #sequence = 0;
  #heardSequence = 0;
  #beatAtS = 0;
  #syncAtS = 0;

  /** A port can be opened only once, so all who name it share one link, with the first one's options. Each closes it. */
  static open(address: Address, warn: Warn): AutopilotLink {
    const link = this.#open.get(address.name) ?? new AutopilotLink(address, lineTo(address), systemOf(address), warn);
    this.#open.set(address.name, link);
    link.#users++;
    return link;
  }

  private constructor(
    readonly address: Address,
    openLine: OpenLine,
    wantedSystem: number | undefined,
    warn: Warn,
  ) {
    super();
    this.#wantedSystem = wantedSystem;
    this.#roll = new Roll(wantedSystem);
    const { name } = address;
    const doing = isListening(address) ? `listen on ${name}` : undefined;
    const connect = (session: Session): Promise<(items: Outgoing[]) => Promise<void>> =>
      this.#connect(openLine, session);
    this.#outbox = new Outbox({ name, doing, capacity: QUEUED_MESSAGES, batchSize: 1, connect, warn });
  }

  /** Once one has been heard, even if it has since fallen silent. */
  get autopilot(): Readonly<Autopilot> | undefined {
    return this.#roll.autopilot;
  }

  /** The vehicle's id, which uwbloc shares, being one of its components. */
  get system(): number {
    return this.#wantedSystem ?? this.autopilot?.system ?? 1;
  }

  /** Why the link has fallen silent for good, if it has. */
  get conflict(): string | undefined {
    return this.#roll.conflict;
  }

  get isConnected(): boolean {
    return this.#isStarted && !this.conflict;
  }

  /** Whether something that may be an autopilot has spoken, and its heartbeat is awaited. */
  get isIdentifying(): boolean {
    return !this.autopilot && this.#roll.unnamed.size > 0;
  }

  get canSend(): boolean {
    return !!this.#line && !this.conflict && (!isListening(this.address) || this.#roll.peer !== undefined);
  }

  /** Never waits. A message that cannot go by the local time `expiresAtS` is dropped. */
  send(message: Outgoing, expiresAtS = nowS() + MAX_WAIT_S): void {
    if (this.canSend) this.#outbox.push(message, expiresAtS);
  }

  /** Hears one kind of the autopilot's messages. `clock.localS` gives the local time of a stamp in one. */
  receive<Message extends MavLinkData>(kind: Kind<Message>, hear: (message: Message, arrivalS: number) => void): void {
    this.on("message", (message, arrivalS) => message instanceof kind && hear(message, arrivalS));
  }

  /** Asks for a message at a rate, and again whenever it does not come. With a `make`, only that make is asked. */
  request(kind: Kind<MavLinkData>, rateHz: number, make?: Autopilot["make"]): void {
    this.#streams.want(kind, rateHz, make);
  }

  /** Waits a little for the first connection to succeed or fail. */
  ready(): Promise<void> {
    return this.#outbox.ready();
  }

  async close(): Promise<void> {
    if (--this.#users !== 0) return;
    AutopilotLink.#open.delete(this.address.name);
    clearInterval(this.#ticker);
    this.removeAllListeners();
    await this.#outbox.close();
  }

  async #connect(openLine: OpenLine, session: Session): Promise<(items: Outgoing[]) => Promise<void>> {
    const decoders = new Map<Peer, Decoder>();
    const line = await openLine(session, (bytes, peer) => {
      if (decoders.size > MAX_PEERS) decoders.clear();
      if (!decoders.has(peer)) decoders.set(peer, new Decoder((packet) => session.isOver || this.#hear(packet, peer)));
      decoders.get(peer)?.push(bytes);
    });
    if (!session.isOver) {
      this.#line = line;
      session.onEnd(() => ([this.#line, this.#isStarted] = [undefined, false]));
      this.#beat(nowS());
      // An autopilot answers this at once, whereas its heartbeat may be a second away.
      this.send(() => this.clock.request(nowS()));
    }
    return async ([item]) => {
      const message = !this.canSend ? undefined : typeof item === "function" ? item() : item;
      if (!message) return;
      const packet = { system: this.system, component: COMPONENT, sequence: this.#sequence++, message };
      await line.write(encode(packet), this.#roll.peer ?? "");
    };
  }

  #hear(packet: Packet, peer: Peer): void {
    const { message } = packet;
    const timeS = nowS();
    const isAutopilots = this.#roll.hear(packet, peer, timeS);
    if (this.conflict) return;
    if (isAutopilots || (!this.autopilot && packet.component === AUTOPILOT_COMPONENT)) this.#answer(packet);
    if (!isAutopilots) return void this.emit("bystander", packet);

    const news = this.clock.hear(message, timeS);
    if (news === "twins") return this.#roll.noteTwins("their clocks differ");
    // Of an autopilot that sends only heartbeats, a count that starts again is the only sign of a reboot.
    const isCountingAfresh = packet.sequence === 0 && this.#heardSequence > 0 && this.#heardSequence < WRAP_FROM;
    this.#heardSequence = packet.sequence;
    if (!this.#isStarted || news === "rebooted" || isCountingAfresh) {
      this.#isStarted = true;
      this.#streams.restart();
      this.#syncAtS = 0;
      this.emit("start", news === "rebooted");
    }
    this.#streams.hear(message);
    this.emit("message", message, timeS);
  }

  #answer({ message, system, component }: Packet): void {
    if (!(message instanceof common.TimeSync) || message.tc1 !== 0n) return;
    if (![0, COMPONENT].includes(message.targetComponent)) return;
    this.send(() =>
      Object.assign(answerTimesync(message, nowS()), { targetSystem: system, targetComponent: component }),
    );
  }

  #beat(timeS: number): void {
    if (!this.canSend) return;
    this.#beatAtS = timeS + HEARTBEAT_S;
    this.send(HEARTBEAT);
  }

  #tick(timeS: number): void {
    if (timeS >= this.#beatAtS) this.#beat(timeS);
    if (this.#isStarted && timeS - this.#roll.heardAtS > LOST_AFTER_S) {
      this.#isStarted = false;
      this.#line?.abandon?.();
    }
    const { autopilot } = this;
    if (autopilot && this.isConnected) {
      for (const request of this.#streams.due(autopilot, timeS)) this.send(request);
      if (timeS >= this.#syncAtS) {
        this.#syncAtS = timeS + TIMESYNC_S;
        this.send(() => this.clock.request(nowS()));
      }
    }
    this.emit("tick", timeS);
  }
}

/** What a pilot does in a ground station, to ArduCopter. */
import { setTimeout as sleep } from "node:timers/promises";
import { common, type MavLinkData, minimal } from "node-mavlink";
import { Address } from "../../host/bridges/address.js";
import { KeptConnection } from "../../host/bridges/kept-connection.js";
import { create, Decoder, encode, type Kind } from "../../host/bridges/mavlink/codec.js";
import { type Line, lineTo } from "../../host/bridges/mavlink/lines.js";

const GROUND_STATION = { system: 255, component: 190 };
const VEHICLE = { targetSystem: 1, targetComponent: 1 };
export const MODES = { guided: 4, land: 9 };
/** Of a target's fields, all but the position are to be ignored. */
const POSITION_ONLY = 0b1101_1111_1000;
/** Generous, since SITL slows down on a busy computer. */
const PATIENCE_S = 120;
const POLL_MS = 50;
const REPEAT_MS = 1000;

/** Waits for something, and does `urge` every second until then. */
export async function until(what: string, isDone: () => unknown, urge?: () => void): Promise<void> {
  for (let waitedMs = 0; !isDone(); waitedMs += POLL_MS) {
    if (waitedMs > PATIENCE_S * 1000) throw new Error(`waited ${PATIENCE_S} s for ${what}`);
    if (waitedMs % REPEAT_MS === 0) urge?.();
    await sleep(POLL_MS);
  }
}

export class GroundStation {
  /** Positions that the autopilot has passed on to this link. */
  forwardedPositions = 0;
  readonly #latest = new Map<unknown, MavLinkData>();
  readonly #connection: KeptConnection<Line>;
  readonly #beater = setInterval(() => this.#beat(), REPEAT_MS);
  #line: Line | undefined;
  #sequence = 0;

  constructor(url: string, say: (text: string) => void) {
    const decoder = new Decoder(({ component, message }) => {
      if (message instanceof common.VisionPositionEstimate || message instanceof common.Odometry) {
        this.forwardedPositions++;
      }
      if (message instanceof common.StatusText) say(message.text);
      if (component === VEHICLE.targetComponent) this.#latest.set(message.constructor, message);
    });
    this.#connection = new KeptConnection({
      doing: `reach ${url}`,
      connect: (session) => lineTo(new Address(url))(session, (bytes) => decoder.push(bytes)),
      use: async (line) => void (this.#line = line),
      warn() {},
    });
  }

  latest<Message extends MavLinkData>(kind: Kind<Message>): Message | undefined {
    return this.#latest.get(kind) as Message | undefined;
  }

  /** On the autopilot's clock. */
  get timeS(): number {
    return (this.latest(common.SystemTime)?.timeBootMs ?? NaN) / 1000;
  }

  get isArmed(): boolean {
    return ((this.latest(minimal.Heartbeat)?.baseMode ?? 0) & minimal.MavModeFlag.SAFETY_ARMED) !== 0;
  }

  command(command: common.MavCmd, fields: Partial<common.CommandLong>): void {
    this.#send(create(common.CommandLong, { ...VEHICLE, command, ...fields }));
  }

  /** Repeats a command until it is accepted. */
  async insist(what: string, command: common.MavCmd, fields: Partial<common.CommandLong>): Promise<void> {
    this.#latest.delete(common.CommandAck);
    const isAccepted = (ack = this.latest(common.CommandAck)): boolean =>
      ack?.command === command && ack.result === common.MavResult.ACCEPTED;
    await until(what, isAccepted, () => this.command(command, fields));
  }

  async stream(...kinds: Kind<MavLinkData>[]): Promise<void> {
    for (const kind of [common.SystemTime, ...kinds]) {
      this.#latest.delete(kind);
      const ask = (): void =>
        this.command(common.MavCmd.SET_MESSAGE_INTERVAL, { _param1: kind.MSG_ID, _param2: 50_000 });
      await until(kind.MSG_NAME, () => this.latest(kind), ask);
    }
  }

  setMode(name: keyof typeof MODES): Promise<void> {
    return this.insist(`the mode ${name}`, common.MavCmd.DO_SET_MODE, { _param1: 1, _param2: MODES[name] });
  }

  /** North, east and down from the origin. */
  goTo([x, y, z]: readonly number[]): void {
    const target = { coordinateFrame: common.MavFrame.LOCAL_NED, typeMask: POSITION_ONLY, x, y, z };
    this.#send(create(common.SetPositionTargetLocalNed, { ...VEHICLE, ...target }));
  }

  async reboot(): Promise<void> {
    await this.stream();
    this.command(common.MavCmd.PREFLIGHT_REBOOT_SHUTDOWN, { _param1: 1 });
    await until("the reboot", () => !this.#connection.isUp);
    await this.stream();
  }

  close(): void {
    clearInterval(this.#beater);
    this.#connection.close();
  }

  #beat(): void {
    this.#send(create(minimal.Heartbeat, { type: minimal.MavType.GCS, autopilot: minimal.MavAutopilot.INVALID }));
  }

  #send(message: MavLinkData): void {
    // Whatever is lost in a reboot is sent again.
    this.#line?.write(encode({ ...GROUND_STATION, sequence: this.#sequence++, message }), "").catch(() => {});
  }
}

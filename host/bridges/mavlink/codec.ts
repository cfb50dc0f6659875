/** MAVLink messages to bytes and back, by node-mavlink. No I/O. */
import {
  ardupilotmega,
  common,
  type MavLinkData,
  type MavLinkDataConstructor,
  type MavLinkPacket,
  MavLinkPacketParser,
  MavLinkPacketSplitter,
  type MavLinkPacketRegistry,
  MavLinkProtocolV2,
  minimal,
} from "node-mavlink";

export type Kind<Message extends MavLinkData> = MavLinkDataConstructor<Message>;

export interface Packet {
  system: number;
  component: number;
  sequence: number;
  message: MavLinkData;
}

const KINDS: MavLinkPacketRegistry = { ...minimal.REGISTRY, ...common.REGISTRY, ...ardupilotmega.REGISTRY };
/** The library keeps bytes that start no packet, such as a console's text, for ever. Several packets fit in this. */
const MAX_UNREAD_BYTES = 4096;

/** A frame of MAVLink 2 has a header of ten bytes and a checksum of two. */
export const frameBytes = (kind: Kind<MavLinkData>): number => kind.PAYLOAD_LENGTH + 12;

/** Fields that are left out are zero. */
export function create<Message extends MavLinkData>(kind: Kind<Message>, fields: Partial<Message>): Message {
  return Object.assign(new kind(), fields);
}

export function encode({ system, component, sequence, message }: Packet): Buffer {
  return new MavLinkProtocolV2(system, component).serialize(message, sequence & 0xff);
}

/** Finds the packets in one sender's bytes, and skips those that are damaged or unknown. */
export class Decoder {
  #splitter = this.#start();
  #unreadBytes = 0;

  constructor(private readonly receive: (packet: Packet) => void) {}

  push(bytes: Uint8Array): void {
    if (this.#unreadBytes > MAX_UNREAD_BYTES) [this.#splitter, this.#unreadBytes] = [this.#start(), 0];
    this.#unreadBytes += bytes.length;
    this.#splitter.write(bytes);
  }

  #start(): MavLinkPacketSplitter {
    const splitter = new MavLinkPacketSplitter();
    splitter.pipe(new MavLinkPacketParser()).on("data", ({ header, payload, protocol }: MavLinkPacket) => {
      this.#unreadBytes = 0;
      const kind = KINDS[header.msgid];
      const { sysid: system, compid: component, seq: sequence } = header;
      if (kind) this.receive({ system, component, sequence, message: protocol.data(payload, kind) });
    });
    return splitter;
  }
}

/** Two radios 5 m apart, driven step by step as the User Manual prescribes. */
import { Air } from "../../../host/sim/air.js";
import { Crystal } from "../../../host/sim/clock.js";
import { Dw1000 } from "../../../host/sim/dw1000/chip.js";
import { EventQueue } from "../../../host/sim/event-queue.js";
import { Random } from "../../../host/sim/random.js";
import { ReceiverModel } from "../../../host/sim/receiver.js";

export const [SLOW_HZ, FAST_HZ] = [2.625e6, 10.5e6];
export const TICKS_PER_US = 63897.6;
export const DISTANCE_M = 5;
export const ANTENNA_DELAY_TICKS = 16436;
/** Preamble and SFD in the mode below. */
export const PREAMBLE_US = 138.39768;
export const FRAME = [...Buffer.from("123456789")];

/** Channel 5, PRF 64, 6.8 Mb/s, preamble 128, code 9: name, file, offset, length and value. */
export const TUNING = [
  ["SYS_CFG", 0x04, 0, 4, 0x00041200],
  ["TX_FCTRL", 0x08, 0, 4, 0x0016c00c],
  ["TX_POWER", 0x1e, 0, 4, 0x85858585],
  ["CHAN_CTRL", 0x1f, 0, 4, 0x4a480055],
  ["AGC_TUNE1", 0x23, 0x04, 2, 0x889b],
  ["AGC_TUNE2", 0x23, 0x0c, 4, 0x2502a907],
  ["AGC_TUNE3", 0x23, 0x12, 2, 0x0035],
  ["DRX_TUNE0b", 0x27, 0x02, 2, 0x0001],
  ["DRX_TUNE1a", 0x27, 0x04, 2, 0x008d],
  ["DRX_TUNE1b", 0x27, 0x06, 2, 0x0020],
  ["DRX_TUNE2", 0x27, 0x08, 4, 0x313b006b],
  ["DRX_SFDTOC", 0x27, 0x20, 2, 129],
  ["DRX_TUNE4H", 0x27, 0x26, 2, 0x0028],
  ["RF_RXCTRLH", 0x28, 0x0b, 1, 0xd8],
  ["RF_TXCTRL", 0x28, 0x0c, 4, 0x001e3fe3],
  ["TC_PGDELAY", 0x2a, 0x0b, 1, 0xb5],
  ["FS_PLLCFG", 0x2b, 0x07, 4, 0x0800041d],
  ["FS_PLLTUNE", 0x2b, 0x0b, 1, 0xbe],
  ["LDE_CFG1", 0x2e, 0x0806, 1, 0x6d],
  ["LDE_CFG2", 0x2e, 0x1806, 2, 0x0607],
  ["LDE_REPC", 0x2e, 0x2804, 2, 0x28f4],
];

/** Transfers take no time here, so that a test can place a command exactly. */
export class Host {
  spiHz = SLOW_HZ;

  constructor(world, events, xM, ppm) {
    this.events = events;
    this.board = {
      crystal: new Crystal(ppm),
      antennaDelayTicks: ANTENNA_DELAY_TICKS,
      sensors: { temperatureC: 23, supplyV: 3.3 },
      silicon: { hasErrata: false, launchGain: 0 },
      positionAt: () => ({ xM, yM: 0, zM: 0 }),
    };
    this.chip = new Dw1000(world, this.board, events);
  }

  waitUs(us) {
    this.events.runUntil(this.events.nowS + us * 1e-6);
  }

  bytes(file, offset, length) {
    return [...this.chip.read(file, offset, this.spiHz).subarray(0, length)];
  }

  read(file, offset, length) {
    return Buffer.from(this.bytes(file, offset, length)).readUIntLE(0, length);
  }

  write(file, offset, length, value) {
    const data = Buffer.alloc(length);
    data.writeUIntLE(value, 0, length);
    this.chip.write(file, offset, data, this.spiHz);
  }

  get status() {
    return this.read(0x0f, 0, 4);
  }

  powerOn() {
    this.chip.setPower(true);
    this.waitUs(5000);
    return this;
  }

  readOtp(address) {
    this.write(0x2d, 0x04, 2, address);
    this.write(0x2d, 0x06, 1, 0x03);
    this.write(0x2d, 0x06, 1, 0x00);
    return this.read(0x2d, 0x0a, 4);
  }

  /** `omit` names one step to leave out. */
  start({ omit, microcodeUs = 150 } = {}) {
    this.powerOn();
    this.write(0x36, 0, 1, 0x01);
    if (omit !== "PLLLDT") this.write(0x24, 0, 1, 0x04);
    if (omit !== "LDO_KICK" && this.readOtp(0x004) & 0xff) this.write(0x2d, 0x12, 1, 0x02);
    if (omit !== "FS_XTALT") this.write(0x2b, 0x0e, 1, 0x60 + (this.readOtp(0x01e) & 0x1f));
    if (omit !== "load clock") this.write(0x36, 1, 1, 0x03);
    if (omit !== "LDELOAD") this.write(0x2d, 0x06, 2, 0x8000);
    this.waitUs(microcodeUs + 0.01);
    this.write(0x36, 0, 2, 0x0200);
    // The model dates a write back by its length, so the PLL must have been locked for as long as a full frame takes.
    this.waitUs(110);
    this.spiHz = FAST_HZ;
    for (const [name, ...write] of TUNING) if (name !== omit) this.write(...write);
    this.write(0x0d, 0, 1, 0x42);
    this.clearFlags();
    return this;
  }

  clearFlags() {
    this.write(0x0f, 0, 4, 0xffffffff);
  }

  listen() {
    this.write(0x0d, 0, 2, 0x0100);
  }

  goIdle() {
    this.write(0x0d, 0, 1, 0x40);
  }

  resetReceiver() {
    this.write(0x36, 3, 1, 0xe0);
    this.write(0x36, 3, 1, 0xf0);
  }

  send(command = 0x02, frame = FRAME) {
    this.chip.write(0x09, 0, Uint8Array.from(frame), this.spiHz);
    this.write(0x08, 0, 1, frame.length + 2);
    this.write(0x0d, 0, 1, command);
  }

  /** A delayed send whose preamble is due `leadUs` from now, to within 16 ns. */
  sendWithLead(leadUs, command = 0x06) {
    const ticks = this.read(0x06, 0, 5) + Math.round((leadUs + PREAMBLE_US) * TICKS_PER_US);
    this.write(0x0a, 0, 5, ticks % 2 ** 40);
    this.send(command);
  }
}

/** Switched off. The third stands beside the first. */
export function bench({ loss = 0, ppm = 0 } = {}) {
  const events = new EventQueue();
  const random = new Random(1);
  const air = new Air({ loss, walls: [] }, random.fork());
  const world = { air, receiver: new ReceiverModel(0, random.fork()), boards: [], random };
  const [a, b, c] = [
    [0, ppm],
    [DISTANCE_M, 0],
    [0.2, 0],
  ].map(([xM, offsetPpm]) => new Host(world, events, xM, offsetPpm));
  return { a, b, c, air, events };
}

export function startedBench(options) {
  const started = bench(options);
  for (const host of [started.a, started.b, started.c]) host.start();
  return started;
}

export function pass(sender, receiver) {
  receiver.listen();
  sender.send();
  sender.waitUs(500);
}

/** With both antenna delays taken off. The two counters' offset cancels over a frame each way. */
export function rangeM(a, b) {
  const stamps = (sender, receiver) => {
    pass(sender, receiver);
    return receiver.read(0x15, 0, 5) - sender.read(0x17, 0, 5);
  };
  const sum = (stamps(a, b) + stamps(b, a) + 2 ** 41) % 2 ** 40;
  return (sum / 2 - 2 * ANTENNA_DELAY_TICKS) * 4.6904e-3;
}

/** The DW1000's register map, from its User Manual, and the bytes behind it. */
import { HardwareFault } from "../radio-port.js";

export interface Register {
  name: string;
  file: number;
  offset: number;
  bytes: number;
  access: Access;
  resetValue: number;
}

type Access = "r" | "w" | "rw" | "unmodelled";
type Row = [file: number, offset: number, bytes: number, access: Access, resetValue?: number];

const ROWS = {
  DEV_ID: [0x00, 0, 4, "r", 0xdeca0130],
  EUI: [0x01, 0, 8, "rw"],
  PANADR: [0x03, 0, 4, "rw", 0xffffffff],
  SYS_CFG: [0x04, 0, 4, "rw", 0x1200],
  SYS_TIME: [0x06, 0, 5, "r"],
  TX_FCTRL: [0x08, 0, 5, "rw", 0x0015400c],
  TX_BUFFER: [0x09, 0, 1024, "w"],
  DX_TIME: [0x0a, 0, 5, "rw"],
  RX_FWTO: [0x0c, 0, 2, "rw"],
  SYS_CTRL: [0x0d, 0, 4, "rw"],
  SYS_MASK: [0x0e, 0, 4, "rw"],
  SYS_STATUS: [0x0f, 0, 5, "rw"],
  RX_FINFO: [0x10, 0, 4, "r"],
  RX_BUFFER: [0x11, 0, 1024, "r"],
  STD_NOISE: [0x12, 0, 2, "r"],
  FP_AMPL2: [0x12, 2, 2, "r"],
  FP_AMPL3: [0x12, 4, 2, "r"],
  CIR_PWR: [0x12, 6, 2, "r"],
  RX_TTCKI: [0x13, 0, 4, "unmodelled"],
  RX_TTCKO: [0x14, 0, 5, "unmodelled"],
  RX_STAMP: [0x15, 0, 5, "r"],
  FP_INDEX: [0x15, 5, 2, "r"],
  FP_AMPL1: [0x15, 7, 2, "r"],
  RX_RAWST: [0x15, 9, 5, "r"],
  TX_STAMP: [0x17, 0, 5, "r"],
  TX_RAWST: [0x17, 5, 5, "r"],
  TX_ANTD: [0x18, 0, 2, "rw"],
  SYS_STATE: [0x19, 0, 5, "r"],
  ACK_RESP_T: [0x1a, 0, 4, "rw"],
  TX_POWER: [0x1e, 0, 4, "rw", 0x1e080222],
  CHAN_CTRL: [0x1f, 0, 4, "rw", 0x55],
  USR_SFD: [0x21, 0, 41, "rw"],
  AGC_TUNE1: [0x23, 0x04, 2, "rw", 0x889b],
  AGC_TUNE2: [0x23, 0x0c, 4, "rw"],
  AGC_TUNE3: [0x23, 0x12, 2, "rw"],
  EC_CTRL: [0x24, 0, 4, "rw"],
  ACC_MEM: [0x25, 0, 4064, "unmodelled"],
  DRX_TUNE0b: [0x27, 0x02, 2, "rw"],
  DRX_TUNE1a: [0x27, 0x04, 2, "rw"],
  DRX_TUNE1b: [0x27, 0x06, 2, "rw"],
  DRX_TUNE2: [0x27, 0x08, 4, "rw", 0x311e0035],
  DRX_SFDTOC: [0x27, 0x20, 2, "rw", 4161],
  DRX_PRETOC: [0x27, 0x24, 2, "rw"],
  DRX_TUNE4H: [0x27, 0x26, 2, "rw"],
  DRX_CAR_INT: [0x27, 0x28, 3, "r"],
  RXPACC_NOSAT: [0x27, 0x2c, 2, "r"],
  RF_CONF: [0x28, 0x00, 4, "unmodelled"],
  RF_RXCTRLH: [0x28, 0x0b, 1, "rw"],
  RF_TXCTRL: [0x28, 0x0c, 4, "rw", 0x001e3de0],
  SENSOR_BIAS1: [0x28, 0x11, 1, "rw"],
  SENSOR_BIAS2: [0x28, 0x12, 1, "rw"],
  RF_STATUS: [0x28, 0x2c, 4, "unmodelled"],
  LDOTUNE: [0x28, 0x30, 5, "rw", 0x8888888888],
  TC_SARC: [0x2a, 0x00, 2, "rw"],
  SAR_LVBAT: [0x2a, 0x03, 1, "r"],
  SAR_LTEMP: [0x2a, 0x04, 1, "r"],
  TC_SARW: [0x2a, 0x06, 2, "unmodelled"],
  TC_PGDELAY: [0x2a, 0x0b, 1, "rw", 0xc5],
  TC_PGTEST: [0x2a, 0x0c, 1, "rw"],
  FS_PLLCFG: [0x2b, 0x07, 4, "rw"],
  FS_PLLTUNE: [0x2b, 0x0b, 1, "rw", 0x46],
  FS_XTALT: [0x2b, 0x0e, 1, "rw", 0x60],
  AON_WCFG: [0x2c, 0x00, 2, "rw"],
  AON_CTRL: [0x2c, 0x02, 1, "rw"],
  AON_CFG0: [0x2c, 0x06, 4, "rw"],
  AON_CFG1: [0x2c, 0x0a, 2, "rw"],
  OTP_ADDR: [0x2d, 0x04, 2, "rw"],
  OTP_CTRL: [0x2d, 0x06, 2, "rw"],
  OTP_RDAT: [0x2d, 0x0a, 4, "r"],
  OTP_SF: [0x2d, 0x12, 1, "rw"],
  LDE_THRESH: [0x2e, 0x0000, 2, "unmodelled"],
  LDE_CFG1: [0x2e, 0x0806, 1, "rw", 0x6c],
  LDE_PPINDX: [0x2e, 0x1000, 2, "unmodelled"],
  LDE_PPAMPL: [0x2e, 0x1002, 2, "unmodelled"],
  LDE_RXANTD: [0x2e, 0x1804, 2, "rw"],
  LDE_CFG2: [0x2e, 0x1806, 2, "rw"],
  LDE_REPC: [0x2e, 0x2804, 2, "rw"],
  EVENT_COUNTERS: [0x2f, 0x00, 0x1c, "unmodelled"],
  PMSC_CTRL0: [0x36, 0x00, 4, "rw", 0xf0300200],
  PMSC_CTRL1: [0x36, 0x04, 4, "rw", 0x81020738],
} satisfies Record<string, Row>;

export type RegisterName = keyof typeof ROWS;

export const Reg = Object.fromEntries(
  Object.entries<Row>(ROWS).map(([name, [file, offset, bytes, access, resetValue = 0]]) => [
    name,
    { name, file, offset, bytes, access, resetValue },
  ]),
) as Record<RegisterName, Register>;

const FILE_COUNT = 64;
const BY_FILE = Array.from({ length: FILE_COUNT }, (_, file) => Object.values(Reg).filter((r) => r.file === file));
const FILE_BYTES = BY_FILE.map((registers) => Math.max(0, ...registers.map((r) => r.offset + r.bytes)));

/** For each file and offset, where a transfer that starts there must end; zero where none may start. */
function transferEnds(direction: "r" | "w"): Uint16Array[] {
  return BY_FILE.map((registers, file) => {
    const ends = new Uint16Array(FILE_BYTES[file] + 1);
    for (const { offset, bytes, access } of registers.toReversed()) {
      // A transfer may run on into a register that follows with no gap.
      if (access === direction || access === "rw")
        ends.fill(ends[offset + bytes] || offset + bytes, offset, offset + bytes);
    }
    return ends;
  });
}

const READ_ENDS = transferEnds("r");
const WRITE_ENDS = transferEnds("w");

export const hex = (value: number): string => `0x${value.toString(16).toUpperCase()}`;

export function fault(message: string): never {
  throw new HardwareFault(`DW1000: ${message}`);
}

export function notModelled(feature: string): never {
  fault(`${feature} is not modelled`);
}

/** The register that holds this byte. */
export function registerAt(file: number, offset: number): Register | undefined {
  return BY_FILE[file].find((r) => offset >= r.offset && offset < r.offset + r.bytes);
}

function refuse(verb: "read" | "write", file: number, offset: number): never {
  const register = registerAt(file, offset);
  if (!register) fault(`${verb} of reserved space, file ${hex(file)} offset ${hex(offset)}`);
  if (register.access === "unmodelled") notModelled(register.name);
  fault(`${verb} of ${register.name}, which is ${verb === "read" ? "write" : "read"}-only`);
}

export class Registers {
  readonly files = FILE_BYTES.map((bytes) => new Uint8Array(bytes));

  reset(): void {
    for (const file of this.files) file.fill(0);
    for (const register of Object.values(Reg)) if (register.resetValue) this.set(register, register.resetValue);
  }

  get({ file, offset, bytes }: Register): number {
    const data = this.files[file];
    let value = 0;
    for (let index = offset + bytes - 1; index >= offset; index--) value = value * 256 + data[index];
    return value;
  }

  set({ file, offset, bytes }: Register, value: number): void {
    const data = this.files[file];
    for (let index = offset, rest = value; index < offset + bytes; index++, rest = Math.floor(rest / 256)) {
      data[index] = rest;
    }
  }

  /** What the host may read from here on. */
  read(file: number, offset: number): Uint8Array {
    return this.files[file].subarray(offset, READ_ENDS[file][offset] || refuse("read", file, offset));
  }

  write(file: number, offset: number, data: Uint8Array): void {
    const end = WRITE_ENDS[file][offset] || refuse("write", file, offset);
    if (offset + data.length > end) {
      fault(`write of ${data.length} bytes runs past the end of ${registerAt(file, end - 1)?.name}`);
    }
    this.files[file].set(data, offset);
  }
}

/** SYS_STATUS, and the interrupt that follows from it. */
import { Reg, type Registers } from "./registers.js";

export const Flag = {
  IRQS: 1 << 0,
  CPLOCK: 1 << 1,
  TXFRB: 1 << 4,
  TXPRS: 1 << 5,
  TXPHS: 1 << 6,
  TXFRS: 1 << 7,
  RXPRD: 1 << 8,
  RXSFDD: 1 << 9,
  LDEDONE: 1 << 10,
  RXPHD: 1 << 11,
  RXPHE: 1 << 12,
  RXDFR: 1 << 13,
  RXFCG: 1 << 14,
  RXFCE: 1 << 15,
  RXRFSL: 1 << 16,
  RXRFTO: 1 << 17,
  LDEERR: 1 << 18,
  RXPTO: 1 << 21,
  SLP2INIT: 1 << 23,
  RFPLL_LL: 1 << 24,
  CLKPLL_LL: 1 << 25,
  RXSFDTO: 1 << 26,
  HPDWARN: 1 << 27,
  AFFREJ: 1 << 29,
} as const;

export const TRANSMIT_FLAGS = 0x000000f8;
/** Those of a good frame, the errors and the time-outs. */
export const RECEIVE_FLAGS = 0x00006f00 | 0x24059000 | 0x00220000;
const MASKABLE_FLAGS = 0x3ff7fffe;
const TXPUTE_IN_LAST_BYTE = 1 << 2;
const HIRQ_POL = 1 << 9;

export class Status {
  /** TXPUTE, which lies above the other flags and has no mask bit. */
  hasPowerUpError = false;
  #flags = 0;

  constructor(
    private readonly registers: Registers,
    private readonly onChange: () => void,
  ) {}

  get flags(): number {
    return this.#flags;
  }

  get irqLevel(): boolean {
    return this.#isInterrupting === ((this.registers.get(Reg.SYS_CFG) & HIRQ_POL) !== 0);
  }

  get #isInterrupting(): boolean {
    return (this.#flags & this.registers.get(Reg.SYS_MASK) & MASKABLE_FLAGS) !== 0;
  }

  raise(flags: number): void {
    this.#flags |= flags;
    this.onChange();
  }

  clear(flags: number): void {
    this.#flags &= ~flags;
    this.onChange();
  }

  /** The host has written ones to these flags. */
  acknowledge(flags: number): void {
    this.clear(flags & ~Flag.HPDWARN);
  }

  /** Brings the register's bytes up to date for a read. */
  publish(): void {
    const low = this.#flags | (this.#isInterrupting ? Flag.IRQS : 0);
    this.registers.set(Reg.SYS_STATUS, low + (this.hasPowerUpError ? TXPUTE_IN_LAST_BYTE * 2 ** 32 : 0));
  }
}

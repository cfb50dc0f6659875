/** The wires between an emulated board and its radio. */

/** Something that the real chip would have punished. It ends the run. */
export class HardwareFault extends Error {
  override name = "HardwareFault";
}

/**
 * A radio as the processor sees it. Calls come in order of simulated time, with the engine's EventQueue standing at
 * the moment of the call, and may throw a HardwareFault. A transaction is split after its header.
 */
export interface RadioPort {
  /** The board's supply. A reset of the processor alone does not reach the radio. */
  setPower(isOn: boolean): void;
  /** Whether the processor is pulling RSTn low. */
  setReset(isLow: boolean): void;
  /** Called when the header is complete. Returns the bytes from `offset` to the register's end; to clock out more is a fault. */
  read(file: number, offset: number, spiHz: number): Uint8Array;
  /** Called when chip select rises. */
  write(file: number, offset: number, data: Uint8Array, spiHz: number): void;
  /** The level of the IRQ pin; undefined while nothing drives it. */
  readonly irq: boolean | undefined;
  /** Set by the engine. Called after `irq` has changed, from one of the calls above or from an event in the queue. */
  onIrqChange: () => void;
}

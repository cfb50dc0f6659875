/** The emulated STM32F401RE, as host/sim/emulator/mcu.h exposes it. */
import { InputError } from "../../base/errors.js";
import { CHIP_ID_BYTES } from "../../base/layout/index.js";
import { native, nativeMemory, type Pointer } from "./library.js";
import { FLASH_BASE, FLASH_BYTES, Processor, RAM_BYTES } from "./processor.js";

/** What the processor wants done at `port.timeS`. After the last four its program has ended. */
export enum Request {
  Wait,
  Sleep,
  SpiRead,
  SpiWrite,
  HoldRadioReset,
  ReleaseRadioReset,
  ReadPins,
  SoftwareReset,
  WatchdogReset,
  PowerCut,
  Fault,
}

export enum StartCause {
  Power,
  Pin,
  Software,
  Watchdog,
}

/** Indices of the numbers in the C struct `Port`. */
export enum Port {
  TimeS,
  SpiFile,
  SpiOffset,
  SpiBytes,
  SpiHz,
  ResetPin,
  FlashOperations,
  CutAtFlashOperation,
  SpiLatencyS,
  LineBaud,
  HasHse,
  PllLocks,
  HsiError,
  TimerStart,
  ClosedSwitches,
  ImageBytes,
  CyclesPerInstruction,
  HasErrata,
  Count,
}

const SPI_BUFFER_BYTES = 4096;
const SERIAL_BATCH_BYTES = 1024;

const open = native<[number], Pointer | null>("void *mcu_open(uint32_t)");
const close = native<[Pointer]>("void mcu_close(void *)");
const portOf = native<[Pointer], Pointer>("void *mcu_port(void *)");
const start = native<[Pointer, number, StartCause]>("void mcu_start(void *, double, int)");
const stop = native<[Pointer, number]>("void mcu_stop(void *, double)");
const resume = native<[Pointer, number, number], Request>("int mcu_resume(void *, double, double)");
const setIrq = native<[Pointer, number], boolean>("bool mcu_set_irq(void *, int)");
const peakRamBytes = native<[Pointer], number>("uint32_t mcu_peak_ram_bytes(void *)");
const serialWrite = native<[Pointer, number, Uint8Array, number]>(
  "void mcu_serial_write(void *, double, const uint8_t *, uint32_t)",
);
const serialRead = native<[Pointer, number, Float64Array, number], number>(
  "uint32_t mcu_serial_read(void *, double, void *, uint32_t)",
);

/** The C enum `PinDrive`. */
export const pinDrive = (level: boolean | undefined): number => (level === undefined ? 2 : Number(level));

/** Pairs of a time and a byte. */
const serialBatch = new Float64Array(2 * SERIAL_BATCH_BYTES);

export class Microcontroller extends Processor {
  #port: Float64Array;
  #spiData: Uint8Array;

  constructor(image: Uint8Array, chipId: Uint8Array, seed: number) {
    if (image.length > FLASH_BYTES) throw new InputError(`an image of ${image.length} bytes does not fit the flash`);
    super(open(seed), close, RAM_BYTES);
    const numberBytes = Port.Count * Float64Array.BYTES_PER_ELEMENT;
    const shared = nativeMemory(portOf(this.handle), numberBytes + SPI_BUFFER_BYTES + CHIP_ID_BYTES);
    this.#port = new Float64Array(shared, 0, Port.Count);
    this.#spiData = new Uint8Array(shared, numberBytes, SPI_BUFFER_BYTES);
    new Uint8Array(shared, numberBytes + SPI_BUFFER_BYTES).set(chipId);
    this.write(FLASH_BASE, image);
    this.set(Port.ImageBytes, image.length);
  }

  /** Static data and the deepest stack: all of RAM but the longest stretch that was never written. */
  get peakRamBytes(): number {
    return peakRamBytes(this.handle);
  }

  get(field: Port): number {
    return this.#port[field];
  }

  set(field: Port, value: number): void {
    this.#port[field] = value;
  }

  takeSpiData(): Uint8Array {
    return this.#spiData.slice(0, this.get(Port.SpiBytes));
  }

  giveSpiData(bytes: Uint8Array): void {
    this.#spiData.set(bytes);
    this.set(Port.SpiBytes, bytes.length);
  }

  start(timeS: number, cause: StartCause): void {
    start(this.handle, timeS, cause);
  }

  stop(timeS: number): void {
    stop(this.handle, timeS);
  }

  /** Runs until the next request, and no further than just past `horizonS`. */
  resume(timeS: number, horizonS: number): Request {
    return resume(this.handle, timeS, horizonS);
  }

  /** Returns whether this may end a WFI. */
  setIrq(level: boolean | undefined): boolean {
    return setIrq(this.handle, pinDrive(level));
  }

  writeSerial(timeS: number, bytes: Uint8Array): void {
    serialWrite(this.handle, timeS, bytes, bytes.length);
  }

  /** Passes on each byte that has reached the host by `untilS`. */
  readSerial(untilS: number, onByte: (byte: number, timeS: number) => void): void {
    for (let count = SERIAL_BATCH_BYTES; count === SERIAL_BATCH_BYTES;) {
      count = serialRead(this.handle, untilS, serialBatch, SERIAL_BATCH_BYTES);
      for (let index = 0; index < count; index++) onByte(serialBatch[2 * index + 1], serialBatch[2 * index]);
    }
  }

  override close(): void {
    // The views would otherwise point into freed memory.
    this.#port = this.#port.slice();
    this.#spiData = this.#spiData.slice();
    super.close();
  }
}

import { readFileSync } from "node:fs";
import { CoreFault, Mailbox } from "../../../host/base/layout/index.js";
import { Machine } from "../../../host/sim/firmware/machine.js";
import { buildImage } from "../../../tools/firmware/image.js";

/** Flash that the image leaves free. */
const MODULE_ADDRESS = 0x0804_0000;

const faultName = (value) => Object.keys(CoreFault).find((name) => CoreFault[name] === value);

/** The runtime of the real image, on a bare Cortex-M4. Faults are given by name. */
export class Runtime {
  static async open() {
    return new Runtime(new Machine(readFileSync((await buildImage()).elf)));
  }

  constructor(machine) {
    this.machine = machine;
    /** Of the latest load or run. */
    this.instructions = 0;
  }

  load(module) {
    this.machine.write(MODULE_ADDRESS, module);
    return this.#call("core_load", MODULE_ADDRESS, module.length);
  }

  run(event) {
    return this.#call("core_run", event);
  }

  get mailboxAddress() {
    return this.machine.call("core_mailbox").value;
  }

  readMailbox() {
    return this.machine.read(this.mailboxAddress, Mailbox.size);
  }

  #call(name, ...args) {
    const { value, instructions } = this.machine.call(name, args);
    this.instructions = instructions;
    return faultName(value);
  }
}

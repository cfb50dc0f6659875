/** Starts a DWM1001's output of ranges. Only `--wake` uses it, since any other device might take the bytes amiss. */

/** `lec` is a switch, so a tag that is already printing must be heard first and left alone. */
const LISTEN_S = 2;
/** For the shell to start and print its banner. */
const BANNER_S = 1.5;
/** Longer than the 10 s between the rounds of a tag at rest. */
const RETRY_S = 12;

export class ShellWaker {
  #silentS = 0;
  #hasAskedForShell = false;
  #messagesBefore = 0;

  constructor(private readonly send: (bytes: Uint8Array) => void) {}

  /** Call at a steady rate. It sends nothing more once a message has come, until the port is lost and comes back. */
  tick(stepS: number, messages: number, isConnected: boolean): void {
    if (!isConnected) [this.#silentS, this.#hasAskedForShell, this.#messagesBefore] = [0, false, messages];
    if (!isConnected || messages > this.#messagesBefore) return;
    this.#silentS += stepS;
    if (!this.#hasAskedForShell && this.#silentS >= LISTEN_S) {
      // Two carriage returns within a second open the shell.
      this.send(Buffer.from("\r\r"));
      this.#hasAskedForShell = true;
    } else if (this.#silentS >= LISTEN_S + BANNER_S) {
      this.send(Buffer.from("lec\r"));
      [this.#silentS, this.#hasAskedForShell] = [LISTEN_S - RETRY_S, false];
    }
  }
}

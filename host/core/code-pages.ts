/** wasm3's pages of compiled code. An `else`, and each target of a table, goes on another page than the code around it. */

/** `d_m3CodePageAlignSize` */
export const CODE_PAGE_BYTES = 1024;
const HEADER_BYTES = 20;
const WORD_BYTES = 4;
/** An operation is begun only where there is room for the longest one, and for a jump to the next page. */
const OPERATION_WORDS = 6;
const JUMP_WORDS = 2;

export class CodePages {
  bytes = 0;
  /** The free words of the pages that are being written, innermost last, and of the others, latest last. */
  readonly #writing: number[] = [];
  readonly #idle: number[] = [];

  open(): void {
    this.#writing.push(this.#take(OPERATION_WORDS));
  }

  close(): void {
    this.#idle.push(this.#writing.pop() as number);
  }

  emit(words: number, reservedWords = 0): void {
    const neededWords = Math.max(reservedWords, OPERATION_WORDS) + JUMP_WORDS;
    let freeWords = this.#writing.pop() as number;
    if (freeWords < neededWords) {
      const next = this.#take(neededWords);
      this.#idle.push(freeWords - JUMP_WORDS);
      freeWords = next;
    }
    this.#writing.push(freeWords - words);
  }

  #take(words: number): number {
    const index = this.#idle.findLastIndex((freeWords) => freeWords >= words);
    if (index >= 0) return this.#idle.splice(index, 1)[0];
    const bytes = Math.ceil((HEADER_BYTES + words * WORD_BYTES) / CODE_PAGE_BYTES) * CODE_PAGE_BYTES;
    this.bytes += bytes;
    return (bytes - HEADER_BYTES) / WORD_BYTES;
  }
}

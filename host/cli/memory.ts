/** V8 sets aside 10 GB of address space for each WebAssembly memory, however small, which `ulimit -v` may not allow. */
const WASM_FAILURE = /^WebAssembly\.(?:Instance|Memory|instantiate)\(\): (?:Out of memory|could not allocate)/;

/** What to tell the user, if the error is for want of memory. */
export function explainMemoryError(error: unknown): string | undefined {
  if (!(error instanceof RangeError)) return undefined;
  if (WASM_FAILURE.test(error.message)) {
    return (
      "there is not enough virtual memory: Node reserves 10 GB of addresses for each WebAssembly module, and uses little of them; " +
      'raise the limit that "ulimit -v" shows, or set NODE_OPTIONS=--disable-wasm-trap-handler'
    );
  }
  return error.message === "Array buffer allocation failed"
    ? 'there is not enough memory for this job; if "ulimit -v" shows a limit, raise it'
    : undefined;
}

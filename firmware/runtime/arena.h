// All of wasm3's memory. Its allocations grow down from the top, and the functions' frames up from the bottom.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void arena_reset(void);
// At least MAX_MODULE_BYTES, for use while no core is loaded.
uint8_t *arena_lend(void);

// Whether any request since the reset was refused. wasm3 reports that under several names.
bool arena_ran_out(void);
size_t arena_free_bytes(void);

// Where the next frame will lie. Its code is compiled, with that address in it, before its size is known.
uint32_t *arena_next_frame(void);
bool arena_claim_frame(size_t words);

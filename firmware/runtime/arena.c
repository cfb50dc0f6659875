#include "runtime/arena.h"

#include <string.h>

#include "layout.h"
#include "m3_core.h"

#define ALIGNMENT 8

static _Alignas(ALIGNMENT) uint32_t arena[CORE_ARENA_BYTES / sizeof(uint32_t)];
static uint32_t *frames_end;
static uint8_t *newest;
// Only the newest block can be given back, which is all that wasm3 needs while it loads a module.
static size_t newest_bytes;
static bool ran_out;

void arena_reset(void) {
  frames_end = arena;
  newest = (uint8_t *)arena + sizeof arena;
  newest_bytes = 0;
  ran_out = false;
}

_Static_assert(sizeof arena >= MAX_MODULE_BYTES, "the arena holds a module while it is received");
uint8_t *arena_lend(void) { return (uint8_t *)arena; }

bool arena_ran_out(void) { return ran_out; }

size_t arena_free_bytes(void) { return (size_t)(newest - (uint8_t *)frames_end) & ~(size_t)(ALIGNMENT - 1); }

static bool has_room(size_t bytes) {
  if (bytes > arena_free_bytes()) ran_out = true;
  return !ran_out;
}

uint32_t *arena_next_frame(void) { return frames_end; }

bool arena_claim_frame(size_t words) {
  if (!has_room(words * sizeof(uint32_t))) return false;
  frames_end += words;
  return true;
}

void m3_Free_Impl(void *block) {
  if (block != newest) return;
  newest += newest_bytes;
  newest_bytes = 0;
}

void *m3_Realloc_Impl(void *block, size_t bytes, size_t old_bytes) {
  m3_Free_Impl(block);
  if (!has_room(bytes)) return NULL;
  // An empty block still needs an address of its own, or freeing it would free its neighbour.
  const size_t taken_bytes = bytes == 0 ? ALIGNMENT : (bytes + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
  if (!has_room(taken_bytes)) return NULL;
  newest -= taken_bytes;
  newest_bytes = taken_bytes;

  const size_t kept_bytes = block ? M3_MIN(bytes, old_bytes) : 0;
  if (kept_bytes > 0) memmove(newest, block, kept_bytes);
  memset(newest + kept_bytes, 0, bytes - kept_bytes);
  return newest;
}

void *m3_Malloc_Impl(size_t bytes) { return m3_Realloc_Impl(NULL, bytes, 0); }

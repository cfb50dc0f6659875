// Runs the ranging core, a Wasm module, under wasm3. It uses a static arena, and no heap.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

typedef struct {
  const uint8_t *data;
  size_t length;
} Module;

// The modules that were built into this image, by Family.
extern const Module core_built_in[];
extern const size_t core_built_in_count;

// Drops any earlier instance, then parses and compiles all of `module`, which must stay where it is.
// The new instance's mailbox is zeroed.
CoreFault core_load(const uint8_t *module, size_t length);

// Whether the instance that has just been loaded serves this family.
bool core_serves(Family family);

// Wholly inside the instance's memory. Valid from a successful core_load until the next call of it.
Mailbox *core_mailbox(void);

// Zeroes the output's lengths, runs one event, and checks those lengths against their buffers.
// After a fault the output means nothing, and the instance must be loaded again.
CoreFault core_run(CoreEvent event);

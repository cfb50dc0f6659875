// Runs the ranging core, a Wasm module, under wasm3. It uses a static arena, and no heap.
#pragma once
#include <stddef.h>

#include "layout.h"

// The module that was built into this image.
extern const uint8_t core_built_in_module[];
extern const size_t core_built_in_module_length;

// Drops any earlier instance, then parses and compiles all of `module`, which must stay where it is.
// The new instance's mailbox is zeroed.
CoreFault core_load(const uint8_t *module, size_t length);

// Wholly inside the instance's memory. Valid from a successful core_load until the next call of it.
Mailbox *core_mailbox(void);

// Zeroes the output's lengths, runs one event, and checks those lengths against their buffers.
// After a fault the output means nothing, and the instance must be loaded again.
CoreFault core_run(CoreEvent event);

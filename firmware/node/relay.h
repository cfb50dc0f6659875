// Lends the radio of the board on USB to the host: one request goes out, and the answers come back in the Reply.
// The board needs no key for this, and the host needs no clock.
#pragma once
#include "link/wire.h"

// Unless it fails, the Reply comes later.
CommandResult relay_begin(const WireMessage *command);
void relay_receive(const uint8_t *frame, size_t length);
// True while it has the radio.
bool relay_poll(void);
uint32_t relay_deadline_us(uint32_t other_us);
// A request may be in another mode than the board's. Call when the core is to have the radio again.
void relay_tune_back(void);

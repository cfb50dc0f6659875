// The serial line in memory, and what else the code under test needs of a board.
#pragma once
#include "link/wire.h"

// What uart_read gives from now on. The bytes must stay where they are.
void fake_uart_feed(const uint8_t *bytes, size_t length);
// The message that the board has sent since the last call, if any. It is valid until the board sends another.
bool fake_uart_take(WireMessage *message);

// Settings that a board accepts, and that differ from call to call.
StoredSettings random_settings(void);

// The main loop's rest. No handler runs: a pending interrupt only ends the wait.
#pragma once
#include <stdint.h>

void sleep_start(void);
// Returns by the deadline, or when the radio's IRQ line is high or the UART wants its next bytes.
void sleep_until(uint32_t deadline_us);
// Returns at the deadline and no sooner. It keeps the UART sending, and does nothing else.
void sleep_through(uint32_t deadline_us);

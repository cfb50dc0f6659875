// Resets, the watchdog and the chip's identity.
#pragma once
#include "layout.h"

// Call first: it starts the watchdog and notes why the processor was reset.
void system_start(void);
void system_feed_watchdog(void);
ResetCause system_reset_cause(void);
// All zeros on a bare clock.
void system_read_chip_id(uint8_t id[CHIP_ID_BYTES]);
// One more than the call before, also across a reset. After a power-on it starts from chance.
uint16_t system_next_session(void);

_Noreturn void system_restart(void);
_Noreturn void system_crash(void);

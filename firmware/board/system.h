// Resets, the watchdog and the chip's identity.
#pragma once
#include <stdbool.h>

#include "layout.h"

// Call first: it starts the watchdog and notes why the processor was reset.
void system_start(void);
void system_feed_watchdog(void);
ResetCause system_reset_cause(void);
// Says whether the core that now runs is on trial, in a place that outlasts a crash.
void system_note_trial(bool is_on_trial);
// Whether the processor was reset by a crash or the watchdog, and no core on trial can be the cause. Ask before any
// note.
bool system_failed_outside_trial(void);
// All zeros on a bare clock.
void system_read_chip_id(uint8_t id[CHIP_ID_BYTES]);
// One more than the call before, also across a reset. After a power-on it starts from chance.
uint16_t system_next_session(void);

_Noreturn void system_restart(void);
_Noreturn void system_crash(void);

// Joins the core to the radio and the serial line: events go in, and what comes out is carried out.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

// Loads the core, opens the radio and starts the core. One that faults is started again, or gives way to another.
void ranging_start(void);
void ranging_stop(void);
bool ranging_is_running(void);

// Whether the core has given a message since it started.
bool ranging_core_spoke(void);
// A muted core runs on, but gets no frames, and its own go nowhere.
void ranging_mute(bool is_muted);
// Call a few times a second. True if a core other than the built-in one keeps sending while nothing is heard.
bool ranging_seems_deaf(void);

void ranging_receive(const CoreInput *input);
void ranging_poll(void);
// These two need a running core.
void ranging_report_health(void);
// `length` is at most MAX_FRAME_BYTES.
void ranging_command(const uint8_t *bytes, size_t length);

// The earlier of `other_us` and the time at which ranging_poll has something to do.
uint32_t ranging_deadline_us(uint32_t other_us);

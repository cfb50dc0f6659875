// Frames in and out. The radio listens whenever it has nothing to send, and every send is a delayed send.
// Times are 40-bit radio ticks. Everything here needs a chip that has started.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

// Tunes the radio, drops any frame that waits, and listens.
void radio_open(const RadioSettings *mode);

// Serves the IRQ line and a send. True if a frame came: its stamp, quality and bytes are then in `input`,
// and the receiver is already on again.
bool radio_poll(CoreInput *input);
// The earlier of `other_us` and the time by which radio_poll must be called even if the IRQ line stays low.
uint32_t radio_deadline_us(uint32_t other_us);

// One frame may wait behind the one that is being sent. A frame that cannot leave on time is dropped and counted.
// A send is armed just before it leaves. This call, or else radio_poll, waits for that through the last millisecond.
void radio_send(const uint8_t *frame, size_t length, int64_t at_ticks);
// As soon as the radio can, or this much later.
void radio_send_soon(const void *frame, size_t length, uint32_t delay_uus);

bool radio_is_sending(void);

int64_t radio_now_ticks(void);
// Negative for the past; rounded down.
static inline int32_t radio_uus_between(int64_t from_ticks, int64_t to_ticks) {
  const int spare_bits = 32 - (STAMP_BITS - UUS_SHIFT);
  return (int32_t)((uint32_t)((uint64_t)(to_ticks - from_ticks) >> UUS_SHIFT) << spare_bits) >> spare_bits;
}

// Whether no frame is coming in or waiting to go out, so that the radio can be left alone for a preamble's length.
bool radio_is_quiet(void);
// Call a few times a second. False if the radio or its IRQ wire has failed, and the chip must be started again.
bool radio_check(void);

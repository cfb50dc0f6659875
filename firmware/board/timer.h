// A microsecond counter that wraps after 71 minutes, so only differences of its readings mean anything.
#pragma once
#include <stdbool.h>

#include "board/stm32f401.h"

#define US_PER_MS 1000u
#define US_PER_S 1000000u

// Call again after a change of the clock.
void timer_start(uint32_t clock_hz);
void timer_wait_us(uint32_t duration_us);

static inline uint32_t timer_now_us(void) { return TIM2->CNT; }
// Negative once it has passed.
static inline int32_t timer_us_until(uint32_t deadline_us) { return (int32_t)(deadline_us - timer_now_us()); }
static inline bool timer_is_due(uint32_t deadline_us) { return timer_us_until(deadline_us) <= 0; }
static inline uint32_t timer_earlier(uint32_t a_us, uint32_t b_us) { return (int32_t)(a_us - b_us) < 0 ? a_us : b_us; }

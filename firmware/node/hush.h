// Keeps the core off the air while a host has the radio.
#pragma once
#include <stdbool.h>

#include "layout.h"

// For this long from now.
void hush_for(uint32_t duration_ms);
// For as long as the request says. It is counted if that is any time at all.
void hush_for_request(const Request *request);
bool hush_is_on(void);
// Gives the air back to the core if the time is up. True if it did.
bool hush_end_if_due(void);
// The earlier of `other_us` and the time at which the hush is up.
uint32_t hush_deadline_us(uint32_t other_us);

// The site's key, and the count of the Offers that were accepted under it, as records in flash.
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

// DIGEST_BYTES long, or NULL. Valid until the next write of a record.
const uint8_t *key_find(void);
// No bytes remove it. Every earlier key is erased, which may take 4 s.
// The counter stays, so that setting a key again does not bring old Offers back to life.
CommandResult key_store(const uint8_t *key, size_t length);

uint32_t key_counter(void);
bool key_store_counter(uint32_t counter);

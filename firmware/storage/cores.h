// The cores that a node has: a built-in one for each family, and two places in flash, so that a new one never
// replaces the good one.
#pragma once
#include "layout.h"
#include "storage/records.h"

// The others are the types of their records.
typedef enum { PLACE_BUILT_IN = 0, PLACE_A = RECORD_CORE_A, PLACE_B = RECORD_CORE_B } CorePlace;

// Of the core that was last confirmed.
CorePlace cores_chosen(void);
bool cores_choose(CorePlace place);
Record cores_module(CorePlace place, Family family);
// Into the place that is not chosen. A copy of a built-in core needs none, and so gives way to a later firmware's.
bool cores_store(const uint8_t *module, size_t length, CorePlace *place);

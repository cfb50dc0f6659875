// Runs the firmware's parsers and storage on the host, under the sanitizers: see test/firmware/sanitizers.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Each is run in a process of its own, with erased flash. To add one, define it and list it in main.c.
void check_wire(void);
void check_commands(void);
void check_damaged_flash(void);
void check_power_cuts(void);
void check_key_erasure(void);
void check_requests(void);

#define CHECK(CONDITION) ((CONDITION) ? (void)0 : check_failed(#CONDITION, __FILE__, __LINE__))
_Noreturn void check_failed(const char *condition, const char *file, int line);

// Adds to a count that is printed at the end, so that the test can see that a case was reached.
void tally(const char *name);

uint32_t random_u32(void);
uint32_t random_below(uint32_t limit);
// Some calls give many zeros and 0xFF, and some give none: framing and flash treat those specially.
void random_fill(void *bytes, size_t length);
// On the heap and with no slack, so that reading past its end is caught. The caller frees it.
uint8_t *exact_copy(const void *bytes, size_t length);

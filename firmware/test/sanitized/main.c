// Usage: harness CHECK SEED. Prints a line for each tally.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "test/sanitized/fake_flash.h"
#include "test/sanitized/harness.h"

#define MAX_TALLIES 32

static const struct {
  const char *name;
  void (*run)(void);
} CHECKS[] = {
    {"wire", check_wire},
    {"commands", check_commands},
    {"damaged-flash", check_damaged_flash},
    {"power-cuts", check_power_cuts},
    {"key-erasure", check_key_erasure},
    {"requests", check_requests},
};

static struct {
  const char *name;
  unsigned count;
} tallies[MAX_TALLIES];
static uint64_t random_state;

void check_failed(const char *condition, const char *file, int line) {
  fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
  _Exit(EXIT_FAILURE);
}

void tally(const char *name) {
  size_t index = 0;
  while (tallies[index].name && strcmp(tallies[index].name, name) != 0) CHECK(++index < MAX_TALLIES);
  tallies[index].name = name;
  tallies[index].count++;
}

// The high half of Knuth's MMIX generator.
uint32_t random_u32(void) {
  random_state = random_state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(random_state >> 32);
}

uint32_t random_below(uint32_t limit) { return (uint32_t)((uint64_t)random_u32() * limit >> 32); }

void random_fill(void *bytes, size_t length) {
  uint32_t special_quarters = random_below(4);
  for (size_t at = 0; at < length; at++) {
    bool is_special = random_below(4) < special_quarters;
    ((uint8_t *)bytes)[at] = (uint8_t)(is_special ? 0xFF * random_below(2) : 1 + random_below(0xFE));
  }
}

uint8_t *exact_copy(const void *bytes, size_t length) {
  uint8_t *copy = malloc(length);
  CHECK(copy);
  return memcpy(copy, bytes, length);
}

int main(int count, char **arguments) {
  CHECK(count == 3);
  random_state = strtoull(arguments[2], NULL, 10);
  size_t index = 0;
  while (strcmp(CHECKS[index].name, arguments[1]) != 0) CHECK(++index < sizeof CHECKS / sizeof CHECKS[0]);
  fake_flash_wipe();
  CHECKS[index].run();
  for (size_t at = 0; at < MAX_TALLIES && tallies[at].name; at++)
    printf("%s=%u\n", tallies[at].name, tallies[at].count);
}

#include "test/sanitized/fake_flash.h"

#include <setjmp.h>
#include <string.h>

#include "test/sanitized/harness.h"

// Apart, so that a read past the end of either is caught.
static uint32_t first[FAKE_SECTOR_WORDS], second[FAKE_SECTOR_WORDS];
static uint32_t *const SECTORS[FLASH_SECTORS] = {first, second};

unsigned fake_flash_erases;
// Zero for never.
static unsigned operations_to_cut;
static Tear planned_tear;
static jmp_buf power_cut;

void fake_flash_wipe(void) {
  for (int sector = 0; sector < FLASH_SECTORS; sector++) memset(SECTORS[sector], 0xFF, sizeof first);
}

void fake_flash_save(FlashContents *contents) {
  for (int sector = 0; sector < FLASH_SECTORS; sector++)
    memcpy(contents->sectors[sector], SECTORS[sector], sizeof first);
}

void fake_flash_restore(const FlashContents *contents) {
  for (int sector = 0; sector < FLASH_SECTORS; sector++)
    memcpy(SECTORS[sector], contents->sectors[sector], sizeof first);
}

bool fake_flash_cut_power(void (*work)(void), unsigned nth, Tear tear) {
  operations_to_cut = nth;
  planned_tear = tear;
  if (setjmp(power_cut)) return true;
  work();
  operations_to_cut = 0;
  return false;
}

static uint32_t finished_bits(void) {
  if (planned_tear == TEAR_HALF) return random_u32();
  uint32_t few = random_below(2) << random_below(32);
  if (planned_tear == TEAR_FEW_BITS) return few;
  if (planned_tear == TEAR_NEARLY_ALL) return ~few;
  return planned_tear == TEAR_ALL ? UINT32_MAX : 0;
}

static bool operate(uint32_t *words, size_t count, uint32_t value) {
  bool is_cut = operations_to_cut > 0 && --operations_to_cut == 0;
  for (size_t at = 0; at < count; at++) words[at] ^= (words[at] ^ value) & (is_cut ? finished_bits() : UINT32_MAX);
  if (is_cut) longjmp(power_cut, 1);
  return true;
}

const uint32_t *flash_sector(int sector) { return SECTORS[sector]; }

size_t flash_sector_words(void) { return FAKE_SECTOR_WORDS; }

bool flash_erase(int sector) {
  fake_flash_erases++;
  return operate(SECTORS[sector], FAKE_SECTOR_WORDS, FLASH_ERASED_WORD);
}

bool flash_program(const uint32_t *word, uint32_t value) {
  CHECK((uintptr_t)word - (uintptr_t)first < sizeof first || (uintptr_t)word - (uintptr_t)second < sizeof second);
  CHECK(*word == FLASH_ERASED_WORD);
  return operate((uint32_t *)word, 1, value);
}

// Power cuts and random damage in the flash.
#include <string.h>

#include "storage/key.h"
#include "storage/records.h"
#include "storage/settings.h"
#include "test/sanitized/fake_board.h"
#include "test/sanitized/fake_flash.h"
#include "test/sanitized/harness.h"

// Enough to come back to the first sector.
#define SECTOR_CHANGES 3
#define DAMAGE_ROUNDS 2000
// As a later firmware might leave it.
#define OTHER_TYPE ((RecordType)MAX_RECORD_TYPE)
static const char OTHER_DATA[] = "keep this";

static StoredSettings wanted;

static bool holds(RecordType type, const void *data, size_t length) {
  Record record = records_find(type);
  return record.data && record.length == length && memcmp(record.data, data, length) == 0;
}

static void store_wanted(void) {
  records_open();
  CHECK(settings_store((const uint8_t *)&wanted, sizeof wanted) == COMMAND_RESULT_DONE);
}

static void store_new_settings(void) {
  wanted = random_settings();
  store_wanted();
  records_open();
  CHECK(holds(RECORD_SETTINGS, &wanted, sizeof wanted));
}

// `old` is NULL on a new chip. False if the write has fewer operations.
static bool survives_cut(const StoredSettings *old, unsigned nth, Tear tear) {
  wanted = random_settings();
  unsigned erases = fake_flash_erases;
  if (!fake_flash_cut_power(store_wanted, nth, tear)) return false;
  tally(!old ? "first" : fake_flash_erases > erases ? "change" : "append");
  records_open();
  bool is_old = old ? holds(RECORD_SETTINGS, old, sizeof *old) : !records_find(RECORD_SETTINGS).data;
  CHECK(is_old || holds(RECORD_SETTINGS, &wanted, sizeof wanted));
  tally(is_old ? "old" : "new");
  store_new_settings();
  CHECK(!old || holds(OTHER_TYPE, OTHER_DATA, sizeof OTHER_DATA));
  return true;
}

// Leaves the flash as the whole write does, and returns whether that changed the sector.
static bool cut_every_operation(const StoredSettings *old) {
  static FlashContents before;
  fake_flash_save(&before);
  for (unsigned attempt = 0;; attempt++) {
    fake_flash_restore(&before);
    unsigned erases = fake_flash_erases;
    if (!survives_cut(old, 1 + attempt / TEARS, (Tear)(attempt % TEARS))) return fake_flash_erases > erases;
  }
}

void check_power_cuts(void) {
  cut_every_operation(NULL);
  CHECK(records_write(OTHER_TYPE, OTHER_DATA, sizeof OTHER_DATA));
  for (int changes = 0; changes < SECTOR_CHANGES;) {
    StoredSettings old = wanted;
    changes += cut_every_operation(&old);
  }
}

static void damage(uint32_t *sector) {
  uint32_t *word = sector + random_below(FAKE_SECTOR_WORDS - 1);
  if (random_below(2)) {
    *word ^= 1u << random_below(32);
  } else {
    // A record's header that looks whole, with any type and length.
    word[0] = random_below(2 * MAX_RECORD_TYPE) << 16 | random_u32() >> (16 + random_below(16));
    word[1] = ~word[0];
  }
}

void check_damaged_flash(void) {
  static FlashContents contents;
  for (int round = 0; round < DAMAGE_ROUNDS; round++) {
    store_new_settings();
    fake_flash_save(&contents);
    for (uint32_t count = random_below(20); count > 0; count--) damage(contents.sectors[random_below(FLASH_SECTORS)]);
    fake_flash_restore(&contents);
    records_open();
    Settings settings;
    // A damaged record must never count, and all whole ones are valid.
    CHECK(settings_load(&settings) != SETTINGS_STATE_OTHER_VERSION);
    tally(holds(RECORD_SETTINGS, &wanted, sizeof wanted) ? "kept" : "lost");
  }
}

static uint8_t new_key[DIGEST_BYTES];
static size_t new_key_bytes;

static void store_new_key(void) {
  records_open();
  CHECK(key_store(new_key, new_key_bytes) == COMMAND_RESULT_DONE);
}

static bool flash_holds_word_of(const uint32_t *key) {
  for (int sector = 0; sector < FLASH_SECTORS; sector++) {
    for (size_t at = 0; at < FAKE_SECTOR_WORDS; at++) {
      for (size_t word = 0; word < DIGEST_BYTES / sizeof *key; word++)
        if (flash_sector(sector)[at] == key[word]) return true;
    }
  }
  return false;
}

// The old key is in both sectors. Each change is cut at every operation, and then asked for again.
void check_key_erasure(void) {
  static FlashContents before;
  uint32_t old_key[DIGEST_BYTES / sizeof(uint32_t)];
  for (size_t word = 0; word < DIGEST_BYTES / sizeof *old_key; word++) old_key[word] = random_u32();
  records_open();
  CHECK(key_store((const uint8_t *)old_key, DIGEST_BYTES) == COMMAND_RESULT_DONE && key_store_counter(7));
  while (fake_flash_erases == 0) store_new_settings();
  fake_flash_save(&before);
  random_fill(new_key, sizeof new_key);
  for (new_key_bytes = 0; new_key_bytes <= DIGEST_BYTES; new_key_bytes += DIGEST_BYTES) {
    bool is_cut = true;
    for (unsigned attempt = 0; is_cut; attempt++) {
      fake_flash_restore(&before);
      CHECK(flash_holds_word_of(old_key));
      is_cut = fake_flash_cut_power(store_new_key, 1 + attempt / TEARS, (Tear)(attempt % TEARS));
      records_open();
      CHECK(holds(RECORD_KEY, old_key, DIGEST_BYTES) || holds(RECORD_KEY, new_key, new_key_bytes));
      if (is_cut) store_new_key();
      CHECK(!flash_holds_word_of(old_key) && holds(RECORD_KEY, new_key, new_key_bytes));
      CHECK(holds(RECORD_SETTINGS, &wanted, sizeof wanted) && key_counter() == 7);
      tally(new_key_bytes > 0 ? "replaced" : "removed");
    }
  }
}

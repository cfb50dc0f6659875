#include "storage/records.h"

#include <string.h>

#include "board/flash.h"
#include "link/crc32.h"

// "UWB1": the last character is the format's version.
#define SECTOR_MARK 0x31425755u
// A word whose writing or erasing was cut short has too many ones, so it never matches its complement.
enum { MARK, GENERATION, GENERATION_COMPLEMENT, SECTOR_HEADER_WORDS };
enum { LABEL, LABEL_COMPLEMENT, RECORD_HEADER_WORDS };
#define NO_SECTOR (-1)

static struct {
  int sector;
  size_t used_words;
  const uint32_t *newest[MAX_RECORD_TYPE + 1];
  // Of each type, with those that are out of date or torn.
  uint16_t copies[MAX_RECORD_TYPE + 1];
} store;

static uint32_t type_of(const uint32_t *record) { return record[LABEL] >> 16; }
static size_t length_of(const uint32_t *record) { return record[LABEL] & 0xFFFF; }
// With its header, padding and CRC.
static size_t words_for(size_t length) { return RECORD_HEADER_WORDS + (length + 3) / 4 + 1; }

static uint32_t crc_of(const uint32_t *record) {
  return crc32(record, RECORD_HEADER_WORDS * sizeof *record + length_of(record));
}

static bool is_in_use(const uint32_t *sector) {
  return sector[MARK] == SECTOR_MARK && sector[GENERATION] == ~sector[GENERATION_COMPLEMENT];
}

// Up to the last word that is not erased.
static size_t written_words(const uint32_t *sector) {
  size_t words = flash_sector_words();
  while (words > 0 && sector[words - 1] == FLASH_ERASED_WORD) words--;
  return words;
}

static int newest_sector(void) {
  int newest = NO_SECTOR;
  for (int sector = 0; sector < FLASH_SECTORS; sector++) {
    if (!is_in_use(flash_sector(sector))) continue;
    if (newest == NO_SECTOR || flash_sector(sector)[GENERATION] > flash_sector(newest)[GENERATION]) newest = sector;
  }
  return newest;
}

void records_open(void) {
  memset(&store, 0, sizeof store);
  store.sector = newest_sector();
  if (store.sector == NO_SECTOR) return;
  const uint32_t *sector = flash_sector(store.sector);
  size_t end = written_words(sector), at = SECTOR_HEADER_WORDS;
  while (at < end) {
    const uint32_t *record = sector + at;
    size_t words = words_for(length_of(record));
    if (at + words > flash_sector_words() || record[LABEL] != ~record[LABEL_COMPLEMENT]) {
      // A torn header takes up both of its words, so that the next record can never complete it.
      at += RECORD_HEADER_WORDS;
      continue;
    }
    if (type_of(record) <= MAX_RECORD_TYPE) {
      store.copies[type_of(record)]++;
      if (record[words - 1] == crc_of(record)) store.newest[type_of(record)] = record;
    }
    at += words;
  }
  store.used_words = at;
}

Record records_find(RecordType type) {
  const uint32_t *record = store.newest[type];
  if (!record) return (Record){NULL, 0};
  return (Record){(const uint8_t *)(record + RECORD_HEADER_WORDS), length_of(record)};
}

uint32_t records_find_word(RecordType type) {
  const uint32_t *record = store.newest[type];
  return record && length_of(record) == sizeof *record ? record[RECORD_HEADER_WORDS] : 0;
}

static bool program_bytes(const uint32_t *to, const uint8_t *bytes, size_t length) {
  for (size_t at = 0; at < length; at += sizeof *to) {
    uint32_t word = FLASH_ERASED_WORD;
    memcpy(&word, bytes + at, length - at < sizeof word ? length - at : sizeof word);
    if (!flash_program(to++, word)) return false;
  }
  return true;
}

static bool program_checked(const uint32_t *pair, uint32_t value) {
  return flash_program(pair, value) && flash_program(pair + 1, ~value);
}

// Copies the records that count into the other sector. Its header goes in last, and only that makes it the one in use.
static bool change_sector(void) {
  int next = (store.sector + 1) % FLASH_SECTORS;
  const uint32_t *sector = flash_sector(next);
  // An erase that was cut short can leave cells that read as erased and do not hold. Only a new chip is trusted.
  if ((store.sector != NO_SECTOR || written_words(sector) > 0) && !flash_erase(next)) return false;
  const uint32_t *to = sector + SECTOR_HEADER_WORDS;
  for (int type = 0; type <= MAX_RECORD_TYPE; type++) {
    const uint32_t *record = store.newest[type];
    if (!record) continue;
    size_t words = words_for(length_of(record));
    if (!program_bytes(to, (const uint8_t *)record, words * sizeof *record)) return false;
    to += words;
  }
  uint32_t generation = store.sector == NO_SECTOR ? 0 : flash_sector(store.sector)[GENERATION] + 1;
  return program_checked(sector + GENERATION, generation) && flash_program(sector + MARK, SECTOR_MARK);
}

static bool has_room(size_t words) {
  return store.sector != NO_SECTOR && store.used_words + words <= flash_sector_words();
}

bool records_write(RecordType type, const void *data, size_t length) {
  if (length > MAX_RECORD_BYTES) return false;
  size_t words = words_for(length);
  if (!has_room(words)) {
    bool has_changed = change_sector();
    records_open();
    if (!has_changed || !has_room(words)) return false;
  }
  const uint32_t *record = flash_sector(store.sector) + store.used_words;
  bool is_written = program_checked(record + LABEL, (uint32_t)type << 16 | (uint32_t)length) &&
                    program_bytes(record + RECORD_HEADER_WORDS, data, length) &&
                    flash_program(record + words - 1, crc_of(record));
  if (is_written) {
    store.newest[type] = record;
    store.copies[type]++;
    store.used_words += words;
  } else {
    records_open();
  }
  return is_written;
}

bool records_erase_old(RecordType type) {
  if (store.copies[type] > (store.newest[type] != NULL)) {
    bool has_changed = change_sector();
    records_open();
    if (!has_changed) return false;
  }
  for (int sector = 0; sector < FLASH_SECTORS; sector++) {
    if (sector == store.sector || written_words(flash_sector(sector)) == 0) continue;
    if (!flash_erase(sector) || written_words(flash_sector(sector)) > 0) return false;
  }
  return true;
}

// Records in flash, of which the newest whole one of each type counts. A power cut at any moment leaves either the old
// record or the new one. See docs/internals/firmware.md for the format.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Types up to this are kept, known or not, so that an older firmware does not destroy a newer one's records.
#define MAX_RECORD_TYPE 15
#define MAX_RECORD_BYTES 0x4000

typedef enum {
  RECORD_SETTINGS = 1,
  RECORD_KEY,
  RECORD_COUNTER,
  RECORD_CORE_CHOICE,
  RECORD_CORE_A,
  RECORD_CORE_B
} RecordType;

// `data` is NULL if there is no such record. It points into flash, and is valid until the next write.
typedef struct {
  const uint8_t *data;
  size_t length;
} Record;

// Reads the flash afresh; call it before the others.
void records_open(void);
Record records_find(RecordType type);
// Of a record that is one word. Zero if there is none.
uint32_t records_find_word(RecordType type);
// Once in every 128 KiB, this erases a sector.
bool records_write(RecordType type, const void *data, size_t length);
// Leaves no trace in flash of any record of this type but the one that counts. It may erase both sectors in turn.
bool records_erase_old(RecordType type);

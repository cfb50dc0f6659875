#include "storage/key.h"

#include <string.h>

#include "storage/records.h"

const uint8_t *key_find(void) {
  Record record = records_find(RECORD_KEY);
  return record.length == DIGEST_BYTES ? record.data : NULL;
}

CommandResult key_store(const uint8_t *key, size_t length) {
  if (length != 0 && length != DIGEST_BYTES) return COMMAND_RESULT_BAD_LENGTH;
  // The host repeats a command that is slow to be answered, and a user one that a power cut broke off.
  const Record old = records_find(RECORD_KEY);
  const bool is_stored = old.length == length && (length == 0 || memcmp(old.data, key, length) == 0);
  return (is_stored || records_write(RECORD_KEY, key, length)) && records_erase_old(RECORD_KEY)
             ? COMMAND_RESULT_DONE
             : COMMAND_RESULT_FLASH_FAILED;
}

uint32_t key_counter(void) { return records_find_word(RECORD_COUNTER); }

bool key_store_counter(uint32_t counter) { return records_write(RECORD_COUNTER, &counter, sizeof counter); }

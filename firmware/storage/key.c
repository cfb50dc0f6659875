#include "storage/key.h"

#include "storage/records.h"

const uint8_t *key_find(void) {
  Record record = records_find(RECORD_KEY);
  return record.length == DIGEST_BYTES ? record.data : NULL;
}

CommandResult key_store(const uint8_t *key, size_t length) {
  if (length != 0 && length != DIGEST_BYTES) return COMMAND_RESULT_BAD_LENGTH;
  return records_write(RECORD_KEY, key, length) ? COMMAND_RESULT_DONE : COMMAND_RESULT_FLASH_FAILED;
}

uint32_t key_counter(void) { return records_find_word(RECORD_COUNTER); }

bool key_store_counter(uint32_t counter) { return records_write(RECORD_COUNTER, &counter, sizeof counter); }

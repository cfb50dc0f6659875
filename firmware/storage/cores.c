#include "storage/cores.h"

#include <string.h>

#include "runtime/core.h"

_Static_assert(MAX_MODULE_BYTES <= MAX_RECORD_BYTES, "a module is one record");

CorePlace cores_chosen(void) {
  uint32_t place = records_find_word(RECORD_CORE_CHOICE);
  bool is_stored = (place == PLACE_A || place == PLACE_B) && records_find((RecordType)place).data;
  return is_stored ? (CorePlace)place : PLACE_BUILT_IN;
}

bool cores_choose(CorePlace place) {
  uint32_t word = place;
  return records_write(RECORD_CORE_CHOICE, &word, sizeof word);
}

Record cores_module(CorePlace place, Family family) {
  if (place == PLACE_BUILT_IN) return (Record){core_built_in[family].data, core_built_in[family].length};
  return records_find((RecordType)place);
}

bool cores_store(const uint8_t *module, size_t length, CorePlace *place) {
  *place = PLACE_BUILT_IN;
  for (const Module *own = core_built_in; own < core_built_in + core_built_in_count; own++) {
    if (length == own->length && memcmp(module, own->data, length) == 0) return true;
  }
  *place = records_find_word(RECORD_CORE_CHOICE) == PLACE_A ? PLACE_B : PLACE_A;
  return records_write((RecordType)*place, module, length);
}

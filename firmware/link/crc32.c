#include "link/crc32.h"

#define REFLECTED_POLYNOMIAL 0xEDB88320u

static uint32_t remainders[256];

static void fill_remainders(void) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte;
    for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1 ? REFLECTED_POLYNOMIAL : 0);
    remainders[byte] = remainder;
  }
}

uint32_t crc32(const void *bytes, size_t length) {
  if (remainders[1] == 0) fill_remainders();
  const uint8_t *next = bytes;
  uint32_t crc = UINT32_MAX;
  while (length-- > 0) crc = crc >> 8 ^ remainders[(uint8_t)crc ^ *next++];
  return ~crc;
}

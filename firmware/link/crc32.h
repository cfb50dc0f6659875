#pragma once
#include <stddef.h>
#include <stdint.h>

// The CRC of Ethernet and zlib.
uint32_t crc32(const void *bytes, size_t length);

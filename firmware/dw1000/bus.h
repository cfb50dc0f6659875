// Register access. Inline, so that each header is a constant. The radio and the processor are both little-endian.
#pragma once
#include "board/spi.h"
#include "dw1000/registers.h"

#define BUS_WRITE 0x80u
#define BUS_OFFSET_FOLLOWS 0x40u
#define BUS_LONG_OFFSET 0x80u

static inline SpiHeader bus_header(Address address, uint32_t direction) {
  uint32_t first = direction | address >> 16, offset = address & 0x7FFF;
  if (offset == 0) return (SpiHeader){first, 1};
  if (offset < BUS_LONG_OFFSET) return (SpiHeader){first | BUS_OFFSET_FOLLOWS | offset << 8, 2};
  return (SpiHeader){first | BUS_OFFSET_FOLLOWS | (BUS_LONG_OFFSET | (offset & 0x7F)) << 8 | (offset >> 7) << 16, 3};
}

static inline void bus_read_bytes(Address address, void *bytes, size_t length) {
  spi_read(bus_header(address, 0), bytes, length);
}

static inline void bus_write_bytes(Address address, const void *bytes, size_t length) {
  spi_write(bus_header(address, BUS_WRITE), bytes, length);
}

// Up to four bytes.
static inline uint32_t bus_read(Address address, size_t length) {
  uint32_t value = 0;
  bus_read_bytes(address, &value, length);
  return value;
}

static inline void bus_write(Address address, size_t length, uint32_t value) {
  bus_write_bytes(address, &value, length);
}

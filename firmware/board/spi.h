// SPI1, with the radio's chip select. Each call is one transaction: a header, and at least one byte of data.
#pragma once
#include <stddef.h>
#include <stdint.h>

// The values are those of the BR field. At 84 MHz they give 2.6 and 10.5 MHz; the next step, 21 MHz, is too fast.
typedef enum { SPI_SLOW = 4, SPI_FAST = 2 } SpiSpeed;

// The first byte to send is the lowest.
typedef struct {
  uint32_t bytes : 24;
  uint32_t length : 8;
} SpiHeader;

void spi_start(void);
void spi_set_speed(SpiSpeed speed);
// Lowers chip select for this long, with no clock.
void spi_hold_select(uint32_t duration_us);
void spi_write(SpiHeader header, const uint8_t *data, size_t length);
// Sends zeros meanwhile.
void spi_read(SpiHeader header, uint8_t *data, size_t length);

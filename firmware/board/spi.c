// One byte is always queued behind the one on the wire, so the clock never pauses. That is safe from overruns only
// because nothing interrupts a transaction.
#include "board/spi.h"

#include "board/pins.h"
#include "board/timer.h"

#define SPI1_FUNCTION 5

void spi_start(void) {
  gpio_make_output(PIN_RADIO_SELECT, true);
  rcc_enable(&RCC->APB2ENR, RCC_APB2_SPI1);
  spi_set_speed(SPI_SLOW);
  gpio_make_alternate(PIN_SCK, SPI1_FUNCTION, PULL_DOWN);
  // Erratum 2.11.4: SPI1 reads on the clock that comes back from this pad, and at 84 MHz a slower one loses last bits.
  gpio_make_fast(PIN_SCK);
  gpio_make_alternate(PIN_MOSI, SPI1_FUNCTION, PULL_NONE);
  // With no radio, this makes every read all ones instead of noise.
  gpio_make_alternate(PIN_MISO, SPI1_FUNCTION, PULL_UP);
}

void spi_set_speed(SpiSpeed speed) {
  SPI1->CR1 &= ~SPI_CR1_SPE;
  SPI1->CR1 = SPI_CR1_MSTR | SPI_CR1_SSM | SPI_CR1_SSI | (uint32_t)speed << SPI_CR1_BR_SHIFT;
  SPI1->CR1 |= SPI_CR1_SPE;
}

void spi_hold_select(uint32_t duration_us) {
  gpio_write(PIN_RADIO_SELECT, false);
  timer_wait_us(duration_us);
  gpio_write(PIN_RADIO_SELECT, true);
}

// Returns the answer to the byte before.
static inline uint8_t queue(uint8_t byte) {
  while (!(SPI1->SR & SPI_SR_TXE)) continue;
  SPI1->DR = byte;
  while (!(SPI1->SR & SPI_SR_RXNE)) continue;
  return (uint8_t)SPI1->DR;
}

static inline void begin(SpiHeader header) {
  gpio_write(PIN_RADIO_SELECT, false);
  SPI1->DR = (uint8_t)header.bytes;
  for (uint32_t i = 1; i < header.length; i++) queue((uint8_t)(header.bytes >> 8 * i));
}

// Returns the answer to the last byte.
static inline uint8_t end(void) {
  while ((SPI1->SR & (SPI_SR_TXE | SPI_SR_BSY)) != SPI_SR_TXE) continue;
  uint8_t answer = (uint8_t)SPI1->DR;
  gpio_write(PIN_RADIO_SELECT, true);
  return answer;
}

void spi_write(SpiHeader header, const uint8_t *data, size_t length) {
  begin(header);
  for (size_t i = 0; i < length; i++) queue(data[i]);
  end();
}

void spi_read(SpiHeader header, uint8_t *data, size_t length) {
  begin(header);
  queue(0);
  for (size_t i = 0; i + 1 < length; i++) data[i] = queue(0);
  data[length - 1] = end();
}

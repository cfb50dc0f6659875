#include "board/uart.h"

#include <string.h>

#include "board/clock.h"
#include "board/pins.h"

#define USART2_FUNCTION 7
#define USART2_DMA_CHANNEL (4u << DMA_CR_CHSEL_SHIFT)
#define RECEIVING (&DMA1->stream[5])
#define SENDING (&DMA1->stream[6])
#define RECEIVE_RING_BYTES 1024u

static uint8_t send_ring[SERIAL_BUFFER_BYTES];
static volatile uint8_t receive_ring[RECEIVE_RING_BYTES];
_Static_assert((SERIAL_BUFFER_BYTES & (SERIAL_BUFFER_BYTES - 1)) == 0, "the counts below must wrap with the ring");
static uint32_t written_count, sent_count, bytes_with_dma, read_index;
// A chip whose clocks failed is trusted with as little as possible: it still has to say what is wrong.
static bool uses_dma;

void uart_start(uint32_t baud) {
  rcc_enable(&RCC->APB1ENR, RCC_APB1_USART2);
  gpio_make_alternate(PIN_UART_TX, USART2_FUNCTION, PULL_UP);
  gpio_make_alternate(PIN_UART_RX, USART2_FUNCTION, PULL_UP);
  USART2->BRR = (clock_apb1_hz() + baud / 2) / baud;
  uses_dma = clock_source() != CLOCK_SOURCE_BARE;
  if (uses_dma) {
    rcc_enable(&RCC->AHB1ENR, RCC_AHB1_DMA1);
    SENDING->PAR = RECEIVING->PAR = (uintptr_t)&USART2->DR;
    RECEIVING->M0AR = (uintptr_t)receive_ring;
    RECEIVING->NDTR = RECEIVE_RING_BYTES;
    RECEIVING->CR = USART2_DMA_CHANNEL | DMA_CR_MINC | DMA_CR_CIRC | DMA_CR_EN;
    USART2->CR3 = USART_CR3_DMAR | USART_CR3_DMAT;
  }
  USART2->CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE;
}

static size_t before_ring_end(uint32_t count, size_t length) {
  size_t room = SERIAL_BUFFER_BYTES - count % SERIAL_BUFFER_BYTES;
  return length < room ? length : room;
}

static void send_by_dma(void) {
  if (bytes_with_dma > 0) {
    if (!(DMA1->HISR & DMA_HISR_TCIF6)) return;
    DMA1->HIFCR = DMA_HIFCR_STREAM6;
    sent_count += bytes_with_dma;
  }
  // Room is won back only when a transfer ends, so none may be a large part of the ring.
  bytes_with_dma = before_ring_end(sent_count, written_count - sent_count);
  if (bytes_with_dma > SERIAL_BUFFER_BYTES / 4) bytes_with_dma = SERIAL_BUFFER_BYTES / 4;
  if (bytes_with_dma == 0) return;
  __asm__ volatile("dmb" ::: "memory");
  USART2->SR = ~USART_SR_TC;
  SENDING->M0AR = (uintptr_t)&send_ring[sent_count % SERIAL_BUFFER_BYTES];
  SENDING->NDTR = bytes_with_dma;
  SENDING->CR = USART2_DMA_CHANNEL | DMA_CR_MINC | DMA_CR_FROM_MEMORY | DMA_CR_TCIE | DMA_CR_EN;
}

void uart_poll(void) {
  if (sent_count == written_count) return;
  if (uses_dma) {
    send_by_dma();
  } else if (USART2->SR & USART_SR_TXE) {
    USART2->DR = send_ring[sent_count++ % SERIAL_BUFFER_BYTES];
  }
}

bool uart_write(const uint8_t *bytes, size_t length) {
  if (length > SERIAL_BUFFER_BYTES - (written_count - sent_count)) return false;
  size_t first = before_ring_end(written_count, length);
  memcpy(&send_ring[written_count % SERIAL_BUFFER_BYTES], bytes, first);
  memcpy(send_ring, bytes + first, length - first);
  written_count += length;
  return true;
}

bool uart_read(uint8_t *byte) {
  if (!uses_dma) {
    if (!(USART2->SR & USART_SR_RXNE)) return false;
    *byte = (uint8_t)USART2->DR;
    return true;
  }
  if (read_index == (RECEIVE_RING_BYTES - RECEIVING->NDTR) % RECEIVE_RING_BYTES) return false;
  *byte = receive_ring[read_index];
  read_index = (read_index + 1) % RECEIVE_RING_BYTES;
  return true;
}

void uart_drain(void) {
  while (sent_count != written_count) uart_poll();
  while (!(USART2->SR & USART_SR_TC)) continue;
}

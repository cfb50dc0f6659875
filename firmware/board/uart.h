// USART2, the Nucleo's USB serial port, with a ring buffer each way. Only uart_drain ever waits.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// At 1 Mbaud, the receiving ring is half full after this long.
#define UART_POLL_PERIOD_US 5000u

void uart_start(uint32_t baud);
// Keeps the bytes moving. Call it in every turn of the main loop.
void uart_poll(void);
// Takes all of the bytes, or none if they do not fit.
bool uart_write(const uint8_t *bytes, size_t length);
bool uart_read(uint8_t *byte);
void uart_drain(void);

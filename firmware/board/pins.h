// The board file: a Nucleo-F401RE with a DWS1000 shield. Change pins here and nowhere else.
#pragma once
#include "board/gpio.h"

// SPI1 and USART2.
#define PIN_SCK PIN(PORT_A, 5)
#define PIN_MISO PIN(PORT_A, 6)
#define PIN_MOSI PIN(PORT_A, 7)
#define PIN_UART_TX PIN(PORT_A, 2)
#define PIN_UART_RX PIN(PORT_A, 3)

// Adapters made for the Arduino library have IRQ on PA10 and reset on PC7, and no WAKEUP.
#define PIN_RADIO_SELECT PIN(PORT_B, 6)
#define PIN_RADIO_RESET PIN(PORT_A, 8)
#define PIN_RADIO_IRQ PIN(PORT_A, 9)
#define PIN_RADIO_WAKEUP PIN(PORT_C, 7)

// Optional: leave them unconnected, or set them to NO_PIN. The Nucleo's own LED is on the SPI clock, so it cannot
// serve.
#define PIN_LISTENER_SWITCH PIN(PORT_C, 0)
#define PIN_REPORT_SWITCH PIN(PORT_C, 1)
#define PIN_TRAFFIC_LED PIN(PORT_C, 2)
#define PIN_FAULT_LED PIN(PORT_C, 3)

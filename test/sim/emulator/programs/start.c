#include "chip.h"

// The test puts the address of the program to run in the last word of flash.
#define CHOSEN_PROGRAM ((void (*)(void))REG(0x0807FFFC))

volatile uint32_t results[8];

void reset(void) {
  __asm volatile("cpsid i");
  CHOSEN_PROGRAM();
  for (;;) WFI();
}

__attribute__((section(".vectors"))) const void *const VECTORS[] = {(void *)0x20018000, reset};

void start_pll(uint32_t configuration) {
  RCC_CR |= 1 << 18;
  RCC_CR |= 1 << 16;
  while (!(RCC_CR & 1 << 17)) continue;
  RCC_PLLCFGR = configuration;
  RCC_CR |= 1 << 24;
  while (!(RCC_CR & 1 << 25)) continue;
}

void set_up(void) {
  start_pll(0x27415408);
  FLASH_ACR = 0x702;
  RCC_CFGR = 4 << 10 | 2;
  RCC_AHB1ENR = 1 << 21 | 7;
  RCC_APB1ENR = 1 << 17 | 1;
  RCC_APB2ENR = 1 << 12;
  GPIOA_AFRL = 0x55507700;
  GPIOA_MODER |= 0xA8A0;
  GPIOA_OSPEEDR |= 0x8800;
  GPIOA_PUPDR |= 2 << 18;
  DESELECT();
  GPIOB_MODER |= 1 << 12;
  SPI_CR1 = SPI_MASTER | 2 << 3;
  USART_BRR = 42;
  USART_CR1 = 0x200C;
  TIM_PSC = 83;
  TIM_EGR = 1;
  TIM_CR1 = 1;
}

uint32_t transfer(uint32_t byte) {
  SPI_DR = byte;
  while (!(SPI_SR & 1)) continue;
  return SPI_DR;
}

void unlock_flash(void) {
  FLASH_KEYR = 0x45670123;
  FLASH_KEYR = 0xCDEF89AB;
}

void start_dma(int stream, uint32_t mode, const volatile void *memory, uint32_t bytes) {
  DMA_PAR(stream) = 0x40004404;
  DMA_M0AR(stream) = (uintptr_t)memory;
  DMA_NDTR(stream) = bytes;
  DMA_CR(stream) = 4 << 25 | 1 << 10 | mode | 1;
}

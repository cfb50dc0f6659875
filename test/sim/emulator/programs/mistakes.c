// Each of these does one thing that the chip would punish.
#include "chip.h"

void clock_off(void) { TIM_CR1 = 1; }
void unknown_peripheral(void) { REG(0x40005400) = 1; }
void unknown_register(void) { REG(0x40023880) = 1; }
void no_memory(void) { REG(0x20018000) = 1; }
void undefined_instruction(void) { __asm volatile("udf 0"); }
void fpu_off(void) { __asm volatile("vadd.f32 s0, s0, s0"); }
void pll_input_fast(void) { start_pll(0x27415402); }
void vco_slow(void) { start_pll(0x27412A08); }
void flash_locked(void) { REG(SECTOR_6) = 1; }
void flash_wrong_key(void) { FLASH_KEYR = 0xCDEF89AB; }
void watchdog_locked(void) { IWDG_RLR = 1; }

static void switch_clock(uint32_t pll, uint32_t wait_states, uint32_t apb1) {
  start_pll(pll);
  FLASH_ACR = wait_states;
  RCC_CFGR = apb1 << 10 | 2;
}

void core_fast(void) { switch_clock(0x27405408, 5, 5); }
void few_wait_states(void) { switch_clock(0x27415408, 1, 4); }
void apb1_fast(void) { switch_clock(0x27415408, 2, 0); }

static void begin_transfer(void) {
  set_up();
  SELECT();
  SPI_DR = 0x80;
}

void spi_overrun(void) {
  begin_transfer();
  SPI_DR = 1;
  while (SPI_SR & 0x80) continue;
}

void deselect_while_busy(void) {
  begin_transfer();
  DESELECT();
}

void divider_changed(void) {
  begin_transfer();
  SPI_CR1 = SPI_MASTER | 4 << 3;
}

void sck_pad_slow(void) {
  set_up();
  GPIOA_OSPEEDR = (GPIOA_OSPEEDR & ~0xC00u) | 0x400;
  SELECT();
  transfer(0);
}

void wfi_without_isb(void) { __asm volatile("wfi"); }

void spi_pin_unset(void) {
  set_up();
  GPIOA_AFRL = 0x50507700;
  SELECT();
  transfer(0);
}

void spi_wrong_mode(void) {
  set_up();
  SPI_CR1 |= 1;
  SELECT();
  transfer(0);
}

void read_past_register(void) {
  set_up();
  SELECT();
  for (int i = 0; i < 6; i++) transfer(0);
}

void usart_pin_unset(void) {
  set_up();
  GPIOA_MODER &= ~0x30;
  USART_DR = 1;
}

void baud_changed(void) {
  set_up();
  USART_DR = 1;
  USART_BRR = 91;
}

void dma_flags_left(void) {
  set_up();
  USART_CR3 = 0x80;
  start_dma(6, 0x40, results, 1);
  start_dma(6, 0x40, results, 1);
}

void reset_driven_high(void) {
  set_up();
  GPIOA_BSRR = 1 << 8;
  GPIOA_MODER |= 1 << 16;
}

void flash_not_erased(void) {
  unlock_flash();
  FLASH_CR = 0x201;
  REG(SECTOR_6) = 3;
  REG(SECTOR_6) = 1;
}

void erases_itself(void) {
  unlock_flash();
  FLASH_CR = 1 << 16 | 0x202;
}

void interrupts_unmasked(void) {
  NVIC_ISER = 1 << 28;
  __asm volatile("cpsie i");
}

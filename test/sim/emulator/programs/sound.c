// Programs that use the chip as it should be used.
#include "chip.h"

// Runs 2 * turns + 1 instructions.
__attribute__((naked, noinline)) void spin(__attribute__((unused)) uint32_t turns) {
  __asm volatile("1: subs r0, #1\n bne 1b\n bx lr");
}

static int factor = 3;
void set_factor(int value) { factor = value; }
int scale(const int *value) { return (int)((float)*value * 0.5f) * factor; }

void time_instructions(void) {
  set_up();
  spin(21000);
  results[0] = TIM_CNT;
  spin(10);
}

void time_polling(void) {
  set_up();
  SELECT();
  transfer(0x80);
  DESELECT();
  const uint32_t start = TIM_CNT;
  while (TIM_CNT - start < 5000) continue;
  SELECT();
  transfer(0x81);
  DESELECT();
  results[0] = TIM_CNT;
}

void talk_to_radio(void) {
  set_up();
  GPIOA_OTYPER = 1 << 8;
  GPIOA_MODER |= 1 << 16;
  GPIOA_BSRR = 1 << 8;
  SELECT();
  transfer(0x40 | 0x2E);
  transfer(0x80 | 0x06);
  transfer(0x30);
  for (int i = 0; i < 4; i++) results[i] = transfer(0);
  DESELECT();
  SELECT();
  SPI_DR = 0x80 | 0x09;
  for (uint32_t i = 0; i <= 100; i++) {
    if (i < 100) SPI_DR = i;
    while (!(SPI_SR & 1)) continue;
    results[4] = SPI_DR;
  }
  DESELECT();
}

void sleep_twice(void) {
  set_up();
  EXTI_IMR = 1 << 9;
  EXTI_RTSR = 1 << 9;
  TIM_CCR1 = 30000;
  TIM_DIER = 2;
  NVIC_ISER = 1 << 23 | 1 << 28;
  WFI();
  results[0] = TIM_CNT;
  // The NVIC still holds the line pending, so this must not sleep.
  EXTI_PR = 1 << 9;
  WFI();
  results[1] = TIM_CNT;
  NVIC_ICPR = 1 << 23;
  WFI();
  results[2] = TIM_CNT;
  TIM_DIER = 0;
  NVIC_ICPR = 1 << 28;
}

void echo_by_dma(void) {
  static volatile uint8_t ring[8];
  set_up();
  USART_CR3 = 0xC0;
  start_dma(5, 0x100, ring, sizeof ring);
  // Eleven bytes go once round the ring.
  while (!(REG(0x40026004) & 1 << 11) || DMA_NDTR(5) != 5) continue;
  NVIC_ISER = 1 << 17;
  results[0] = TIM_CNT;
  start_dma(6, 0x50, ring, sizeof ring);
  WFI();
  results[1] = TIM_CNT;
  DMA_HIFCR = 0x3D << 16;
  NVIC_ICPR = 1 << 17;
}

void send_polled(void) {
  set_up();
  for (uint32_t i = 1; i <= 20; i++) {
    while (!(USART_SR & 0x80)) continue;
    USART_DR = i % 20;
  }
}

// Notes the reset flags of each start: power, then software, then the watchdog.
void restart_twice(void) {
  const uint32_t flags = RCC_CSR >> 24;
  RCC_CSR |= 1 << 24;
  if (flags & 8) results[0] = 0;
  const uint32_t start = ++results[0];
  results[start] = flags;
  if (start == 1) SCB_AIRCR = 0x05FA0004;
  if (start > 2) return;
  IWDG_KR = 0xCCCC;
  IWDG_KR = 0x5555;
  IWDG_PR = 1;
  IWDG_RLR = 469;
  IWDG_KR = 0xAAAA;
  for (;;) continue;
}

void erase_and_program(void) {
  set_up();
  unlock_flash();
  FLASH_CR = 1 << 16 | 0x202 | 6 << 3;
  results[0] = TIM_CNT;
  FLASH_CR = 0x201;
  for (uint32_t i = 0; i < 100; i++) REG(SECTOR_6 + 4 * i) = i;
  results[1] = TIM_CNT;
  results[2] = REG(SECTOR_6 + 4 * 99);
}

void read_board(void) {
  SCB_CPACR = 0xF << 20;
  RCC_AHB1ENR = 4;
  GPIOC_PUPDR = 5;
  results[0] = GPIOC_IDR & 3;
  results[1] = REG(0x1FFF7A18);
  RCC_CR |= 1 << 18;
  RCC_PLLCFGR = 0x27015410;
  RCC_CR |= 1 << 16 | 1 << 24;
  spin(4000);
  results[2] = RCC_CR & (1 << 17 | 1 << 25);
}

void use_stack(void) {
  volatile uint32_t words[1000];
  for (int i = 0; i < 1000; i++) words[i] = 0;
  REG(0x20000000 + 20000 - 4) = words[0];
}

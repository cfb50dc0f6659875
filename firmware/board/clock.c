#include "board/clock.h"

#include "board/timer.h"

#define INTERNAL_HZ 16000000u
#define EXTERNAL_HZ 8000000u
#define FULL_SPEED_HZ 84000000u
// The PLL takes 1 MHz in, multiplies it by 336, and divides that by 4 for the processor and by 7 for 48 MHz.
#define PLL_INPUT_HZ 1000000u
#define PLL_FACTORS (336u << 6 | 1u << 16 | 7u << 24)
#define FLASH_WAIT_STATES 2u
// After a power-on, the ST-LINK needs some tens of milliseconds to start its clock output.
#define EXTERNAL_TIMEOUT_US (100 * US_PER_MS)
// Ten times the data sheet's longest lock time.
#define PLL_TIMEOUT_US (2 * US_PER_MS)

static ClockSource source = CLOCK_SOURCE_BARE;

static bool becomes(const Register *status, uint32_t mask, uint32_t wanted, uint32_t timeout_us) {
  uint32_t deadline_us = timer_now_us() + timeout_us;
  while ((*status & mask) != wanted) {
    if (timer_is_due(deadline_us)) return false;
  }
  return true;
}

static bool start_external(void) {
  RCC->CR |= RCC_CR_HSEBYP;
  RCC->CR |= RCC_CR_HSEON;
  return becomes(&RCC->CR, RCC_CR_HSERDY, RCC_CR_HSERDY, EXTERNAL_TIMEOUT_US);
}

static bool switch_to_pll(uint32_t input, uint32_t input_hz) {
  RCC->PLLCFGR = RCC_PLLCFGR_RESERVED | PLL_FACTORS | input | input_hz / PLL_INPUT_HZ;
  RCC->CR |= RCC_CR_PLLON;
  if (becomes(&RCC->CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY, PLL_TIMEOUT_US)) {
    FLASH->ACR = FLASH_WAIT_STATES | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    (void)FLASH->ACR;
    RCC->CFGR = RCC_CFGR_APB1_HALF;
    RCC->CFGR = RCC_CFGR_APB1_HALF | RCC_CFGR_SW_PLL;
    if (becomes(&RCC->CFGR, RCC_CFGR_SWS_MASK, RCC_CFGR_SWS_PLL, PLL_TIMEOUT_US)) return true;
    RCC->CFGR = 0;
  }
  RCC->CR &= ~RCC_CR_PLLON;
  becomes(&RCC->CR, RCC_CR_PLLRDY, 0, PLL_TIMEOUT_US);
  return false;
}

void clock_start(void) {
  timer_start(INTERNAL_HZ);
  if (start_external() && switch_to_pll(RCC_PLLCFGR_FROM_HSE, EXTERNAL_HZ)) {
    source = CLOCK_SOURCE_EXTERNAL;
  } else {
    RCC->CR &= ~RCC_CR_HSEON;
    if (!switch_to_pll(0, INTERNAL_HZ)) return;
    source = CLOCK_SOURCE_INTERNAL;
  }
  // Timers on a divided bus run at twice its rate.
  timer_start(FULL_SPEED_HZ);
}

ClockSource clock_source(void) { return source; }

uint32_t clock_apb1_hz(void) { return source == CLOCK_SOURCE_BARE ? INTERNAL_HZ : FULL_SPEED_HZ / 2; }

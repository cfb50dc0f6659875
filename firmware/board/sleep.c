#include "board/sleep.h"

#include "board/clock.h"
#include "board/pins.h"
#include "board/timer.h"
#include "board/uart.h"

#define RADIO_LINE PIN_NUMBER(PIN_RADIO_IRQ)
#define RADIO_IRQ IRQ_OF_EXTI_LINE(RADIO_LINE)
#define OTHER_IRQS (BIT(IRQ_TIM2) | BIT(IRQ_DMA1_STREAM6))

static void set_wake_sources(Register *nvic_bits) {
  nvic_bits[0] = OTHER_IRQS;
  nvic_bits[RADIO_IRQ / 32] = BIT(RADIO_IRQ % 32);
}

void sleep_start(void) {
  if (clock_source() == CLOCK_SOURCE_BARE) return;
  rcc_enable(&RCC->APB2ENR, RCC_APB2_SYSCFG);
  SYSCFG_EXTICR[RADIO_LINE / 4] = PIN_PORT(PIN_RADIO_IRQ) << 4 * (RADIO_LINE % 4);
  EXTI->RTSR = BIT(RADIO_LINE);
  EXTI->IMR = BIT(RADIO_LINE);
  TIM2->DIER = TIM_DIER_CC1IE;
  set_wake_sources(NVIC_ISER);
}

void sleep_until(uint32_t deadline_us) {
  // On a bare clock the UART is served byte by byte, which leaves no time to sleep.
  if (clock_source() == CLOCK_SOURCE_BARE) return;
  TIM2->CCR1 = deadline_us;
  TIM2->SR = 0;
  EXTI->PR = BIT(RADIO_LINE);
  // Whatever happened before this point shows in the two checks, and whatever happens after it is pending.
  // The UART's request is a level, so it becomes pending again by itself.
  set_wake_sources(NVIC_ICPR);
  if (gpio_read(PIN_RADIO_IRQ) || timer_is_due(deadline_us)) return;
  // Without the ISB, some chips crash on waking once a debugger has set DBG_SLEEP.
  __asm__ volatile("dsb\n wfi\n isb" ::: "memory");
}

void sleep_through(uint32_t deadline_us) {
  while (!timer_is_due(deadline_us)) {
    uart_poll();
    sleep_until(deadline_us);
  }
}

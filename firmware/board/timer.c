#include "board/timer.h"

void timer_start(uint32_t clock_hz) {
  rcc_enable(&RCC->APB1ENR, RCC_APB1_TIM2);
  TIM2->PSC = clock_hz / US_PER_S - 1;
  TIM2->ARR = UINT32_MAX;
  TIM2->EGR = TIM_EGR_UG;
  TIM2->CR1 = TIM_CR1_CEN;
}

void timer_wait_us(uint32_t duration_us) {
  // The present microsecond may be nearly over.
  uint32_t deadline_us = timer_now_us() + duration_us + 1;
  while (!timer_is_due(deadline_us)) continue;
}

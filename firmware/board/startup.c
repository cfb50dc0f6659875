// From reset to main. Interrupts stay masked for good: they only end the main loop's sleep.
#include <string.h>

#include "board/stm32f401.h"
#include "board/system.h"

extern uint8_t stack_top[], data_in_flash[], data_start[], data_end[], bss_start[], bss_end[];
int main(void);

void reset_handler(void) {
  __asm__ volatile("cpsid i");
  SCB_CPACR |= SCB_CPACR_FPU;
  __asm__ volatile("dsb\n isb" ::: "memory");
  memcpy(data_start, data_in_flash, (uintptr_t)data_end - (uintptr_t)data_start);
  memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
  main();
}

// The stack may be what failed, so the handler starts with a fresh one.
__attribute__((naked)) static void fault_handler(void) {
  __asm__ volatile("movw r0, #:lower16:stack_top\n movt r0, #:upper16:stack_top\n mov sp, r0\n b system_crash");
}

// With interrupts masked, every fault is taken as a hard fault, so the table can end there.
__attribute__((section(".vectors"), used)) static const uintptr_t VECTORS[] = {
    (uintptr_t)stack_top,
    (uintptr_t)reset_handler,
    (uintptr_t)fault_handler,
    (uintptr_t)fault_handler,
};

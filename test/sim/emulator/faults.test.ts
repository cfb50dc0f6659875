import { expect, test } from "vitest";
import { HardwareFault } from "../../../host/sim/radio-port.js";
import { boot } from "./bench.js";

test.each([
  ["clock_off", "TIM2 was used with its clock off"],
  ["unknown_peripheral", "unknown register at 0x40005400"],
  ["unknown_register", "unknown register of RCC at 0x40023880"],
  ["no_memory", "wrote 0x20018000, where there is no memory"],
  ["undefined_instruction", "the processor faulted"],
  ["fpu_off", "FPU was used before CPACR"],
  ["pll_input_fast", "PLL's input is 4 MHz"],
  ["vco_slow", "VCO runs at 168 MHz"],
  ["core_fast", "core runs at 168 MHz"],
  ["few_wait_states", "1 flash wait states are too few for 84 MHz"],
  ["apb1_fast", "APB1 runs at 84 MHz"],
  ["spi_overrun", "SPI overrun"],
  ["deselect_while_busy", "raised while SPI1 was busy"],
  ["divider_changed", "changed in the middle of a transfer"],
  ["sck_pad_slow", "SCK's pad (PA5) is set too slow for a bus clock above 75 MHz"],
  ["wfi_without_isb", "no ISB follows a WFI"],
  ["spi_pin_unset", "PA6 not set to AF5"],
  ["spi_wrong_mode", "not an enabled 8-bit master in mode 0"],
  ["read_past_register", "past the end of the radio's register 00:00"],
  ["usart_pin_unset", "PA2 not set to AF7"],
  ["baud_changed", "changed in the middle of a byte"],
  ["dma_flags_left", "stream 6 was enabled with its flags still set"],
  ["reset_driven_high", "RSTn (PA8) was driven high"],
  ["flash_locked", "written while locked, at 0x08040000"],
  ["flash_wrong_key", "wrong sequence of keys"],
  ["flash_not_erased", "not erased, at 0x08040000"],
  ["erases_itself", "changed its own image"],
  ["watchdog_locked", "set up without its key"],
  ["interrupts_unmasked", "PRIMASK clear"],
])("%s ends the run", (program, cause) => {
  expect(() => boot(program).runUntil(0.01)).toThrow(cause);
});

test("a fault of the radio names the board and the time", () => {
  const { radio, runUntil } = boot("talk_to_radio");
  radio.read = () => {
    throw new HardwareFault("too fast");
  };
  expect(() => runUntil(0.01)).toThrow(/^board 1 at 0\.000\d+ s: too fast$/);
});

test("a board that does not take its settings ends the run", () => {
  // With no program chosen, the image jumps to erased flash.
  expect(() => boot("send_polled", { isProvisioned: true })).toThrow(/board 1, while being configured,/);
});

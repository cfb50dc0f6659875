// Just enough of an STM32F401 for the test programs, from RM0368.
#pragma once

#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define RCC_CR REG(0x40023800)
#define RCC_PLLCFGR REG(0x40023804)
#define RCC_CFGR REG(0x40023808)
#define RCC_AHB1ENR REG(0x40023830)
#define RCC_APB1ENR REG(0x40023840)
#define RCC_APB2ENR REG(0x40023844)
#define RCC_CSR REG(0x40023874)
#define FLASH_ACR REG(0x40023C00)
#define FLASH_KEYR REG(0x40023C04)
#define FLASH_CR REG(0x40023C10)
#define GPIOA_MODER REG(0x40020000)
#define GPIOA_OTYPER REG(0x40020004)
#define GPIOA_OSPEEDR REG(0x40020008)
#define GPIOA_PUPDR REG(0x4002000C)
#define GPIOA_BSRR REG(0x40020018)
#define GPIOA_AFRL REG(0x40020020)
#define GPIOB_MODER REG(0x40020400)
#define GPIOB_BSRR REG(0x40020418)
#define GPIOC_PUPDR REG(0x4002080C)
#define GPIOC_IDR REG(0x40020810)
#define SPI_CR1 REG(0x40013000)
#define SPI_SR REG(0x40013008)
#define SPI_DR REG(0x4001300C)
#define USART_SR REG(0x40004400)
#define USART_DR REG(0x40004404)
#define USART_BRR REG(0x40004408)
#define USART_CR1 REG(0x4000440C)
#define USART_CR3 REG(0x40004414)
#define DMA_HIFCR REG(0x4002600C)
#define DMA_CR(stream) REG(0x40026010 + 0x18 * (stream))
#define DMA_NDTR(stream) REG(0x40026014 + 0x18 * (stream))
#define DMA_PAR(stream) REG(0x40026018 + 0x18 * (stream))
#define DMA_M0AR(stream) REG(0x4002601C + 0x18 * (stream))
#define TIM_CR1 REG(0x40000000)
#define TIM_DIER REG(0x4000000C)
#define TIM_SR REG(0x40000010)
#define TIM_EGR REG(0x40000014)
#define TIM_CNT REG(0x40000024)
#define TIM_PSC REG(0x40000028)
#define TIM_CCR1 REG(0x40000034)
#define IWDG_KR REG(0x40003000)
#define IWDG_PR REG(0x40003004)
#define IWDG_RLR REG(0x40003008)
#define EXTI_IMR REG(0x40013C00)
#define EXTI_RTSR REG(0x40013C08)
#define EXTI_PR REG(0x40013C14)
#define NVIC_ISER REG(0xE000E100)
#define NVIC_ICPR REG(0xE000E280)
#define SCB_AIRCR REG(0xE000ED0C)
#define SCB_CPACR REG(0xE000ED88)

#define SECTOR_6 0x08040000
#define SPI_MASTER 0x344
#define SELECT() (GPIOB_BSRR = 1 << 22)
#define DESELECT() (GPIOB_BSRR = 1 << 6)
#define WFI() __asm volatile("wfi\n isb")

// What a program leaves for its test to read.
extern volatile uint32_t results[8];

void start_pll(uint32_t configuration);
// 84 MHz, TIM2 at 1 MHz, SPI1 at 10.5 MHz, USART2 at 1 Mbaud, and their pins.
void set_up(void);
uint32_t transfer(uint32_t byte);
void unlock_flash(void);
void start_dma(int stream, uint32_t mode, const volatile void *memory, uint32_t bytes);

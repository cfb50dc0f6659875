// The registers of the STM32F401 that the firmware uses. Names and positions are those of reference manual RM0368.
#pragma once
#include <stdint.h>

#define BIT(position) (1u << (position))
typedef volatile uint32_t Register;

typedef struct {
  Register CR, PLLCFGR, CFGR, reserved_0c[9], AHB1ENR, reserved_34[3], APB1ENR, APB2ENR, reserved_48[11], CSR;
} Rcc;
#define RCC ((Rcc *)0x40023800)
#define RCC_CR_HSEON BIT(16)
#define RCC_CR_HSERDY BIT(17)
#define RCC_CR_HSEBYP BIT(18)
#define RCC_CR_PLLON BIT(24)
#define RCC_CR_PLLRDY BIT(25)
#define RCC_PLLCFGR_RESERVED BIT(29)
#define RCC_PLLCFGR_FROM_HSE BIT(22)
#define RCC_CFGR_SW_PLL 2u
#define RCC_CFGR_SWS_MASK (3u << 2)
#define RCC_CFGR_SWS_PLL (2u << 2)
#define RCC_CFGR_APB1_HALF (4u << 10)
#define RCC_AHB1_DMA1 BIT(21)
#define RCC_APB1_TIM2 BIT(0)
#define RCC_APB1_USART2 BIT(17)
#define RCC_APB2_SPI1 BIT(12)
#define RCC_APB2_SYSCFG BIT(14)
#define RCC_CSR_RMVF BIT(24)
#define RCC_CSR_BORRSTF BIT(25)
#define RCC_CSR_PORRSTF BIT(27)
#define RCC_CSR_SFTRSTF BIT(28)
#define RCC_CSR_IWDGRSTF BIT(29)

// The read gives the peripheral the two cycles that it needs before its first use.
static inline void rcc_enable(Register *clocks, uint32_t peripherals) {
  *clocks |= peripherals;
  (void)*clocks;
}

typedef struct {
  Register ACR, KEYR, OPTKEYR, SR, CR;
} FlashInterface;
#define FLASH ((FlashInterface *)0x40023C00)
#define FLASH_ACR_PRFTEN BIT(8)
#define FLASH_ACR_ICEN BIT(9)
#define FLASH_ACR_DCEN BIT(10)
#define FLASH_ACR_DCRST BIT(12)
#define FLASH_KEY1 0x45670123u
#define FLASH_KEY2 0xCDEF89ABu
#define FLASH_SR_ERRORS 0xF2u
#define FLASH_SR_BSY BIT(16)
#define FLASH_CR_PG BIT(0)
#define FLASH_CR_SER BIT(1)
#define FLASH_CR_SNB_SHIFT 3
#define FLASH_CR_PSIZE_32 (2u << 8)
#define FLASH_CR_STRT BIT(16)
#define FLASH_CR_LOCK BIT(31)

typedef struct {
  Register MODER, OTYPER, OSPEEDR, PUPDR, IDR, ODR, BSRR, LCKR, AFR[2];
} Gpio;
#define GPIO(port) ((Gpio *)(0x40020000 + 0x400 * (port)))

typedef struct {
  Register CR1, CR2, SR, DR;
} Spi;
#define SPI1 ((Spi *)0x40013000)
#define SPI_CR1_MSTR BIT(2)
#define SPI_CR1_BR_SHIFT 3
#define SPI_CR1_SPE BIT(6)
#define SPI_CR1_SSI BIT(8)
#define SPI_CR1_SSM BIT(9)
#define SPI_SR_RXNE BIT(0)
#define SPI_SR_TXE BIT(1)
#define SPI_SR_BSY BIT(7)

typedef struct {
  Register SR, DR, BRR, CR1, CR2, CR3;
} Usart;
#define USART2 ((Usart *)0x40004400)
#define USART_SR_RXNE BIT(5)
#define USART_SR_TC BIT(6)
#define USART_SR_TXE BIT(7)
#define USART_CR1_RE BIT(2)
#define USART_CR1_TE BIT(3)
#define USART_CR1_UE BIT(13)
#define USART_CR3_DMAR BIT(6)
#define USART_CR3_DMAT BIT(7)

typedef struct {
  Register CR, NDTR, PAR, M0AR, M1AR, FCR;
} DmaStream;
typedef struct {
  Register LISR, HISR, LIFCR, HIFCR;
  DmaStream stream[8];
} Dma;
#define DMA1 ((Dma *)0x40026000)
#define DMA_CR_EN BIT(0)
#define DMA_CR_TCIE BIT(4)
#define DMA_CR_FROM_MEMORY BIT(6)
#define DMA_CR_CIRC BIT(8)
#define DMA_CR_MINC BIT(10)
#define DMA_CR_CHSEL_SHIFT 25
#define DMA_HISR_TCIF6 BIT(21)
#define DMA_HIFCR_STREAM6 (0x3Du << 16)

typedef struct {
  Register CR1, CR2, SMCR, DIER, SR, EGR, CCMR1, CCMR2, CCER, CNT, PSC, ARR, reserved_30, CCR1;
} Timer;
#define TIM2 ((Timer *)0x40000000)
#define TIM_CR1_CEN BIT(0)
#define TIM_DIER_CC1IE BIT(1)
#define TIM_EGR_UG BIT(0)

typedef struct {
  Register IMR, EMR, RTSR, FTSR, SWIER, PR;
} Exti;
#define EXTI ((Exti *)0x40013C00)
#define SYSCFG_EXTICR ((Register *)0x40013808)

typedef struct {
  Register KR, PR, RLR;
} Iwdg;
#define IWDG ((Iwdg *)0x40003000)
#define IWDG_KEY_UNLOCK 0x5555u
#define IWDG_KEY_FEED 0xAAAAu
#define IWDG_KEY_START 0xCCCCu

#define NVIC_ISER ((Register *)0xE000E100)
#define NVIC_ICPR ((Register *)0xE000E280)
#define IRQ_DMA1_STREAM6 17
#define IRQ_TIM2 28
#define IRQ_OF_EXTI_LINE(line) ((line) < 5 ? 6 + (line) : (line) < 10 ? 23 : 40)

#define SCB_AIRCR (*(Register *)0xE000ED0C)
#define SCB_AIRCR_RESET 0x05FA0004u
#define SCB_CPACR (*(Register *)0xE000ED88)
#define SCB_CPACR_FPU (0xFu << 20)

#define UNIQUE_ID ((const Register *)0x1FFF7A10)

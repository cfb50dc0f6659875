ENTRY(reset)
SECTIONS {
  .text 0x08000000 : { *(.vectors) *(.text*) *(.rodata*) }
  .data 0x20000000 : AT(ADDR(.text) + SIZEOF(.text)) { *(.data*) }
  .bss (NOLOAD) : { *(.bss*) }
}

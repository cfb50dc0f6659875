/* Sectors 0 to 5 hold the image; 6 and 7 hold the records, which flashing an image leaves alone. */
MEMORY {
  IMAGE (rx) : ORIGIN = 0x08000000, LENGTH = 256K
  RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 96K
}

ENTRY(reset_handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
  } > IMAGE

  /* The stack comes first, so that an overflow leaves RAM and faults instead of spoiling data. */
  .stack (NOLOAD) : {
    stack_bottom = .;
    . += 8K;
    stack_top = .;
  } > RAM

  .noinit (NOLOAD) : { *(.noinit) . = ALIGN(8); } > RAM

  .data : {
    data_start = .;
    *(.data .data.*)
    . = ALIGN(8);
    data_end = .;
  } > RAM AT > IMAGE
  data_in_flash = LOADADDR(.data);

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  /DISCARD/ : { *(.ARM.exidx*) }
}

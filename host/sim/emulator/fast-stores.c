// At every store, Unicorn 2.0 builds a tree of pages in search of translated code to discard, which takes four fifths
// of the store's time. No memory here is both writable and executable, so there never is any. Where the dynamic linker
// lets them, these take the place of Unicorn's three functions; elsewhere the emulator is just slower.
#include "cpu.h"

EXPORT void *page_collection_lock_arm(void) { return NULL; }
EXPORT void tb_invalidate_phys_page_fast_arm(void) {}
EXPORT void page_collection_unlock_arm(void) {}

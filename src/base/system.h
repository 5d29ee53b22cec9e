// What the runtime asks of the operating system, input and output aside.
#ifndef BARD_BASE_SYSTEM_H
#define BARD_BASE_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Zero-filled address space that costs memory only where it is touched. Null if refused.
// `preferred` may be null, and need not be granted.
void *system_reserve(void *preferred, size_t size);
// Maps constant pages of the executable at `place`, the start of a reservation, as a copy-on-write
// copy. A page costs nothing until it is touched. False if the system cannot do this.
bool system_map_again(void *place, const void *pages, size_t size);
// Grows or shrinks a reservation, perhaps moving it. If the system refuses, returns null and leaves
// the old reservation intact.
void *system_resize(void *start, size_t size, size_t new_size);
void system_release(void *start, size_t size);

// Gives back the memory of the whole pages in a range. They read as zero afterwards.
void system_discard(void *start, size_t size);
// Hints that apply to the whole pages in a range. The first says that all of them are about to be
// written, and the second that large pages would be worthwhile.
void system_populate(void *start, size_t size);
void system_prefer_large_pages(void *start, size_t size);

// The memory of the machine, or of the container if that is less.
size_t system_memory_size(void);
// The cap on this process's address space, or SIZE_MAX.
size_t system_address_space(void);
// How far the calling thread's C stack may grow.
size_t system_stack_size(void);

// The cores that this process may run on.
size_t system_core_count(void);

// Whether an errno says that the process, or the whole system, has no descriptor left.
bool system_lacks_descriptors(int error);
// Whether `count` more descriptors can be opened, with the reason in errno if not. Ask before
// calling a library that would abort, or report another cause, when it lacks descriptors.
bool system_has_descriptors(size_t count);
// A process may start with a standard stream closed, and then a new file could get its number. If
// the descriptor is 0, 1 or 2, this returns a higher one in its place. Negative, with the reason in
// errno, if that fails or the descriptor was negative.
int system_above_standard(int descriptor);

uint64_t system_random_seed(void);
// Seconds on a clock that never goes back, and since 1970.
double system_steady_seconds(void);
double system_calendar_seconds(void);

#endif

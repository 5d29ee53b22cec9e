// The loops over bytes that bard.csv needs for its speed: splitting CSV into rows, and joining
// fields into a line. The Bard side does all the reading, waiting and deciding, so the functions
// here keep no state and work on a bounded piece at a time.
//
// No library is used. libcsv reports neither lines nor which fields were quoted, and those are what
// the error messages and the detection of the separator depend on.
#ifndef BARD_CSV_H
#define BARD_CSV_H

#include "bard.h"

BardFunction parse_rows;
BardFunction sample_rows;
BardFunction join_fields;

static inline bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static inline bool is_space(char byte)
{
    return byte == ' ' || byte == '\t';
}

// The first byte from `next` on that is not a space or a tab, or else `end`.
static inline const char *after_spaces(const char *next, const char *end)
{
    while (next < end && is_space(*next))
        next++;
    return next;
}

static inline BardValue fail_without_memory(Bard *bard)
{
    return bard_fail(bard, "<limit-error>", "there is no memory left for a row of CSV");
}

#endif

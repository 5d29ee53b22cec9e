// Regular expressions, on PCRE2. This file finds positions, and regex.bard makes <match> values of
// them.
//
// PCRE2's own limit counts backtracking steps, which says little about time: it misses a long scan
// that is repeated from each starting position. So patterns are compiled with a callout before each
// item. The callout adds up the distance that the matcher has moved, and reads the clock after
// every WORK_PER_CLOCK_CHECK units.
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bard.h"
#include "rewrite.h"

// A search first runs on the actor's own thread. If it takes longer than this, regex.bard restarts
// it as a blocking call, so that it holds up no other actor.
#define QUICK_SECONDS 0.002

enum {
    WORK_PER_CLOCK_CHECK = 1 << 14,
    HEAP_LIMIT_KIBIBYTES = 256 * 1024,
    MESSAGE_SIZE = 256,
};

// Patterns

typedef struct {
    pcre2_code *code;
    pcre2_code *word_character; // null unless the pattern tests for word boundaries
    bool is_timed;
} Pattern;

static void free_pattern(void *data)
{
    Pattern *pattern = data;
    pcre2_code_free(pattern->code);
    pcre2_code_free(pattern->word_character);
    free(pattern);
}

static const BardForeignType pattern_type = {"pattern", free_pattern};

static bool starts_character(char byte)
{
    return ((uint8_t)byte & 0xC0U) != 0x80;
}

static size_t count_characters(const char *start, const char *end)
{
    size_t count = 0;
    for (; start < end; start++)
        count += starts_character(*start);
    return count;
}

static uint32_t options_of(const char *letters)
{
    return PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C |
           (strchr(letters, 'i') ? PCRE2_CASELESS : 0) |
           (strchr(letters, 'm') ? PCRE2_MULTILINE : 0) |
           (strchr(letters, 's') ? PCRE2_DOTALL : 0) | (strchr(letters, 'x') ? PCRE2_EXTENDED : 0) |
           (strchr(letters, 'w') ? PCRE2_ANCHORED | PCRE2_ENDANCHORED : 0);
}

static BardValue group_names(Bard *bard, const pcre2_code *code)
{
    uint32_t count = 0;
    uint32_t entry_size = 0;
    const uint8_t *entry = NULL;
    pcre2_pattern_info(code, PCRE2_INFO_NAMECOUNT, &count);
    pcre2_pattern_info(code, PCRE2_INFO_NAMEENTRYSIZE, &entry_size);
    pcre2_pattern_info(code, PCRE2_INFO_NAMETABLE, &entry);
    BardValue *entries = calloc(count + 1, sizeof(BardValue));
    if (!entries)
        return bard_fail(bard, "<limit-error>", "there is no memory left for a pattern");
    for (uint32_t index = 0; index < count; index++, entry += entry_size)
        entries[index] = bard_list(bard,
                                   (BardValue[]){bard_keyword(bard, (const char *)entry + 2),
                                                 bard_integer(bard, entry[0] << 8 | entry[1])},
                                   2);
    BardValue names = bard_list(bard, entries, count);
    free(entries);
    return names;
}

typedef struct {
    int code;
    size_t offset;
} CompileError;

static pcre2_code *compile_source(const char *source, size_t size, uint32_t options,
                                  CompileError *error)
{
    pcre2_compile_context *context = pcre2_compile_context_create(NULL);
    if (!context) {
        *error = (CompileError){PCRE2_ERROR_HEAP_FAILED, 0};
        return NULL;
    }
    pcre2_set_newline(context, PCRE2_NEWLINE_ANYCRLF);
    pcre2_code *code =
        pcre2_compile((PCRE2_SPTR)source, size, options, &error->code, &error->offset, context);
    pcre2_compile_context_free(context);
    return code;
}

static bool compile_rewritten(Pattern *pattern, Rewritten rewritten, uint32_t options,
                              CompileError *error)
{
    pattern->code =
        compile_source(rewritten.source, rewritten.size, options | PCRE2_AUTO_CALLOUT, error);
    pattern->is_timed = pattern->code != NULL;
    // Callouts enlarge the compiled pattern. If it becomes too large, do without them and rely on
    // PCRE2's limit on backtracking.
    if (!pattern->code)
        pattern->code = compile_source(rewritten.source, rewritten.size, options, error);
    if (!pattern->code)
        return false;
    pcre2_jit_compile(pattern->code, PCRE2_JIT_COMPLETE);
    if (!rewritten.tests_boundaries)
        return true;
    pattern->word_character = compile_source("[" WORD_MEMBERS "]", PCRE2_ZERO_TERMINATED,
                                             options_of("") | PCRE2_ANCHORED, error);
    if (!pattern->word_character)
        return false;
    pcre2_jit_compile(pattern->word_character, PCRE2_JIT_COMPLETE);
    return true;
}

// The source is first compiled without rewriting, so that an error's position refers to what the
// program wrote.
static Pattern *make_pattern(const char *source, size_t size, uint32_t options, CompileError *error)
{
    pcre2_code *original = compile_source(source, size, options, error);
    if (!original)
        return NULL;
    Rewritten rewritten = rewrite_pattern(source, size, original);
    pcre2_code_free(original);
    *error = (CompileError){PCRE2_ERROR_HEAP_FAILED, 0};
    Pattern *pattern = rewritten.source ? calloc(1, sizeof *pattern) : NULL;
    if (pattern && !compile_rewritten(pattern, rewritten, options, error)) {
        free_pattern(pattern);
        pattern = NULL;
        error->offset = size;
    }
    free(rewritten.source);
    return pattern;
}

// Yields [pattern [[name number] ...]], or [message position].
static BardValue compile(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    size_t size = 0;
    const char *source = bard_to_string(bard, arguments[0], &size);
    const char *letters = bard_to_string(bard, arguments[1], NULL);
    if (!source || !letters)
        return NULL;
    CompileError error = {0};
    Pattern *pattern = make_pattern(source, size, options_of(letters), &error);
    if (!pattern) {
        char message[MESSAGE_SIZE];
        pcre2_get_error_message(error.code, (PCRE2_UCHAR *)message, sizeof message);
        size_t position =
            count_characters(source, source + (error.offset < size ? error.offset : size));
        return bard_list(bard,
                         (BardValue[]){bard_string(bard, message), bard_unsigned(bard, position)},
                         2);
    }
    BardValue wrapped = bard_wrap(bard, &pattern_type, pattern);
    return bard_list(bard,
                     (BardValue[]){wrapped, wrapped ? group_names(bard, pattern->code) : NULL}, 2);
}

// Searching

typedef struct {
    Bard *bard;
    const Pattern *pattern;
    pcre2_match_data *match;
    pcre2_match_data *word_match; // for the pattern's word_character, if it has one
    pcre2_match_context *context;
    const char *subject;
    size_t size;
    // One place in the subject, as a byte offset and as a character index. Converting the next
    // offset only has to count the characters from here.
    size_t offset;
    size_t index;
    bool is_quick;
    double seconds;
    double deadline; // zero until the clock is first read
    size_t work;
    size_t last_offset;
    BardValue *found;
    size_t found_count;
    size_t found_capacity;
} Search;

static bool is_out_of_time(Search *search, size_t work)
{
    search->work += work;
    if (search->work < WORK_PER_CLOCK_CHECK)
        return false;
    search->work = 0;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    double seconds = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    if (search->deadline == 0)
        search->deadline = seconds + search->seconds;
    return seconds > search->deadline;
}

static bool is_word_character_at(const Search *search, size_t offset)
{
    if (offset == search->size)
        return false;
    uint8_t byte = (uint8_t)search->subject[offset];
    if (byte < 0x80)
        return byte == '_' || (byte >= '0' && byte <= '9') || (byte >= 'a' && byte <= 'z') ||
               (byte >= 'A' && byte <= 'Z');
    return pcre2_match(search->pattern->word_character, (PCRE2_SPTR)search->subject, search->size,
                       offset, PCRE2_NO_UTF_CHECK, search->word_match, NULL) >= 0;
}

static bool is_word_boundary(const Search *search, size_t offset)
{
    if (offset == 0)
        return is_word_character_at(search, 0);
    size_t previous = offset - 1;
    while (!starts_character(search->subject[previous]))
        previous--;
    return is_word_character_at(search, previous) != is_word_character_at(search, offset);
}

// PCRE2 goes on after a result of zero, backtracks after a positive one, and stops after an error.
static int on_callout(pcre2_callout_block *block, void *argument)
{
    Search *search = argument;
    size_t from = search->last_offset;
    size_t to = search->last_offset = block->current_position;
    if (is_out_of_time(search, 1 + (to > from ? to - from : from - to)))
        return PCRE2_ERROR_CALLOUT;
    uint32_t number = block->callout_number;
    if ((number == CALLOUT_BOUNDARY || number == CALLOUT_NO_BOUNDARY) && search->word_match)
        return is_word_boundary(search, to) != (number == CALLOUT_BOUNDARY);
    return 0;
}

static BardValue index_at(Search *search, size_t offset)
{
    if (offset == PCRE2_UNSET)
        return bard_nothing(search->bard);
    const char *from = search->subject + search->offset;
    const char *to = search->subject + offset;
    search->index += count_characters(from, to) - count_characters(to, from);
    search->offset = offset;
    return bard_unsigned(search->bard, search->index);
}

static bool add_found(Search *search, BardValue value)
{
    if (search->found_count == search->found_capacity) {
        search->found_capacity = 2 * search->found_capacity + 32;
        BardValue *grown = reallocarray(search->found, search->found_capacity, sizeof(BardValue));
        if (!grown)
            return bard_fail(search->bard, "<limit-error>", "there is no memory left for a match");
        search->found = grown;
    }
    search->found[search->found_count++] = value;
    return value;
}

static bool add_match(Search *search)
{
    size_t scope = bard_begin_scope(search->bard);
    size_t first = search->found_count;
    const size_t *offsets = pcre2_get_ovector_pointer(search->match);
    size_t count = 2 * (size_t)pcre2_get_ovector_count(search->match);
    for (size_t index = 0; index < count; index++)
        if (!add_found(search, index_at(search, offsets[index])))
            return false;
    BardValue positions = bard_list(search->bard, search->found + first, count);
    search->found_count = first;
    return add_found(search, bard_end_scope(search->bard, scope, positions));
}

static int match_once(Search *search, size_t start, uint32_t options)
{
    int status = PCRE2_ERROR_JIT_STACKLIMIT;
    // PCRE2's JIT code has a small stack. If that overflows, retry with its interpreter, which uses
    // the heap.
    for (int turn = 0; turn < 2 && status == PCRE2_ERROR_JIT_STACKLIMIT; turn++)
        status = pcre2_match(search->pattern->code, (PCRE2_SPTR)search->subject, search->size,
                             start, options | PCRE2_NO_UTF_CHECK | (turn > 0 ? PCRE2_NO_JIT : 0),
                             search->match, search->context);
    return status;
}

static BardValue give_up(const Search *search, int status)
{
    char message[MESSAGE_SIZE];
    pcre2_get_error_message(status, (PCRE2_UCHAR *)message, sizeof message);
    if (status == PCRE2_ERROR_CALLOUT)
        return bard_boolean(search->bard, false);
    return bard_fail(search->bard, "<limit-error>", "a pattern cannot be matched: %s", message);
}

static BardValue find_matches(Search *search, uint64_t most)
{
    const size_t *span = pcre2_get_ovector_pointer(search->match);
    size_t start = search->last_offset = search->offset;
    for (uint32_t options = 0; search->found_count < most;) {
        int status = match_once(search, start, options);
        if (status == PCRE2_ERROR_NOMATCH)
            break;
        if (status < 0)
            return give_up(search, status);
        if (!add_match(search))
            return NULL;
        options = span[0] == span[1] ? PCRE2_NOTEMPTY_ATSTART : 0;
        start = span[1];
        if (!search->is_quick)
            search->deadline = 0;
        else if (is_out_of_time(search, 64))
            return give_up(search, PCRE2_ERROR_CALLOUT);
    }
    return bard_list(search->bard, search->found, search->found_count);
}

// Yields a list for each match, with the start and end of each group; or false if time ran out. The
// search starts at an index, and `tail` is the text from there on.
static BardValue run_search(Search search, const BardValue *arguments)
{
    Bard *bard = search.bard;
    size_t tail_size = 0;
    uint64_t start = 0;
    uint64_t most = 0;
    search.pattern = bard_unwrap(bard, &pattern_type, arguments[0]);
    search.subject = bard_view(bard, arguments[1], &search.size);
    if (!search.pattern || !search.subject || !bard_to_unsigned(bard, arguments[2], &start) ||
        !bard_view(bard, arguments[3], &tail_size) || !bard_to_unsigned(bard, arguments[4], &most))
        return NULL;
    search.offset = search.size - tail_size;
    search.index = start;
    search.match = pcre2_match_data_create_from_pattern(search.pattern->code, NULL);
    if (search.pattern->word_character)
        search.word_match = pcre2_match_data_create(1, NULL);
    search.context = pcre2_match_context_create(NULL);
    BardValue result = NULL;
    if (search.match && search.context && (search.word_match || !search.pattern->word_character)) {
        pcre2_set_callout(search.context, on_callout, &search);
        pcre2_set_heap_limit(search.context, HEAP_LIMIT_KIBIBYTES);
        if (search.pattern->is_timed)
            pcre2_set_match_limit(search.context, UINT32_MAX);
        result = find_matches(&search, most);
    } else {
        bard_fail(bard, "<limit-error>", "there is no memory left for a match");
    }
    pcre2_match_context_free(search.context);
    pcre2_match_data_free(search.match);
    pcre2_match_data_free(search.word_match);
    free(search.found);
    return result;
}

static BardValue search_quickly(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    return run_search((Search){.bard = bard, .is_quick = true, .seconds = QUICK_SECONDS},
                      arguments);
}

static BardValue search_slowly(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Search search = {.bard = bard};
    return bard_to_float(bard, arguments[5], &search.seconds) ? run_search(search, arguments)
                                                              : NULL;
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%compile-pattern source letters)", NULL, compile, 0},
        {"(%search-quickly pattern text start tail most)", NULL, search_quickly, 0},
        {"(%search-slowly pattern text start tail most seconds)", NULL, search_slowly,
         BARD_BLOCKING},
    };
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}

// The pretty-printer splits the flat text into tokens, and matches their brackets. A bracketed
// group that fits on its line is copied whole. Any other group is broken between its elements.
#include "syntax/pretty.h"

#include <stdlib.h>
#include <string.h>

#include "base/assertions.h"
#include "base/memory.h"
#include "base/utf8.h"
#include "syntax/lexer.h"

enum {
    BODY_INDENT = 2,
    LONGEST_HANGING_HEAD = 16,
    // A group with fewer columns than this left is not broken. Otherwise the indentation of deep
    // nesting would make the output quadratic in size.
    LEAST_ROOM = 12,
    NOT_A_BODY_FORM = -1,
};

// A token of the flat text.
typedef struct {
    TokenKind kind;
    bool may_break;   // whether the space before it may become a line break
    bool holds_group; // for an opening bracket, whether another is nested inside
    size_t start;
    size_t end;
    size_t column; // of its start in the flat text
    size_t last;   // for an opening bracket, the index of its closer; otherwise its own index
} Word;

// A group that did not fit on its line.
typedef struct {
    size_t indent;
    size_t hanging; // how many elements stay on the first line
    size_t count;   // of the elements so far
    bool fills;     // whether a line takes as many elements as fit
    bool has_keys;
    bool has_keyword_keys;
    bool pairs_keywords; // whether a keyword keeps the next element beside it
} Group;

typedef struct {
    const char *flat;
    Word *words; // the last one stands for the end
    size_t count;
    Group *groups;
    size_t depth;
    size_t width;
    bool is_code;
    Buffer *output;
    size_t copied; // bytes of the flat text
    size_t column;
} Page;

static bool word_is(const Page *page, size_t index, const char *string)
{
    const Word *word = &page->words[index];
    return word->end - word->start == strlen(string) &&
           memcmp(page->flat + word->start, string, strlen(string)) == 0;
}

static bool is_keyword_word(const Page *page, size_t index)
{
    const Word *word = &page->words[index];
    return word->kind == TOKEN_ATOM && page->flat[word->end - 1] == ':';
}

static void split_words(Page *page, size_t size)
{
    Lexer lexer = {.bytes = page->flat, .size = size, .is_complete = true};
    size_t capacity = 0;
    size_t open = SIZE_MAX; // the innermost unclosed opener, whose `last` links to the next one out
    Word previous = {.kind = TOKEN_OPEN};
    while (previous.kind != TOKEN_END) {
        Token token = lexer_next(&lexer);
        size_t index = page->count++;
        page->words = memory_grow(page->words, &capacity, page->count, sizeof(Word));
        bool is_bound = previous.kind == TOKEN_OPEN || previous.kind == TOKEN_OPEN_CELL ||
                        word_is(page, index - 1, ".");
        previous = page->words[index] = (Word){
            .kind = token.kind,
            .may_break = !is_bound && token.start == previous.end + 1,
            .start = token.start,
            .end = token.end,
            .column = previous.column +
                      utf8_count(page->flat + previous.start, token.start - previous.start),
            .last = token.kind == TOKEN_OPEN ? open : index,
        };
        if (token.kind == TOKEN_OPEN) {
            if (open != SIZE_MAX)
                page->words[open].holds_group = true;
            open = index;
        }
        // What `print-object` writes need not be balanced.
        bool closes = token.kind == TOKEN_CLOSE;
        for (; open != SIZE_MAX && (closes || token.kind == TOKEN_END); closes = false) {
            size_t outer = page->words[open].last;
            page->words[open].last = index;
            open = outer;
        }
    }
}

// Whether the element that starts at word `index` fits on the line from `column`, together with
// whatever follows it up to the next possible break.
static bool fits(const Page *page, size_t index, size_t column)
{
    size_t next = index;
    do {
        next = smaller_size(page->words[next].last + 1, page->count - 1);
        size_t width = page->words[next].column - page->words[index].column;
        if (column + width - page->words[next].may_break > page->width)
            return false;
    } while (next < page->count - 1 && !page->words[next].may_break);
    return true;
}

// How many arguments come before the body, in the form whose operator is this word.
static int arguments_before_body(const Page *page, size_t head)
{
    static const char *const with_one[] = {"^",        "λ",     "lambda",       "method", "def",
                                           "let",      "for",   "when",         "unless", "match",
                                           "generate", "catch", "parameterize", "ensure"};
    bool has_two_names = page->words[head + 1].kind == TOKEN_ATOM;
    if (word_is(page, head, "define") || word_is(page, head, "loop"))
        return has_two_names ? 2 : 1;
    if (word_is(page, head, "begin") || word_is(page, head, "try"))
        return 0;
    for (size_t index = 0; index < COUNT_OF(with_one); index++)
        if (word_is(page, head, with_one[index]))
            return 1;
    const Word *word = &page->words[head];
    bool is_with = word->end - word->start > 5 && memcmp(page->flat + word->start, "with-", 5) == 0;
    return is_with ? 1 : NOT_A_BODY_FORM;
}

// Chooses the layout of a group that must be broken. Its opening bracket is already in the output.
static Group plan_group(const Page *page, size_t opener)
{
    char bracket = page->flat[page->words[opener].start];
    size_t head = opener + 1;
    Group group = {.indent = page->column, .hanging = 1, .count = 1};
    group.has_keys = bracket == '{';
    group.has_keyword_keys = group.has_keys && word_is(page, head, "type:");
    group.fills = !group.has_keys && !page->words[opener].holds_group;
    group.pairs_keywords = page->is_code && !group.has_keys;
    if (!page->is_code || bracket != '(' || page->words[head].kind != TOKEN_ATOM)
        return group;
    int before_body = arguments_before_body(page, head);
    size_t head_width = page->words[head + 1].column - page->words[head].column;
    if (before_body != NOT_A_BODY_FORM) {
        group.indent += BODY_INDENT - 1;
        group.hanging += (size_t)before_body;
        group.fills = false;
    } else if (head_width <= LONGEST_HANGING_HEAD) {
        group.indent += head_width;
        group.hanging++;
    }
    return group;
}

static bool breaks_before(const Page *page, Group *group, size_t index)
{
    size_t position = group->count++;
    if (position < group->hanging || (group->pairs_keywords && is_keyword_word(page, index - 1)))
        return false;
    // In an instance, `print-object` may write a slot's value as several words. A word that is not
    // a keyword therefore continues the previous value.
    if (group->has_keys && position % 2 == 0 && group->has_keyword_keys &&
        !is_keyword_word(page, index)) {
        group->count--;
        return false;
    }
    if (group->has_keys)
        return position % 2 == 0;
    return !group->fills || !fits(page, index, page->column + 1);
}

static void copy_up_to(Page *page, size_t end)
{
    ASSERT(page->copied <= end);
    buffer_add(page->output, page->flat + page->copied, end - page->copied);
    page->column += utf8_count(page->flat + page->copied, end - page->copied);
    page->copied = end;
}

static void break_line(Page *page, size_t indent)
{
    buffer_add_byte(page->output, '\n');
    memset(buffer_reserve(page->output, indent), ' ', indent);
    page->output->size += indent;
    page->column = indent;
    page->copied++;
}

void lay_out(Buffer *output, const char *flat, size_t size, size_t width, bool is_code)
{
    Page page = {.flat = flat, .width = width, .is_code = is_code, .output = output};
    split_words(&page, size);
    // Each broken group starts further right than the one around it.
    page.groups = memory_allocate(width + 1, sizeof(Group));
    for (size_t index = 0; index < page.count; index++) {
        const Word *word = &page.words[index];
        if (page.depth > 0 && word->may_break) {
            Group *group = &page.groups[page.depth - 1];
            if (breaks_before(&page, group, index))
                break_line(&page, group->indent);
        }
        copy_up_to(&page, word->start);
        if (word->kind == TOKEN_OPEN && page.column + LEAST_ROOM <= width &&
            !fits(&page, index, page.column)) {
            copy_up_to(&page, word->end);
            ASSERT(page.depth <= width);
            page.groups[page.depth++] = plan_group(&page, index);
            continue;
        }
        page.depth -= page.depth > 0 && word->kind == TOKEN_CLOSE;
        // The element stays on this line, so copy it whole, with any nested groups.
        index = word->last;
        copy_up_to(&page, page.words[index].end);
    }
    free(page.words);
    free(page.groups);
}

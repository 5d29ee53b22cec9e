// The printer's loop keeps a Level for each open container, and prints one part of the innermost
// container at each step.
#include "syntax/printer.h"

#include <inttypes.h>

#include "base/assertions.h"
#include "data/collections/collection.h"
#include "data/collections/list.h"
#include "data/collections/vector.h"
#include "data/failure.h"
#include "data/numbers/number.h"
#include "data/numbers/numeral.h"
#include "data/record.h"
#include "data/series.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "syntax/atom.h"
#include "syntax/parts.h"

typedef enum {
    WALK_PAIRS,
    WALK_INTERPOLATED, // a form that is printed as an interpolated text
    WALK_VECTOR,
    WALK_SLOTS, // the slots of an instance, without their names
    WALK_PARTS, // the parts that push_parts() put on `parts`
} Walk;

// A container that is being printed.
typedef struct {
    Value container;
    Walk walk;
    const char *closer;
    size_t count;     // of the elements printed
    Value cursor;     // the pairs that remain
    Value checkpoint; // for Brent's cycle detection along the list
    size_t first_part;
} Level;

typedef struct {
    Thread *thread;
    Printout *printout;
    Buffer *text;
    Style style;
    Level *levels;
    size_t depth;
    size_t capacity;
    ValueStack parts;
    Cycles cycles;
    bool knows_cycles;
    bool met_cycle; // whether printing must start again, to label a cycle
    Value outcome;
} Printer;

// Atoms

static void add_text(Buffer *buffer, Value text)
{
    buffer_add(buffer, text_bytes(text), text_size(text));
}

static void print_text(Printer *printer, Value text, bool is_bare)
{
    const char *bytes = text_bytes(text);
    size_t size = text_size(text);
    if (size > printer->printout->limit)
        size = text_offset(text, smaller_size(text_length(text), printer->printout->limit + 1));
    if (is_bare)
        buffer_add(printer->text, bytes, size);
    else
        quoted_format(printer->text, bytes, size, '"');
}

static int64_t real_width(Value real)
{
    if (!is_rational(real))
        return 0;
    return integer_width(numerator_of(real)) + integer_width(denominator_of(real)) - 1;
}

static void print_number(Printer *printer, Value number)
{
    // Abbreviate a huge number when the output is limited, because computing its first digits costs
    // as much as computing all of them.
    if (printer->printout->limit != SIZE_MAX) {
        int64_t width = real_width(real_part(number)) + real_width(imaginary_part(number));
        if (width > 100000) {
            buffer_add_format(printer->text, "#<number of %" PRId64 " bits>", width);
            return;
        }
    }
    numeral_format(printer->text, number, 10);
}

static const char *constant_name(Value constant)
{
    switch (constant) {
    case TRUE:
        return "true";
    case FALSE:
        return "false";
    case NOTHING:
        return "nothing";
    case UNDEFINED:
        return "undefined";
    case END_OF_FILE:
        return "eof";
    default:
        return NULL;
    }
}

// False if the value is no atom.
static bool print_atom(Printer *printer, Value value)
{
    if (is_number(value))
        print_number(printer, value);
    else if (is_text(value))
        print_text(printer, value, false);
    else if (is_symbol(value) || is_keyword(value))
        name_format(printer->text, value);
    else if (is_character(value))
        character_format(printer->text, character_value(value));
    else if (has_layout(value, LAYOUT_SCHEMA))
        add_text(printer->text, name_text(as_schema(value)->name));
    else if (constant_name(value))
        buffer_add_string(printer->text, constant_name(value));
    else
        return false;
    return true;
}

// Whether only Bard code can print the value, which is not an atom.
static bool needs_hole(const Printer *printer, Value value)
{
    return !is_vector(value) && !is_container(printer->thread, value, printer->style);
}

static void leave_hole(Printer *printer, Value value)
{
    if (printer->printout->is_plain) {
        printer->outcome = DECLINED;
        return;
    }
    value_stack_push(&printer->printout->holes, size_to_fixnum(printer->text->size));
    value_stack_push(&printer->printout->holes, value);
}

// Opening containers

static bool is_power_of_two(size_t number)
{
    return (number & (number - 1)) == 0;
}

static void descend(Printer *printer, Value container, Walk walk, const char *closer)
{
    // Brent's cycle detection along the path from the root: compare the container with its ancestor
    // at the last depth that was a power of two.
    size_t depth = printer->depth;
    if (!printer->knows_cycles && depth > 0) {
        size_t checkpoint = ((size_t)1 << (63 - __builtin_clzll(depth))) - 1;
        printer->met_cycle |= printer->levels[checkpoint].container == container;
    }
    // With all cycles labelled, no path can be this deep. Another actor must have made a new cycle
    // since cycles_find() ran.
    printer->met_cycle |= printer->knows_cycles && depth > 2 * printer->cycles.count &&
                          printer->cycles.count <= printer->printout->limit;
    printer->levels = memory_grow(printer->levels, &printer->capacity, depth + 1, sizeof(Level));
    printer->levels[printer->depth++] =
        (Level){container, walk, closer, 0, container, NOTHING, printer->parts.count};
    if (walk == WALK_PARTS)
        push_parts(printer->thread, &printer->parts, container, printer->printout->limit);
}

// The prefix that abbreviates a form, such as ' for (quote x), or null if there is none.
static const char *quotation_mark(const Printer *printer, Value list)
{
    static const char *const marks[][2] = {
        {"quote", "'"}, {"quasiquote", "`"}, {"unquote", ","}, {"unquote-splicing", ",@"}};
    if (is_bracketed(list) || !is_pair(rest(list)) || rest(rest(list)) != NOTHING ||
        cycles_label(&printer->cycles, rest(list)))
        return NULL;
    for (size_t index = 0; index < COUNT_OF(marks); index++)
        if (is_symbol_named(first(list), marks[index][0]))
            return marks[index][1];
    return NULL;
}

static bool prints_with_dot(const Printer *printer, Value list);

// Whether the list is one that an interpolated text could have been read as.
static bool is_interpolated(const Printer *printer, Value list)
{
    if (!is_symbol_named(first(list), INTERPOLATION_OPERATOR) || is_bracketed(list) ||
        prints_with_dot(printer, list))
        return false;
    for (Value before = list; (list = rest(list)) != NOTHING; before = list)
        if (is_text(first(list)) && (text_size(first(list)) == 0 || is_text(first(before))))
            return false;
    return true;
}

static void open_list(Printer *printer, Value list)
{
    bool is_code = printer->style == STYLE_CODE;
    if (is_code && is_interpolated(printer, list)) {
        buffer_add_string(printer->text, "#\"");
        descend(printer, list, WALK_INTERPOLATED, "\"");
        return;
    }
    const char *mark = is_code ? quotation_mark(printer, list) : NULL;
    if (mark) {
        buffer_add_string(printer->text, mark);
        descend(printer, list, WALK_PAIRS, "");
        printer->levels[printer->depth - 1].cursor = rest(list);
        return;
    }
    bool has_brackets = !is_code || is_bracketed(list);
    buffer_add_byte(printer->text, has_brackets ? '[' : '(');
    descend(printer, list, WALK_PAIRS, has_brackets ? "]" : ")");
}

static void print_type(Printer *printer, Value value)
{
    Value name = name_text(as_schema(schema_of(printer->thread, value))->name);
    size_t size = text_size(name);
    bool has_angles = size > 2 && text_bytes(name)[0] == '<' && text_bytes(name)[size - 1] == '>';
    buffer_add_string(printer->text, has_angles ? "#" : "#<");
    add_text(printer->text, name);
    buffer_add_string(printer->text, has_angles ? "" : ">");
}

static void open_instance(Printer *printer, Value instance)
{
    Thread *thread = printer->thread;
    if (is_vector_instance(thread, instance) || is_collection(thread, instance)) {
        bool is_table = is_collection(thread, instance) &&
                        collection_kind(thread, instance) == COLLECTION_TABLE;
        print_type(printer, instance);
        buffer_add_byte(printer->text, is_table ? '{' : '[');
        descend(printer, instance, WALK_PARTS, is_table ? "}" : "]");
        return;
    }
    bool has_parts =
        instance_slot_count(instance) > 0 || further_fields(thread, instance) != NOTHING;
    if (printer->style != STYLE_WRITE && has_style(thread, instance, SCHEMA_STRUCTURE)) {
        buffer_add_byte(printer->text, '(');
        print_atom(printer, schema_of(thread, instance));
        buffer_add_string(printer->text, has_parts ? " " : "");
        descend(printer, instance, WALK_SLOTS, ")");
        return;
    }
    if (printer->style == STYLE_WRITE) {
        print_type(printer, instance);
        buffer_add_byte(printer->text, '{');
    } else {
        buffer_add_string(printer->text, "{type: ");
        print_atom(printer, schema_of(printer->thread, instance));
        buffer_add_string(printer->text, has_parts ? " " : "");
    }
    descend(printer, instance, WALK_PARTS, "}");
}

static void open_container(Printer *printer, Value value)
{
    Layout layout = layout_of(value);
    if (layout == LAYOUT_PAIR) {
        open_list(printer, value);
    } else if (is_instance(value)) {
        open_instance(printer, value);
    } else if (layout == LAYOUT_CELL) {
        buffer_add_string(printer->text, "#<cell ");
        descend(printer, value, WALK_PARTS, ">");
    } else {
        bool is_list = is_vector(value) || layout == LAYOUT_SET;
        if (layout != LAYOUT_TABLE)
            print_type(printer, value);
        buffer_add_byte(printer->text, is_list ? '[' : '{');
        descend(printer, value, is_vector(value) ? WALK_VECTOR : WALK_PARTS, is_list ? "]" : "}");
    }
}

// Prints an atom, or the opening of a container.
static void print_part(Printer *printer, Value value)
{
    if (print_atom(printer, value))
        return;
    if (needs_hole(printer, value)) {
        leave_hole(printer, value);
        return;
    }
    int64_t *label = cycles_label(&printer->cycles, value);
    if (label && *label != LABEL_UNNUMBERED) {
        buffer_add_format(printer->text, "#%" PRId64 "#", *label);
        return;
    }
    if (label) {
        *label = printer->printout->next_label++;
        buffer_add_format(printer->text, "#%" PRId64 "=", *label);
    }
    open_container(printer, value);
}

// Going through containers

static void ascend(Printer *printer, const Level *level)
{
    ASSERT(printer->depth > 0 && level == &printer->levels[printer->depth - 1]);
    ASSERT(level->first_part <= printer->parts.count);
    buffer_add_string(printer->text, level->closer);
    printer->parts.count = level->first_part;
    printer->depth--;
}

static void separate(Printer *printer, Level *level)
{
    if (level->count++ > 0)
        buffer_add_byte(printer->text, ' ');
}

// Whether the operator's first argument is a list of parameters or bindings, which prints as ()
// when it is empty.
static bool takes_bindings(Value head)
{
    static const char *const names[] = {"^", "λ", "lambda", "method", "let", "loop", "generate"};
    for (size_t index = 0; index < COUNT_OF(names); index++)
        if (is_symbol_named(head, names[index]))
            return true;
    return false;
}

static bool prints_with_dot(const Printer *printer, Value list)
{
    if (list_length(list) < 0)
        return true;
    while (is_pair(list = rest(list)))
        if (cycles_label(&printer->cycles, list))
            return true;
    return false;
}

static void step_through_pairs(Printer *printer, Level *level)
{
    Value cursor = level->cursor;
    if (cursor == NOTHING) {
        ascend(printer, level);
        return;
    }
    // The list ends in a series. Wrapping the series in a pair tells the library to print only its
    // elements, with no brackets.
    if (is_series(printer->thread, cursor) && needs_hole(printer, cursor)) {
        level->cursor = NOTHING;
        leave_hole(printer, cons(printer->thread, cursor, NOTHING));
        return;
    }
    if (level->count > 0 && (!is_pair(cursor) || cycles_label(&printer->cycles, cursor))) {
        buffer_add_string(printer->text, " . ");
        level->cursor = NOTHING;
        print_part(printer, cursor);
        return;
    }
    printer->met_cycle |= !printer->knows_cycles && cursor == level->checkpoint;
    if (is_power_of_two(level->count))
        level->checkpoint = cursor;
    level->cursor = rest(cursor);
    separate(printer, level);
    Value element = first(cursor);
    // The reader takes a dot after a bare ^ for the end of the parameters, so put the ^ in bars.
    if (cursor == level->container && is_symbol_named(element, "^") &&
        prints_with_dot(printer, cursor))
        buffer_add_string(printer->text, "|^|");
    else if (printer->style == STYLE_CODE && element == NOTHING && level->count == 2 &&
             takes_bindings(first(level->container)))
        buffer_add_string(printer->text, "()");
    else
        print_part(printer, element);
}

// Whether the form is a call of `format` that a field could have been read as.
static bool has_directive(Value form)
{
    if (list_length(form) != 3 || is_bracketed(form) ||
        !is_symbol_named(first(form), DIRECTIVE_OPERATOR) || !is_text(first(rest(form))))
        return false;
    const char *bytes = text_bytes(first(rest(form)));
    size_t size = text_size(first(rest(form)));
    for (size_t index = 0; index < size; index++)
        if (bytes[index] <= ' ' || bytes[index] == '}' || bytes[index] == '"')
            return false;
    return size > 1 && bytes[0] == '~' && bytes[size - 1] != '\'';
}

// Here the cursor is the pair whose element was printed last. If that was a field, it is still
// open.
static void step_through_interpolated(Printer *printer, Level *level)
{
    Value previous = first(level->cursor);
    if (level->count++ > 0 && !is_text(previous)) {
        if (has_directive(previous)) {
            buffer_add_byte(printer->text, ' ');
            add_text(printer->text, first(rest(previous)));
        }
        buffer_add_byte(printer->text, '}');
    }
    level->cursor = rest(level->cursor);
    if (level->cursor == NOTHING) {
        ascend(printer, level);
        return;
    }
    Value part = first(level->cursor);
    if (is_text(part)) {
        segment_format(printer->text, text_bytes(part), text_size(part));
        return;
    }
    buffer_add_byte(printer->text, '{');
    print_part(printer, has_directive(part) ? first(rest(rest(part))) : part);
}

static void step_through_vector(Printer *printer, Level *level)
{
    if (level->count == vector_length(level->container)) {
        ascend(printer, level);
        return;
    }
    separate(printer, level);
    print_part(printer, vector_element(printer->thread, level->container, level->count - 1));
}

static void step_through_slots(Printer *printer, Level *level)
{
    if (level->count == instance_slot_count(level->container)) {
        ascend(printer, level);
        return;
    }
    separate(printer, level);
    print_part(printer, load(&as_instance(level->container)->slots[level->count - 1]));
}

static void step_through_parts(Printer *printer, Level *level)
{
    size_t index = level->first_part + level->count;
    if (index == printer->parts.count) {
        ascend(printer, level);
        return;
    }
    separate(printer, level);
    Value part = printer->parts.values[index];
    // In the source of a table, the key ,@x stands for a whole entry, so skip its value.
    if (printer->style == STYLE_CODE && has_layout(level->container, LAYOUT_TABLE) &&
        level->count % 2 == 1 && printer->parts.values[index + 1] == NOTHING && is_pair(part) &&
        is_symbol_named(first(part), "unquote-splicing") && quotation_mark(printer, part))
        level->count++;
    print_part(printer, part);
}

static void print_whole(Printer *printer, Value value)
{
    const Printout *printout = printer->printout;
    if (printer->style != STYLE_SLOTS || !needs_hole(printer, value))
        print_part(printer, value);
    else if (is_container(printer->thread, value, STYLE_WRITE))
        open_instance(printer, value);
    else
        print_type(printer, value);
    size_t checked = MEBIBYTE;
    while (printer->depth > 0 && printer->outcome == NOTHING && !printer->met_cycle &&
           printer->text->size <= printout->limit) {
        Level *level = &printer->levels[printer->depth - 1];
        if (level->walk == WALK_PAIRS)
            step_through_pairs(printer, level);
        else if (level->walk == WALK_INTERPOLATED)
            step_through_interpolated(printer, level);
        else if (level->walk == WALK_VECTOR)
            step_through_vector(printer, level);
        else if (level->walk == WALK_SLOTS)
            step_through_slots(printer, level);
        else
            step_through_parts(printer, level);
        // Shared structure can make a small value print as an exponentially large text, so check
        // from time to time that the result would still fit in the heap.
        size_t size = printer->text->size + printout->holes.count * sizeof(Value);
        if (UNLIKELY(size > checked)) {
            checked = size + size / 4;
            if (!heap_has_room(printer->thread, size, 2))
                printer->outcome = fail_heap_full(printer->thread);
        }
    }
}

Value print_value(Thread *thread, Printout *printout, Value value, Style style)
{
    Printer printer = {
        .thread = thread,
        .printout = printout,
        .text = &printout->text,
        .style = style,
        .outcome = NOTHING,
    };
    if (style == STYLE_DISPLAY && is_text(value)) {
        print_text(&printer, value, true);
        return NOTHING;
    }
    if (style == STYLE_DISPLAY && is_character(value)) {
        buffer_add_code_point(&printout->text, character_value(value));
        return NOTHING;
    }
    if (print_atom(&printer, value))
        return NOTHING;

    size_t text_size = printout->text.size;
    size_t hole_count = printout->holes.count;
    int64_t next_label = printout->next_label;
    print_whole(&printer, value);
    if (printer.met_cycle && printout->is_plain)
        printer.outcome = DECLINED;
    // After a cycle, discard the output, find the containers that need labels, and print again.
    while (printer.met_cycle && printer.outcome == NOTHING) {
        cycles_free(&printer.cycles);
        printout->next_label = next_label;
        printout->text.size = text_size;
        printout->holes.count = hole_count;
        printer.depth = printer.parts.count = 0;
        printer.met_cycle = false;
        printer.knows_cycles = true;
        cycles_find(thread, &printer.cycles, value, style, printout->limit);
        print_whole(&printer, value);
    }
    free(printer.levels);
    value_stack_free(&printer.parts);
    cycles_free(&printer.cycles);
    return printer.outcome;
}

Value printout_pieces(Thread *thread, const Printout *printout)
{
    ASSERT(printout->holes.count % 2 == 0);
    const char *bytes = printout->text.bytes ? printout->text.bytes : "";
    size_t end = printout->text.size;
    Value pieces = NOTHING;
    for (size_t index = printout->holes.count; index > 0; index -= 2) {
        size_t start = fixnum_to_size(printout->holes.values[index - 2]);
        ASSERT(start <= end);
        pieces = cons(thread, text_from_utf8(thread, bytes + start, end - start), pieces);
        pieces = cons(thread, printout->holes.values[index - 1], pieces);
        end = start;
    }
    return cons(thread, text_from_utf8(thread, bytes, end), pieces);
}

void printout_free(Printout *printout)
{
    buffer_free(&printout->text);
    value_stack_free(&printout->holes);
}

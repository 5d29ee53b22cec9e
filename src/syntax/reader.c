// The reader's loop alternates between two steps. read_token() opens a form, closes a form or
// produces an atom. add_to_form() gives a finished datum to the innermost open form.
#include "syntax/reader.h"

#include "base/assertions.h"
#include "base/utf8.h"
#include "data/failure.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/world.h"
#include "syntax/atom.h"
#include "syntax/reader_state.h"
#include "syntax/typed_data.h"

enum {
    NESTING_MAX = 10000,
    LABEL_DIGITS_MAX = 18,
};

// The state of one call of reader_run(). The functions that take a Run return one of four things: a
// finished datum, ABSENT if no datum is finished yet, FAILURE, or DECLINED after stop_for() has
// recorded in `reading` why the reader must stop.
typedef struct {
    Thread *thread;
    Reader *reader;
    Lexer lexer;
    Reading reading;     // its position is that of the current token or datum
    bool refused_closer; // whether the error was at a closer, which recovery counts as closing
} Run;

static OpenForm *innermost(const Run *run)
{
    return run->reader->form == NOTHING ? NULL : as_open_form(run->reader->form);
}

static Value stop_for(Run *run, ReadStop stop, Value subject)
{
    run->reading.stop = stop;
    run->reading.subject = subject;
    return DECLINED;
}

static Value open_form(Run *run, FormKind kind, Value content)
{
    const OpenForm *outer = innermost(run);
    OpenForm *form = allocate_fixed(run->thread, LAYOUT_INTERNAL, sizeof(OpenForm));
    form->outer = run->reader->form;
    form->kind = fixnum(kind);
    form->source = run->reading.position.source;
    form->offset = size_to_fixnum(run->reading.position.offset);
    form->depth = (outer ? outer->depth : 0) + fixnum(kind <= FORM_QUOTE);
    form->angles = (outer && kind >= FORM_CELL ? outer->angles : 0) + fixnum(kind == FORM_CELL);
    form->expectation = fixnum(EXPECT_ELEMENT);
    form->content = content;
    form->last = form->placeholder = NOTHING;
    store(run->thread, &run->reader->form, object_value(form));
    if (fixnum_value(form->depth) > NESTING_MAX)
        return fail(run->thread, LIMIT_ERROR, "forms are nested more than %z deep",
                    (size_t)NESTING_MAX);
    return ABSENT;
}

static void leave_form(Run *run, const OpenForm *form)
{
    ASSERT(form == innermost(run));
    store(run->thread, &run->reader->form, form->outer);
    run->reading.position = form_position(form);
}

static Value finish_form(Run *run, const OpenForm *form, Value datum)
{
    Reader *reader = run->reader;
    leave_form(run, form);
    if (LIKELY(reader->has_cycles == FALSE) || datum == FAILURE)
        return datum;
    if (form->placeholder != NOTHING)
        datum = placeholder_fill(run->thread, form->placeholder, datum);
    if (has_keys(datum))
        store(run->thread, &reader->tables_to_rehash,
              cons(run->thread, datum, reader->tables_to_rehash));
    return datum;
}

// Lists and tables

static void add_element(Thread *thread, OpenForm *list, Value element)
{
    ASSERT(form_kind(list) == FORM_LIST || form_kind(list) == FORM_INTERPOLATED);
    Value pair = NOTHING;
    if (list->last == NOTHING) {
        pair = marked_cons(thread, element, NOTHING, form_opener(list) == '[', form_position(list));
        store(thread, &list->content, pair);
    } else {
        pair = cons(thread, element, NOTHING);
        store(thread, &as_pair(list->last)->rest, pair);
    }
    store(thread, &list->last, pair);
}

static Value add_to_list(Run *run, OpenForm *list, Value datum)
{
    if (LIKELY(list->expectation == fixnum(EXPECT_ELEMENT))) {
        add_element(run->thread, list, datum);
        return ABSENT;
    }
    if (list->expectation == fixnum(EXPECT_CLOSER))
        return fail(run->thread, READ_ERROR, "only one datum can follow a dot");
    store(run->thread, &as_pair(list->last)->rest, datum);
    list->expectation = fixnum(EXPECT_CLOSER);
    return ABSENT;
}

// Whether the list is (^ parameters . body), in which the dot ends the parameters. Written as |^|,
// the symbol is ordinary, so that a dotted list can start with it.
static bool awaits_body(const OpenForm *list)
{
    return is_symbol_named(first(list->content), "^") &&
           source_bytes(list->source)[fixnum_to_size(list->offset) + 1] != '|';
}

static Value read_dot(Run *run)
{
    OpenForm *list = innermost(run);
    if (!list || form_kind(list) != FORM_LIST || list->last == NOTHING ||
        list->expectation != fixnum(EXPECT_ELEMENT))
        return fail(run->thread, READ_ERROR, "a dot belongs between the elements of a list");
    if (!awaits_body(list)) {
        list->expectation = fixnum(EXPECT_TAIL);
        return ABSENT;
    }
    Value parameters = rest(list->content);
    if (parameters != NOTHING)
        parameters = marked_cons(run->thread, first(parameters), rest(parameters), false,
                                 form_position(list));
    store(run->thread, &list->last, list->content);
    add_element(run->thread, list, parameters);
    return ABSENT;
}

static bool is_splice(Position position)
{
    return position.offset + 2 <= source_size(position.source) &&
           memcmp(source_bytes(position.source) + position.offset, ",@", 2) == 0;
}

static Value add_to_table(Run *run, OpenForm *table, Value datum)
{
    Thread *thread = run->thread;
    if (table->expectation == fixnum(EXPECT_ELEMENT)) {
        if (table_get(thread, table->content, datum) != ABSENT)
            return fail(thread, READ_ERROR, "the key %v is repeated in this table", datum);
        store(thread, &table->last, datum);
        table->expectation = fixnum(EXPECT_VALUE);
        if (!is_splice(run->reading.position))
            return ABSENT;
        datum = NOTHING;
    }
    store(thread, &table->content, table_put(thread, table->content, table->last, datum));
    table->expectation = fixnum(EXPECT_ELEMENT);
    return ABSENT;
}

static Value read_closer(Run *run, char closer)
{
    const OpenForm *form = innermost(run);
    char opener = (char)(closer == ')' ? '(' : closer == ']' ? '[' : '{');
    if (!form || form_opener(form) != opener)
        return fail_for_closer(run->thread, form, closer);
    if (form->expectation == fixnum(EXPECT_TAIL))
        return fail(run->thread, READ_ERROR, "a datum must follow the dot");
    if (form->expectation == fixnum(EXPECT_VALUE)) {
        run->reading.position = form_position(form);
        return fail(run->thread, READ_ERROR,
                    "this table has an odd number of forms: the key %v has no value", form->last);
    }
    return finish_form(run, form, form->content);
}

// Labels

static Value label_number(Run *run, const char *bytes, size_t size)
{
    if (size - 2 > LABEL_DIGITS_MAX)
        return fail(run->thread, READ_ERROR, "this label has too many digits");
    int64_t number = 0;
    for (size_t index = 1; index < size - 1; index++)
        number = number * 10 + (bytes[index] - '0');
    return fixnum(number);
}

// The OpenForm of the label with this number, or ABSENT if there is none.
static Value find_label(const Run *run, Value number)
{
    Value labels = run->reader->labels;
    return labels == NOTHING ? ABSENT : table_get(run->thread, labels, number);
}

static Value read_label(Run *run, Value number)
{
    Thread *thread = run->thread;
    Reader *reader = run->reader;
    if (find_label(run, number) != ABSENT)
        return fail(thread, READ_ERROR, "the label #%v= is defined twice", number);
    Value outcome = open_form(run, FORM_LABEL, ABSENT);
    Value labels = reader->labels == NOTHING ? empty_table(thread) : reader->labels;
    store(thread, &reader->labels, table_put(thread, labels, number, reader->form));
    return outcome;
}

// Resolves a #0# that occurs inside the form that #0= labels. That form's object does not exist
// yet, so the reference gets a placeholder, which finish_form() later fills in.
static Value refer_to_open(Run *run, OpenForm *label, Value number)
{
    ASSERT(form_kind(label) == FORM_LABEL && label->content == ABSENT);
    OpenForm *form = NULL;
    const OpenForm *inner = NULL;
    // Find the form that the label names: the outermost form inside it that is not another label.
    for (OpenForm *open = innermost(run); open != label; open = as_open_form(open->outer)) {
        if (form_kind(open) != FORM_LABEL) {
            inner = form;
            form = open;
        }
    }
    if (!form || form_kind(form) == FORM_COMMENT || (form_kind(form) == FORM_TYPED && !inner))
        return fail(run->thread, READ_ERROR, "#%v# stands for nothing but itself", number);
    run->reader->has_cycles = TRUE;
    if (form->placeholder == NOTHING) {
        Layout layout = LAYOUT_PAIR;
        if (form_kind(form) == FORM_TYPED)
            layout = typed_data_layout(form->content, form_kind(inner) == FORM_TABLE);
        else if (form_kind(form) == FORM_TABLE || form_kind(form) == FORM_CELL)
            layout = form_kind(form) == FORM_TABLE ? LAYOUT_TABLE : LAYOUT_CELL;
        if (layout == LAYOUT_INTERNAL) {
            store(run->thread, &run->reader->awaits_placeholder, object_value(form));
            return stop_for(run, READ_NEEDS_PLACEHOLDER, form->content);
        }
        store(run->thread, &form->placeholder,
              placeholder_make(run->thread, layout, form_opener(form) == '[', form_position(form)));
    }
    store(run->thread, &label->content, form->placeholder);
    return form->placeholder;
}

static Value read_reference(Run *run, Value number)
{
    Value label = find_label(run, number);
    if (label == ABSENT)
        return fail(run->thread, READ_ERROR, "#%v# has no label #%v= before it", number, number);
    Value value = as_open_form(label)->content;
    return value != ABSENT ? value : refer_to_open(run, as_open_form(label), number);
}

// Tokens

// The size of a token without the > characters that close enclosing cells: in #<cell a>, the symbol
// is `a` and not `a>`. The token keeps at least `least` bytes, and the lexer is moved back to its
// new end.
static size_t size_before_angles(Run *run, Token token, size_t least)
{
    const OpenForm *form = innermost(run);
    size_t angles = form ? fixnum_to_size(form->angles) : 0;
    size_t end = token.end;
    for (; angles > 0 && end - token.start > least && run->lexer.bytes[end - 1] == '>'; angles--)
        end--;
    run->lexer.offset = end;
    return end - token.start;
}

static Value read_cell_end(Run *run, const OpenForm *cell, Token token)
{
    if (run->lexer.bytes[token.start] != '>')
        return fail(run->thread, READ_ERROR, "a cell holds one datum, and ends with >");
    run->lexer.offset = token.start + 1;
    return finish_form(run, cell, typed_cell(run->thread, cell->content));
}

static Value read_atom(Run *run, Token token)
{
    const char *bytes = run->lexer.bytes + token.start;
    size_t size = size_before_angles(run, token, 1);
    if (size == 1 && bytes[0] == '.')
        return read_dot(run);
    size_t fault = 0;
    Value atom = atom_parse(run->thread, bytes, size, &fault);
    if (atom == FAILURE)
        run->reading.position.offset += fault;
    return atom;
}

static Value read_text(Run *run, const char *bytes, size_t size)
{
    size_t fault = 0;
    Value text = text_parse(run->thread, bytes, size, &fault);
    run->reading.position.offset += fault;
    return text;
}

static Value read_quote(Run *run, char mark, size_t size)
{
    const char *unquote = size == 1 ? "unquote" : "unquote-splicing";
    const char *name = mark == '\'' ? "quote" : mark == '`' ? "quasiquote" : unquote;
    return open_form(run, FORM_QUOTE, symbol_named(run->thread, name));
}

static Value read_type(Run *run, const char *bytes, size_t size)
{
    if (size < 4 || bytes[size - 1] != '>')
        return fail(run->thread, READ_ERROR,
                    "#< must start a schema's name and a datum, as in #<set>[1 2]");
    return open_form(run, FORM_TYPED, intern(run->thread, LAYOUT_SYMBOL, bytes + 1, size - 1));
}

static Value read_end(Run *run)
{
    const OpenForm *form = innermost(run);
    if (!form)
        return stop_for(run, READ_END, END_OF_FILE);
    run->reading.position = form_position(form);
    return fail_for_unfinished(run->thread, form);
}

// Interpolated texts

static Value open_interpolated(Run *run)
{
    size_t depth = 0;
    for (Value form = run->reader->form; form != NOTHING; form = as_open_form(form)->outer)
        depth += form_kind(as_open_form(form)) == FORM_INTERPOLATED;
    if (open_form(run, FORM_INTERPOLATED, NOTHING) == FAILURE)
        return FAILURE;
    if (depth == INTERPOLATION_DEPTH_MAX)
        return fail(run->thread, LIMIT_ERROR, "interpolated texts are nested more than %z deep",
                    depth);
    add_element(run->thread, innermost(run), symbol_named(run->thread, INTERPOLATION_OPERATOR));
    innermost(run)->expectation = fixnum(EXPECT_SEGMENT);
    return ABSENT;
}

static Value read_segment(Run *run, OpenForm *form, const char *bytes, size_t size)
{
    size_t fault = 0;
    Value text = segment_parse(run->thread, bytes, size, &fault);
    run->reading.position.offset += fault;
    if (text == FAILURE)
        return FAILURE;
    if (size > 1)
        add_element(run->thread, form, text);
    form->expectation = fixnum(EXPECT_ELEMENT);
    return bytes[size - 1] == '"' ? finish_form(run, form, form->content) : ABSENT;
}

// If the field has a directive, the datum that was last added becomes a call of `format`.
static Value read_field_end(Run *run, OpenForm *form, const char *bytes, size_t size)
{
    Thread *thread = run->thread;
    form->expectation = fixnum(EXPECT_SEGMENT);
    size--;
    while (size > 1 && bytes[size - 1] == ' ')
        size--;
    if (size == 0)
        return ABSENT;
    Value operands[] = {text_from_utf8(thread, bytes, size), first(form->last)};
    if (operands[0] == FAILURE)
        return FAILURE;
    // The call is at the text's position, so that the position of the datum lies within it.
    store(thread, &as_pair(form->last)->first,
          marked_cons(thread, symbol_named(thread, DIRECTIVE_OPERATOR),
                      list_from(thread, operands, COUNT_OF(operands)), false, form_position(form)));
    return ABSENT;
}

// The loop

static Token next_token(Run *run, const OpenForm *form)
{
    if (form && form->expectation == fixnum(EXPECT_SEGMENT))
        return lexer_segment(&run->lexer);
    if (form && form->expectation == fixnum(EXPECT_FIELD_END))
        return lexer_field_end(&run->lexer);
    return lexer_next(&run->lexer);
}

static Value read_token(Run *run)
{
    OpenForm *form = innermost(run);
    Token token = next_token(run, form);
    const char *bytes = run->lexer.bytes + token.start;
    size_t size = token.end - token.start;
    run->reading.position = (Position){as_input(run->reader->input)->source, token.start};
    if (form && form_kind(form) == FORM_INTERPOLATED) {
        if (token.kind == TOKEN_UNCLOSED)
            return read_end(run);
        if (token.kind == TOKEN_CLOSE ||
            (form->expectation == fixnum(EXPECT_FIELD_END) && token.kind != TOKEN_FIELD_END &&
             token.kind > TOKEN_INCOMPLETE && token.kind < TOKEN_UNCLOSED))
            return fail(run->thread, READ_ERROR,
                        "a field holds one form, perhaps a directive, and then }: a brace itself "
                        "is written \\{");
    }
    switch (token.kind) {
    case TOKEN_END:
        return read_end(run);
    case TOKEN_INCOMPLETE:
        return stop_for(run, READ_NEEDS_INPUT, NOTHING);
    case TOKEN_OPEN:
        return bytes[0] == '{' ? open_form(run, FORM_TABLE, empty_table(run->thread))
                               : open_form(run, FORM_LIST, NOTHING);
    case TOKEN_CLOSE: {
        Value datum = read_closer(run, bytes[0]);
        run->refused_closer = datum == FAILURE;
        return datum;
    }
    case TOKEN_QUOTE:
        return read_quote(run, bytes[0], size);
    case TOKEN_ATOM:
        if (form && form_kind(form) == FORM_CELL && form->expectation == fixnum(EXPECT_CLOSER))
            return read_cell_end(run, form, token);
        return read_atom(run, token);
    case TOKEN_TEXT:
        return read_text(run, bytes, size);
    case TOKEN_RAW_TEXT:
        return raw_text_parse(run->thread, bytes, size);
    case TOKEN_INTERPOLATED:
        return open_interpolated(run);
    case TOKEN_SEGMENT:
        return read_segment(run, innermost(run), bytes, size);
    case TOKEN_FIELD_END:
        return read_field_end(run, innermost(run), bytes, size);
    case TOKEN_CHARACTER:
        return character_parse(run->thread, bytes,
                               size_before_angles(run, token, bytes[0] == '#' ? 3 : 2));
    case TOKEN_LABEL:
    case TOKEN_REFERENCE: {
        Value number = label_number(run, bytes, size);
        if (number == FAILURE)
            return FAILURE;
        return token.kind == TOKEN_LABEL ? read_label(run, number) : read_reference(run, number);
    }
    case TOKEN_TYPE:
        return read_type(run, bytes, size);
    case TOKEN_OPEN_CELL:
        return open_form(run, FORM_CELL, NOTHING);
    case TOKEN_DATUM_COMMENT:
        return open_form(run, FORM_COMMENT, NOTHING);
    case TOKEN_DISPATCH:
        if (size == 1)
            return fail(run->thread, READ_ERROR,
                        "# means nothing here: a list is written [1 2], and a set #<set>[1 2]");
        return stop_for(run, READ_NEEDS_DISPATCH, character(utf8_decode(bytes + 1)));
    default:
        // Skip the rest of the line. Otherwise each word between the typographic quotes would be
        // read as a form.
        if (token.kind == TOKEN_TYPOGRAPHIC && !form)
            run->lexer.offset = token.start + find_line_end(bytes, run->lexer.size - token.start);
        return fail_for_bad_token(run->thread, &run->lexer, token);
    }
}

// Data

static Value add_to_typed(Run *run, const OpenForm *form, Value datum)
{
    Value typed = typed_data(run->thread, form->content, datum);
    if (is_pair(typed) && run->reader->has_cycles == FALSE) {
        typed = marked_cons(run->thread, first(typed), rest(typed), false, form_position(form));
        *address_of(typed) |= HEADER_LITERAL;
    } else if (has_layout(typed, LAYOUT_TABLE)) {
        as_table(typed)->header |= HEADER_FLAG;
    }
    if (typed != ABSENT)
        return finish_form(run, form, typed);
    leave_form(run, form);
    Value request[] = {form->content, datum, form->placeholder};
    return stop_for(run, READ_NEEDS_TYPED,
                    list_from(run->thread, request, form->placeholder == NOTHING ? 2 : 3));
}

static Value add_to_form(Run *run, OpenForm *form, Value datum)
{
    ASSERT(form == innermost(run) && !is_marker(datum));
    Thread *thread = run->thread;
    switch (form_kind(form)) {
    case FORM_LIST:
        return add_to_list(run, form, datum);
    case FORM_TABLE:
        return add_to_table(run, form, datum);
    case FORM_INTERPOLATED:
        add_element(thread, form, datum);
        form->expectation = fixnum(EXPECT_FIELD_END);
        return ABSENT;
    case FORM_CELL:
        if (form->expectation == fixnum(EXPECT_CLOSER))
            return fail(thread, READ_ERROR, "a cell holds one datum, and ends with >");
        store(thread, &form->content, datum);
        form->expectation = fixnum(EXPECT_CLOSER);
        return ABSENT;
    case FORM_QUOTE:
        return finish_form(run, form,
                           marked_cons(thread, form->content, cons(thread, datum, NOTHING), false,
                                       form_position(form)));
    case FORM_TYPED:
        return add_to_typed(run, form, datum);
    case FORM_LABEL:
        store(thread, &form->content, datum);
        leave_form(run, form);
        return datum;
    default:
        leave_form(run, form);
        return ABSENT;
    }
}

static void forget_datum(Reader *reader)
{
    reader->form = reader->labels = reader->tables_to_rehash = reader->awaits_placeholder = NOTHING;
    reader->has_cycles = FALSE;
    reader->supplied = ABSENT;
}

// A key that contained a placeholder has changed since it was hashed. Rehash the tables in the
// order in which they were finished, so that inner tables come first.
static void rehash_tables(Thread *thread, const Reader *reader)
{
    ValueStack tables = {0};
    for (Value list = reader->tables_to_rehash; list != NOTHING; list = rest(list))
        value_stack_push(&tables, first(list));
    while (tables.count > 0)
        rehash_keys(thread, value_stack_pop(&tables));
    value_stack_free(&tables);
}

static void read_until_stop(Run *run, Value datum)
{
    while (datum != FAILURE && datum != DECLINED) {
        if (datum == ABSENT) {
            datum = read_token(run);
        } else if (innermost(run)) {
            datum = add_to_form(run, innermost(run), datum);
        } else {
            rehash_tables(run->thread, run->reader);
            forget_datum(run->reader);
            datum = stop_for(run, READ_DATUM, datum);
        }
    }
    if (datum == FAILURE)
        run->reading.stop = READ_FAILED;
}

// Moves the input past the rest of an interpolated text, whose closing " would otherwise be taken
// for the start of a text.
static void skip_interpolated(Input *input, const OpenForm *form)
{
    if (form->source != input->source)
        return;
    Lexer lexer = {.bytes = source_bytes(input->source),
                   .size = source_size(input->source),
                   .is_complete = true,
                   .offset = fixnum_to_size(form->offset)};
    input->offset =
        size_to_fixnum(larger_size(lexer_next(&lexer).end, fixnum_to_size(input->offset)));
}

static void abandon(Reader *reader, int64_t brackets)
{
    const OpenForm *outermost_text = NULL;
    for (Value each = reader->form; each != NOTHING; each = as_open_form(each)->outer) {
        const OpenForm *form = as_open_form(each);
        brackets += form_kind(form) <= FORM_TABLE;
        if (form_kind(form) == FORM_INTERPOLATED) {
            outermost_text = form;
            brackets = 0;
        }
    }
    if (outermost_text)
        skip_interpolated(as_input(reader->input), outermost_text);
    as_input(reader->input)->abandoned_depth = fixnum(brackets > 0 ? brackets : 0);
    forget_datum(reader);
}

void reader_abandon(Thread *thread, Value reader_value)
{
    Reader *reader = object_address(reader_value);
    shared_lock(thread, &as_input(reader->input)->lock);
    abandon(reader, 0);
    shared_unlock(thread, &as_input(reader->input)->lock);
}

Reading reader_run(Thread *thread, Value reader_value)
{
    Reader *reader = object_address(reader_value);
    Input *input = as_input(reader->input);
    shared_lock(thread, &input->lock);
    Run run = {
        .thread = thread,
        .reader = reader,
        .lexer = {source_bytes(input->source), source_size(input->source),
                  input->is_complete == TRUE, fixnum_to_size(input->offset),
                  fixnum_to_size(reader->scanned), fixnum_to_size(reader->nesting),
                  text_bytes(reader->dispatch_characters), text_size(reader->dispatch_characters),
                  .splits_interpolated = true},
        .reading = {READ_NEEDS_INPUT,
                    NOTHING,
                    {reader->stop_source, fixnum_to_size(reader->stop_offset)}},
    };
    // Forget a partly scanned token if something else has consumed input since this reader stopped.
    if (input->source != reader->stop_source || input->offset != reader->stop_offset)
        run.lexer.scanned = run.lexer.nesting = 0;

    Value supplied = reader->supplied;
    reader->supplied = ABSENT;
    if (input->abandoned_depth == FALSE || skip_abandoned(input, &run.lexer))
        read_until_stop(&run, supplied);

    input->offset = size_to_fixnum(run.lexer.offset);
    reader->scanned = size_to_fixnum(run.lexer.scanned);
    reader->nesting = size_to_fixnum(run.lexer.nesting);
    store(thread, &reader->stop_source, run.reading.position.source);
    reader->stop_offset = size_to_fixnum(run.reading.position.offset);
    if (run.reading.stop == READ_FAILED)
        abandon(reader, run.refused_closer ? -1 : 0);
    shared_unlock(thread, &input->lock);
    return run.reading;
}

void reader_supply(Thread *thread, Value reader_value, Value value)
{
    Reader *reader = object_address(reader_value);
    if (reader->awaits_placeholder != NOTHING)
        store(thread, &as_open_form(reader->awaits_placeholder)->placeholder, value);
    reader->awaits_placeholder = NOTHING;
    store(thread, &reader->supplied, value);
}

Value reader_on_input(Thread *thread, Value input, Value dispatch_characters)
{
    Reader *reader = allocate_fixed(thread, LAYOUT_READER, sizeof(Reader));
    reader->input = input;
    reader->dispatch_characters = dispatch_characters;
    reader->scanned = reader->nesting = fixnum(0);
    reader->stop_source = as_input(input)->source;
    reader->stop_offset = as_input(input)->offset;
    forget_datum(reader);
    return object_value(reader);
}

Value reader_make(Thread *thread, Value source)
{
    return reader_on_input(thread, input_make(thread, source, true), text_from_string(thread, ""));
}

Value reader_next(Thread *thread, Value reader)
{
    Reading reading = reader_run(thread, reader);
    if (reading.stop == READ_DATUM || reading.stop == READ_END)
        return reading.subject;
    if (reading.stop != READ_FAILED) {
        reader_abandon(thread, reader);
        fail(thread, READ_ERROR, "this # syntax needs the library");
    }
    return fail_with_place(thread, reading.position);
}

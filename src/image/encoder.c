#include "image/encoder.h"

#include "compiler/code.h"
#include "data/bignum.h"
#include "data/cell.h"
#include "data/name.h"
#include "data/number.h"
#include "data/random.h"
#include "data/table.h"
#include "data/text.h"
#include "image/numbering.h"
#include "image/output.h"
#include "syntax/source.h"
#include "types/type.h"

enum {
    PREFETCH_DISTANCE = 16,
    SHALLOW = 32, // a stack that needs no allocation
    // The end of a text is copied if it is as short as this, or if no other end of it has been.
    SHORT_SLICE = 64,
};

// The parts of a value that have yet to be written.
typedef struct {
    Value owner;
    const Value *next;
    size_t left;
    size_t count;
} Parts;

typedef struct {
    Thread *thread;
    Encoding encoding;
    Output output;
    Parts *stack;
    size_t depth;
    size_t capacity;
    // Values, names, boxes and objects are counted apart. An address has its number plus one.
    Numbering *numbering;
    // Most data shares nothing but names, and a bit for each value is enough to make sure of that.
    // So values get numbers only in a second attempt, which starts as soon as one is met again.
    bool numbers_values;
    bool must_start_over;
    size_t value_count;
    size_t name_count;
    size_t box_count;
    size_t object_count;
    ListBuilder found;
    Arena arena; // for the stack, and for parts that do not lie in a row
    Value sought;
    Value path;
} Encoder;

// Identity

// Gives the value the next number, unless it has one. That is then written in its place.
static ALWAYS_INLINE bool is_new(Encoder *encoder, Value value, size_t *count, StoredTag earlier)
{
    uint32_t *number = number_of(encoder->numbering, value);
    if (*number != 0) {
        put_tagged(&encoder->output, earlier, *number - 1);
        return false;
    }
    *number = (uint32_t)++ * count;
    return true;
}

static ALWAYS_INLINE bool is_new_value(Encoder *encoder, Value value)
{
    if (encoder->numbers_values)
        return is_new(encoder, value, &encoder->value_count, STORED_EARLIER_VALUE);
    if (LIKELY(!mark_as_met(encoder->numbering, value)))
        return true;
    encoder->must_start_over = true;
    encoder->depth = 0;
    return false;
}

// The same, but it writes nothing.
static ALWAYS_INLINE bool is_new_pair(Encoder *encoder, Value pair)
{
    if (!encoder->numbers_values)
        return !mark_as_met(encoder->numbering, pair);
    uint32_t *number = number_of(encoder->numbering, pair);
    if (*number != 0)
        return false;
    *number = (uint32_t)++encoder->value_count;
    return true;
}

static Value step_in(const Parts *parts)
{
    size_t index = parts->count - parts->left - 1;
    if (is_closure(parts->owner)) {
        Value name = as_array(closure_code(parts->owner)->captured)->elements[index];
        return is_pair(name) ? first(name) : name;
    }
    bool is_value = has_keys(parts->owner) && !has_layout(parts->owner, LAYOUT_SET) && index % 2;
    return is_value ? parts->next[-2] : size_to_fixnum(index);
}

static void note_path(Encoder *encoder)
{
    encoder->path = NOTHING;
    for (size_t depth = encoder->depth; depth-- > 0;) {
        const Parts *parts = &encoder->stack[depth];
        Value step = step_in(parts);
        Value names = as_schema(schema_of(encoder->thread, parts->owner))->slot_names;
        if (is_instance(parts->owner) && fixnum_to_size(step) < array_length(names))
            step = as_array(names)->elements[fixnum_to_size(step)];
        encoder->path = cons(encoder->thread, step, encoder->path);
    }
}

static uint32_t meet_object(Encoder *encoder, Value object)
{
    if (object == encoder->sought)
        note_path(encoder);
    Value known = table_get(encoder->thread, encoder->encoding.numbers, object);
    if (known != ABSENT)
        return (uint32_t)fixnum_to_size(known) + 1;
    list_add(encoder->thread, &encoder->found, object);
    return (uint32_t)++encoder->object_count;
}

static ALWAYS_INLINE void put_object(Encoder *encoder, StoredTag tag, Value object)
{
    uint32_t *number = number_of(encoder->numbering, object);
    if (UNLIKELY(*number == 0))
        *number = meet_object(encoder, object);
    put_tagged(&encoder->output, tag, *number - 1);
}

// Values. These functions write the start of one, and leave its parts on the stack.

static void put_value(Encoder *encoder, Value value);

static void grow_stack(Encoder *encoder)
{
    encoder->capacity *= 4;
    encoder->stack = memcpy(arena_allocate(&encoder->arena, encoder->capacity, sizeof(Parts)),
                            encoder->stack, encoder->depth * sizeof(Parts));
}

static ALWAYS_INLINE void push_parts(Encoder *encoder, Value owner, const Value *next, size_t count)
{
    if (UNLIKELY(encoder->depth == encoder->capacity))
        grow_stack(encoder);
    encoder->stack[encoder->depth++] = (Parts){owner, next, count, count};
}

static ALWAYS_INLINE void put_fixnum(Encoder *encoder, int64_t integer)
{
    if (integer >= 0 && integer <= UINT8_MAX - STORED_SMALL_INTEGER)
        put_byte(&encoder->output, STORED_SMALL_INTEGER + (unsigned)integer);
    else
        put_tagged(&encoder->output, STORED_INTEGER,
                   (uint64_t)integer << 1 ^ (uint64_t)(integer >> 63));
}

static ALWAYS_INLINE void put_flonum(Encoder *encoder, Value flonum)
{
    put_byte(&encoder->output, STORED_FLOAT);
    put_double(&encoder->output, flonum_value(flonum));
}

static void put_bignum(Encoder *encoder, Value bignum)
{
    Limbs integer = LIMBS_OF(bignum);
    put_tagged(&encoder->output, STORED_BIGNUM, (uint64_t)integer.size << 1 | integer.negative);
    for (mp_size_t index = 0; index < integer.size; index++)
        put_word(&encoder->output, integer.limbs[index]);
}

static void put_two_numbers(Encoder *encoder, StoredTag tag, Value one, Value other)
{
    put_byte(&encoder->output, tag);
    put_value(encoder, one);
    put_value(encoder, other);
}

static ALWAYS_INLINE void put_text(Encoder *encoder, StoredTag tag, Value text)
{
    put_run(&encoder->output, tag, text_bytes(text), text_size(text));
}

static void put_new_name(Encoder *encoder, Value name)
{
    if (is_interned(name))
        put_text(encoder, is_keyword(name) ? STORED_KEYWORD : STORED_SYMBOL, name_text(name));
    else if (encoder->encoding.style == ENCODE_TO_COMPARE)
        put_tagged(&encoder->output, STORED_FRESH_SYMBOL, 0);
    else
        put_text(encoder, STORED_FRESH_SYMBOL, name_text(name));
}

static void put_slice(Encoder *encoder, Value whole, Value start)
{
    put_tagged(&encoder->output, STORED_SLICE, fixnum_to_size(start));
    put_value(encoder, whole);
}

// One end of a text should not bring the whole along, and many should not each be a copy.
static void put_text_slice(Encoder *encoder, Value text)
{
    const StringSlice *slice = text_slice_of(text);
    // The place lies inside the string, so it is no other object's.
    if (text_size(text) > SHORT_SLICE &&
        (*number_of(encoder->numbering, slice->string + OBJECT_ALIGNMENT))++ > 0)
        put_slice(encoder, slice->string, slice->start);
    else
        put_text(encoder, STORED_TEXT, text);
}

static unsigned marks_of(const Encoder *encoder, Value pair)
{
    if (!is_marked_pair(pair))
        return 0;
    bool has_position =
        encoder->encoding.style == ENCODE_WITH_POSITIONS && position_of(pair).source != NOTHING;
    unsigned brackets = is_bracketed(pair) ? MARK_BRACKETS : 0;
    return (is_literal_list(pair) ? MARK_LITERAL : brackets) | (has_position ? MARK_POSITION : 0);
}

static void put_position(Encoder *encoder, Position position)
{
    if (is_new(encoder, position.source, &encoder->name_count, STORED_EARLIER_NAME)) {
        const Source *source = as_source(position.source);
        put_run(&encoder->output, STORED_SOURCE, source_bytes(position.source),
                source_size(position.source));
        put_count(&encoder->output, fixnum_to_size(source->line));
        put_count(&encoder->output, fixnum_to_size(source->column));
        put_text(encoder, STORED_TEXT, source->name);
    }
    put_count(&encoder->output, position.offset);
}

// A run of pairs goes up to one that has been met before, or has marks of its own.
static ALWAYS_INLINE void put_list(Encoder *encoder, Value list)
{
    size_t length = 1;
    for (Value pair = rest(list);
         is_pair(pair) && marks_of(encoder, pair) == 0 && is_new_pair(encoder, pair);
         pair = rest(pair))
        length++;
    unsigned marks = marks_of(encoder, list);
    put_tagged(&encoder->output, marks ? STORED_MARKED_LIST : STORED_LIST, length);
    if (marks)
        put_byte(&encoder->output, marks);
    if (marks & MARK_POSITION)
        put_position(encoder, position_of(list));
    push_parts(encoder, list, &as_pair(list)->first, length + 1);
}

static void put_bitvector(Encoder *encoder, Value vector)
{
    size_t length = vector_length(vector);
    put_tagged(&encoder->output, STORED_BITVECTOR, length);
    put_bytes(&encoder->output, as_bitvector(vector)->bits, length / 8);
    if (length % 8 != 0)
        put_byte(&encoder->output,
                 as_bitvector(vector)->bits[length / 8] & ((1U << length % 8) - 1));
}

static void put_float_vector(Encoder *encoder, Value vector)
{
    size_t length = vector_length(vector);
    put_tagged(&encoder->output, STORED_FLOAT_VECTOR, length);
    for (size_t index = 0; index < length; index++)
        put_double(&encoder->output, floats_of(vector)[index]);
}

static void put_table(Encoder *encoder, StoredTag tag, Value table)
{
    if (tag != STORED_HASH_TABLE && tag != STORED_SET && as_table(table)->index == NOTHING) {
        size_t count = table_count(table);
        put_tagged(&encoder->output, tag, count);
        push_parts(encoder, table, as_array(as_table(table)->order)->elements, 2 * count);
        return;
    }
    // Another actor may be changing a hash table, so its count is only a bound.
    size_t most = table_count(table);
    Value *parts = arena_allocate(&encoder->arena, most, 2 * sizeof(Value));
    Value *end = parts;
    size_t count = 0;
    for (TableCursor entry = {0}; count < most && table_next(table, &entry); count++) {
        *end++ = entry.key;
        if (tag != STORED_SET)
            *end++ = entry.value;
    }
    put_tagged(&encoder->output, tag, count);
    push_parts(encoder, table, parts, (size_t)(end - parts));
}

static void put_instance(Encoder *encoder, Value instance)
{
    Value schema = schema_of(encoder->thread, instance);
    if (as_schema(schema)->is_opaque == TRUE && !list_holds(encoder->encoding.plain, schema)) {
        put_object(encoder, STORED_OBJECT, instance);
    } else if (is_new_value(encoder, instance)) {
        bool is_open = further_fields(encoder->thread, instance) != NOTHING;
        put_object(encoder, is_open ? STORED_OPEN_INSTANCE : STORED_INSTANCE, schema);
        push_parts(encoder, instance, as_instance(instance)->slots,
                   instance_slot_count(instance) + is_open);
    }
}

// Returns the part that stands for the box: its contents, if they have yet to be written.
static Value put_box(Encoder *encoder, Value box)
{
    uint32_t *number = number_of(encoder->numbering, box);
    if (*number != 0) {
        put_count(&encoder->output, BOX_EARLIER + *number - 1);
        return NOTHING;
    }
    *number = (uint32_t)++encoder->box_count;
    Value contents = load(box_contents(box));
    put_count(&encoder->output, contents == ABSENT ? BOX_NEW_AND_EMPTY : BOX_NEW);
    return contents == ABSENT ? NOTHING : contents;
}

static void put_closure(Encoder *encoder, Value closure)
{
    if (table_get(encoder->thread, encoder->encoding.named, closure) != ABSENT) {
        put_object(encoder, STORED_OBJECT, closure);
    } else if (is_new_value(encoder, closure)) {
        Value code = load(&as_closure(closure)->code);
        put_object(encoder, STORED_CLOSURE, code);
        // What the library has not given a name is refused, so its insides are never looked at.
        size_t count = as_code(code)->form == NOTHING ? 0 : captured_count(as_code(code));
        Value *parts = arena_allocate(&encoder->arena, count, sizeof(Value));
        for (size_t index = 0; index < count; index++) {
            Value part = as_closure(closure)->captured[index];
            parts[index] = captures_box(as_code(code), index) ? put_box(encoder, part) : part;
        }
        push_parts(encoder, closure, parts, count);
    }
}

static void put_other_data(Encoder *encoder, Value value, Layout layout)
{
    switch (layout) {
    case LAYOUT_BIGNUM:
        put_bignum(encoder, value);
        break;
    case LAYOUT_STRING_SLICE:
        put_text_slice(encoder, value);
        break;
    case LAYOUT_BYTEVECTOR:
        put_run(&encoder->output, STORED_BYTEVECTOR, as_bytes(value)->bytes, bytes_size(value));
        break;
    case LAYOUT_BITVECTOR:
        put_bitvector(encoder, value);
        break;
    case LAYOUT_FLOAT_VECTOR:
        put_float_vector(encoder, value);
        break;
    case LAYOUT_CELL:
        put_byte(&encoder->output, STORED_CELL);
        push_parts(encoder, value, (const Value *)&as_cell(value)->value, 1);
        break;
    case LAYOUT_SINGLETON:
        put_byte(&encoder->output, STORED_SINGLETON);
        push_parts(encoder, value, &as_singleton(value)->value, 1);
        break;
    case LAYOUT_RANDOM_STATE:
        put_byte(&encoder->output, STORED_RANDOM_STATE);
        put_word(&encoder->output, *random_state_word(value));
        break;
    default:
        put_slice(encoder, vector_view(value).whole, size_to_fixnum(vector_view(value).start));
    }
}

static void put_constant(Encoder *encoder, Value value)
{
    static const Value constants[] = {NOTHING, FALSE, TRUE, UNDEFINED, END_OF_FILE};
    unsigned tag = STORED_NOTHING;
    while (tag < STORED_EOF && constants[tag] != value)
        tag++;
    put_byte(&encoder->output, tag);
}

_Static_assert(LAYOUT_SET - LAYOUT_TABLE == STORED_SET - STORED_TABLE &&
                   LAYOUT_HASH_TABLE - LAYOUT_TABLE == STORED_HASH_TABLE - STORED_TABLE,
               "tables have their tags in the order of their layouts");

static void put_value(Encoder *encoder, Value value)
{
    Layout layout = layout_of(value);
    switch (layout) {
    case LAYOUT_FIXNUM:
        put_fixnum(encoder, fixnum_value(value));
        break;
    case LAYOUT_FLONUM:
        put_flonum(encoder, value);
        break;
    case LAYOUT_RATIO:
        put_two_numbers(encoder, STORED_RATIO, numerator_of(value), denominator_of(value));
        break;
    case LAYOUT_COMPLEX:
        put_two_numbers(encoder, STORED_COMPLEX, real_part(value), imaginary_part(value));
        break;
    case LAYOUT_NULL:
    case LAYOUT_BOOLEAN:
    case LAYOUT_UNDEFINED:
    case LAYOUT_EOF:
        put_constant(encoder, value);
        break;
    case LAYOUT_CHARACTER:
        put_tagged(&encoder->output, STORED_CHARACTER, character_value(value));
        break;
    case LAYOUT_SYMBOL:
    case LAYOUT_KEYWORD:
        if (is_new(encoder, value, &encoder->name_count, STORED_EARLIER_NAME))
            put_new_name(encoder, value);
        break;
    case LAYOUT_PAIR:
        if (is_new_value(encoder, value))
            put_list(encoder, value);
        break;
    case LAYOUT_STRING:
        if (is_new_value(encoder, value))
            put_text(encoder, STORED_TEXT, value);
        break;
    case LAYOUT_OBJECT_VECTOR:
        if (is_new_value(encoder, value)) {
            put_tagged(&encoder->output, STORED_VECTOR, array_length(value));
            push_parts(encoder, value, as_array(value)->elements, array_length(value));
        }
        break;
    case LAYOUT_TABLE:
    case LAYOUT_ALIST_MAP:
    case LAYOUT_HASH_TABLE:
    case LAYOUT_SET:
        if (is_new_value(encoder, value))
            put_table(encoder, STORED_TABLE + (layout - LAYOUT_TABLE), value);
        break;
    case LAYOUT_BIGNUM:
    case LAYOUT_STRING_SLICE:
    case LAYOUT_BYTEVECTOR:
    case LAYOUT_BITVECTOR:
    case LAYOUT_FLOAT_VECTOR:
    case LAYOUT_OBJECT_SLICE:
    case LAYOUT_BYTE_SLICE:
    case LAYOUT_BIT_SLICE:
    case LAYOUT_FLOAT_SLICE:
    case LAYOUT_CELL:
    case LAYOUT_SINGLETON:
    case LAYOUT_RANDOM_STATE:
        if (is_new_value(encoder, value))
            put_other_data(encoder, value, layout);
        break;
    case LAYOUT_CLOSURE:
        put_closure(encoder, value);
        break;
    default:
        if (layout >= FIRST_INSTANCE_LAYOUT)
            put_instance(encoder, value);
        else
            put_object(encoder, STORED_OBJECT, value);
    }
}

// The walk

static void put_parts(Encoder *encoder)
{
    while (encoder->depth > 0) {
        Parts *parts = &encoder->stack[encoder->depth - 1];
        if (parts->left == 0) {
            encoder->depth--;
            continue;
        }
        const Value *place = parts->next;
        // A list's last part is the rest of its last pair.
        bool leaves_pair = --parts->left > 1 && is_pair(parts->owner);
        parts->next = leaves_pair ? &as_pair(place[1])->first : place + 1;
        Value part = load(place);
        if (parts->left > PREFETCH_DISTANCE && !is_pair(parts->owner))
            __builtin_prefetch(address_of(load(place + PREFETCH_DISTANCE)));
        if (is_fixnum(part))
            put_fixnum(encoder, fixnum_value(part));
        else if (is_immediate_float(part))
            put_flonum(encoder, part);
        else if (!is_ascii_string(part))
            put_value(encoder, part);
        else if (is_new_value(encoder, part))
            put_run(&encoder->output, STORED_TEXT, as_bytes(part)->bytes, bytes_size(part));
    }
}

static void attempt(Encoder *encoder, Value root)
{
    Parts shallow[SHALLOW];
    Numbering numbering;
    numbering_open(&numbering, &encoder->arena);
    encoder->numbering = &numbering;
    encoder->stack = shallow;
    encoder->capacity = SHALLOW;
    encoder->name_count = encoder->box_count = 0;
    encoder->object_count = table_count(encoder->encoding.numbers);
    encoder->found = EMPTY_LIST_BUILDER;
    put_value(encoder, root);
    put_parts(encoder);
    arena_free(&encoder->arena);
    encoder->stack = NULL;
    encoder->numbering = NULL;
}

static void put_graph(Encoder *encoder, Value root)
{
    output_open(&encoder->output, encoder->thread);
    attempt(encoder, root);
    if (encoder->must_start_over) {
        encoder->numbers_values = true;
        output_rewind(&encoder->output);
        attempt(encoder, root);
    }
}

Value encode(Thread *thread, Value value, Encoding encoding)
{
    Encoder encoder = {.thread = thread, .encoding = encoding, .sought = ABSENT};
    put_graph(&encoder, value);
    if (larger_size(encoder.value_count, encoder.name_count) > UINT32_MAX)
        return fail(thread, LIMIT_ERROR, "a value of more than 2^32 parts cannot be serialized");
    bool is_framed = encoding.style == ENCODE_TO_FRAME && encoder.found.list == NOTHING;
    Value bytes = is_framed ? output_frame(&encoder.output) : output_graph(&encoder.output);
    return bytes == FAILURE ? FAILURE : cons(thread, bytes, encoder.found.list);
}

Value path_to(Thread *thread, Value value, Value object, Encoding encoding)
{
    Encoder encoder = {.thread = thread, .encoding = encoding, .sought = object, .path = FALSE};
    put_graph(&encoder, value);
    return encoder.path;
}

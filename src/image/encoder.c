#include "image/encoder.h"

#include "compiler/code.h"
#include "data/cell.h"
#include "data/collections/collection.h"
#include "data/numbers/bignum.h"
#include "data/numbers/number.h"
#include "data/numbers/random.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "image/encoder_state.h"
#include "syntax/source.h"
#include "types/type.h"

enum {
    PREFETCH_DISTANCE = 16, // in parts
    // The collector copies a list pair after pair, each with its element, so the memory ahead of a
    // pair is likely to be needed next.
    LIST_PREFETCH_BYTES = 4096,
    // A slice of a text up to this size is always written as a copy. See put_text_slice().
    SHORT_SLICE = 64,
    // A run of pairs is counted first and written afterwards. Runs are limited to this length, so
    // that the pairs are still in the cache for the second pass.
    LONGEST_RUN = 256,
};

// Values. Each function writes the start of a value, and pushes its parts on the stack.

static void put_value(Encoder *encoder, Value value);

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
    put_tagged_word(&encoder->output, STORED_FLOAT, float_bits(flonum_value(flonum)));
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
    if (LIKELY(is_ascii_string(text)))
        put_bytes_object(&encoder->output, tag, text);
    else
        put_run(&encoder->output, tag, text_bytes(text), text_size(text));
}

static ALWAYS_INLINE void put_name(Encoder *encoder, Value name)
{
    if (!is_new(encoder, name, &encoder->name_count, STORED_EARLIER_NAME))
        return;
    if (LIKELY(is_interned(name)))
        put_text(encoder, is_keyword(name) ? STORED_KEYWORD : STORED_SYMBOL, name_text(name));
    else if (encoder->encoding->style == ENCODE_TO_COMPARE)
        put_tagged(&encoder->output, STORED_FRESH_SYMBOL, 0);
    else
        put_text(encoder, STORED_FRESH_SYMBOL, name_text(name));
}

static void put_slice(Encoder *encoder, Value whole, Value start)
{
    put_tagged(&encoder->output, STORED_SLICE, fixnum_to_size(start));
    put_value(encoder, whole);
}

// A lone slice is written as a copy, so that it does not bring the whole string along. Further long
// slices of the same string refer to the whole, so that n slices do not take quadratic space.
static void put_text_slice(Encoder *encoder, Value text)
{
    const StringSlice *slice = text_slice_of(text);
    // Count the string's slices in the numbering table. The key is an address inside the string, so
    // it cannot collide with the key of any value.
    if (text_size(text) > SHORT_SLICE &&
        (*number_of(&encoder->numbering, slice->string + OBJECT_ALIGNMENT))++ > 0)
        put_slice(encoder, slice->string, slice->start);
    else
        put_text(encoder, STORED_TEXT, text);
}

static unsigned marks_of(const Encoder *encoder, Value pair)
{
    if (!is_marked_pair(pair))
        return 0;
    bool has_position =
        encoder->encoding->style == ENCODE_WITH_POSITIONS && position_of(pair).source != NOTHING;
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

// A run of pairs ends before a pair that has marks of its own, or that has been met before.
static ALWAYS_INLINE bool may_join_run(const Encoder *encoder, Value value)
{
    return is_pair(value) && LIKELY(marks_of(encoder, value) == 0);
}

// These two functions mark as met the pairs that can join a run, up to `most`, and return their
// count. number_pairs() is for the attempts that record numbers, and mark_pairs() for the first.

static size_t number_pairs(Encoder *encoder, Value pair, size_t most)
{
    size_t count = 0;
    for (; count < most && may_join_run(encoder, pair); count++, pair = rest(pair)) {
        if (!needs_number(encoder, pair))
            continue;
        uint32_t *number = number_of(&encoder->numbering, pair);
        if (*number != 0)
            break;
        *number = (uint32_t)(encoder->value_count + count + 1);
    }
    return count;
}

// Neighbouring pairs usually have their bits in the same word, so the word is kept in a register.
static ALWAYS_INLINE size_t mark_pairs(Encoder *encoder, Value pair, size_t most)
{
    size_t count = 0;
    while (count < most && may_join_run(encoder, pair)) {
        Value neighbour = pair;
        uint32_t *word = bits_around(&encoder->numbering, neighbour);
        uint32_t bits = *word;
        do {
            if (UNLIKELY(mark_as_met(&bits, pair))) {
                *word = bits;
                return count;
            }
            __builtin_prefetch((const void *)(pair + LIST_PREFETCH_BYTES));
            pair = rest(pair);
        } while (++count < most && is_pair_beside(pair, neighbour));
        *word = bits;
    }
    return count;
}

static ALWAYS_INLINE void put_list(Encoder *encoder, Value list)
{
    size_t most = encoder->sought == ABSENT ? LONGEST_RUN - 1 : SIZE_MAX;
    size_t length = 1 + (encoder->memory != REMEMBER_NONE ? number_pairs(encoder, rest(list), most)
                                                          : mark_pairs(encoder, rest(list), most));
    encoder->value_count += length - 1;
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
        put_word(&encoder->output, float_bits(floats_of(vector)[index]));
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

static void put_collection(Encoder *encoder, Value collection)
{
    ValueStack found = {0};
    collection_push_parts(encoder->thread, collection, &found, SIZE_MAX);
    Value *parts = arena_allocate(&encoder->arena, found.count, sizeof(Value));
    for (size_t index = 0; index < found.count; index++)
        parts[index] = found.values[index];
    put_object(encoder, STORED_COLLECTION, schema_of(encoder->thread, collection));
    put_count(&encoder->output, found.count);
    push_parts(encoder, collection, parts, found.count);
    value_stack_free(&found);
}

static void put_instance(Encoder *encoder, Value instance)
{
    Value schema = schema_of(encoder->thread, instance);
    if (is_collection_schema(schema)) {
        if (is_new_value(encoder, instance))
            put_collection(encoder, instance);
    } else if (as_schema(schema)->is_opaque == TRUE &&
               !list_holds(encoder->encoding->plain, schema)) {
        put_object(encoder, STORED_OBJECT, instance);
    } else if (is_new_value(encoder, instance)) {
        bool is_open = further_fields(encoder->thread, instance) != NOTHING;
        put_object(encoder, is_open ? STORED_OPEN_INSTANCE : STORED_INSTANCE, schema);
        push_parts(encoder, instance, as_instance(instance)->slots,
                   instance_slot_count(instance) + is_open);
    }
}

// Writes whether the box is new. Returns the part to write for it, which is its contents if the box
// is new and full, and otherwise nothing.
static Value put_box(Encoder *encoder, Value box)
{
    uint32_t *number = number_of(&encoder->numbering, box);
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
    if (table_get(encoder->thread, encoder->encoding->named, closure) != ABSENT) {
        put_object(encoder, STORED_OBJECT, closure);
    } else if (is_new_value(encoder, closure)) {
        Value code = load(&as_closure(closure)->code);
        put_object(encoder, STORED_CLOSURE, code);
        // A library closure that has no stored name will be refused, so its values are skipped.
        size_t count = as_code(code)->form == NOTHING ? 0 : captured_count(as_code(code));
        Value *parts = arena_allocate(&encoder->arena, count, sizeof(Value));
        for (size_t position = 0; position < count; position++) {
            size_t index = index_of_stored_capture(as_code(code), position);
            Value part = as_closure(closure)->captured[index];
            parts[position] = captures_box(as_code(code), index) ? put_box(encoder, part) : part;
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
        put_tagged_word(&encoder->output, STORED_RANDOM_STATE, *random_state_word(value));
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
        put_name(encoder, value);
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

// Writes the commonest values that have no parts, and returns whether this is one.
static ALWAYS_INLINE bool put_leaf(Encoder *encoder, Value value)
{
    if (is_fixnum(value)) {
        put_fixnum(encoder, fixnum_value(value));
    } else if (is_immediate_float(value)) {
        put_flonum(encoder, value);
    } else if (value == NOTHING) {
        put_byte(&encoder->output, STORED_NOTHING);
    } else if (is_ascii_string(value)) {
        if (is_new_value(encoder, value))
            put_bytes_object(&encoder->output, STORED_TEXT, value);
    } else if (is_symbol(value) || is_keyword(value)) {
        put_name(encoder, value);
    } else {
        return false;
    }
    return true;
}

// Writes the parts on top of the stack for as long as they are leaves. At the first other part it
// writes only the start, and returns, because that part may have pushed parts of its own.
static ALWAYS_INLINE void put_some_parts(Encoder *encoder, Parts *parts, bool is_list)
{
    const Value *next = parts->next;
    for (size_t left = parts->left; left-- > 0;) {
        Value part = load(next);
        if (!is_list && left > PREFETCH_DISTANCE)
            __builtin_prefetch(address_of(load(next + PREFETCH_DISTANCE)));
        // A list's last part is the rest of its last pair.
        next = is_list && left > 1 ? &as_pair(next[1])->first : next + 1;
        if (put_leaf(encoder, part))
            continue;
        parts->next = next;
        parts->left = left;
        // The entry is popped before its last part is written, so a long list needs no stack. But
        // path_to() needs the entry to remain.
        encoder->depth -= left == 0 && encoder->sought == ABSENT;
        put_value(encoder, part);
        return;
    }
    encoder->depth--;
}

// Writes the whole graph from the start. Gives up and returns false if it meets more than
// `most_values` values.
static bool attempt(Encoder *encoder, Value root, Memory memory, size_t most_values)
{
    output_rewind(&encoder->output);
    encoder->memory = memory;
    encoder->arena = (Arena){0};
    numbering_open(&encoder->numbering);
    encoder->stack = encoder->shallow;
    encoder->capacity = SHALLOW;
    encoder->depth = encoder->value_count = encoder->name_count = encoder->box_count = 0;
    encoder->object_count = table_count(encoder->encoding->numbers);
    encoder->found = EMPTY_LIST_BUILDER;
    put_value(encoder, root);
    while (encoder->depth > 0 && encoder->value_count <= most_values) {
        Parts *parts = &encoder->stack[encoder->depth - 1];
        if (is_pair(parts->owner))
            put_some_parts(encoder, parts, true);
        else
            put_some_parts(encoder, parts, false);
    }
    numbering_close(&encoder->numbering);
    arena_free(&encoder->arena);
    return encoder->value_count <= most_values;
}

// Sets only the fields that attempt() does not. Clearing a whole Encoder would slow small messages.
static void prepare(Encoder *encoder, Thread *thread, const Encoding *encoding, Value sought)
{
    encoder->thread = thread;
    encoder->encoding = encoding;
    encoder->sought = sought;
    encoder->path = FALSE;
    encoder->has_sharing = false;
    output_open(&encoder->output, thread);
}

static void put_graph(Encoder *encoder, Value root)
{
    numbering_open(&encoder->shared);
    attempt(encoder, root, REMEMBER_NONE, SIZE_MAX);
    // Another actor may have made a cycle since the first attempt. The second would follow that for
    // ever, so it is limited to as many values as the first met.
    if (encoder->has_sharing && !attempt(encoder, root, REMEMBER_SHARED, encoder->value_count))
        attempt(encoder, root, REMEMBER_ALL, SIZE_MAX);
    numbering_close(&encoder->shared);
}

Value encode(Thread *thread, Value value, const Encoding *encoding)
{
    Encoder encoder;
    prepare(&encoder, thread, encoding, ABSENT);
    put_graph(&encoder, value);
    if (larger_size(encoder.value_count, encoder.name_count) > UINT32_MAX)
        return fail(thread, LIMIT_ERROR, "a value of more than 2^32 parts cannot be serialized");
    bool is_framed = encoding->style == ENCODE_TO_FRAME && encoder.found.list == NOTHING;
    Value bytes = is_framed ? output_frame(&encoder.output) : output_graph(&encoder.output);
    return bytes == FAILURE ? FAILURE : cons(thread, bytes, encoder.found.list);
}

Value path_to(Thread *thread, Value value, Value object, const Encoding *encoding)
{
    Encoder encoder;
    prepare(&encoder, thread, encoding, object);
    attempt(&encoder, value, REMEMBER_ALL, SIZE_MAX);
    return encoder.path;
}

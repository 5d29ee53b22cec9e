#include "image/decoder.h"

#include "base/assertions.h"
#include "compiler/code.h"
#include "data/cell.h"
#include "data/collections/collection.h"
#include "data/numbers/bignum.h"
#include "data/numbers/number.h"
#include "data/numbers/random.h"
#include "data/tables/table.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "image/decoder_state.h"
#include "syntax/source.h"
#include "types/schema.h"
#include "types/type.h"

enum {
    // The deepest valid recursion is a complex number that holds a ratio that holds an integer.
    NESTING_MAX = 3
};

static Value take_value(Decoder *decoder);

// Reads a part recursively, for a value that cannot be allocated until its parts are known.
static Value take_at_once(Decoder *decoder)
{
    if (decoder->nesting == NESTING_MAX)
        return refuse(decoder, "a number or a slice is made of others of its kind");
    decoder->nesting++;
    Value value = take_value(decoder);
    decoder->nesting--;
    return value;
}

static ALWAYS_INLINE Value take_integer(Decoder *decoder)
{
    // The zigzag encoding: 0, -1, 1, -2 are stored as 0, 1, 2, 3.
    uint64_t folded = take_count(decoder);
    int64_t integer = (int64_t)(folded >> 1 ^ -(folded & 1));
    return fits_fixnum(integer) ? fixnum(integer) : integer_from_int64(decoder->thread, integer);
}

static Value take_bignum(Decoder *decoder)
{
    uint64_t count = take_count(decoder);
    Octets run = take_run(decoder, count >> 1, sizeof(mp_limb_t));
    mp_size_t size = (mp_size_t)(run.size / sizeof(mp_limb_t));
    if (size == 0 || size > LIMBS_MAX)
        return refuse(decoder, "an integer has no digits, or too many");
    mp_limb_t *limbs = bignum_begin(decoder->thread, size);
    if (!limbs)
        return stop(decoder);
    for (size_t index = 0; index < (size_t)size; index++)
        limbs[index] = load_little_endian(run.bytes + index * sizeof *limbs, sizeof *limbs);
    return unless_failed(decoder, bignum_finish(decoder->thread, limbs, size, count & 1));
}

static Value take_two_numbers(Decoder *decoder, StoredTag tag)
{
    Value one = take_at_once(decoder);
    Value other = take_at_once(decoder);
    if (tag == STORED_COMPLEX && is_real(one) && is_real(other))
        return unless_failed(decoder, make_complex(decoder->thread, one, other));
    if (tag == STORED_RATIO && is_integer(one) && is_integer(other) && integer_sign(other) > 0)
        return unless_failed(decoder, rational_divide(decoder->thread, one, other));
    return refuse(decoder, "the parts of a number make none");
}

static Value take_character(Decoder *decoder)
{
    uint64_t code_point = take_count(decoder);
    return is_scalar_value((int64_t)code_point) ? character((uint32_t)code_point)
                                                : refuse(decoder, "a character is not in Unicode");
}

static Value take_text(Decoder *decoder)
{
    Octets run = take_run(decoder, take_count(decoder), 1);
    // Most texts are short and in ASCII, and need no validation.
    size_t ascii = 0;
    while (ascii < run.size && ascii < 32 && run.bytes[ascii] < 0x80)
        ascii++;
    if (ascii == run.size)
        return text_from_ascii(decoder->thread, (const char *)run.bytes, run.size);
    run = valid_utf8(decoder, run);
    return text_from_utf8(decoder->thread, (const char *)run.bytes, run.size);
}

static Value take_name(Decoder *decoder, StoredTag tag)
{
    Value name = NOTHING;
    if (tag == STORED_FRESH_SYMBOL) {
        name = uninterned_symbol(decoder->thread, take_text(decoder));
    } else {
        Octets run = valid_utf8(decoder, take_run(decoder, take_count(decoder), 1));
        name = intern(decoder->thread, tag == STORED_KEYWORD ? LAYOUT_KEYWORD : LAYOUT_SYMBOL,
                      (const char *)run.bytes, run.size);
    }
    value_stack_push(&decoder->names, name);
    if (decoder->names.count % VALUES_BETWEEN_CHECKS == 0)
        has_room(decoder, 256 * KIBIBYTE, 1);
    return name;
}

static Value take_source(Decoder *decoder)
{
    Octets run = take_run(decoder, take_count(decoder), 1);
    Place start = {0};
    start.line = (uint32_t)take_count(decoder);
    start.column = (uint32_t)take_count(decoder);
    if (take_byte(decoder) != STORED_TEXT)
        return refuse(decoder, "a source has no name");
    Value source = source_make_empty(decoder->thread, take_text(decoder), start, run.size);
    memcpy(source_bytes(source), run.bytes, run.size);
    as_source(source)->size = size_to_fixnum(run.size);
    value_stack_push(&decoder->names, source);
    return source;
}

static Position take_position(Decoder *decoder)
{
    uint8_t tag = take_byte(decoder);
    Value source = NOTHING;
    if (tag == STORED_SOURCE || tag == STORED_EARLIER_NAME)
        source =
            tag == STORED_SOURCE ? take_source(decoder) : take_earlier(decoder, &decoder->names);
    uint64_t offset = take_count(decoder);
    if (has_layout(source, LAYOUT_SOURCE) && offset <= source_size(source))
        return (Position){source, offset};
    refuse(decoder, "a position is in no source");
    return NO_POSITION;
}

// The pairs are allocated in one block, so their elements are a run of places two words apart.
static ALWAYS_INLINE Value take_pairs(Decoder *decoder, uint64_t count)
{
    size_t length = checked_length(decoder, count, 1);
    if (length == 0 || !has_room(decoder, length, sizeof(Pair)))
        return refuse(decoder, "a list has no pairs");
    Pair *pairs = (Pair *)allocate_words(decoder->thread, 2 * length);
    for (size_t index = 0; index < length; index++) {
        pairs[index] = (Pair){NOTHING, (Value)&pairs[index + 1] + TAG_PAIR};
        number_value(decoder, (Value)&pairs[index] + TAG_PAIR);
    }
    pairs[length - 1].rest = NOTHING;
    push_places(decoder, &pairs[length - 1].rest, 1, 1);
    push_places(decoder, &pairs[0].first, length, 2);
    return (Value)pairs + TAG_PAIR;
}

static Value take_marked_list(Decoder *decoder)
{
    uint64_t length = take_count(decoder);
    uint8_t marks = take_byte(decoder);
    Position position = marks & MARK_POSITION ? take_position(decoder) : NO_POSITION;
    bool is_literal = marks & MARK_LITERAL;
    Value list = marked_cons(decoder->thread, NOTHING, NOTHING,
                             (marks & MARK_BRACKETS) && !is_literal, position);
    *address_of(list) |= is_literal ? HEADER_LITERAL : 0;
    number_value(decoder, list);
    if (length != 1)
        as_pair(list)->rest = take_pairs(decoder, length - 1);
    push_places(decoder, &as_pair(list)->first, length == 1 ? 2 : 1, 1);
    return list;
}

static Value take_vector(Decoder *decoder)
{
    size_t length = checked_length(decoder, take_count(decoder), 1);
    length = has_room(decoder, length, sizeof(Value)) ? length : 0;
    Value vector = make_array(decoder->thread, LAYOUT_OBJECT_VECTOR, length, NOTHING);
    push_places(decoder, as_array(vector)->elements, length, 1);
    return vector;
}

static Value take_packed_vector(Decoder *decoder, Layout kind)
{
    uint64_t length = take_count(decoder);
    Octets run =
        take_run(decoder, kind == LAYOUT_BITVECTOR ? length / 8 + (length % 8 != 0) : length,
                 kind == LAYOUT_FLOAT_VECTOR ? sizeof(double) : 1);
    if (decoder->has_failed)
        return NOTHING;
    Value vector = vector_allocate(decoder->thread, kind, length);
    if (vector == FAILURE)
        return stop(decoder);
    if (kind == LAYOUT_FLOAT_VECTOR)
        for (size_t index = 0; index < length; index++)
            floats_of(vector)[index] =
                float_from_bits(load_little_endian(run.bytes + index * sizeof(double),
                                                   sizeof(double)));
    else if (kind == LAYOUT_BYTEVECTOR)
        memcpy(as_bytes(vector)->bytes, run.bytes, run.size);
    else if (length % 8 != 0 && run.bytes[run.size - 1] >> length % 8 != 0)
        refuse(decoder, "a bitvector has bits beyond its end");
    else
        memcpy(as_bitvector(vector)->bits, run.bytes, run.size);
    return vector;
}

static Value take_slice(Decoder *decoder)
{
    uint64_t start = take_count(decoder);
    // The slice is numbered before the text or vector that it shares, so its number is reserved
    // now.
    size_t number = decoder->values.count;
    number_value(decoder, NOTHING);
    Value whole = take_at_once(decoder);
    Value slice = NOTHING;
    if (is_text(whole) && start <= text_length(whole))
        slice = text_drop(decoder->thread, whole, start);
    else if (is_vector(whole) && start <= vector_length(whole))
        slice = vector_drop(decoder->thread, whole, start);
    else
        refuse(decoder, "a slice lies outside of any text or vector");
    return decoder->values.values[number] = slice;
}

// Keys cannot be hashed until all their parts have been read. So every table starts as a plain
// array of entries, whatever its size, and finish_decoding() builds the index.
static Value take_table(Decoder *decoder, Layout layout)
{
    Thread *thread = decoder->thread;
    size_t parts_per_entry = layout == LAYOUT_SET ? 1 : 2;
    size_t count = checked_length(decoder, take_count(decoder), parts_per_entry);
    count = has_room(decoder, count, 2 * sizeof(Value)) ? count : 0;
    Value parts = make_array(thread, LAYOUT_INTERNAL, 2 * count, TRUE);
    push_places(decoder, as_array(parts)->elements, count * parts_per_entry, 2 / parts_per_entry);
    if (layout != LAYOUT_HASH_TABLE)
        return unfinished(decoder, table_of_parts(thread, layout, parts));
    Value entries = table_of_parts(thread, LAYOUT_TABLE, parts);
    return first(unfinished(decoder, cons(thread, hash_table_make(thread), entries)));
}

static Value take_cell(Decoder *decoder)
{
    Value cell = cell_make(decoder->thread, NOTHING);
    push_places(decoder, (Value *)&as_cell(cell)->value, 1, 1);
    return cell;
}

static Value take_singleton(Decoder *decoder)
{
    Value singleton = singleton_make(decoder->thread, NOTHING);
    push_places(decoder, &as_singleton(singleton)->value, 1, 1);
    return unfinished(decoder, singleton);
}

static Value take_random_state(Decoder *decoder)
{
    Value state = make_random_state(decoder->thread, fixnum(0));
    *random_state_word(state) = take_word(decoder);
    return state;
}

// Reads an object's number, puts the object in `*object`, and returns its plan. It fails and
// returns null unless the object has a plan and this layout.
static const Array *take_plan(Decoder *decoder, Layout layout, Value *object)
{
    uint64_t number = take_count(decoder);
    Value plan = element_of(decoder, decoder->decoding.plans, number);
    *object = element_of(decoder, decoder->decoding.objects, number);
    if (plan == NOTHING || !has_layout(*object, layout))
        refuse(decoder, "it makes an instance or a method of what can have none");
    else
        checked_length(decoder, array_length(plan), 1);
    return decoder->has_failed ? NULL : as_array(plan);
}

static Value take_instance(Decoder *decoder, bool is_open)
{
    Thread *thread = decoder->thread;
    Value schema = NOTHING;
    const Array *plan = take_plan(decoder, LAYOUT_SCHEMA, &schema);
    if (!plan)
        return NOTHING;
    Value instance = instance_allocate(thread, schema);
    Value *slots = as_instance(instance)->slots;
    size_t slot_count = instance_slot_count(instance);
    bool needs_checks = is_open || has_style(thread, instance, SCHEMA_VECTOR);
    for (size_t index = 0; index < slot_count; index++)
        needs_checks = needs_checks || schema_slot(schema, index)->type != anything(thread);
    // Places are pushed in reverse, since the last one pushed is filled first. The table of further
    // fields comes last in the data.
    if (is_open)
        push_places(decoder,
                    has_style(thread, instance, SCHEMA_OPEN) ? slots + slot_count
                                                             : &decoder->discarded,
                    1, 1);
    size_t count = fixnum_to_size(plan->length);
    // The leading slots that are stored in the order of the schema, which is usually all, form one
    // run.
    size_t in_order = 0;
    while (in_order < smaller_size(count, slot_count) &&
           plan->elements[in_order] == size_to_fixnum(in_order))
        in_order++;
    while (count > in_order) {
        Value index = plan->elements[--count];
        bool is_kept = is_fixnum(index) && fixnum_to_size(index) < slot_count;
        push_places(decoder, is_kept ? &slots[fixnum_to_size(index)] : &decoder->discarded, 1, 1);
    }
    push_places(decoder, slots, in_order, 1);
    return needs_checks ? unfinished(decoder, instance) : instance;
}

// The collection stays empty, with its parts in its annex, until the library builds it.
static Value take_collection(Decoder *decoder)
{
    Thread *thread = decoder->thread;
    Value schema = element_of(decoder, decoder->decoding.objects, take_count(decoder));
    if (!has_layout(schema, LAYOUT_SCHEMA) || !is_collection_schema(schema))
        return refuse(decoder, "it makes a collection of what is none");
    Value collection = instance_allocate(thread, schema);
    Value parts = take_vector(decoder);
    if (collection_kind(thread, collection) == COLLECTION_TABLE && array_length(parts) % 2 != 0)
        return refuse(decoder, "a table has a key with no value");
    *instance_annex(collection) = parts;
    return unfinished(decoder, collection);
}

// Stores a new or an earlier box in `place`. Returns the place for the next part of the closure,
// which is the contents of the box only if the box is new and full.
static Value *take_box(Decoder *decoder, Value *place)
{
    uint64_t kind = take_count(decoder);
    if (kind >= BOX_EARLIER) {
        *place = earlier(decoder, decoder->boxes.values, decoder->boxes.count, kind - BOX_EARLIER);
        return &decoder->discarded;
    }
    *place = cons(decoder->thread, ABSENT, NOTHING);
    value_stack_push(&decoder->boxes, *place);
    return kind == BOX_NEW ? box_contents(*place) : &decoder->discarded;
}

// lib/image/restoring.bard ensures that a plan for code has each of the closure's indexes once.
static Value take_closure(Decoder *decoder)
{
    Value code = NOTHING;
    const Array *plan = take_plan(decoder, LAYOUT_CODE, &code);
    if (!plan)
        return NOTHING;
    size_t count = captured_count(as_code(code));
    ASSERT(fixnum_to_size(plan->length) == count);
    Value closure = allocate_closure(decoder->thread, code, count);
    size_t bottom = decoder->depth;
    for (size_t part = 0; part < count; part++) {
        size_t index = fixnum_to_size(plan->elements[part]);
        ASSERT(index < count);
        Value *place = &as_closure(closure)->captured[index];
        *place = NOTHING;
        push_places(decoder, captures_box(as_code(code), index) ? take_box(decoder, place) : place,
                    1, 1);
    }
    // The boxes had to be read in order, so reverse the places to bring the first part to the top.
    for (size_t top = decoder->depth; bottom + 1 < top; bottom++) {
        Places lower = decoder->stack[bottom];
        decoder->stack[bottom] = decoder->stack[--top];
        decoder->stack[top] = lower;
    }
    return closure;
}

// Allocates a value of one of the kinds that the caller then gives the next number.
static Value take_numbered(Decoder *decoder, StoredTag tag)
{
    switch (tag) {
    case STORED_BIGNUM:
        return take_bignum(decoder);
    case STORED_TEXT:
        return take_text(decoder);
    case STORED_VECTOR:
        return take_vector(decoder);
    case STORED_BYTEVECTOR:
        return take_packed_vector(decoder, LAYOUT_BYTEVECTOR);
    case STORED_BITVECTOR:
        return take_packed_vector(decoder, LAYOUT_BITVECTOR);
    case STORED_FLOAT_VECTOR:
        return take_packed_vector(decoder, LAYOUT_FLOAT_VECTOR);
    case STORED_TABLE:
    case STORED_ALIST_MAP:
    case STORED_HASH_TABLE:
    case STORED_SET:
        return take_table(decoder, LAYOUT_TABLE + (tag - STORED_TABLE));
    case STORED_CELL:
        return take_cell(decoder);
    case STORED_SINGLETON:
        return take_singleton(decoder);
    case STORED_RANDOM_STATE:
        return take_random_state(decoder);
    case STORED_INSTANCE:
    case STORED_OPEN_INSTANCE:
        return take_instance(decoder, tag == STORED_OPEN_INSTANCE);
    case STORED_COLLECTION:
        return take_collection(decoder);
    case STORED_CLOSURE:
        return take_closure(decoder);
    default:
        return refuse(decoder, "it has a value of no known kind");
    }
}

static Value take_value(Decoder *decoder)
{
    static const Value constants[] = {NOTHING, FALSE, TRUE, UNDEFINED, END_OF_FILE};
    StoredTag tag = take_byte(decoder);
    if (tag >= STORED_SMALL_INTEGER)
        return size_to_fixnum(tag - STORED_SMALL_INTEGER);
    switch (tag) {
    case STORED_NOTHING:
    case STORED_FALSE:
    case STORED_TRUE:
    case STORED_UNDEFINED:
    case STORED_EOF:
        return constants[tag];
    case STORED_CHARACTER:
        return take_character(decoder);
    case STORED_INTEGER:
        return take_integer(decoder);
    case STORED_FLOAT:
        return flonum(decoder->thread, float_from_bits(take_word(decoder)));
    case STORED_RATIO:
    case STORED_COMPLEX:
        has_room(decoder, 256 * KIBIBYTE, 1);
        return take_two_numbers(decoder, tag);
    case STORED_SYMBOL:
    case STORED_KEYWORD:
    case STORED_FRESH_SYMBOL:
        return take_name(decoder, tag);
    case STORED_LIST:
        return take_pairs(decoder, take_count(decoder));
    case STORED_MARKED_LIST:
        return take_marked_list(decoder);
    case STORED_SLICE:
        return take_slice(decoder);
    case STORED_OBJECT:
        return element_of(decoder, decoder->decoding.objects, take_count(decoder));
    case STORED_EARLIER_VALUE:
        return take_earlier(decoder, &decoder->values);
    case STORED_EARLIER_NAME: {
        Value name = take_earlier(decoder, &decoder->names);
        return has_layout(name, LAYOUT_SOURCE) ? refuse(decoder, "a source is no value") : name;
    }
    default:
        return number_value(decoder, take_numbered(decoder, tag));
    }
}

static void fill_places(Decoder *decoder)
{
    while (decoder->depth > 0 && !decoder->has_failed) {
        Places *places = &decoder->stack[decoder->depth - 1];
        Value *place = places->next;
        places->next += --places->left > 0 ? places->stride : 0;
        decoder->depth -= places->left == 0;
        decoder->pending--;
        *place = take_value(decoder);
    }
}

// Returns a copy of the plans in which each slot's name is replaced by its index, or by false if
// the schema has no such slot. No schema can be redefined during the decoding, so the indexes stay
// valid.
static Value index_plans(Thread *thread, Value objects, Value plans)
{
    size_t count = smaller_size(array_length(objects), array_length(plans));
    if (count == 0)
        return plans;
    Array *indexed = allocate_array(thread, layout_of(plans), count);
    for (size_t number = 0; number < count; number++) {
        Value schema = as_array(objects)->elements[number];
        Value plan = indexed->elements[number] = as_array(plans)->elements[number];
        if (plan == NOTHING || !has_layout(schema, LAYOUT_SCHEMA))
            continue;
        Array *indexes = allocate_array(thread, LAYOUT_INTERNAL, array_length(plan));
        for (size_t part = 0; part < array_length(plan); part++) {
            int64_t index = slot_index(schema, as_array(plan)->elements[part]);
            indexes->elements[part] = index < 0 ? FALSE : fixnum(index);
        }
        indexed->elements[number] = object_value(indexes);
    }
    return object_value(indexed);
}

Decoded decode(Thread *thread, Octets graph, Decoding decoding)
{
    decoding.plans = index_plans(thread, decoding.objects, decoding.plans);
    Decoder decoder = {
        .thread = thread,
        .decoding = decoding,
        .next = graph.bytes,
        .end = graph.bytes + graph.size,
    };
    Value value = take_value(&decoder);
    fill_places(&decoder);
    ASSERT(decoder.has_failed || decoder.pending == 0);
    Value incomplete = decoder.has_failed
                           ? FAILURE
                           : finish_decoding(thread, &decoder.unfinished, decoding.checks_slots);
    free(decoder.stack);
    value_stack_free(&decoder.values);
    value_stack_free(&decoder.names);
    value_stack_free(&decoder.boxes);
    value_stack_free(&decoder.unfinished);
    return (Decoded){incomplete == FAILURE ? FAILURE : value, graph.size - remaining(&decoder),
                     incomplete};
}

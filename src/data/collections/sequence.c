// List operations on the built-in representations. Most have one case for text and vectors and one
// for pairs, and handle a table by first listing its entries.
#include "data/collections/sequence.h"

#include "data/collections/list.h"
#include "data/failure.h"
#include "data/series.h"
#include "data/tables/table.h"
#include "data/text/text_edit.h"

// A list this short is copied without first counting it and asking the heap for room.
enum {
    SHORT_LIST_LENGTH = 4096
};

#define SERIES_FAILURE "the list ends in a series: "

bool check_count(Thread *thread, Value integer)
{
    if (integer_sign(integer) >= 0)
        return true;
    fail(thread, INDEX_ERROR, "a count cannot be negative: %v", integer);
    return false;
}

Value fail_improper_list(Thread *thread, Value list)
{
    Value end = list_end(list);
    if (is_series(thread, end))
        return fail(thread, TYPE_ERROR, SERIES_FAILURE "%v", list);
    return fail(thread, TYPE_ERROR,
                is_pair(end) ? "the list is circular: %v" : "the list is dotted: %v", list);
}

Value failed_for_series(const Thread *thread)
{
    Value description = thread->outcome;
    if (list_length(description) < 3)
        return NOTHING;
    Value words = first(rest(description));
    bool is_that_failure = is_text(words) && text_size(words) == strlen(SERIES_FAILURE) &&
                           memcmp(text_bytes(words), SERIES_FAILURE, text_size(words)) == 0;
    return is_that_failure ? first(rest(rest(description))) : NOTHING;
}

static bool is_chain(Value sequence)
{
    return is_pair(sequence) || sequence == NOTHING;
}

bool sequence_is_empty(Value sequence)
{
    if (is_chain(sequence))
        return sequence == NOTHING;
    return (is_indexed(sequence) ? indexed_length(sequence) : table_count(sequence)) == 0;
}

Value sequence_length(Thread *thread, Value sequence)
{
    if (!is_chain(sequence))
        return size_to_fixnum(is_indexed(sequence) ? indexed_length(sequence)
                                                   : table_count(sequence));
    int64_t length = list_length(sequence);
    return length < 0 ? fail_improper_list(thread, sequence) : fixnum(length);
}

static Value text_to_list(Thread *thread, Value text)
{
    ListBuilder characters = EMPTY_LIST_BUILDER;
    const char *end = text_bytes(text) + text_size(text);
    for (const char *cursor = text_bytes(text); cursor < end; cursor += utf8_size(*cursor))
        list_add(thread, &characters, character(utf8_decode(cursor)));
    return characters.list;
}

static Value indexed_to_list(Thread *thread, Value indexed)
{
    size_t length = indexed_length(indexed);
    if (!heap_has_room(thread, length, sizeof(Pair)))
        return fail_heap_full(thread);
    if (is_text(indexed))
        return text_to_list(thread, indexed);
    Value list = NOTHING;
    while (length > 0)
        list = cons(thread, vector_element(thread, indexed, --length), list);
    return list;
}

Value sequence_to_list(Thread *thread, Value sequence)
{
    if (is_chain(sequence))
        return list_length(sequence) < 0 ? fail_improper_list(thread, sequence) : sequence;
    if (is_indexed(sequence))
        return indexed_to_list(thread, sequence);
    return table_prefix(thread, sequence, SIZE_MAX);
}

Value sequence_like(Thread *thread, Value model, Value list)
{
    if (list == FAILURE || !is_indexed(model))
        return list;
    bool wants_text = is_text(model);
    for (Value pair = list; pair != NOTHING; pair = rest(pair))
        if (wants_text ? !is_character(first(pair))
                       : !vector_kind_holds(vector_kind(model), first(pair)))
            return list;
    if (wants_text)
        return text_join(thread, text_from_string(thread, ""), list);
    return vector_from_list(thread, vector_kind(model), list);
}

// Returns the tail after `count` pairs, or nothing if there are fewer, and sets `*passed` to the
// number of pairs skipped. Fails if it finds the list to be dotted or circular.
static Value pass_pairs(Thread *thread, Value list, size_t count, size_t *passed)
{
    Value tail = list;
    Value checkpoint = NOTHING;
    size_t index = 0;
    for (; index < count && is_pair(tail) && tail != checkpoint; index++, tail = rest(tail))
        if ((index & (index - 1)) == 0)
            checkpoint = tail;
    *passed = index;
    return index == count || tail == NOTHING ? tail : fail_improper_list(thread, list);
}

Value sequence_drop(Thread *thread, Value sequence, size_t count)
{
    if (is_text(sequence))
        return text_drop(thread, sequence, smaller_size(count, text_length(sequence)));
    if (is_vector(sequence))
        return vector_drop(thread, sequence, smaller_size(count, vector_length(sequence)));
    Value list = is_chain(sequence) ? sequence : sequence_to_list(thread, sequence);
    size_t passed = 0;
    return list == FAILURE ? FAILURE : pass_pairs(thread, list, count, &passed);
}

Value sequence_element(Thread *thread, Value sequence, size_t index)
{
    if (is_indexed(sequence))
        return index < indexed_length(sequence) ? indexed_element(thread, sequence, index) : ABSENT;
    Value list = is_chain(sequence) ? sequence : table_prefix(thread, sequence, index + 1);
    Value tail = list == FAILURE ? FAILURE : sequence_drop(thread, list, index);
    if (tail == FAILURE)
        return FAILURE;
    if (is_pair(tail))
        return first(tail);
    return tail == NOTHING ? ABSENT : fail_improper_list(thread, list);
}

// Copies the first `count` elements of a list that has at least that many, and ends the copy with
// `tail`.
static Value copy_pairs(Thread *thread, Value list, size_t count, Value tail)
{
    if (!heap_has_room(thread, count, sizeof(Pair)))
        return fail_heap_full(thread);
    ListBuilder copy = EMPTY_LIST_BUILDER;
    for (; count > 0; count--, list = rest(list))
        list_add(thread, &copy, first(list));
    return list_finish(&copy, tail);
}

static Value indexed_copy(Thread *thread, Value indexed, size_t start, size_t end)
{
    if (is_vector(indexed))
        return vector_copy(thread, indexed, start, end);
    if (!heap_has_room(thread, end - start, 1))
        return fail_heap_full(thread);
    return text_copy(thread, indexed, start, end);
}

Value sequence_take(Thread *thread, Value sequence, size_t count)
{
    if (is_indexed(sequence))
        return indexed_copy(thread, sequence, 0, smaller_size(count, indexed_length(sequence)));
    if (!is_chain(sequence))
        return table_prefix(thread, sequence, count);
    size_t passed = 0;
    if (pass_pairs(thread, sequence, count, &passed) == FAILURE)
        return FAILURE;
    return copy_pairs(thread, sequence, passed, NOTHING);
}

Value sequence_slice(Thread *thread, Value sequence, size_t start, size_t end)
{
    if (is_indexed(sequence))
        return end <= indexed_length(sequence) ? indexed_copy(thread, sequence, start, end)
                                               : ABSENT;
    Value list = is_chain(sequence) ? sequence : table_prefix(thread, sequence, end);
    size_t passed = 0;
    if (list == FAILURE || pass_pairs(thread, list, end, &passed) == FAILURE)
        return FAILURE;
    if (passed < end)
        return ABSENT;
    return copy_pairs(thread, sequence_drop(thread, list, start), end - start, NOTHING);
}

Value reverse_onto(Thread *thread, Value list, Value tail)
{
    Value pair = list;
    for (size_t count = 0; is_pair(pair); pair = rest(pair), count++) {
        if (UNLIKELY(count == SHORT_LIST_LENGTH)) {
            int64_t remaining = list_length(pair);
            if (remaining < 0)
                break;
            if (!heap_has_room(thread, (size_t)remaining, sizeof(Pair)))
                return fail_heap_full(thread);
        }
        tail = cons(thread, first(pair), tail);
    }
    return pair == NOTHING ? tail : fail_improper_list(thread, list);
}

static Value vector_reverse(Thread *thread, Value vector)
{
    size_t length = vector_length(vector);
    Value reversed = vector_allocate(thread, vector_kind(vector), length);
    for (size_t index = 0; reversed != FAILURE && index < length; index++)
        vector_transfer(thread, reversed, index, vector, length - 1 - index, 1);
    return reversed;
}

Value sequence_reverse(Thread *thread, Value sequence)
{
    if (is_chain(sequence))
        return reverse_onto(thread, sequence, NOTHING);
    if (is_text(sequence))
        return text_reverse(thread, sequence);
    if (is_vector(sequence))
        return vector_reverse(thread, sequence);
    Value list = sequence_to_list(thread, sequence);
    return list == FAILURE ? FAILURE : reverse_onto(thread, list, NOTHING);
}

static bool are_of_one_indexed_kind(const Value *sequences, size_t count)
{
    Value model = sequences[0];
    for (size_t index = 0; index < count; index++) {
        Value other = sequences[index];
        if (is_text(model) ? !is_text(other)
                           : !is_vector(other) || vector_kind(other) != vector_kind(model))
            return false;
    }
    return true;
}

static Value append_vectors(Thread *thread, const Value *vectors, size_t count)
{
    size_t length = 0;
    for (size_t index = 0; index < count; index++)
        length += vector_length(vectors[index]);
    Value whole = vector_allocate(thread, vector_kind(vectors[0]), length);
    for (size_t index = 0, start = 0; whole != FAILURE && index < count; index++) {
        vector_transfer(thread, whole, start, vectors[index], 0, vector_length(vectors[index]));
        start += vector_length(vectors[index]);
    }
    return whole;
}

static Value append_as_list(Thread *thread, const Value *sequences, size_t count, Value tail)
{
    // Check the total length against the heap: even a short list can be passed many times.
    size_t total = 0;
    for (size_t index = 0; index < count; index++) {
        Value length = sequence_length(thread, sequences[index]);
        if (length == FAILURE)
            return FAILURE;
        total += fixnum_to_size(length);
        if (total > SHORT_LIST_LENGTH && !heap_has_room(thread, total, sizeof(Pair)))
            return fail_heap_full(thread);
    }
    ListBuilder whole = EMPTY_LIST_BUILDER;
    for (size_t index = 0; index < count; index++) {
        Value list = sequences[index];
        if (!is_chain(list))
            list = sequence_to_list(thread, list);
        if (list == FAILURE)
            return FAILURE;
        for (; list != NOTHING; list = rest(list))
            list_add(thread, &whole, first(list));
    }
    return list_finish(&whole, tail);
}

Value sequence_append(Thread *thread, const Value *sequences, size_t count)
{
    if (count == 0)
        return NOTHING;
    Value model = sequences[0];
    if (is_indexed(model) && are_of_one_indexed_kind(sequences, count))
        return is_text(model) ? text_append(thread, sequences, count)
                              : append_vectors(thread, sequences, count);
    Value last = sequences[count - 1];
    if (is_indexed(model) || !is_chain(last))
        return sequence_like(thread, model, append_as_list(thread, sequences, count, NOTHING));
    // Copy a marked first pair, so that the result does not inherit its brackets and source
    // position.
    if (is_marked_pair(last))
        last = cons(thread, first(last), rest(last));
    return append_as_list(thread, sequences, count - 1, last);
}

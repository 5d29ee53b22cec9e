#include "image/baked.h"

#include "base/system.h"
#include "data/name.h"
#include "heap/heap.h"

// Followed by the heap's words, the bitmap, and the offsets of the interned names.
typedef struct {
    uint64_t word_count;
    uint64_t name_count;
    Value roots[ROOT_COUNT];
    Value words[];
} Baked;

enum {
    WORD_BITS = 64
};

static size_t bitmap_words(size_t word_count)
{
    return (word_count + WORD_BITS - 1) / WORD_BITS;
}

static Value rebased(Value value, Value distance)
{
    return is_pointer(value) ? value + distance : value;
}

static void note_name(Value object, void *names)
{
    if ((is_symbol(object) || is_keyword(object)) && is_interned(object))
        value_stack_push(names, object);
}

// Copies only what counts, so that padding is zero and two builds give the same bytes.
static void bake_object(const Value *start, size_t offset, Value *words, uint64_t *bitmap)
{
    const Value *object = start + offset;
    Extent extent = extent_of(object);
    size_t size = extent.value_end * sizeof(Value);
    if (is_header(object[0]) && header_shape(object[0]) == SHAPE_BYTES)
        size += fixnum_to_size(object[1]);
    memcpy(words + offset, object, size);
    for (size_t index = offset + extent.first_value; index < offset + extent.value_end; index++) {
        bitmap[index / WORD_BITS] |= (uint64_t)is_pointer(words[index]) << index % WORD_BITS;
        words[index] = rebased(words[index], -(Value)start);
    }
}

void bake_heap(Runtime *runtime, Buffer *baked)
{
    runtime->heap.major_wanted = true;
    heap_collect(runtime);
    ValueStack names = {0};
    heap_each_object(runtime, note_name, &names);

    const Value *start = (const Value *)runtime->heap.old.start;
    size_t word_count = space_used(&runtime->heap.old) / sizeof(Value);
    baked->size = 0;
    size_t size =
        sizeof(Baked) + (word_count + bitmap_words(word_count) + names.count) * sizeof(Value);
    Baked *result = memset(buffer_reserve(baked, size), 0, size);
    baked->size = size;
    result->word_count = word_count;
    result->name_count = names.count;
    for (size_t root = 0; root < ROOT_COUNT; root++)
        result->roots[root] = rebased(runtime->roots[root], -(Value)start);
    uint64_t *bitmap = result->words + word_count;
    for (size_t offset = 0; offset < word_count; offset += extent_of(start + offset).words)
        bake_object(start, offset, result->words, bitmap);
    for (size_t index = 0; index < names.count; index++)
        bitmap[bitmap_words(word_count) + index] = rebased(names.values[index], -(Value)start);
    value_stack_free(&names);
}

void load_baked_heap(Runtime *runtime, const void *baked)
{
    const Baked *source = baked;
    Space *old = &runtime->heap.old;
    Value *words = (Value *)old->start;
    size_t size = source->word_count * sizeof(Value);
    system_populate(words, size);
    memcpy(words, source->words, size);
    old->top = old->start + size;

    const uint64_t *bitmap = source->words + source->word_count;
    for (size_t group = 0; group < bitmap_words(source->word_count); group++)
        for (uint64_t bits = bitmap[group]; bits != 0; bits &= bits - 1)
            words[group * WORD_BITS + (size_t)__builtin_ctzll(bits)] += (Value)words;
    for (size_t root = 0; root < ROOT_COUNT; root++)
        runtime->roots[root] = rebased(source->roots[root], (Value)words);
    const Value *names = bitmap + bitmap_words(source->word_count);
    for (size_t index = 0; index < source->name_count; index++)
        name_table_adopt(runtime, names[index] + (Value)words);
}

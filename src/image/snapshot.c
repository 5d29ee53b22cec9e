#include "image/snapshot.h"

#include "base/assertions.h"
#include "base/system.h"
#include "data/text/name.h"
#include "heap/heap.h"

enum {
    WORD_BITS = 64,
    PAGE_BYTES = 4096,
};

// The heap's words start on the next page, and the bitmap follows them.
typedef struct {
    uint64_t word_count;
    Value roots[ROOT_COUNT];
} SnapshotHeader;

_Static_assert(sizeof(SnapshotHeader) <= PAGE_BYTES, "the header fits in the first page");

static size_t bitmap_words(size_t word_count)
{
    return (word_count + WORD_BITS - 1) / WORD_BITS;
}

static Value rebased(Value value, Value distance)
{
    return is_pointer(value) ? value + distance : value;
}

// Copies one object, and marks its pointers in the bitmap. The padding is left zero, so that two
// builds give the same bytes.
static void copy_object(const Value *start, size_t offset, Value *words, uint64_t *bitmap)
{
    const Value *object = start + offset;
    Extent extent = extent_of(object);
    size_t size = extent.value_end * sizeof(Value);
    if (is_header(object[0]) && header_shape(object[0]) == SHAPE_BYTES)
        size += fixnum_to_size(object[1]);
    memcpy(words + offset, object, size);
    for (size_t index = offset + extent.first_value; index < offset + extent.value_end; index++) {
        bitmap[index / WORD_BITS] |= (uint64_t)is_pointer(words[index]) << index % WORD_BITS;
        words[index] = rebased(words[index], USUAL_OLD_SPACE - (Value)start);
    }
}

void snapshot_write(Thread *thread, Buffer *snapshot)
{
    Runtime *runtime = thread->runtime;
    // The major collection compacts the old space. The second collection promotes the table of
    // names, which is made only once the dead names are gone.
    runtime->heap.major_wanted = true;
    heap_collect(thread);
    name_table_snapshot(thread);
    heap_collect(thread);

    const Value *start = (const Value *)runtime->heap.old.start;
    size_t word_count = space_used(&runtime->heap.old) / sizeof(Value);
    snapshot->size = 0;
    size_t size = PAGE_BYTES + (word_count + bitmap_words(word_count)) * sizeof(Value);
    SnapshotHeader *result = memset(buffer_reserve(snapshot, size), 0, size);
    snapshot->size = size;
    result->word_count = word_count;
    for (size_t root = 0; root < ROOT_COUNT; root++)
        result->roots[root] = rebased(runtime->roots[root], USUAL_OLD_SPACE - (Value)start);
    Value *words = (Value *)(snapshot->bytes + PAGE_BYTES);
    for (size_t offset = 0; offset < word_count; offset += extent_of(start + offset).words)
        copy_object(start, offset, words, words + word_count);
}

static void copy_words(Value *words, const Value *source, size_t word_count, Value distance)
{
    const uint64_t *bitmap = source + word_count;
    system_populate(words, word_count * sizeof(Value));
    memcpy(words, source, word_count * sizeof(Value));
    for (size_t group = 0; group < bitmap_words(word_count); group++)
        for (uint64_t bits = bitmap[group]; bits != 0; bits &= bits - 1)
            words[group * WORD_BITS + (size_t)__builtin_ctzll(bits)] += distance;
}

void snapshot_load(Runtime *runtime, const void *snapshot)
{
    const SnapshotHeader *header = snapshot;
    const Value *source = (const Value *)((const char *)snapshot + PAGE_BYTES);
    Space *old = &runtime->heap.old;
    ASSERT(space_used(old) == 0);
    Value distance = (Value)old->start - USUAL_OLD_SPACE;
    size_t size = header->word_count * sizeof(Value);
    if (distance != 0 || !system_map_again(old->start, source, size))
        copy_words((Value *)old->start, source, header->word_count, distance);
    old->top = old->start + size;
    for (size_t root = 0; root < ROOT_COUNT; root++)
        runtime->roots[root] = rebased(header->roots[root], distance);
}

#include "image/snapshot.h"

#include "base/assertions.h"
#include "base/system.h"
#include "compiler/code.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/heap.h"

enum {
    WORD_BITS = 64,
    PAGE_BYTES = 4096,
    LONGEST_NAME = 32, // in bytes; a longer text is unlikely to spell a symbol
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

// The snapshot's objects are grouped by kind, because the kernel maps a file's pages sixteen at a
// time. If objects were in order of allocation, touching a few scattered names and variables would
// page in the whole library, including its documentation and code that the program never calls.
typedef enum {
    GROUP_LINKS, // names, variables, functions, types: small, and read at random by every program
    GROUP_START_UP_CODE, // see builder/training.h
    GROUP_ARRAYS,
    GROUP_LISTS,
    GROUP_CODE,       // in the order of lib/, so that an unused module's code lies together
    GROUP_LONG_TEXTS, // mostly documentation
    GROUP_COUNT,
} Group;

static Group group_of(const Value *object)
{
    Value value = value_at(object);
    if (is_pair(value))
        return GROUP_LISTS;
    if (has_layout(value, LAYOUT_CODE))
        return as_code(value)->hotness == fixnum(0) ? GROUP_CODE : GROUP_START_UP_CODE;
    if (is_text(value))
        return text_size(value) > LONGEST_NAME ? GROUP_LONG_TEXTS : GROUP_LINKS;
    return header_shape(object[0]) == SHAPE_FIXED ? GROUP_LINKS : GROUP_ARRAYS;
}

// Where each object of the heap goes. Offsets are in words.
typedef struct {
    const Value *start;
    size_t word_count;
    size_t *new_offsets; // indexed by an object's offset in the heap
} Placement;

static Placement place_objects(const Space *old)
{
    Placement placement = {(const Value *)old->start, space_used(old) / sizeof(Value), NULL};
    placement.new_offsets = memory_allocate(placement.word_count, sizeof(size_t));
    size_t next = 0;
    for (Group group = 0; group < GROUP_COUNT; group++) {
        for (size_t offset = 0, words = 0; offset < placement.word_count; offset += words) {
            words = extent_of(placement.start + offset).words;
            if (group_of(placement.start + offset) == group) {
                placement.new_offsets[offset] = next;
                next += words;
            }
        }
    }
    ASSERT(next == placement.word_count);
    return placement;
}

// The value as it is once the snapshot has been mapped at its usual address.
static Value relocated(const Placement *placement, Value value)
{
    if (!is_pointer(value))
        return value;
    size_t offset = (size_t)(address_of(value) - placement->start);
    ASSERT(offset < placement->word_count);
    Value tag = value - (Value)address_of(value);
    return USUAL_OLD_SPACE + placement->new_offsets[offset] * sizeof(Value) + tag;
}

// Copies one object, and marks its pointers in the bitmap. The padding is left zero, so that two
// builds give the same bytes.
static void copy_object(const Placement *placement, size_t offset, Value *words, uint64_t *bitmap)
{
    const Value *object = placement->start + offset;
    size_t place = placement->new_offsets[offset];
    Extent extent = extent_of(object);
    size_t size = extent.value_end * sizeof(Value);
    if (is_header(object[0]) && header_shape(object[0]) == SHAPE_BYTES)
        size += fixnum_to_size(object[1]);
    memcpy(words + place, object, size);
    for (size_t index = place + extent.first_value; index < place + extent.value_end; index++) {
        bitmap[index / WORD_BITS] |= (uint64_t)is_pointer(words[index]) << index % WORD_BITS;
        words[index] = relocated(placement, words[index]);
    }
}

void snapshot_prepare(Thread *thread)
{
    Runtime *runtime = thread->runtime;
    // The major collection compacts the old space. The second collection promotes the table of
    // names, which is made only once the dead names are gone.
    runtime->heap.major_wanted = true;
    heap_collect(thread);
    name_table_snapshot(thread);
    heap_collect(thread);
}

void snapshot_write(const Runtime *runtime, Buffer *snapshot)
{
    Placement placement = place_objects(&runtime->heap.old);
    size_t word_count = placement.word_count;
    snapshot->size = 0;
    size_t size = PAGE_BYTES + (word_count + bitmap_words(word_count)) * sizeof(Value);
    SnapshotHeader *result = memset(buffer_reserve(snapshot, size), 0, size);
    snapshot->size = size;
    result->word_count = word_count;
    for (size_t root = 0; root < ROOT_COUNT; root++)
        result->roots[root] = relocated(&placement, runtime->roots[root]);
    Value *words = (Value *)(snapshot->bytes + PAGE_BYTES);
    for (size_t offset = 0; offset < word_count;
         offset += extent_of(placement.start + offset).words)
        copy_object(&placement, offset, words, words + word_count);
    free(placement.new_offsets);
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

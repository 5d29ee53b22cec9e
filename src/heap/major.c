// The major collection: mark, then slide. It follows a minor one, so every object is old.
//
// Marking sets one bit for each 16 bytes of a live object. An object's new address is then the
// number of set bits before it, which a running total for each 64 bits makes a constant-time
// question. So objects need no forwarding word, and one pass both updates and moves them.
#include "heap/heap.h"

enum {
    // A granule is 16 bytes, or two words: the unit of allocation, and of marking.
    GRANULES_PER_GROUP = 64,
};

typedef struct {
    uint64_t marks;     // a bit for each granule, set if it is part of a live object
    size_t live_before; // the number of marked granules in all earlier groups
} Group;

typedef struct {
    Visitor visitor;
    Value *start;
    Group *groups;
    size_t granule_count;
    Value *first_gap;   // the first dead granule: no object below it moves
    ValueStack pending; // the mark stack: ranges of places to scan, each as start and end
} Major;

static size_t granule_of(const Major *major, const Value *object)
{
    ASSERT(object >= major->start && object < major->start + 2 * major->granule_count);
    return (size_t)(object - major->start) / 2;
}

static bool is_marked(const Major *major, size_t granule)
{
    return major->groups[granule / GRANULES_PER_GROUP].marks >> granule % GRANULES_PER_GROUP & 1;
}

// Marks `count` granules, starting at `granule`.
static ALWAYS_INLINE void set_marks(Major *major, size_t granule, size_t count)
{
    ASSERT(count > 0 && granule + count <= major->granule_count);
    Group *group = &major->groups[granule / GRANULES_PER_GROUP];
    size_t bit = granule % GRANULES_PER_GROUP;
    // An object may span several groups. Fill each to its end, until the remainder fits in one.
    while (UNLIKELY(bit + count > GRANULES_PER_GROUP)) {
        group++->marks |= ~UINT64_C(0) << bit;
        count -= GRANULES_PER_GROUP - bit;
        bit = 0;
    }
    group->marks |= ~UINT64_C(0) >> (GRANULES_PER_GROUP - count) % GRANULES_PER_GROUP << bit;
}

static void postpone(Major *major, const Value *place, const Value *end)
{
    value_stack_push(&major->pending, (Value)place);
    value_stack_push(&major->pending, (Value)end);
}

// Marks everything that can be reached from the places between `place` and `end`.
//
// The walk is depth first, with an explicit stack. Descending through an object's last place pushes
// nothing, like a tail call, so marking a list of any length takes constant stack space.
static void mark_from(Major *major, const Value *place, const Value *end)
{
    for (;;) {
        while (place < end) {
            Value value = *place++;
            if (!is_pointer(value))
                continue;
            const Value *object = address_of(value);
            size_t granule = granule_of(major, object);
            if (is_marked(major, granule))
                continue;
            Extent extent = extent_of(object);
            set_marks(major, granule, extent.words / 2);
            // Descend into the new object, and come back later for what is left of the current
            // range.
            if (place < end)
                postpone(major, place, end);
            place = object + extent.first_value;
            end = object + extent.value_end;
        }
        // The range is finished, so go on with the one that was postponed last.
        if (major->pending.count == 0)
            return;
        end = (const Value *)value_stack_pop(&major->pending);
        place = (const Value *)value_stack_pop(&major->pending);
    }
}

static void visit_to_mark(Visitor *visitor, Value *place)
{
    mark_from((Major *)visitor, place, place + 1);
}

// The first granule from `granule` on whose mark is `wanted`, or the count if there is none.
static size_t find_mark(const Major *major, size_t granule, bool wanted)
{
    while (granule < major->granule_count) {
        uint64_t marks = major->groups[granule / GRANULES_PER_GROUP].marks;
        uint64_t ahead = (wanted ? marks : ~marks) >> granule % GRANULES_PER_GROUP;
        if (ahead)
            return smaller_size(granule + (size_t)__builtin_ctzll(ahead), major->granule_count);
        granule = round_up(granule + 1, GRANULES_PER_GROUP);
    }
    return major->granule_count;
}

// Population count. Baseline x86-64 has no instruction for it, so the compiler's built-in would be
// a call.
static size_t count_bits(uint64_t bits)
{
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    return ((bits + (bits >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F)) * UINT64_C(0x0101010101010101) >>
           56;
}

// Computes the running totals from which update() derives each object's new address.
static void plan_addresses(Major *major, size_t group_count)
{
    size_t live = 0;
    for (size_t index = 0; index < group_count; index++) {
        major->groups[index].live_before = live;
        live += count_bits(major->groups[index].marks);
    }
    major->first_gap = major->start + 2 * find_mark(major, 0, false);
}

// Makes a place point to where its object will be after sliding. It reads only the bitmap, never
// the object, so it works whether or not the object has moved yet.
static ALWAYS_INLINE void update(const Major *major, Value *place)
{
    Value value = *place;
    if (value < (Value)major->first_gap || !is_pointer(value))
        return;
    size_t granule = granule_of(major, address_of(value));
    ASSERT(is_marked(major, granule));
    // The new position is the number of live granules before the object: those in earlier groups,
    // plus those earlier in its own group. The pointer keeps its tag.
    const Group *group = &major->groups[granule / GRANULES_PER_GROUP];
    uint64_t earlier = group->marks & ((UINT64_C(1) << granule % GRANULES_PER_GROUP) - 1);
    *place = (Value)(major->start + 2 * (group->live_before + count_bits(earlier))) + (value & 15);
}

static void visit_to_update(Visitor *visitor, Value *place)
{
    update((Major *)visitor, place);
}

static void visit_weak(Visitor *visitor, Value *place)
{
    ASSERT(is_pointer(*place));
    const Major *major = (Major *)visitor;
    if (is_marked(major, granule_of(major, address_of(*place))))
        update(major, place);
    else
        *place = ABSENT;
}

// Updates the pointers in every live object and moves the objects down, in one pass in address
// order. Returns the new top of the space.
static Value *slide(const Major *major)
{
    Value *top = major->start;
    size_t granule = find_mark(major, 0, true);
    while (granule < major->granule_count) {
        // Take the next run of adjacent live objects, which can all be moved with one memmove.
        size_t gap = find_mark(major, granule, false);
        Value *run = major->start + 2 * granule;
        size_t words = 2 * (gap - granule);
        ASSERT(top <= run);
        // Update the run's pointers while its objects are still at their old addresses.
        for (Value *object = run; object < run + words;) {
            Extent extent = extent_of(object);
            ASSERT(object + extent.words <= run + words);
            for (size_t index = extent.first_value; index < extent.value_end; index++)
                update(major, &object[index]);
            object += extent.words;
        }
        // Objects only move down, so this never overwrites a run that is still to come.
        if (top != run)
            memmove(top, run, words * sizeof(Value));
        top += words;
        granule = find_mark(major, gap, true);
    }
    return top;
}

void collect_major(Runtime *runtime)
{
    ASSERT(space_used(&runtime->heap.young) == 0);
    Space *old = &runtime->heap.old;
    size_t granule_count = space_used(old) / OBJECT_ALIGNMENT;
    size_t group_count = granule_count / GRANULES_PER_GROUP + 1;
    Major major = {
        .visitor = {visit_to_mark, .young_only = false},
        .start = (Value *)old->start,
        .groups = memory_allocate(group_count, sizeof(Group)),
        .granule_count = granule_count,
    };
    // Mark all that the roots reach. From then on the bitmap determines every new address.
    visit_strong_roots(runtime, &major.visitor);
    value_stack_free(&major.pending);
    plan_addresses(&major, group_count);

    // Clear the weak references to dead objects, update the others, and run finalizers.
    major.visitor.visit = visit_weak;
    visit_weak_roots(runtime, &major.visitor);
    // If anything died, update the roots and then compact. The roots must come first, because
    // walking a stack reads closures and code at their old addresses.
    if ((char *)major.first_gap < old->top) {
        major.visitor.visit = visit_to_update;
        visit_strong_roots(runtime, &major.visitor);
        old->top = (char *)slide(&major);
        ASSERT(space_used(old) / OBJECT_ALIGNMENT ==
               major.groups[group_count - 1].live_before +
                   count_bits(major.groups[group_count - 1].marks));
    }
    free(major.groups);
}

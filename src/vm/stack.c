// Growing and shrinking an actor's stack, and scanning it for the collector.
//
// A stack starts at a few hundred bytes from malloc, so that a million actors are cheap. A large
// stack is a memory mapping of its own.
#include "vm/stack.h"

#include "base/system.h"

#define INITIAL_WORDS ((size_t)56)
#define GROWTH_STEP 8
// From this size on a stack is a mapping of its own, which grows without being copied.
#define MAPPED_WORDS (MEBIBYTE / sizeof(Value))
#define LARGE_PAGE_WORDS (8 * MEBIBYTE / sizeof(Value))

enum {
    // Returning through a watermark is slow, so it moves down this many frames at a time.
    WATERMARK_STRIDE = 32
};

const Instruction *trampoline(Opcode opcode)
{
    ASSERT(opcode >= OP_FINISH && opcode <= OP_UNDERFLOW);
    static const Instruction instructions[] = {{.opcode = OP_FINISH},
                                               {.opcode = OP_RETRY},
                                               {.opcode = OP_WATERMARK},
                                               {.opcode = OP_UNDERFLOW}};
    return &instructions[opcode - OP_FINISH];
}

void actor_open(Actor *actor)
{
    if (!actor->base) {
        actor->base = memory_allocate(INITIAL_WORDS, sizeof(Value));
        actor->capacity = INITIAL_WORDS;
    }
    actor->frame = bottom_frame(actor);
    actor->pc = NULL;
    actor->watermark = NULL;
    actor->base_depth = actor->headroom = actor->reduced_limit = actor->observations = 0;
    actor->older = actor->dynamic = actor->result = NOTHING;
    actor->wants_world = false;
    actor->ignores_full_heap = false;
    actor->parked.count = 0;
    atomic_store_explicit(&actor->signals, 0, memory_order_relaxed);
}

static void release(Value *base, size_t capacity)
{
    if (capacity >= MAPPED_WORDS)
        system_release(base, capacity * sizeof(Value));
    else
        free(base);
}

void actor_close(Actor *actor)
{
    release(actor->base, actor->capacity);
    actor->base = NULL;
    actor->capacity = 0;
}

static size_t mapped_size(size_t capacity)
{
    return capacity >= MAPPED_WORDS ? capacity * sizeof(Value) : 0;
}

void actor_retire(Runtime *runtime, Actor *actor)
{
    if (actor->capacity >= MAPPED_WORDS)
        runtime->stack_total -= mapped_size(actor->capacity);
    if (actor->capacity > 4 * INITIAL_WORDS)
        actor_close(actor);
}

// Reallocates the stack's memory. Returns the new base, or null if memory is refused.
static Value *move_words(const Actor *actor, size_t capacity)
{
    // A mapped stack never shrinks enough to go back to malloc.
    ASSERT(mapped_size(capacity) > 0 || mapped_size(actor->capacity) == 0);
    size_t size = capacity * sizeof(Value);
    if (capacity < MAPPED_WORDS)
        return realloc(actor->base, size);
    if (actor->capacity >= MAPPED_WORDS)
        return system_resize(actor->base, actor->capacity * sizeof(Value), size);
    Value *mapped = system_reserve(NULL, size);
    if (mapped) {
        memcpy(mapped, actor->base, actor->capacity * sizeof(Value));
        free(actor->base);
    }
    return mapped;
}

// Keeps the total of all large stacks, and lowers this actor's limit if the others have used up the
// budget. Otherwise many actors that recurse for ever would fill the memory before any of them
// reached its own limit.
static void account_for(Thread *thread, size_t capacity)
{
    Actor *actor = thread->actor;
    Runtime *runtime = thread->runtime;
    size_t old = mapped_size(actor->capacity);
    size_t others = atomic_fetch_add(&runtime->stack_total, mapped_size(capacity) - old) - old;
    if (capacity > actor->capacity && others > runtime->stack_budget && actor->reduced_limit == 0)
        actor->reduced_limit = larger_size(depth_of(actor, actor->frame), MAPPED_WORDS / 2);
}

static bool resize(Thread *thread, size_t capacity)
{
    Actor *actor = thread->actor;
    size_t frame = (size_t)(actor->frame - actor->base);
    ASSERT(frame >= FRAME_OVERHEAD && frame < capacity);
    size_t watermark = actor->watermark ? (size_t)(actor->watermark - actor->base) : 0;
    // Keep the size a whole number of pages. Asking for large pages on only part of a mapping would
    // split it, and it could then not be resized.
    if (capacity >= MAPPED_WORDS)
        capacity = round_up(capacity, MAPPED_WORDS);
    Value *base = move_words(actor, capacity);
    if (!base)
        return false;
    if (capacity >= LARGE_PAGE_WORDS)
        system_prefer_large_pages(base, capacity * sizeof(Value));
    actor->base = base;
    actor->frame = base + frame;
    if (larger_size(capacity, actor->capacity) >= MAPPED_WORDS)
        account_for(thread, capacity);
    actor->capacity = capacity;
    actor->watermark = watermark > 0 ? base + watermark : NULL;
    // The poll address points into the old memory.
    request_safepoint(thread);
    return true;
}

bool stack_reserve(Thread *thread, size_t words)
{
    const Actor *actor = thread->actor;
    size_t needed = (size_t)(actor->frame - actor->base) + words + STACK_SLACK;
    // There may be a million small stacks, so they grow by less.
    size_t growth = actor->capacity < 4 * INITIAL_WORDS ? actor->capacity / 4 : actor->capacity;
    return needed <= actor->capacity ||
           resize(thread, round_up(larger_size(needed, actor->capacity + growth), GROWTH_STEP));
}

void stack_trim(Thread *thread, size_t words)
{
    const Actor *actor = thread->actor;
    // A frame lower down may reach further up than the current one does.
    size_t needed = (size_t)(actor->frame - actor->base) + words + REGISTER_COUNT_MAX;
    size_t capacity = actor->capacity;
    while (capacity / 4 >= needed && capacity / 2 >= MAPPED_WORDS)
        capacity /= 2;
    if (capacity < actor->capacity)
        resize(thread, capacity);
}

void remove_watermark(Actor *actor)
{
    ASSERT(!actor->watermark || link_pc(actor->watermark[-1]) == trampoline(OP_WATERMARK));
    if (actor->watermark)
        actor->watermark[-1] = actor->watermark_link;
    actor->watermark = NULL;
}

void set_watermark_below(Actor *actor, Value *frame)
{
    ASSERT(frame >= bottom_frame(actor) && frame <= actor->frame);
    for (int step = 0; step < WATERMARK_STRIDE && frame != bottom_frame(actor); step++)
        frame -= link_distance(frame[-1]);
    actor->watermark = frame == bottom_frame(actor) ? NULL : frame;
    if (actor->watermark) {
        ASSERT(link_pc(frame[-1]) != trampoline(OP_WATERMARK));
        actor->watermark_link = frame[-1];
        frame[-1] = make_link(trampoline(OP_WATERMARK), link_distance(frame[-1]));
    }
}

// A call that stands in for an instruction has its own copies of the operands, so the suspended
// frame keeps only what it needs afterwards. Otherwise `(length series)` would keep the head of the
// series alive while walking it.
LiveSet live_below(const Value *callee, const Code *code, const Instruction *pc)
{
    return UNLIKELY(callee && callee[REGISTER_SELF] == TO_FINISH) ? live_after(code, pc)
                                                                  : live_registers(code, pc);
}

// Visits the live ones among the frame's first `count` registers; any further words belong to its
// callee. `link` points into this frame's code, and is adjusted if the code moves.
static void visit_frame(Value *frame, const Value *callee, size_t count, Value *link,
                        Visitor *visitor)
{
    // The empty frame below a FINISH or RETRY link holds no values.
    if (!is_closure(frame[REGISTER_SELF]))
        return;
    Value code = as_closure(frame[REGISTER_SELF])->code;
    LiveSet live = live_below(callee, as_code(code), link_pc(*link));
    for (size_t index = 0; index < count; index++)
        if (is_live(live, index) && is_pointer(frame[index]))
            visitor->visit(visitor, &frame[index]);
    visitor->visit(visitor, &frame[REGISTER_SELF]);
    // The link is an interior pointer, so shift it by as much as the code object moves.
    Value moved = code;
    visitor->visit(visitor, &moved);
    *link += moved - code;
}

void visit_actor(Actor *actor, Visitor *visitor)
{
    visitor->visit(visitor, &actor->older);
    visitor->visit(visitor, &actor->dynamic);
    visitor->visit(visitor, &actor->result);
    if (!actor->pc)
        return;

    ASSERT(actor->frame >= bottom_frame(actor) && actor->frame < actor->base + actor->capacity);
    ASSERT(!actor->watermark || actor->watermark <= actor->frame);
    ASSERT(is_closure(actor->frame[REGISTER_SELF]));
    const Value *last =
        visitor->young_only && actor->watermark ? actor->watermark : bottom_frame(actor);
    remove_watermark(actor);
    Value *frame = actor->frame;
    // The top frame has no callee to hold a link into its code, so the pc is wrapped in one.
    Value top = make_link(actor->pc, 0);
    visit_frame(frame, NULL, fixnum_to_size(closure_code(frame[REGISTER_SELF])->frame_size), &top,
                visitor);
    actor->pc = link_pc(top);
    while (frame != last) {
        Value *link = &frame[-1];
        ASSERT(link_distance(*link) >= FRAME_OVERHEAD);
        frame -= link_distance(*link);
        ASSERT(frame >= last);
        visit_frame(frame, link + 1, link_distance(*link) - FRAME_OVERHEAD, link, visitor);
    }
    // No frame holds anything young once this collection is over.
    set_watermark_below(actor, actor->frame);
}

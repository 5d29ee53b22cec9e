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

static Value *move_words(const Actor *actor, size_t capacity)
{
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

// Many actors that recurse for ever would fill the memory before any of them reached its own limit.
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
    size_t watermark = actor->watermark ? (size_t)(actor->watermark - actor->base) : 0;
    // Advice on only some of its pages would split a mapping, which could then not be resized.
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
    if (actor->watermark)
        actor->watermark[-1] = actor->watermark_link;
    actor->watermark = NULL;
}

void set_watermark_below(Actor *actor, Value *frame)
{
    for (int step = 0; step < WATERMARK_STRIDE && frame != bottom_frame(actor); step++)
        frame -= link_distance(frame[-1]);
    actor->watermark = frame == bottom_frame(actor) ? NULL : frame;
    if (actor->watermark) {
        actor->watermark_link = frame[-1];
        frame[-1] = make_link(trampoline(OP_WATERMARK), link_distance(frame[-1]));
    }
}

// A call that finishes an instruction has copies of the operands. Were they kept here too, taking
// the length of a series would hold on to its head.
LiveSet live_below(const Value *callee, const Code *code, const Instruction *pc)
{
    return UNLIKELY(callee && callee[REGISTER_SELF] == TO_FINISH) ? live_after(code, pc)
                                                                  : live_registers(code, pc);
}

// `link` leads into this frame's code, and follows it if it moves. Only `count` registers are its
// own.
static void visit_frame(Value *frame, const Value *callee, size_t count, Value *link,
                        Visitor *visitor)
{
    if (!is_closure(frame[REGISTER_SELF]))
        return;
    Value code = as_closure(frame[REGISTER_SELF])->code;
    LiveSet live = live_below(callee, as_code(code), link_pc(*link));
    for (size_t index = 0; index < count; index++)
        if (is_live(live, index) && is_pointer(frame[index]))
            visitor->visit(visitor, &frame[index]);
    visitor->visit(visitor, &frame[REGISTER_SELF]);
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

    const Value *last =
        visitor->young_only && actor->watermark ? actor->watermark : bottom_frame(actor);
    remove_watermark(actor);
    Value *frame = actor->frame;
    Value top = make_link(actor->pc, 0);
    visit_frame(frame, NULL, fixnum_to_size(closure_code(frame[REGISTER_SELF])->frame_size), &top,
                visitor);
    actor->pc = link_pc(top);
    while (frame != last) {
        Value *link = &frame[-1];
        frame -= link_distance(*link);
        visit_frame(frame, link + 1, link_distance(*link) - FRAME_OVERHEAD, link, visitor);
    }
    set_watermark_below(actor, actor->frame);
}

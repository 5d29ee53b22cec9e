#include "jit/profiling/feedback.h"

#include "base/assertions.h"
#include "compiler/module.h"
#include "compiler/operands.h"
#include "compiler/stored.h"
#include "types/function.h"

enum {
    OBSERVED_INSTRUCTIONS = 4000
};

void start_observing(Actor *actor, const Value *frame)
{
    size_t depth = depth_of(actor, frame);
    if (actor->observations == 0 || depth < actor->observed_depth)
        actor->observed_depth = depth;
    actor->observations = OBSERVED_INSTRUCTIONS;
}

Profile *profile_of(Thread *thread, Code *code)
{
    if (load(&code->profile) == NOTHING) {
        size_t field_count = (sizeof(Profile) - sizeof(Array)) / sizeof(Value);
        replace(thread, &code->profile, NOTHING,
                make_array(thread, LAYOUT_INTERNAL, field_count + code_word_count(code),
                           fixnum(0)));
    }
    return as_profile(load(&code->profile));
}

static Value word_for(const Code *code, const Instruction *instruction)
{
    ASSERT(instruction >= code->instructions);
    ASSERT(instruction < code->instructions + code_word_count(code));
    Value profile = load(&code->profile);
    return profile == NOTHING ? fixnum(0)
                              : load(&as_profile(profile)->words[instruction - code->instructions]);
}

Site *site_of(const Code *code, const Instruction *instruction)
{
    Value site = word_for(code, instruction);
    return is_object(site) ? object_address(site) : NULL;
}

Value target_seen(const Code *code, const Instruction *instruction)
{
    Value target = is_call(instruction) ? word_for(code, instruction + 1) : fixnum(0);
    return target == fixnum(0) ? NOTHING : target;
}

size_t runs_seen(const Code *code, const Instruction *loop)
{
    Value profile = load(&code->profile);
    if (profile == NOTHING)
        return 0;
    return fixnum_to_size(loop ? word_for(code, loop) : load(&as_profile(profile)->entry_count));
}

// Not atomic as a whole: threads that race may lose a count.
static void count_in(Value *place)
{
    publish(place, load(place) + fixnum(1));
}

void count_pass(Thread *thread, Code *code, const Instruction *loop)
{
    ASSERT(loop->opcode == OP_LOOP);
    count_in(&profile_of(thread, code)->words[loop - code->instructions]);
}

static IGNORES_RACES void note_layout(Site *site, TypeProfile *seen, Value value)
{
    Layout layout = layout_of(value);
    size_t count = seen->count;
    size_t index = 0;
    while (index < count && seen->layouts[index] != layout)
        index++;
    if (index == TYPE_PROFILE_WIDTH) {
        site->revision += !seen->has_more;
        seen->has_more = true;
        return;
    }
    if (index == count) {
        seen->layouts[index] = layout;
        seen->count = (uint8_t)(count + 1);
        site->revision++;
    }
    // One step of a bubble sort moves a common layout towards the front, where it is tested first.
    uint16_t hits = (uint16_t)smaller_size(seen->hits[index] + 1U, UINT16_MAX);
    if (index > 0 && seen->hits[index - 1] < hits) {
        seen->layouts[index] = seen->layouts[index - 1];
        seen->hits[index] = seen->hits[index - 1];
        seen->layouts[--index] = layout;
    }
    seen->hits[index] = hits;
}

static IGNORES_RACES void advance_revision(Site *site)
{
    site->revision++;
}

// Records what a call has called. Closures count as one target if they share their code. Code from
// an image that has not been compiled yet is about to be replaced, and so is not recorded.
static void note_target(Thread *thread, Site *site, Value *place, Value callee)
{
    Value target = is_procedure(callee) ? callee : TRUE;
    target = is_closure(callee) ? as_closure(callee)->code : target;
    Value known = load(place);
    if (known == target || known == TRUE || (is_closure(callee) && is_stored_code(as_code(target))))
        return;
    store(thread, place, known == fixnum(0) ? target : TRUE);
    advance_revision(site);
}

static Site *make_site(Thread *thread, Profile *profile, Value *place)
{
    if (load(place) == fixnum(0)) {
        Bytes *site = allocate_bytes(thread, LAYOUT_INTERNAL, sizeof(Site) - sizeof(Bytes));
        memset(site->bytes, 0, bytes_size(object_value(site)));
        ((Site *)site)->revision = 1;
        replace(thread, place, fixnum(0), object_value(site));
        count_in(&profile->site_count);
    }
    return object_address(load(place));
}

static void observe_call(Thread *thread, Site *site, Value *target, const Value *frame,
                         const Instruction *instruction)
{
    Value named = instruction[1].word;
    Value callee = is_fixnum(named) ? frame[fixnum_value(named)] : load(&as_variable(named)->value);
    note_layout(site, &site->callee, callee);
    note_target(thread, site, target, callee);
    for (int index = 0; index < instruction->b && index < PROFILED_OPERANDS; index++) {
        // The last argument is still in the register that operand c names. The others are in the
        // callee's frame already.
        bool is_last = index == instruction->b - 1;
        note_layout(site, &site->operands[index],
                    frame[is_last ? instruction->c : instruction->a + FRAME_OVERHEAD + index]);
    }
}

void observe(Thread *thread, const Value *frame, const Instruction *instruction)
{
    Code *code = closure_code(frame[REGISTER_SELF]);
    Profile *profile = profile_of(thread, code);
    Value *place = &profile->words[instruction - code->instructions];
    if (instruction == code->instructions)
        count_in(&profile->entry_count);
    if (instruction->opcode == OP_LOOP) {
        count_in(place);
    } else if (is_call(instruction)) {
        observe_call(thread, make_site(thread, profile, place), place + 1, frame, instruction);
    } else if (is_step(instruction)) {
        Site *site = make_site(thread, profile, place);
        Operands operands = operands_of(instruction);
        for (size_t index = 0; index < operands.input_count; index++)
            note_layout(site, &site->operands[index], input_value(&operands, index, frame));
    }
}

IGNORES_RACES void observe_failure(Thread *thread, const Value *frame,
                                   const Instruction *instruction, uint32_t revision)
{
    observe(thread, frame, instruction);
    Site *site = site_of(closure_code(frame[REGISTER_SELF]), instruction);
    ASSERT(site);
    if (site->revision == revision)
        site->forbids_speculation = true;
}

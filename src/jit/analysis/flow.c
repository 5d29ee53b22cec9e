#include "jit/analysis/flow.h"

#include "compiler/operands.h"

typedef struct {
    const Code *code;
    Flow *flow;
    uint32_t *starts; // the word at which each instruction starts; a "position" indexes this
    size_t count;
    uint32_t next_rank;
} Analysis;

static bool falls_through(const Instruction *instruction)
{
    Opcode opcode = instruction->opcode;
    return opcode != OP_JUMP && opcode != OP_LOOP && opcode != OP_RETURN &&
           opcode != OP_RETURN_NONE && opcode != OP_TAIL_RETURN && opcode != OP_PASS_RETURN;
}

// Whether the instruction leads to the loop's head, or to a known member of the loop.
static bool leads_back(const Analysis *analysis, const Loop *loop, size_t start, size_t position)
{
    size_t word = analysis->starts[position];
    const Instruction *instruction = &analysis->code->instructions[word];
    size_t target = word + (size_t)(int64_t)instruction->offset;
    if (operands_of(instruction).jumps && (target == start || loop->members[target]))
        return true;
    return falls_through(instruction) && position + 1 < analysis->count &&
           loop->members[analysis->starts[position + 1]];
}

static void add_member(const Analysis *analysis, Loop *loop, size_t word)
{
    const Instruction *instruction = &analysis->code->instructions[word];
    loop->members[word] = true;
    loop->size++;
    int written = instruction->opcode == OP_RECEIVE ? instruction->b : 1;
    for (int index = 0; index < written && operands_of(instruction).writes; index++)
        loop->writes[instruction->a + index] = true;
}

// A loop's members are the instructions from which its head can be reached. This scans backwards
// until no more are found.
static void find_members(const Analysis *analysis, Loop *loop, size_t first)
{
    size_t start = analysis->starts[first];
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        for (size_t position = analysis->count - 1; position > first; position--) {
            size_t word = analysis->starts[position];
            if (loop->members[word] || !leads_back(analysis, loop, start, position))
                continue;
            add_member(analysis, loop, word);
            // The back edge of an inner loop lets a later instruction lead to this one, so another
            // scan is needed.
            if (analysis->flow->loops[word])
                has_grown = loop->has_inner_loop = true;
        }
    }
    add_member(analysis, loop, start);
}

// Ranks the unranked instructions from `position` on: the members of `within`, or all if that is
// null.
static void rank_from(Analysis *analysis, const Loop *within, size_t position)
{
    Flow *flow = analysis->flow;
    for (; position < analysis->count; position++) {
        size_t word = analysis->starts[position];
        if (flow->ranks[word] != 0 || (within && !within->members[word]))
            continue;
        flow->ranks[word] = ++analysis->next_rank;
        if (flow->loops[word]) {
            rank_from(analysis, flow->loops[word], position + 1);
            flow->loops[word]->end_rank = ++analysis->next_rank;
        }
    }
}

const Flow *analyse_flow(Arena *arena, const Code *code)
{
    size_t words = code_word_count(code);
    Flow *flow = arena_allocate(arena, 1, sizeof(Flow));
    flow->ranks = arena_allocate(arena, words, sizeof(uint32_t));
    flow->loops = arena_allocate(arena, words, sizeof(Loop *));
    Analysis analysis = {code, flow, arena_allocate(arena, words, sizeof(uint32_t)), 0, 0};
    // List the instructions, and make a Loop for each target of a LOOP instruction.
    for (size_t word = 0; word < words; word += operands_of(&code->instructions[word]).length) {
        const Instruction *instruction = &code->instructions[word];
        analysis.starts[analysis.count++] = (uint32_t)word;
        if (instruction->opcode != OP_LOOP || flow->loops[(int64_t)word + instruction->offset])
            continue;
        Loop *loop = arena_allocate(arena, 1, sizeof(Loop));
        loop->number = flow->loop_count++;
        loop->members = arena_allocate(arena, words + 1, sizeof(bool));
        loop->writes = arena_allocate(arena, fixnum_to_size(code->frame_size), sizeof(bool));
        flow->loops[(int64_t)word + instruction->offset] = loop;
    }
    for (size_t position = 0; position < analysis.count; position++)
        if (flow->loops[analysis.starts[position]])
            find_members(&analysis, flow->loops[analysis.starts[position]], position);
    rank_from(&analysis, NULL, 0);
    return flow;
}

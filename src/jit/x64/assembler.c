#include "jit/x64/assembler.h"

#include <stdlib.h>
#include <string.h>

#include "base/assertions.h"
#include "base/memory.h"

enum {
    LONGEST_PADDING_INSTRUCTION = 8,
    FETCH_WINDOW = 32,
    // A limit on jump threading, since an endless loop may consist of jumps alone.
    MOST_JUMPS_FOLLOWED = 16,
};

// Building

BasicBlock *new_label(Assembler *assembler)
{
    BasicBlock *block = arena_allocate(assembler->arena, 1, sizeof(BasicBlock));
    block->condition = IF_NEVER;
    block->alignment = 1;
    return block;
}

Assembler assembler_open(Arena *arena, const struct Stubs *stubs)
{
    Assembler assembler = {.arena = arena, .stubs = stubs};
    assembler.first = new_label(&assembler);
    assembler.hot_end = new_label(&assembler);
    assembler.cold_end = new_label(&assembler);
    assembler.data_end = new_label(&assembler);
    assembler.hot_end->is_final = assembler.cold_end->is_final = assembler.data_end->is_final =
        true;
    place_after(&assembler, assembler.first, assembler.hot_end);
    place_after(&assembler, assembler.hot_end, assembler.cold_end);
    place_after(&assembler, assembler.cold_end, assembler.data_end);
    assembler.current = assembler.first;
    return assembler;
}

void assembler_close(Assembler *assembler)
{
    buffer_free(&assembler->bytes);
    free(assembler->relocations);
}

void add_bytes(Assembler *assembler, uint64_t bytes, size_t size)
{
    ASSERT(assembler->current->start + assembler->current->size == assembler->bytes.size);
    memcpy(buffer_reserve(&assembler->bytes, sizeof bytes), &bytes, sizeof bytes);
    assembler->bytes.size += size;
    assembler->current->size += (uint32_t)size;
}

void add_relocation(Assembler *assembler, RelocationKind kind, uintptr_t datum)
{
    assembler->relocations = memory_grow(assembler->relocations, &assembler->relocation_capacity,
                                         assembler->relocation_count + 1, sizeof(Relocation));
    assembler->relocations[assembler->relocation_count++] =
        (Relocation){kind, assembler->current->size, assembler->current, datum};
}

void place_after(Assembler *assembler, BasicBlock *earlier, BasicBlock *label)
{
    label->previous = earlier;
    label->next = earlier->next;
    if (label->next)
        label->next->previous = label;
    earlier->next = label;
    label->start = (uint32_t)assembler->bytes.size;
    assembler->current = label;
}

void place(Assembler *assembler, BasicBlock *label)
{
    place_after(assembler, assembler->current, label);
}

void place_last(Assembler *assembler, BasicBlock *label, bool is_cold)
{
    place_after(assembler, (is_cold ? assembler->cold_end : assembler->hot_end)->previous, label);
}

void unplace(BasicBlock *label)
{
    ASSERT(label->previous && label->next);
    label->previous->next = label->next;
    label->next->previous = label->previous;
}

void jump_if(Assembler *assembler, Condition condition, BasicBlock *label)
{
    if (condition == IF_NEVER)
        return;
    assembler->current->condition = condition;
    assembler->current->target = label;
    assembler->current->is_final = condition == IF_ALWAYS;
    place(assembler, new_label(assembler));
}

BasicBlock *begin_out_of_line(Assembler *assembler, BasicBlock *label)
{
    BasicBlock *interrupted = assembler->current;
    place_last(assembler, label, true);
    return interrupted;
}

void end_out_of_line(Assembler *assembler, BasicBlock *interrupted)
{
    place_after(assembler, interrupted, new_label(assembler));
}

BasicBlock *data_word(Assembler *assembler, uint64_t word)
{
    for (BasicBlock *block = assembler->cold_end->next; block != assembler->data_end;
         block = block->next)
        if (memcmp(assembler->bytes.bytes + block->start, &word, sizeof word) == 0)
            return block;
    BasicBlock *interrupted = assembler->current;
    BasicBlock *block = new_label(assembler);
    block->is_final = true;
    block->alignment = sizeof word;
    place_after(assembler, assembler->cold_end, block);
    add_bytes(assembler, word, sizeof word);
    end_out_of_line(assembler, interrupted);
    return block;
}

// Laying out

static bool is_bare(const BasicBlock *block)
{
    return block->size == 0 && block->alignment == 1;
}

// Skips empty blocks and unconditional jumps, to the block where execution really continues.
static BasicBlock *final_target(BasicBlock *block)
{
    for (int jumps = 0; is_bare(block) && jumps < MOST_JUMPS_FOLLOWED;) {
        if (block->condition == IF_NEVER && !block->is_final) {
            block = block->next;
        } else if (block->condition == IF_ALWAYS) {
            block = block->target;
            jumps++;
        } else {
            break;
        }
    }
    return block;
}

// Marks the reachable blocks, and threads their jumps. Most jumps go forward, so few passes are
// needed.
static void find_reached(Assembler *assembler)
{
    assembler->first->is_reached = assembler->first->is_target = true;
    for (bool has_found = true; has_found;) {
        has_found = false;
        for (BasicBlock *block = assembler->first; block; block = block->next) {
            if (!block->is_reached)
                continue;
            if (!block->is_final)
                block->next->is_reached = true;
            if (block->condition == IF_NEVER)
                continue;
            block->target = final_target(block->target);
            has_found = has_found || !block->target->is_reached;
            block->target->is_reached = block->target->is_target = true;
        }
    }
}

// Marks the hot blocks from the head of each aligned loop to the last jump back to it.
static void find_aligned_loops(Assembler *assembler)
{
    const BasicBlock *head = NULL;
    for (BasicBlock *block = assembler->hot_end; block != assembler->first;
         block = block->previous) {
        if (!head && block->is_reached && block->condition != IF_NEVER &&
            block->target->alignment == LOOP_ALIGNMENT && !block->target->is_in_aligned_loop)
            head = block->target;
        block->is_in_aligned_loop = head != NULL;
        if (block == head)
            head = NULL;
    }
}

static void drop_idle_blocks(Assembler *assembler)
{
    for (BasicBlock *block = assembler->first->next; block != assembler->cold_end;
         block = block->next)
        if (!block->is_reached ||
            (is_bare(block) && block->condition == IF_NEVER && !block->is_target))
            unplace(block);
}

// Inverts a conditional jump over an unconditional one, and removes a jump to the next block.
static void simplify_jumps(Assembler *assembler)
{
    for (BasicBlock *block = assembler->first; block != assembler->cold_end; block = block->next) {
        BasicBlock *next = block->next;
        if (block->condition < IF_NEVER && is_bare(next) && next->condition == IF_ALWAYS &&
            !next->is_target && block->target == next->next) {
            block->condition = opposite(block->condition);
            block->target = next->target;
            unplace(next);
        }
        if (block->target == block->next)
            block->condition = IF_NEVER;
    }
}

static uint32_t end_of(const BasicBlock *block)
{
    uint32_t long_size = block->condition == IF_ALWAYS ? 5 : 6;
    uint32_t jump_size = block->has_long_jump ? long_size : 2;
    return block->offset + block->size + (block->condition == IF_NEVER ? 0 : jump_size);
}

static int64_t jump_distance(const BasicBlock *block)
{
    return (int64_t)block->target->offset - end_of(block);
}

// Intel's Skylake family does not cache the decoded instructions of a 32-byte window if a jump
// crosses or touches the window's end (the "jump conditional code" erratum). A loop that has many
// guards then runs at the speed of the decoder. This is the padding before the block that moves
// its jump to the next window, along with the comparison that the processor fuses with the jump.
static uint32_t padding_for_jump(const BasicBlock *block)
{
    if (!block->is_in_aligned_loop || block->condition == IF_NEVER)
        return 0;
    uint32_t start =
        block->offset + (block->condition == IF_ALWAYS ? block->size : block->last_instruction);
    uint32_t room = FETCH_WINDOW - start % FETCH_WINDOW;
    uint32_t size = end_of(block) - start;
    return size >= room && size < FETCH_WINDOW ? room : 0;
}

size_t assign_offsets(Assembler *assembler)
{
    find_reached(assembler);
    find_aligned_loops(assembler);
    drop_idle_blocks(assembler);
    simplify_jumps(assembler);
    // Branch relaxation: every jump starts short, and any that does not reach is made long, until
    // the offsets settle.
    for (bool has_grown = true; has_grown;) {
        size_t offset = 0;
        for (BasicBlock *block = assembler->first; block; block = block->next) {
            block->offset = (uint32_t)round_up(offset, block->alignment);
            block->offset += padding_for_jump(block);
            offset = end_of(block);
        }
        has_grown = false;
        for (BasicBlock *block = assembler->first; block; block = block->next)
            if (block->condition != IF_NEVER && !block->has_long_jump &&
                jump_distance(block) != (int8_t)jump_distance(block))
                has_grown = block->has_long_jump = true;
    }
    return assembler->data_end->offset;
}

// Writing

static void write_padding(uint8_t *code, size_t size)
{
    static const uint64_t no_operations[LONGEST_PADDING_INSTRUCTION] = {
        0x90, 0x9066, 0x1F0F, 0x401F0F, 0x441F0F, 0x441F0F66, 0x801F0F, 0x841F0F};
    while (size > 0) {
        size_t step = smaller_size(size, LONGEST_PADDING_INSTRUCTION);
        memcpy(code, &no_operations[step - 1], step);
        code += step;
        size -= step;
    }
}

static void write_jump(const BasicBlock *block, uint8_t *code)
{
    int32_t distance = (int32_t)jump_distance(block);
    bool is_always = block->condition == IF_ALWAYS;
    if (!block->has_long_jump) {
        *code++ = (uint8_t)(is_always ? 0xEB : 0x70 + block->condition);
        *code = (uint8_t)distance;
        return;
    }
    if (!is_always)
        *code++ = 0x0F;
    *code++ = (uint8_t)(is_always ? 0xE9 : 0x80 + block->condition);
    memcpy(code, &distance, sizeof distance);
}

void patch_target(uint8_t *end, uintptr_t address, uintptr_t target)
{
    ASSERT((int64_t)(target - address) == (int32_t)(target - address));
    int32_t distance = (int32_t)(target - address);
    memcpy(end - sizeof distance, &distance, sizeof distance);
}

void write_code(const Assembler *assembler, uint8_t *code, uintptr_t address)
{
    for (const BasicBlock *block = assembler->first; block->next; block = block->next) {
        memcpy(code + block->offset, assembler->bytes.bytes + block->start, block->size);
        if (block->condition != IF_NEVER)
            write_jump(block, code + block->offset + block->size);
        write_padding(code + end_of(block), block->next->offset - end_of(block));
    }
    for (size_t index = 0; index < assembler->relocation_count; index++) {
        const Relocation *relocation = &assembler->relocations[index];
        if (relocation->kind > RELOCATION_DATA || !relocation->block->is_reached)
            continue;
        patch_target(code + relocation_offset(relocation), address + relocation_offset(relocation),
                     relocation->kind == RELOCATION_DATA
                         ? address + ((const BasicBlock *)relocation->datum)->offset
                         : relocation->datum);
    }
}

#include "jit/x64/listing.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

enum {
    LONGEST_PADDING_INSTRUCTION = 8,
    // An endless loop may be made of jumps alone.
    MOST_JUMPS_FOLLOWED = 16,
};

// Building

Piece *new_label(Listing *listing)
{
    Piece *piece = arena_allocate(listing->arena, 1, sizeof(Piece));
    piece->condition = IF_NEVER;
    piece->alignment = 1;
    return piece;
}

Listing listing_open(Arena *arena, const struct Stubs *stubs)
{
    Listing listing = {.arena = arena, .stubs = stubs};
    listing.first = new_label(&listing);
    listing.hot_end = new_label(&listing);
    listing.cold_end = new_label(&listing);
    listing.data_end = new_label(&listing);
    listing.hot_end->is_final = listing.cold_end->is_final = listing.data_end->is_final = true;
    place_after(&listing, listing.first, listing.hot_end);
    place_after(&listing, listing.hot_end, listing.cold_end);
    place_after(&listing, listing.cold_end, listing.data_end);
    listing.current = listing.first;
    return listing;
}

void listing_close(Listing *listing)
{
    buffer_free(&listing->bytes);
    free(listing->marks);
}

void add_bytes(Listing *listing, uint64_t bytes, size_t size)
{
    memcpy(buffer_reserve(&listing->bytes, sizeof bytes), &bytes, sizeof bytes);
    listing->bytes.size += size;
    listing->current->size += (uint32_t)size;
}

void add_mark(Listing *listing, MarkKind kind, uintptr_t datum)
{
    listing->marks =
        memory_grow(listing->marks, &listing->mark_capacity, listing->mark_count + 1, sizeof(Mark));
    listing->marks[listing->mark_count++] =
        (Mark){kind, listing->current->size, listing->current, datum};
}

void place_after(Listing *listing, Piece *earlier, Piece *label)
{
    label->previous = earlier;
    label->next = earlier->next;
    if (label->next)
        label->next->previous = label;
    earlier->next = label;
    label->start = (uint32_t)listing->bytes.size;
    listing->current = label;
}

void place(Listing *listing, Piece *label)
{
    place_after(listing, listing->current, label);
}

void place_last(Listing *listing, Piece *label, bool is_cold)
{
    place_after(listing, (is_cold ? listing->cold_end : listing->hot_end)->previous, label);
}

void unplace(Piece *label)
{
    label->previous->next = label->next;
    label->next->previous = label->previous;
}

void jump_if(Listing *listing, Condition condition, Piece *label)
{
    if (condition == IF_NEVER)
        return;
    listing->current->condition = condition;
    listing->current->target = label;
    listing->current->is_final = condition == IF_ALWAYS;
    place(listing, new_label(listing));
}

Piece *begin_aside(Listing *listing, Piece *label)
{
    Piece *interrupted = listing->current;
    place_last(listing, label, true);
    return interrupted;
}

void end_aside(Listing *listing, Piece *interrupted)
{
    place_after(listing, interrupted, new_label(listing));
}

Piece *data_word(Listing *listing, uint64_t word)
{
    for (Piece *piece = listing->cold_end->next; piece != listing->data_end; piece = piece->next)
        if (memcmp(listing->bytes.bytes + piece->start, &word, sizeof word) == 0)
            return piece;
    Piece *interrupted = listing->current;
    Piece *piece = new_label(listing);
    piece->is_final = true;
    piece->alignment = sizeof word;
    place_after(listing, listing->cold_end, piece);
    add_bytes(listing, word, sizeof word);
    end_aside(listing, interrupted);
    return piece;
}

// Laying out

static bool is_bare(const Piece *piece)
{
    return piece->size == 0 && piece->alignment == 1;
}

static Piece *final_target(Piece *piece)
{
    for (int jumps = 0; is_bare(piece) && jumps < MOST_JUMPS_FOLLOWED;) {
        if (piece->condition == IF_NEVER && !piece->is_final) {
            piece = piece->next;
        } else if (piece->condition == IF_ALWAYS) {
            piece = piece->target;
            jumps++;
        } else {
            break;
        }
    }
    return piece;
}

// Most jumps lead forward, so few passes are needed.
static void find_reached(Listing *listing)
{
    listing->first->is_reached = listing->first->is_target = true;
    for (bool has_found = true; has_found;) {
        has_found = false;
        for (Piece *piece = listing->first; piece; piece = piece->next) {
            if (!piece->is_reached)
                continue;
            if (!piece->is_final)
                piece->next->is_reached = true;
            if (piece->condition == IF_NEVER)
                continue;
            piece->target = final_target(piece->target);
            has_found = has_found || !piece->target->is_reached;
            piece->target->is_reached = piece->target->is_target = true;
        }
    }
}

static void drop_idle_pieces(Listing *listing)
{
    for (Piece *piece = listing->first->next; piece != listing->cold_end; piece = piece->next)
        if (!piece->is_reached ||
            (is_bare(piece) && piece->condition == IF_NEVER && !piece->is_target))
            unplace(piece);
}

static void simplify_jumps(Listing *listing)
{
    for (Piece *piece = listing->first; piece != listing->cold_end; piece = piece->next) {
        Piece *next = piece->next;
        if (piece->condition < IF_NEVER && is_bare(next) && next->condition == IF_ALWAYS &&
            !next->is_target && piece->target == next->next) {
            piece->condition = opposite(piece->condition);
            piece->target = next->target;
            unplace(next);
        }
        if (piece->target == piece->next)
            piece->condition = IF_NEVER;
    }
}

static uint32_t end_of(const Piece *piece)
{
    uint32_t long_size = piece->condition == IF_ALWAYS ? 5 : 6;
    uint32_t jump_size = piece->has_long_jump ? long_size : 2;
    return piece->offset + piece->size + (piece->condition == IF_NEVER ? 0 : jump_size);
}

static int64_t jump_distance(const Piece *piece)
{
    return (int64_t)piece->target->offset - end_of(piece);
}

size_t assign_offsets(Listing *listing)
{
    find_reached(listing);
    drop_idle_pieces(listing);
    simplify_jumps(listing);
    for (bool has_grown = true; has_grown;) {
        size_t offset = 0;
        for (Piece *piece = listing->first; piece; piece = piece->next) {
            piece->offset = (uint32_t)round_up(offset, piece->alignment);
            offset = end_of(piece);
        }
        has_grown = false;
        for (Piece *piece = listing->first; piece; piece = piece->next)
            if (piece->condition != IF_NEVER && !piece->has_long_jump &&
                jump_distance(piece) != (int8_t)jump_distance(piece))
                has_grown = piece->has_long_jump = true;
    }
    return listing->data_end->offset;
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

static void write_jump(const Piece *piece, uint8_t *code)
{
    int32_t distance = (int32_t)jump_distance(piece);
    bool is_always = piece->condition == IF_ALWAYS;
    if (!piece->has_long_jump) {
        *code++ = (uint8_t)(is_always ? 0xEB : 0x70 + piece->condition);
        *code = (uint8_t)distance;
        return;
    }
    if (!is_always)
        *code++ = 0x0F;
    *code++ = (uint8_t)(is_always ? 0xE9 : 0x80 + piece->condition);
    memcpy(code, &distance, sizeof distance);
}

void aim_instruction(uint8_t *end, uintptr_t address, uintptr_t target)
{
    int32_t distance = (int32_t)(target - address);
    memcpy(end - sizeof distance, &distance, sizeof distance);
}

void write_code(const Listing *listing, uint8_t *code, uintptr_t address)
{
    for (const Piece *piece = listing->first; piece->next; piece = piece->next) {
        memcpy(code + piece->offset, listing->bytes.bytes + piece->start, piece->size);
        if (piece->condition != IF_NEVER)
            write_jump(piece, code + piece->offset + piece->size);
        write_padding(code + end_of(piece), piece->next->offset - end_of(piece));
    }
    for (size_t index = 0; index < listing->mark_count; index++) {
        const Mark *mark = &listing->marks[index];
        if (mark->kind > MARK_DATA || !mark->piece->is_reached)
            continue;
        aim_instruction(code + mark_offset(mark), address + mark_offset(mark),
                        mark->kind == MARK_DATA ? address + ((const Piece *)mark->datum)->offset
                                                : mark->datum);
    }
}

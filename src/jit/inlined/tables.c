// Inlined lookups in small tables with constant keys, which is how programs write records, and in
// hash tables whose keys can be compared as single words.
#include "data/tables/key.h"
#include "data/tables/table.h"
#include "jit/inlined/primitives.h"

static bool is_known_key(Value key)
{
    return key != ABSENT && key != UNDEFINED && is_unique_key(key);
}

static void finish_with_default(Jit *jit, const Step *step)
{
    if (step->count == 3)
        finish_with_operand(jit, step, 2);
    else
        finish(jit, step, constant_fact(UNDEFINED));
}

// Small tables

void read_small_table(Jit *jit, Step *step)
{
    Assembler *out = jit->out;
    Value key = constant_operand(jit, step, 1);
    // Any keyword is found by its address, so its value need not be known.
    bool is_known = is_known_key(key);
    if (!is_known && operand_layout(jit, step, 1) != LAYOUT_KEYWORD) {
        take_slow_path(jit, step);
        return;
    }
    Reg table = operand_register(jit, step, 0);
    Reg sought = is_known ? SCRATCH : operand_register(jit, step, 1);
    Reg result = claim_register(jit, GENERAL);
    BasicBlock *again = new_label(out);
    emit_compare(out, OBJECT_FIELD(table, Table, index), literal(NOTHING));
    fail_guard_if(jit, step, IF_NOT_EQUAL);

    // Search from the last entry down. SPARE holds, as a fixnum, how many of the array's elements
    // come before the current entry.
    Edge *missing = fork_edge(jit);
    int64_t start = (int64_t)sizeof(Array) - TAG_OBJECT;
    emit_copy(out, in(result), OBJECT_FIELD(table, Table, order));
    emit_copy(out, in(SPARE), OBJECT_FIELD(result, Array, length));
    if (is_known)
        emit_value(jit, sought, key, 0);
    place(out, again);
    emit_operation(out, DO_SUBTRACT, in(SPARE), literal(fixnum(2)));
    jump_if(out, IF_NEGATIVE, missing->block);
    emit_compare(out, in(sought), indexed(result, SPARE, 1, start));
    jump_if(out, IF_NOT_EQUAL, again);
    emit_copy(out, in(result), indexed(result, SPARE, 1, start + (int64_t)sizeof(Value)));
    finish_in(jit, step, EVERY_KIND, result);

    resume(jit, missing);
    finish_with_default(jit, step);
}

static bool has_distinct_known_keys(const Jit *jit, const Step *step)
{
    for (size_t index = 0; index < step->count; index += 2) {
        if (!is_known_key(constant_operand(jit, step, index)))
            return false;
        for (size_t earlier = 0; earlier < index; earlier += 2)
            if (constant_operand(jit, step, earlier) == constant_operand(jit, step, index))
                return false;
    }
    return step->count % 2 == 0;
}

static void write_table(Jit *jit, Step *step, MAYBE_UNUSED const InlinedPrimitive *inlined)
{
    Assembler *out = jit->out;
    if (!has_distinct_known_keys(jit, step)) {
        take_slow_path(jit, step);
        return;
    }
    for (size_t index = 1; index < step->count && jit->state; index += 2) {
        Edge *defined = split_kinds(jit, step->operands[index], KIND_UNDEFINED);
        fail_guard(jit, step);
        resume(jit, defined);
    }
    if (!jit->state)
        return;
    Reg parts = make_array_of(jit, LAYOUT_INTERNAL, step->operands, step->count);
    size_t words = sizeof(Table) / sizeof(Value);
    Reg table = begin_object(jit, make_header(SHAPE_FIXED, LAYOUT_TABLE, words), words, TAG_OBJECT);
    emit_copy(out, OBJECT_FIELD(table, Table, count), literal(size_to_fixnum(step->count / 2)));
    emit_copy(out, OBJECT_FIELD(table, Table, order), in(parts));
    emit_copy(out, OBJECT_FIELD(table, Table, index), literal(NOTHING));
    emit_copy(out, OBJECT_FIELD(table, Table, end), literal(size_to_fixnum(step->count / 2)));
    emit_copy(out, OBJECT_FIELD(table, Table, tail), literal(NOTHING));
    finish(jit, step, general_fact(jit, of_layout(LAYOUT_TABLE), table));
}

// Hash tables

// Must compute the same hash as key_hash(). A name that has no identity hash yet is in no table, so
// the lookup correctly misses.
static void hash_key(Jit *jit, Reg hash, Reg table, Reg key, bool is_name)
{
    Assembler *out = jit->out;
    emit_copy(out, in(hash), is_name ? OBJECT_FIELD(key, Array, header) : in(key));
    emit_shift(out, SHIFT_RIGHT, hash, is_name ? HEADER_HASH_SHIFT : 0);
    emit_operation(out, DO_XOR, in(hash), OBJECT_FIELD(table, HashTable, seed));
    emit_number(out, SPARE, HASH_MULTIPLIER);
    for (int round = 0; round <= 2; round++) {
        emit_copy(out, in(SCRATCH), in(hash));
        emit_shift(out, SHIFT_RIGHT, SCRATCH, 32);
        emit_operation(out, DO_XOR, in(hash), in(SCRATCH));
        if (round < 2)
            emit_multiply(out, hash, hash, in(SPARE));
    }
    emit_shift(out, SHIFT_RIGHT, hash, 64 - KEY_HASH_BITS);
}

// Must probe in the same order as find_entry(), but compares keys only by their words. Returns the
// address of the value, and sets `missing` to the edge taken if the key is absent.
static Operand find_value(Jit *jit, const Step *step, Edge **missing)
{
    Assembler *out = jit->out;
    int64_t entries = (int64_t)offsetof(HashStorage, entries) - TAG_OBJECT;
    Reg table = operand_register(jit, step, 0);
    Reg key = operand_register(jit, step, 1);
    Reg position = claim_register(jit, GENERAL);
    Reg storage = claim_register(jit, GENERAL);
    Reg entry = claim_register(jit, GENERAL);
    BasicBlock *again = new_label(out);
    *missing = fork_edge(jit);
    hash_key(jit, position, table, key, kinds_at(jit, step->operands[1]) == KIND_OBJECT);
    emit_copy(out, in(storage), OBJECT_FIELD(table, HashTable, storage));
    emit_copy(out, in(SCRATCH), OBJECT_FIELD(storage, HashStorage, index));
    // Compute the mask for probing from the index's size, which is a fixnum count of bytes.
    emit_copy(out, in(SPARE), OBJECT_FIELD(SCRATCH, Bytes, size));
    emit_shift(out, SHIFT_RIGHT, SPARE, 4);
    emit_operation(out, DO_SUBTRACT, in(SPARE), literal(1));

    place(out, again);
    emit_operation(out, DO_AND, in(position), in(SPARE));
    emit_load_half(out, entry, indexed(SCRATCH, position, 2, (int64_t)sizeof(Bytes) - TAG_OBJECT));
    emit_operation(out, DO_ADD, in(position), literal(1));
    emit_operation(out, DO_AND, in(entry), in(SPARE));
    jump_if(out, IF_EQUAL, (*missing)->block);
    emit_address(out, entry, indexed(entry, entry, 1, -3));
    _Static_assert(sizeof(HashEntry) == 3 * sizeof(Value), "an entry's number is tripled");
    emit_compare(out, in(key), indexed(storage, entry, 3, entries));
    jump_if(out, IF_NOT_EQUAL, again);
    return indexed(storage, entry, 3, entries + (int64_t)offsetof(HashEntry, value));
}

static void read_hash_table(Jit *jit, const Step *step)
{
    Edge *missing = NULL;
    Operand value = find_value(jit, step, &missing);
    // Another actor may be removing the entry.
    emit_copy(jit->out, in(value.base), value);
    emit_compare(jit->out, in(value.base), literal(ABSENT));
    jump_if(jit->out, IF_EQUAL, missing->block);
    finish_in(jit, step, EVERY_KIND, value.base);
    resume(jit, missing);
    finish_with_default(jit, step);
}

// Handles only the update of an existing key, and only while no other thread could want the table's
// lock.
static void write_hash_table(Jit *jit, Step *step)
{
    Edge *defined = split_kinds(jit, step->operands[2], KIND_UNDEFINED);
    fail_guard(jit, step);
    resume(jit, defined);
    if (!jit->state)
        return;
    emit_copy(jit->out, in(SCRATCH), THREAD_FIELD(runtime));
    emit_compare_byte(jit->out, at(SCRATCH, offsetof(Runtime, is_shared)), false);
    fail_guard_if(jit, step, IF_NOT_EQUAL);
    Edge *missing = NULL;
    write_slot_to_heap(jit, find_value(jit, step, &missing), step->operands[2]);
    finish_with_operand(jit, step, 2);
    resume(jit, missing);
    take_slow_path(jit, step);
}

void access_hash_table(Jit *jit, Step *step, bool writes)
{
    LayoutSet words = FIXNUMS | ONLY(CHARACTER) | ONLY(SYMBOL) | ONLY(KEYWORD);
    for (Cases cases = operand_cases(jit, step, 1, words); next_case(jit, &cases);) {
        if (writes)
            write_hash_table(jit, step);
        else
            read_hash_table(jit, step);
    }
}

const InlinedPrimitive table_primitives[] = {
    {"table", 0, 2 * (size_t)SMALL_COUNT_MAX, write_table, 0, 0, 0},
    {0},
};

#include "jit/x64/stubs.h"

#include "compiler/code.h"
#include "jit/crossing.h"
#include "jit/x64/values.h"

// In the C calling convention.
static const Reg preserved[] = {RBX, RBP, R12, R13, R14, R15};

static Operand frame_word(int64_t index)
{
    return at(FRAME, index * (int64_t)sizeof(Value));
}

static void store_arguments(Listing *listing)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        emit_copy(listing, frame_word((int64_t)index), in(argument_register(index)));
}

static void load_arguments(Listing *listing)
{
    emit_copy(listing, in(CALLEE), frame_word(REGISTER_SELF));
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        emit_copy(listing, in(argument_register(index)), frame_word((int64_t)index));
}

// Calls the function in SCRATCH, with the thread as its first argument. Native code keeps nothing
// but return addresses on the machine stack, so that has to be aligned first. Spoils RBP.
static void call_c(Listing *listing)
{
    emit_copy(listing, in(RDI), in(THREAD));
    emit_copy(listing, THREAD_FIELD(allocation_top), in(ALLOCATION_TOP));
    emit_copy(listing, in(RBP), in(RSP));
    emit_operation(listing, DO_AND, in(RSP), literal((uint64_t)-16));
    emit_transfer_to(listing, true, SCRATCH);
    emit_copy(listing, in(RSP), in(RBP));
    emit_copy(listing, in(ALLOCATION_TOP), THREAD_FIELD(allocation_top));
}

// Returns from `enter`, however deep the machine stack is.
static void return_to_c(Listing *listing)
{
    emit_copy(listing, THREAD_FIELD(allocation_top), in(ALLOCATION_TOP));
    emit_copy(listing, in(RSP), THREAD_FIELD(native_stack));
    emit_copy(listing, THREAD_FIELD(native_stack), literal(0));
    for (size_t index = COUNT_OF(preserved); index-- > 0;)
        emit_pop(listing, in(preserved[index]));
    emit_return(listing);
}

// Calls a function that takes the machine stack and up to two more words, and does as its Outcome
// says.
static void cross(Listing *listing, uintptr_t function)
{
    Piece *unusual = new_label(listing);
    Piece *leaving = new_label(listing);
    emit_push(listing, in(RSP));
    emit_push(listing, in(FRAME));
    emit_copy(listing, in(RSI), in(RSP));
    emit_number(listing, SCRATCH, function);
    call_c(listing);
    emit_pop(listing, in(FRAME));
    emit_copy(listing, in(RSP), at(RSP, 0));
    jump_if(listing, emit_has_tag(listing, SPARE, TAG_MARKER), unusual);
    emit_return(listing);

    place(listing, unusual);
    emit_compare(listing, in(SPARE), literal(OUTCOME_ENTER));
    jump_if(listing, IF_NOT_EQUAL, leaving);
    load_arguments(listing);
    emit_transfer_to(listing, false, SCRATCH);
    place(listing, leaving);
    return_to_c(listing);
}

static void write_call_stored(Listing *listing)
{
    emit_copy(listing, frame_word(REGISTER_SELF), in(CALLEE));
    cross(listing, (uintptr_t)cross_to_call);
}

static void write_call(Listing *listing)
{
    store_arguments(listing);
    write_call_stored(listing);
}

static void write_call_primitive(Listing *listing)
{
    Piece *unusual = new_label(listing);
    emit_copy(listing, frame_word(REGISTER_SELF), in(CALLEE));
    emit_copy(listing, in(R12), in(SPARE));
    emit_load_half(listing, RDX, in(SPARE));
    emit_copy(listing, in(RSI), in(FRAME));
    call_c(listing);
    jump_if(listing, emit_has_tag(listing, SCRATCH, TAG_MARKER), unusual);
    emit_compare(listing, THREAD_FIELD(poll), literal(0));
    jump_if(listing, IF_EQUAL, unusual);
    emit_clear(listing, SPARE);
    emit_return(listing);

    place(listing, unusual);
    emit_copy(listing, in(RDX), in(R12));
    emit_copy(listing, in(RCX), in(SCRATCH));
    cross(listing, (uintptr_t)cross_after_primitive);
}

static void write_call_version(Listing *listing)
{
    store_arguments(listing);
    emit_copy(listing, frame_word(REGISTER_SELF), in(CALLEE));
    emit_copy(listing, in(RDX), in(SCRATCH));
    cross(listing, (uintptr_t)cross_to_version);
}

static void write_call_helper(Listing *listing)
{
    emit_copy(listing, in(RSI), in(CALLEE));
    call_c(listing);
    emit_return(listing);
}

// Makes a MachineState on the stack, or takes it off again.
static void transfer_registers(Listing *listing, bool saves)
{
    int64_t size = offsetof(MachineState, returns);
    emit_address(listing, RSP, at(RSP, saves ? -size : 0));
    for (Reg reg = 0; reg < MACHINE_REGISTER_COUNT; reg++) {
        Operand general = at(RSP, reg * (int64_t)sizeof(Value));
        Operand floating = at(RSP, general.number + (int64_t)offsetof(MachineState, floating));
        if (reg != RSP && reg != SCRATCH && reg != ALLOCATION_TOP)
            emit_copy(listing, saves ? general : in(reg), saves ? in(reg) : general);
        if (saves)
            emit_float_store(listing, floating, reg);
        else
            emit_float_load(listing, reg, floating);
    }
    emit_address(listing, RSP, at(RSP, saves ? 0 : size));
}

// Passes the function the word in SCRATCH, and then the registers.
static void call_keeping_registers(Listing *listing, uintptr_t function)
{
    transfer_registers(listing, true);
    emit_copy(listing, in(RSI), in(SCRATCH));
    emit_copy(listing, in(RDX), in(RSP));
    emit_number(listing, SCRATCH, function);
    call_c(listing);
    transfer_registers(listing, false);
}

static void write_exit(Listing *listing)
{
    Piece *leaving = new_label(listing);
    call_keeping_registers(listing, (uintptr_t)cross_to_exit);
    jump_if(listing, emit_has_tag(listing, SCRATCH, TAG_MARKER), leaving);
    emit_return(listing);
    place(listing, leaving);
    emit_copy(listing, in(SPARE), in(SCRATCH));
    return_to_c(listing);
}

static void write_refill(Listing *listing)
{
    emit_operation(listing, DO_SUBTRACT, in(ALLOCATION_TOP), in(SCRATCH));
    call_keeping_registers(listing, (uintptr_t)allocate_in_new_block);
    emit_return(listing);
}

static void write_box(Listing *listing)
{
    call_keeping_registers(listing, (uintptr_t)box_float_bits);
    emit_return(listing);
}

// A place that holds a young value is remembered already.
static void write_remember(Listing *listing)
{
    Piece *needed = new_label(listing);
    emit_push(listing, in(SPARE));
    emit_copy(listing, in(SPARE), at(SCRATCH, 0));
    emit_test(listing, in(SPARE), 1);
    jump_if(listing, IF_EQUAL, needed);
    emit_operation(listing, DO_SUBTRACT, in(SPARE), THREAD_FIELD(young_start));
    emit_compare(listing, in(SPARE), THREAD_FIELD(young_size));
    jump_if(listing, IF_NOT_BELOW, needed);
    emit_pop(listing, in(SPARE));
    emit_return(listing);

    place(listing, needed);
    emit_pop(listing, in(SPARE));
    call_keeping_registers(listing, (uintptr_t)remember_place);
    emit_return(listing);
}

static void write_enter(Listing *listing)
{
    for (size_t index = 0; index < COUNT_OF(preserved); index++)
        emit_push(listing, in(preserved[index]));
    emit_copy(listing, in(THREAD), in(RDI));
    emit_copy(listing, in(FRAME), in(RSI));
    emit_copy(listing, in(ALLOCATION_TOP), THREAD_FIELD(allocation_top));
    emit_copy(listing, THREAD_FIELD(native_stack), in(RSP));
    load_arguments(listing);
    emit_transfer_to(listing, true, RDX);
    add_mark(listing, MARK_SNAPSHOT, 0);
    return_to_c(listing);
}

static void write_resume(Listing *listing)
{
    Piece *again = new_label(listing);
    int64_t resumed = offsetof(Departure, resumed);
    emit_copy(listing, in(RSI), THREAD_FIELD(departure));
    emit_load_byte(listing, SPARE, at(RSI, resumed + (int64_t)offsetof(ParkedCalls, count)));
    place(listing, again);
    emit_load_half(listing, SCRATCH,
                   indexed(RSI, SPARE, 2, resumed + (int64_t)offsetof(ParkedCalls, returns) - 4));
    emit_operation_at(listing, DO_ADD, SCRATCH, listing->stubs->origin);
    emit_push(listing, in(SCRATCH));
    emit_operation(listing, DO_SUBTRACT, in(SPARE), literal(1));
    jump_if(listing, IF_NOT_EQUAL, again);
    emit_copy(listing, in(SCRATCH), frame_word(0));
    emit_return(listing);
}

static uintptr_t write_stub(CodeSpace *space, Stubs *stubs, void (*write)(Listing *listing))
{
    Arena arena = {0};
    Listing listing = listing_open(&arena, stubs);
    write(&listing);
    uintptr_t address = space_add(space, &listing);
    if (write == write_enter)
        stubs->entered = address + mark_offset(&listing.marks[0]);
    listing_close(&listing);
    arena_free(&arena);
    return address;
}

static void write_words(Listing *listing)
{
    add_bytes(listing, FLOAT_BIAS - ((uint64_t)TAG_FLOAT << 60), sizeof(uint64_t));
    add_bytes(listing, listing->stubs->call, sizeof(uint64_t));
}

void write_stubs(CodeSpace *space, Stubs *stubs)
{
    stubs->call = write_stub(space, stubs, write_call);
    stubs->call_stored = write_stub(space, stubs, write_call_stored);
    stubs->call_primitive = write_stub(space, stubs, write_call_primitive);
    stubs->call_version = write_stub(space, stubs, write_call_version);
    stubs->call_helper = write_stub(space, stubs, write_call_helper);
    stubs->exit = write_stub(space, stubs, write_exit);
    stubs->refill = write_stub(space, stubs, write_refill);
    stubs->box = write_stub(space, stubs, write_box);
    stubs->remember = write_stub(space, stubs, write_remember);
    stubs->enter = write_stub(space, stubs, write_enter);
    stubs->exponent_bias = write_stub(space, stubs, write_words);
    stubs->origin = stubs->exponent_bias + sizeof(uint64_t);
    stubs->resume = write_stub(space, stubs, write_resume);
}

void emit_version_stub(Listing *listing, const void *version)
{
    emit_number(listing, SCRATCH, (uintptr_t)version);
    emit_transfer(listing, false, MARK_ADDRESS, listing->stubs->call_version);
}

// Written out, because laying out must not change its size.
void emit_count_check(Listing *listing, int64_t count)
{
    add_bytes(listing, 0x9066, 2);   // no operation
    add_bytes(listing, 0xFA8148, 3); // compare SPARE with
    add_bytes(listing, (uint64_t)count, 4);
    add_bytes(listing, 0x850F, 6); // if not equal, jump to
    add_mark(listing, MARK_ADDRESS, listing->stubs->call);
    add_bytes(listing, 0x90, 1);
}

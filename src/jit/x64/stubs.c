#include "jit/x64/stubs.h"

#include "base/assertions.h"
#include "compiler/code.h"
#include "jit/runtime/runtime_calls.h"
#include "jit/x64/values.h"

// The callee-saved registers of the System V calling convention.
static const Reg preserved[] = {RBX, RBP, R12, R13, R14, R15};

static Operand frame_word(int64_t index)
{
    return at(FRAME, index * (int64_t)sizeof(Value));
}

static void store_arguments(Assembler *assembler)
{
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        emit_copy(assembler, frame_word((int64_t)index), in(argument_register(index)));
}

static void load_arguments(Assembler *assembler)
{
    emit_copy(assembler, in(CALLEE), frame_word(REGISTER_SELF));
    for (size_t index = 0; index < ARGUMENT_REGISTER_COUNT; index++)
        emit_copy(assembler, in(argument_register(index)), frame_word((int64_t)index));
}

// Calls the function in SCRATCH, with the thread as its first argument. Native code keeps nothing
// but return addresses on the machine stack, so that has to be aligned first. Clobbers RBP.
static void call_c(Assembler *assembler)
{
    emit_copy(assembler, in(RDI), in(THREAD));
    emit_copy(assembler, THREAD_FIELD(allocation_top), in(ALLOCATION_TOP));
    emit_copy(assembler, in(RBP), in(RSP));
    emit_operation(assembler, DO_AND, in(RSP), literal((uint64_t)-16));
    emit_transfer_to(assembler, true, SCRATCH);
    emit_copy(assembler, in(RSP), in(RBP));
    emit_copy(assembler, in(ALLOCATION_TOP), THREAD_FIELD(allocation_top));
}

// Returns from `enter`, however deep the machine stack is.
static void return_to_c(Assembler *assembler)
{
    emit_copy(assembler, THREAD_FIELD(allocation_top), in(ALLOCATION_TOP));
    emit_copy(assembler, in(RSP), THREAD_FIELD(native_stack));
    emit_copy(assembler, THREAD_FIELD(native_stack), literal(0));
    for (size_t index = COUNT_OF(preserved); index-- > 0;)
        emit_pop(assembler, in(preserved[index]));
    emit_return(assembler);
}

// Calls a C function with the thread, a MachineStack and up to two more words. Then, as its Outcome
// says, returns the value, jumps to other native code, or leaves.
static void call_runtime(Assembler *assembler, uintptr_t function)
{
    BasicBlock *unusual = new_label(assembler);
    BasicBlock *leaving = new_label(assembler);
    // These two pushes make the MachineStack.
    emit_push(assembler, in(RSP));
    emit_push(assembler, in(FRAME));
    emit_copy(assembler, in(RSI), in(RSP));
    emit_number(assembler, SCRATCH, function);
    call_c(assembler);
    emit_pop(assembler, in(FRAME));
    emit_copy(assembler, in(RSP), at(RSP, 0));
    jump_if(assembler, emit_has_tag(assembler, SPARE, TAG_MARKER), unusual);
    emit_return(assembler);

    place(assembler, unusual);
    emit_compare(assembler, in(SPARE), literal(OUTCOME_ENTER));
    jump_if(assembler, IF_NOT_EQUAL, leaving);
    load_arguments(assembler);
    emit_transfer_to(assembler, false, SCRATCH);
    place(assembler, leaving);
    return_to_c(assembler);
}

static void write_call_stored(Assembler *assembler)
{
    emit_copy(assembler, frame_word(REGISTER_SELF), in(CALLEE));
    call_runtime(assembler, (uintptr_t)runtime_call);
}

static void write_call(Assembler *assembler)
{
    store_arguments(assembler);
    write_call_stored(assembler);
}

static void write_call_primitive(Assembler *assembler)
{
    BasicBlock *unusual = new_label(assembler);
    emit_copy(assembler, frame_word(REGISTER_SELF), in(CALLEE));
    // R12 keeps the count and its flags across the call. The primitive gets only the count.
    emit_copy(assembler, in(R12), in(SPARE));
    emit_load_half(assembler, RDX, in(SPARE));
    emit_copy(assembler, in(RSI), in(FRAME));
    call_c(assembler);
    jump_if(assembler, emit_has_tag(assembler, SCRATCH, TAG_MARKER), unusual);
    emit_compare(assembler, THREAD_FIELD(poll), literal(0));
    jump_if(assembler, IF_EQUAL, unusual);
    emit_clear(assembler, SPARE);
    emit_return(assembler);

    place(assembler, unusual);
    emit_copy(assembler, in(RDX), in(R12));
    emit_copy(assembler, in(RCX), in(SCRATCH));
    call_runtime(assembler, (uintptr_t)runtime_finish_primitive);
}

static void write_call_version(Assembler *assembler)
{
    store_arguments(assembler);
    emit_copy(assembler, frame_word(REGISTER_SELF), in(CALLEE));
    emit_copy(assembler, in(RDX), in(SCRATCH));
    call_runtime(assembler, (uintptr_t)runtime_request_version);
}

static void write_call_helper(Assembler *assembler)
{
    emit_copy(assembler, in(RSI), in(CALLEE));
    call_c(assembler);
    emit_return(assembler);
}

// Pushes all the registers as a MachineState, or pops them again.
static void transfer_registers(Assembler *assembler, bool saves)
{
    int64_t size = offsetof(MachineState, returns);
    emit_address(assembler, RSP, at(RSP, saves ? -size : 0));
    for (Reg reg = 0; reg < MACHINE_REGISTER_COUNT; reg++) {
        Operand general = at(RSP, reg * (int64_t)sizeof(Value));
        Operand floating = at(RSP, general.number + (int64_t)offsetof(MachineState, floating));
        if (reg != RSP && reg != SCRATCH && reg != ALLOCATION_TOP)
            emit_copy(assembler, saves ? general : in(reg), saves ? in(reg) : general);
        if (saves)
            emit_float_store(assembler, floating, reg);
        else
            emit_float_load(assembler, reg, floating);
    }
    emit_address(assembler, RSP, at(RSP, saves ? 0 : size));
}

// Calls a C function with the thread, the word in SCRATCH and the MachineState.
static void call_keeping_registers(Assembler *assembler, uintptr_t function)
{
    transfer_registers(assembler, true);
    emit_copy(assembler, in(RSI), in(SCRATCH));
    emit_copy(assembler, in(RDX), in(RSP));
    emit_number(assembler, SCRATCH, function);
    call_c(assembler);
    transfer_registers(assembler, false);
}

static void write_exit(Assembler *assembler)
{
    BasicBlock *leaving = new_label(assembler);
    call_keeping_registers(assembler, (uintptr_t)runtime_exit);
    jump_if(assembler, emit_has_tag(assembler, SCRATCH, TAG_MARKER), leaving);
    emit_return(assembler);
    place(assembler, leaving);
    emit_copy(assembler, in(SPARE), in(SCRATCH));
    return_to_c(assembler);
}

static void write_refill(Assembler *assembler)
{
    emit_operation(assembler, DO_SUBTRACT, in(ALLOCATION_TOP), in(SCRATCH));
    call_keeping_registers(assembler, (uintptr_t)allocate_in_new_block);
    emit_return(assembler);
}

static void write_box(Assembler *assembler)
{
    call_keeping_registers(assembler, (uintptr_t)box_float_bits);
    emit_return(assembler);
}

// If the place holds a young value now, it is in the remembered set already, and C is not called.
static void write_remember(Assembler *assembler)
{
    BasicBlock *needed = new_label(assembler);
    emit_push(assembler, in(SPARE));
    emit_copy(assembler, in(SPARE), at(SCRATCH, 0));
    emit_test(assembler, in(SPARE), 1);
    jump_if(assembler, IF_EQUAL, needed);
    emit_operation(assembler, DO_SUBTRACT, in(SPARE), THREAD_FIELD(young_start));
    emit_compare(assembler, in(SPARE), THREAD_FIELD(young_size));
    jump_if(assembler, IF_NOT_BELOW, needed);
    emit_pop(assembler, in(SPARE));
    emit_return(assembler);

    place(assembler, needed);
    emit_pop(assembler, in(SPARE));
    call_keeping_registers(assembler, (uintptr_t)remember_place);
    emit_return(assembler);
}

static void write_enter(Assembler *assembler)
{
    for (size_t index = 0; index < COUNT_OF(preserved); index++)
        emit_push(assembler, in(preserved[index]));
    emit_copy(assembler, in(THREAD), in(RDI));
    emit_copy(assembler, in(FRAME), in(RSI));
    emit_copy(assembler, in(ALLOCATION_TOP), THREAD_FIELD(allocation_top));
    emit_copy(assembler, THREAD_FIELD(native_stack), in(RSP));
    load_arguments(assembler);
    emit_transfer_to(assembler, true, RDX);
    add_relocation(assembler, RELOCATION_FRAME_STATE, 0);
    return_to_c(assembler);
}

// Rebuilds the machine stack from the parked return addresses, and returns to the innermost.
static void write_resume(Assembler *assembler)
{
    BasicBlock *again = new_label(assembler);
    int64_t resumed = offsetof(ExitRecord, resumed);
    emit_copy(assembler, in(RSI), THREAD_FIELD(exit_record));
    emit_load_byte(assembler, SPARE, at(RSI, resumed + (int64_t)offsetof(ParkedCalls, count)));
    place(assembler, again);
    emit_load_half(assembler, SCRATCH,
                   indexed(RSI, SPARE, 2, resumed + (int64_t)offsetof(ParkedCalls, returns) - 4));
    emit_operation_at(assembler, DO_ADD, SCRATCH, assembler->stubs->origin);
    emit_push(assembler, in(SCRATCH));
    emit_operation(assembler, DO_SUBTRACT, in(SPARE), literal(1));
    jump_if(assembler, IF_NOT_EQUAL, again);
    emit_copy(assembler, in(SCRATCH), frame_word(0));
    emit_return(assembler);
}

static uintptr_t write_stub(CodeSpace *space, Stubs *stubs, void (*write)(Assembler *assembler))
{
    Arena arena = {0};
    Assembler assembler = assembler_open(&arena, stubs);
    write(&assembler);
    uintptr_t address = space_add(space, &assembler);
    if (write == write_enter)
        stubs->entered = address + relocation_offset(&assembler.relocations[0]);
    assembler_close(&assembler);
    arena_free(&arena);
    return address;
}

static void write_words(Assembler *assembler)
{
    add_bytes(assembler, FLOAT_BIAS - ((uint64_t)TAG_FLOAT << 60), sizeof(uint64_t));
    add_bytes(assembler, assembler->stubs->call, sizeof(uint64_t));
}

void write_stubs(CodeSpace *space, Stubs *stubs)
{
    stubs->call = write_stub(space, stubs, write_call);
    ASSERT(stubs->call == (uintptr_t)space->running);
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

void emit_version_stub(Assembler *assembler, const void *version)
{
    emit_number(assembler, SCRATCH, (uintptr_t)version);
    emit_transfer(assembler, false, RELOCATION_ADDRESS, assembler->stubs->call_version);
}

// The bytes are given literally, so that branch relaxation cannot change their size from
// COUNT_CHECK_SIZE.
void emit_count_check(Assembler *assembler, int64_t count)
{
    add_bytes(assembler, 0x9066, 2);   // no operation
    add_bytes(assembler, 0xFA8148, 3); // compare SPARE with
    add_bytes(assembler, (uint64_t)count, 4);
    add_bytes(assembler, 0x850F, 6); // if not equal, jump to
    add_relocation(assembler, RELOCATION_ADDRESS, assembler->stubs->call);
    add_bytes(assembler, 0x90, 1);
}

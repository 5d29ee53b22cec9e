// Reads the named variables of waiting frames, by the table that compiler/locals.h describes.
#include "vm/frames.h"

#include "compiler/locals.h"
#include "compiler/module.h"
#include "data/text/name.h"
#include "vm/continuation.h"

// `held` is the content of the variable's register, or ABSENT if the register must not be read. If
// the variable is boxed, `name` is wrapped in a list and `held` is the box.
static Value describe_variable(Thread *thread, Value name, Value held)
{
    if (!is_pair(name))
        return list_from(thread, (Value[]){name, held}, is_marker(held) ? 1 : 2);
    Value value = is_pair(held) ? load(box_contents(held)) : ABSENT;
    return list_from(thread, (Value[]){first(name), value, held}, is_marker(value) ? 1 : 3);
}

static Value describe_caller(Thread *thread, Caller caller)
{
    const Closure *closure = as_closure(caller.frame[REGISTER_SELF]);
    const Code *code = as_code(closure->code);
    Value index = size_to_fixnum(caller_index(caller));
    LiveSet live = live_below(caller.callee, code, link_pc(caller.link));
    // At a loop's back edge, the registers hold the next pass's values, which have not been boxed
    // yet.
    bool is_at_back_edge =
        is_marker(caller.callee[REGISTER_SELF]) && link_pc(caller.link)->opcode == OP_LOOP;

    ListBuilder variables = EMPTY_LIST_BUILDER;
    for (size_t each = 0; each < named_local_count(code); each++) {
        const NamedLocal *local = named_local(code, each);
        if (index < local->start || index >= local->end)
            continue;
        size_t home = fixnum_to_size(local->home);
        bool is_readable = is_live(live, home) &&
                           home + FRAME_OVERHEAD < link_distance(caller.link) &&
                           !(is_at_back_edge && is_pair(local->name));
        list_add(thread, &variables,
                 describe_variable(thread, local->name, is_readable ? caller.frame[home] : ABSENT));
    }
    bool is_library = is_library_module(code->module);
    // Once they are unpacked, the captured variables are among the named ones.
    bool is_unpacked = unpacks_closure(code) && index != fixnum(0);
    for (size_t each = 0; each < captured_count(code) && !is_library && !is_unpacked; each++) {
        Value name = as_array(code->captured)->elements[each];
        if (is_interned(is_pair(name) ? first(name) : name))
            list_add(thread, &variables, describe_variable(thread, name, closure->captured[each]));
    }
    return cons(thread, closure->code, cons(thread, index, variables.list));
}

Value describe_callers(Thread *thread, size_t most)
{
    return map_callers(thread, thread->actor, most, describe_caller);
}

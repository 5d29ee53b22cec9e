#include "image/encoder_state.h"

#include "compiler/code.h"
#include "data/collections/collection.h"
#include "data/tables/table.h"

// The step of a path for the part that is being written: the name of a captured variable, the key
// of a table's value, or else an index.
static Value step_in(const Thread *thread, const Parts *parts)
{
    size_t index = parts->count - parts->left - 1;
    if (is_closure(parts->owner)) {
        const Code *code = closure_code(parts->owner);
        Value name = as_array(code->captured)->elements[index_of_stored_capture(code, index)];
        return is_pair(name) ? first(name) : name;
    }
    bool is_table = is_collection(thread, parts->owner)
                        ? collection_kind(thread, parts->owner) == COLLECTION_TABLE
                        : has_keys(parts->owner) && !has_layout(parts->owner, LAYOUT_SET);
    return is_table && index % 2 != 0 ? parts->next[-2] : size_to_fixnum(index);
}

static void note_path(Encoder *encoder)
{
    encoder->path = NOTHING;
    for (size_t depth = encoder->depth; depth-- > 0;) {
        const Parts *parts = &encoder->stack[depth];
        Value step = step_in(encoder->thread, parts);
        Value names = as_schema(schema_of(encoder->thread, parts->owner))->slot_names;
        if (is_instance(parts->owner) && !is_collection(encoder->thread, parts->owner) &&
            fixnum_to_size(step) < array_length(names))
            step = as_array(names)->elements[fixnum_to_size(step)];
        encoder->path = cons(encoder->thread, step, encoder->path);
    }
}

uint32_t encoder_meet_object(Encoder *encoder, Value object)
{
    if (object == encoder->sought)
        note_path(encoder);
    Value known = table_get(encoder->thread, encoder->encoding->numbers, object);
    if (known != ABSENT)
        return (uint32_t)fixnum_to_size(known) + 1;
    list_add(encoder->thread, &encoder->found, object);
    return (uint32_t)++encoder->object_count;
}

void encoder_note_sharing(Encoder *encoder, Value value)
{
    encoder->has_sharing = true;
    mark_as_met(bits_around(&encoder->shared, value), value);
}

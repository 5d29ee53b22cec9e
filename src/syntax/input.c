// Grows an input's buffer, and drops the bytes that have been consumed.
#include "syntax/input.h"

#define WORTH_FORGETTING (32 * KIBIBYTE)
#define LONGEST_KEPT_LINE (4 * KIBIBYTE)

Value input_make(Thread *thread, Value source, bool is_complete)
{
    Input *input = allocate_fixed(thread, LAYOUT_INTERNAL, sizeof(Input));
    input->source = source;
    input->offset = input->searched = fixnum(0);
    atomic_init(&input->lock, 0);
    input->is_complete = boolean(is_complete);
    input->abandoned_depth = FALSE;
    return object_value(input);
}

char *input_reserve(Thread *thread, Input *input, size_t size)
{
    Source *source = as_source(input->source);
    size_t used = source_size(input->source);
    if (used + size > bytes_size(source->storage)) {
        size_t capacity = used + larger_size(used, size);
        if (!heap_has_room(thread, capacity, 1))
            return NULL;
        Bytes *storage = allocate_bytes(thread, LAYOUT_INTERNAL, capacity);
        memcpy(storage->bytes, source_bytes(input->source), used);
        store(thread, &source->storage, object_value(storage));
    }
    return source_bytes(input->source) + used;
}

void input_forget_consumed(Thread *thread, Input *input)
{
    Position cursor = input_position(input);
    if (input->is_complete == TRUE ||
        cursor.offset < larger_size(WORTH_FORGETTING, input_size(input)))
        return;
    const char *bytes = source_bytes(input->source);
    Position cut = {input->source, source_line_start(cursor)};
    if (cursor.offset - cut.offset > LONGEST_KEPT_LINE)
        cut = cursor;
    // A CR stays with the LF that may follow it, so that the two count as one line end.
    if (bytes[cut.offset - 1] == '\r')
        cut.offset--;
    size_t size = source_size(input->source) - cut.offset;
    Value source =
        source_make_empty(thread, as_source(input->source)->name, source_place(cut), size);
    memcpy(source_bytes(source), bytes + cut.offset, size);
    store(thread, &input->source, source);
    input_extend(input, size);
    input->offset = size_to_fixnum(cursor.offset - cut.offset);
    input->searched = fixnum(0);
}

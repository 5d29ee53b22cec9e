#include "image/output.h"

#include "data/collections/vector.h"
#include "data/failure.h"

enum {
    INITIAL_SIZE = 256,
    GRAPH_OFFSET = FRAME_HEADER_SIZE + 1, // after an empty list of heads
};

static void use_bytes(Output *output, Bytes *bytes, size_t used)
{
    output->bytes = bytes;
    output->next = bytes->bytes + used;
    output->end = bytes->bytes + fixnum_to_size(bytes->size);
}

static size_t used_size(const Output *output)
{
    return (size_t)(output->next - output->bytes->bytes);
}

void output_open(Output *output, Thread *thread)
{
    output->thread = thread;
    output->is_out_of_room = false;
    use_bytes(output, allocate_bytes(thread, LAYOUT_BYTEVECTOR, INITIAL_SIZE), GRAPH_OFFSET);
    memset(output->bytes->bytes, STORED_NOTHING, GRAPH_OFFSET);
}

void output_rewind(Output *output)
{
    use_bytes(output, output->bytes, GRAPH_OFFSET);
}

void output_grow(Output *output, size_t extra)
{
    Thread *thread = output->thread;
    size_t used = used_size(output);
    size_t more = extra + used / 4 + INITIAL_SIZE;
    if (heap_has_room(thread, more, 1) && resize_last_bytes(thread, output->bytes, used + more)) {
        use_bytes(output, output->bytes, used);
    } else if (heap_has_room(thread, 2 * used + extra, 1)) {
        Bytes *larger = allocate_bytes(thread, LAYOUT_BYTEVECTOR, 2 * used + extra);
        memcpy(larger->bytes, output->bytes->bytes, used);
        use_bytes(output, larger, used);
    } else {
        output->is_out_of_room = true;
        output_rewind(output);
    }
}

static Value finish(Output *output)
{
    if (output->is_out_of_room)
        return fail_heap_full(output->thread);
    if (!resize_last_bytes(output->thread, output->bytes, used_size(output)))
        shrink_bytes(output->thread, output->bytes, used_size(output));
    return object_value(output->bytes);
}

Value output_graph(Output *output)
{
    Value bytes = finish(output);
    return bytes == FAILURE ? FAILURE : vector_drop(output->thread, bytes, GRAPH_OFFSET);
}

Value output_frame(Output *output)
{
    put_word(output, 0);
    Value frame = finish(output);
    if (frame != FAILURE)
        frame_seal(output->bytes->bytes, used_size(output), FRAME_DATA);
    return frame;
}

#include "builder/constants.h"

#include <signal.h>
#include <unistd.h>

#include "api/natives.h"
#include "base/buffer.h"
#include "cli/options.h"
#include "compiler/code.h"
#include "compiler/module.h"
#include "data/collections/collection.h"
#include "data/collections/queue.h"
#include "data/failure.h"
#include "data/record.h"
#include "image/encoder.h"
#include "image/format.h"
#include "io/channel.h"
#include "syntax/printer.h"
#include "syntax/reader.h"
#include "vm/stack.h"
#include "vm/variable.h"

#define CONSTANT(identifier)    \
    {                           \
#identifier, identifier \
    }

static const struct {
    const char *identifier;
    int value;
} constants[] = {
    // ErrorKind
    CONSTANT(SIMPLE_ERROR),
    CONSTANT(TYPE_ERROR),
    CONSTANT(ARITY_ERROR),
    CONSTANT(INDEX_ERROR),
    CONSTANT(ARITHMETIC_ERROR),
    CONSTANT(IMMUTABLE_ERROR),
    CONSTANT(READ_ERROR),
    CONSTANT(SYNTAX_ERROR),
    CONSTANT(IO_ERROR),
    CONSTANT(LIMIT_ERROR),
    CONSTANT(UNBOUND_ERROR),
    CONSTANT(SERIALIZATION_ERROR),

    // SchemaStyle
    CONSTANT(SCHEMA_RECORD),
    CONSTANT(SCHEMA_OPEN),
    CONSTANT(SCHEMA_VECTOR),
    CONSTANT(SCHEMA_STRUCTURE),
    CONSTANT(COLLECTION_SET),
    CONSTANT(COLLECTION_TABLE),
    CONSTANT(QUEUE_BY_OTHER),
    CONSTANT(QUEUE_BY_COMPARE),
    CONSTANT(QUEUE_BY_LESS),
    CONSTANT(QUEUE_BY_GREATER),

    // The printer's Style
    CONSTANT(STYLE_WRITE),
    CONSTANT(STYLE_SHOW),
    CONSTANT(STYLE_DISPLAY),
    CONSTANT(STYLE_SLOTS),
    CONSTANT(STYLE_CODE),

    // ReadStop
    CONSTANT(READ_DATUM),
    CONSTANT(READ_END),
    CONSTANT(READ_FAILED),
    CONSTANT(READ_NEEDS_INPUT),
    CONSTANT(READ_NEEDS_TYPED),
    CONSTANT(READ_NEEDS_PLACEHOLDER),
    CONSTANT(READ_NEEDS_DISPATCH),

    // The bits of ActorSignal
    CONSTANT(SIGNAL_INTERRUPT),
    CONSTANT(SIGNAL_KEYBOARD),
    CONSTANT(SIGNAL_DEADLOCK),
    CONSTANT(SIGNAL_POSTPONED),
    CONSTANT(SIGNAL_SAMPLE),
    CONSTANT(SIGNAL_POSTPONED_KEYBOARD),
    CONSTANT(SIGNAL_WAITING),

    // Direction
    CONSTANT(DIRECTION_INPUT),
    CONSTANT(DIRECTION_OUTPUT),
    CONSTANT(DIRECTION_APPEND),
    CONSTANT(DIRECTION_IO),
    CONSTANT(DIRECTION_REPLACE),

    // EncodingStyle
    CONSTANT(ENCODE_PLAINLY),
    CONSTANT(ENCODE_WITH_POSITIONS),
    CONSTANT(ENCODE_TO_COMPARE),
    CONSTANT(ENCODE_TO_FRAME),

    // FrameKind, and the layout of a frame's header
    CONSTANT(FRAME_DATA),
    CONSTANT(FRAME_CODE),
    CONSTANT(FRAME_IMAGE),
    CONSTANT(FRAME_VERSION_OFFSET),

    // The command's Mode
    CONSTANT(MODE_SCRIPT),
    CONSTANT(MODE_STANDARD_INPUT),
    CONSTANT(MODE_EVALUATE),
    CONSTANT(MODE_TOOL),
    CONSTANT(MODE_IMAGE),
    CONSTANT(MODE_PAYLOAD),
    CONSTANT(MODE_CHILD),

    // The elements of a NativeCall
    CONSTANT(NATIVE_CALL_OUTCOME),
    CONSTANT(NATIVE_CALL_IS_BLOCKING),

    // The operating system's descriptors and signals
    CONSTANT(STDIN_FILENO),
    CONSTANT(STDOUT_FILENO),
    CONSTANT(STDERR_FILENO),
    CONSTANT(SIGHUP),
    CONSTANT(SIGINT),
    CONSTANT(SIGQUIT),
    CONSTANT(SIGUSR1),
    CONSTANT(SIGUSR2),
    CONSTANT(SIGKILL),
    CONSTANT(SIGTERM),
    CONSTANT(SIGWINCH),
};

static void define_constant(Thread *thread, const char *identifier, Value value)
{
    Buffer name = {0};
    buffer_add_format(&name, "%%%s", identifier);
    for (char *cursor = strchr(name.bytes, '_'); cursor; cursor = strchr(cursor, '_'))
        *cursor = '-';
    define_variable(thread, library_variable(thread, name.bytes), value, false);
    buffer_free(&name);
}

void install_constants(Thread *thread)
{
    for (size_t index = 0; index < COUNT_OF(constants); index++)
        define_constant(thread, constants[index].identifier, fixnum(constants[index].value));

    // The VM masks an instruction's flags with the raw word in Code.keeps_caller. So the library
    // stores the fixnum whose bits are the flag, and not the fixnum whose value is.
    _Static_assert(FLAG_PROGRAM % 4 == 0, "the flag's word must be a fixnum");
    define_constant(thread, "KEEP_PROGRAM_CALLER", FLAG_PROGRAM);
}

// Non-blocking primitives for running another program. lib/io/system.bard does the waiting.
#include "data/cell.h"
#include "data/collections/vector.h"
#include "data/text/text.h"
#include "io/process.h"
#include "vm/primitive.h"

PRIMITIVE(start_process,
          "(%start-process (words <pair>) (directory Text <null>) (settings <pair> <null>) "
          "(encoding Text <null>) gives-octets (started <cell>))",
          "Starts a program. Yields its process ID, and streams for its standard input, output "
          "and error. A list of those four is also put in the cell, so that a cleanup can find "
          "them even if Ctrl-C interrupts the caller before it receives the results.")
{
    Value results = process_start(thread, (Launch){arguments[0], arguments[1], arguments[2],
                                                   arguments[3], is_true(arguments[4])});
    if (results == FAILURE)
        return FAILURE;
    cell_put(thread, arguments[5], results);
    return yield_values(thread, results);
}

PRIMITIVE(start_child, "(%start-child (program Text) (words <pair>) -> Integer <stream>)",
          "Starts a child Bard process for an actor. Yields its process ID, and a connection to "
          "it.")
{
    Value results = process_start_child(thread, arguments[0], arguments[1]);
    return results == FAILURE ? FAILURE : yield_values(thread, results);
}

PRIMITIVE(join_parent, "(%join-parent -> <stream>)",
          "In a process from %start-child, the connection to its parent.")
{
    return process_join_parent(thread);
}

PRIMITIVE(process_status, "(%process-status (number <fixnum>) -> Anything)",
          "The status with which a process has ended, or false while it runs.")
{
    return process_status(thread, (int)fixnum_value(arguments[0]));
}

PRIMITIVE(abandon_process, "(%abandon-process! (number <fixnum>))",
          "Kills and reaps a process that %process-status has not reaped.")
{
    process_abandon((int)fixnum_value(arguments[0]));
    return NOTHING;
}

PRIMITIVE(lenient_text, "(%lenient-text (octets <bytevector>) -> Text)",
          "Decodes the octets as UTF-8, with U+FFFD for invalid bytes.")
{
    size_t size = vector_length(arguments[0]);
    if (!heap_has_room(thread, size, UTF8_LONGEST))
        return fail_heap_full(thread);
    return text_from_foreign(thread, (const char *)vector_bytes(arguments[0]), size);
}

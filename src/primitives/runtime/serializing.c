// What lib/image/ builds serialization and images from.
#include "base/hash.h"
#include "compiler/compiler.h"
#include "compiler/module.h"
#include "compiler/stored.h"
#include "data/collections/vector.h"
#include "image/decoder.h"
#include "image/encoder.h"
#include "io/stream.h"
#include "vm/primitive.h"

static Octets octets_of(Value bytevector)
{
    return (Octets){vector_bytes(bytevector), vector_length(bytevector)};
}

static Encoding encoding_of(const Value *arguments)
{
    return (Encoding){(EncodingStyle)fixnum_value(arguments[0]), arguments[1], arguments[2],
                      arguments[3]};
}

PRIMITIVE(encode,
          "(%encode value (style <fixnum>) (numbers Table) (named Table) (plain <pair>) -> Pair)",
          "Encodes a value as a graph (docs/format.md). Yields a pair of the bytes and a list of "
          "the objects that were not yet in numbers.")
{
    Encoding encoding = encoding_of(arguments + 1);
    return encode(thread, arguments[0], &encoding);
}

PRIMITIVE(path_to,
          "(%path-to object value (style <fixnum>) (numbers Table) (named Table) (plain <pair>) -> "
          "Anything)",
          "A list of the indexes, keys and slot names that lead from value to object, or false if "
          "value does not contain object.")
{
    Encoding encoding = encoding_of(arguments + 2);
    return path_to(thread, arguments[1], arguments[0], &encoding);
}

PRIMITIVE(decode,
          "(%decode (frame <bytevector>) (start <fixnum>) (objects <object-vector>) "
          "(plans <object-vector>) checks-slots -> Anything Integer List)",
          "Decodes the graph that begins start bytes after the frame's header. Yields its value; "
          "the start of the next graph, or false if there is none; and the collections and "
          "instances of vector schemas in it, which are still unbuilt and unchecked.")
{
    Octets frame = octets_of(arguments[0]);
    size_t size = frame.size - FRAME_HEADER_SIZE - FRAME_CHECKSUM_SIZE;
    size_t start = fixnum_to_size(arguments[1]);
    Decoded decoded =
        decode(thread, (Octets){frame.bytes + FRAME_HEADER_SIZE + start, size - start},
               (Decoding){arguments[2], arguments[3], is_true(arguments[4])});
    if (decoded.value == FAILURE)
        return FAILURE;
    size_t end = start + decoded.size;
    const Value values[] = {decoded.value, end < size ? size_to_fixnum(end) : FALSE,
                            decoded.incomplete};
    return yield_values(thread, list_from(thread, values, COUNT_OF(values)));
}

PRIMITIVE(make_frame,
          "(%make-frame (kind <fixnum>) (heads <bytevector>) (body <bytevector>) -> <bytevector>)",
          "Makes a frame (docs/format.md): a header, the encoded heads and body, and a checksum.")
{
    return frame_make(thread, (FrameKind)fixnum_value(arguments[0]), octets_of(arguments[1]),
                      octets_of(arguments[2]));
}

// This is one primitive, so that another actor cannot take the frame between reading its size and
// removing it from the stream.
PRIMITIVE(take_frame, "(%take-frame! (stream <stream>) -> Anything)",
          "The bytes of the next frame, eof, or false if the stream must be filled first.")
{
    HOLD_STREAM(stream, arguments[0]);
    const Input *input = stream_input(thread, stream);
    if (!input)
        return FAILURE;
    Octets arrived = {(const uint8_t *)input_bytes(input), input_size(input)};
    bool is_all = arrived.size > 0 && input->is_complete == TRUE;
    Value declared = arrived.size >= FRAME_HEADER_SIZE || is_all ? frame_size(thread, arrived)
                                                                 : fixnum(FRAME_HEADER_SIZE);
    if (declared == FAILURE)
        return FAILURE;
    size_t size = fixnum_to_size(declared);
    Value frame = stream_take_octets(thread, stream, size, size);
    bool is_truncated = is_object(frame) && vector_length(frame) < size;
    return is_truncated ? frame_check(thread, octets_of(frame)) : frame;
}

PRIMITIVE(check_frame, "(%check-frame (frame <bytevector>) -> Integer)",
          "Yields the kind of a frame. Fails if the frame is truncated or damaged.")
{
    return frame_check(thread, octets_of(arguments[0]));
}

PRIMITIVE(digest, "(%digest (bytes <bytevector>) (earlier <fixnum>) -> Integer)",
          "A hash of the bytes and of an earlier digest, the same in every process.")
{
    Octets octets = octets_of(arguments[0]);
    return size_to_fixnum(hash_bytes(octets.bytes, octets.size, fixnum_to_size(arguments[1])) >> 3);
}

// Code

PRIMITIVE(make_stored_code, "(%make-stored-code boxes -> <code>)",
          "An empty code object, for %complete-stored-code! to fill. Boxes is a list with a "
          "Boolean for each captured variable, which is true if the variable is boxed.")
{
    return stored_code_make(thread, arguments[0]);
}

PRIMITIVE(complete_stored_code,
          "(%complete-stored-code! (code <code>) form (module <module>) own-name names "
          "(most-parts <fixnum>) -> Boolean)",
          "Gives stored code its kernel form. Yields false if the form is malformed.")
{
    return boolean(stored_code_complete(thread, arguments[0], arguments[1], arguments[2],
                                        arguments[3], arguments[4], fixnum_to_size(arguments[5])));
}

PRIMITIVE(compile_stored, "(%compile-stored! (method <method>) -> <method>)",
          "Compiles the method now, if it was waiting for its first call.")
{
    return compile_stored(thread, arguments[0]);
}

PRIMITIVE(captured_names, "(%captured-names (code <code>) -> List)",
          "The names of the variables that the code's closures capture. A boxed variable's name "
          "is wrapped in a list.")
{
    const Code *code = as_code(arguments[0]);
    return code->captured == NOTHING
               ? NOTHING
               : list_from(thread, as_array(code->captured)->elements, captured_count(code));
}

PRIMITIVE(global_names, "(%global-names (code <code>) -> List)",
          "The names of the module variables that a program's method mentions, with repeats.")
{
    return global_names(thread, arguments[0]);
}

PRIMITIVE(inner_code, "(%inner-code (code <code>) -> List)",
          "The code of the methods that are written directly inside this one.")
{
    const Code *code = as_code(arguments[0]);
    Value found = NOTHING;
    for (size_t index = 0; index < code_word_count(code); index++) {
        Value word = code->instructions[index].word;
        word = is_closure(word) ? as_closure(word)->code : word;
        // The closure in an UNPACK instruction leads back to this very code.
        if (has_layout(word, LAYOUT_CODE) && word != arguments[0])
            found = cons(thread, word, found);
    }
    return found;
}

PRIMITIVE(make_variable, "(%make-variable (module <module>) (name <symbol>) -> <variable>)",
          "A new unbound variable that belongs to the module, but is not yet in the module's "
          "table.")
{
    return variable_make(thread, arguments[0], arguments[1]);
}

// Making vectors. They are read and changed as lists and maps.
#include "data/collections/sequence.h"
#include "data/collections/vector.h"
#include "data/record.h"
#include "vm/primitive.h"

PRIMITIVE(vector, "(vector & elements -> <object-vector>)",
          "A vector of the elements: a list of fixed length, which put! can change.\n"
          "  (vector 1 \"two\") ;=> #<object-vector>[1 \"two\"]")
{
    return vector_from(thread, LAYOUT_OBJECT_VECTOR, arguments, count);
}

PRIMITIVE(make_vector, "(make-vector (length Integer) [fill] -> <object-vector>)",
          "A vector of the given length, with fill, or nothing, in every place.\n"
          "  (make-vector 3 0) ;=> #<object-vector>[0 0 0]")
{
    if (!check_count(thread, arguments[0]))
        return FAILURE;
    return make_vector(thread, LAYOUT_OBJECT_VECTOR, clamped_size(arguments[0]),
                       count > 1 ? arguments[1] : NOTHING);
}

PRIMITIVE(bytevector, "(bytevector & octets -> <bytevector>)",
          "A vector of integers from 0 to 255, which takes a byte for each.\n"
          "  (bytevector 1 255) ;=> #<bytevector>[1 255]")
{
    return vector_from(thread, LAYOUT_BYTEVECTOR, arguments, count);
}

PRIMITIVE(make_vector_of, "(%make-vector-of (schema <schema>) (length Integer) fill -> Vector)",
          "Makes a vector of this length, with fill in every element. The schema is one of the "
          "four built-in vector schemas.")
{
    if (!is_fixnum(arguments[1]))
        return fail_heap_full(thread);
    return make_vector(thread, (Layout)fixnum_value(as_schema(arguments[0])->layout),
                       fixnum_to_size(arguments[1]), arguments[2]);
}

PRIMITIVE(vector_holds, "(%vector-holds? (vector Vector) element -> Boolean)",
          "Whether the element can be stored in this kind of vector.")
{
    return boolean(vector_kind_holds(vector_kind(arguments[0]), arguments[1]));
}

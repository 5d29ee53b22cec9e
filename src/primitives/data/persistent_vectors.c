// The primitives behind lib/collections/persistent-vector.bard. They trust the library to pass
// persistent vectors, and indexes that are in range.
#include "data/collections/persistent_vector.h"
#include "data/collections/vector.h"
#include "vm/primitive.h"

PRIMITIVE(persistent_element, "(%persistent-element vector (index <fixnum>) -> Anything)",
          "The element of a persistent vector at the index.")
{
    return persistent_vector_element(arguments[0], fixnum_to_size(arguments[1]));
}

PRIMITIVE(persistent_leaf, "(%persistent-leaf vector (index <fixnum>) -> <object-vector> <fixnum>)",
          "The node that holds the element at the index, and the element's place in it. The node "
          "must not be changed.")
{
    size_t place = fixnum_to_size(arguments[1]);
    Value leaf = persistent_vector_leaf(arguments[0], &place);
    return yield_values(thread, cons(thread, leaf, cons(thread, size_to_fixnum(place), NOTHING)));
}

PRIMITIVE(persistent_put, "(%persistent-put vector (index <fixnum>) element -> Anything)",
          "A persistent vector with another element at the index.")
{
    return persistent_vector_put(thread, arguments[0], fixnum_to_size(arguments[1]), arguments[2]);
}

PRIMITIVE(persistent_take, "(%persistent-take vector (count <fixnum>) -> Anything)",
          "The first count elements of a persistent vector.")
{
    return persistent_vector_take(thread, arguments[0], fixnum_to_size(arguments[1]));
}

PRIMITIVE(persistent_drop, "(%persistent-drop vector (count <fixnum>) -> Anything)",
          "A persistent vector without its first count elements.")
{
    return persistent_vector_drop(thread, arguments[0], fixnum_to_size(arguments[1]));
}

PRIMITIVE(persistent_add_first, "(%persistent-add-first vector element -> Anything)",
          "A persistent vector with one more element at the start.")
{
    return persistent_vector_add_first(thread, arguments[0], arguments[1]);
}

PRIMITIVE(persistent_add_last, "(%persistent-add-last vector element -> Anything)",
          "A persistent vector with one more element at the end.")
{
    return persistent_vector_add_last(thread, arguments[0], &arguments[1], 1);
}

PRIMITIVE(persistent_add_all, "(%persistent-add-all vector (elements <object-vector>) -> Anything)",
          "A persistent vector with the elements of an object vector added at the end.")
{
    size_t length = vector_length(arguments[1]);
    if (!heap_has_room(thread, length, sizeof(Value)))
        return fail_heap_full(thread);
    return persistent_vector_add_last(thread, arguments[0], vector_objects(arguments[1]), length);
}

PRIMITIVE(persistent_append, "(%persistent-append left right -> Anything)",
          "The elements of two persistent vectors in one.")
{
    return persistent_vector_append(thread, arguments[0], arguments[1]);
}

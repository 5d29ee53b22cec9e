// The primitives behind lib/collections/collection.bard and array.bard. They trust the library to
// pass a collection of the right schema.
#include "data/collections/collection.h"
#include "data/collections/ring.h"
#include "types/schema.h"
#include "vm/primitive.h"

PRIMITIVE(declare_collection, "(%declare-collection! empty is-mutable -> Integer)",
          "Makes a collection of the schema of this instance, whose slots become the defaults. "
          "Yields its kind.")
{
    Value empty = arguments[0];
    Schema *schema = as_schema(schema_of(thread, empty));
    Value style = collection_style(schema->name);
    if (style == ABSENT)
        return fail(thread, TYPE_ERROR, "%v has no CollectionType", schema->name);
    ASSERT(schema->is_opaque == TRUE && schema->has_annex == TRUE);
    schema->style = style;
    schema->is_mutable = boolean(is_true(arguments[1]));
    schema->is_keyed_by_slots = TRUE;
    for (size_t index = 0; index < instance_slot_count(empty); index++)
        store(thread, &as_slot(as_array(schema->slots)->elements[index])->default_value,
              as_instance(empty)->slots[index]);
    return fixnum(collection_kind(thread, empty));
}

PRIMITIVE(is_ordered_collection, "(%ordered-collection? value -> Boolean)",
          "Whether value is a collection whose elements C can list in order.")
{
    return boolean(is_ordered_collection(thread, arguments[0]));
}

PRIMITIVE(collection_parts, "(%collection-parts collection -> <object-vector>)",
          "A new vector of the elements, or of a table's keys and values by turns.")
{
    if (!heap_has_room(thread, collection_count_parts(thread, arguments[0]), sizeof(Value)))
        return fail_heap_full(thread);
    return collection_parts(thread, arguments[0]);
}

PRIMITIVE(become, "(%become! placeholder collection -> Anything)",
          "Gives a placeholder the contents of a new collection of its schema, and yields it.")
{
    ASSERT(is_collection(thread, arguments[0]));
    ASSERT(layout_of(arguments[0]) == layout_of(arguments[1]));
    for (size_t index = 0; index < instance_slot_count(arguments[0]); index++)
        store(thread, &as_instance(arguments[0])->slots[index],
              as_instance(arguments[1])->slots[index]);
    publish(instance_annex(arguments[0]), NOTHING);
    return arguments[0];
}

PRIMITIVE(resize_array, "(%resize-array! array (least <fixnum>) -> <object-vector>)",
          "Gives an array a new buffer with room for at least so many elements, and yields that.")
{
    return ring_resize(thread, arguments[0], fixnum_to_size(arguments[1]));
}

PRIMITIVE(slice_array, "(%slice-array array (start <fixnum>) (end <fixnum>) -> <object-vector>)",
          "A new vector of the array's elements from start up to end.")
{
    return ring_slice(thread, arguments[0], fixnum_to_size(arguments[1]),
                      fixnum_to_size(arguments[2]));
}

PRIMITIVE(append_to_array, "(%append-to-array! array (elements <object-vector>) -> Anything)",
          "Adds the elements at the end of the array, and yields it.")
{
    return ring_append(thread, arguments[0], arguments[1]);
}

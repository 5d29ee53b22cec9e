// Making, reading and changing the built-in maps. lib/data/mapping.bard adds the methods for every
// other Map, and the functions that are defined in terms of these primitives.
#include "data/cell.h"
#include "data/collections/list.h"
#include "data/collections/sequence.h"
#include "data/tables/key.h"
#include "data/tables/table.h"
#include "types/schema.h"
#include "vm/primitive.h"

// Making

static Value from_keys_and_values(Thread *thread, Layout layout, const Value *parts, size_t count)
{
    if (count % 2 != 0)
        return fail(thread, ARITY_ERROR, "the key %v has no value", parts[count - 1]);
    return table_from(thread, layout, parts, count);
}

PRIMITIVE(table, "(table & keys-and-values -> <table>)",
          "An immutable table of alternating keys and values. It keeps them in that order.\n"
          "  (table a: 1 \"b\" 2) ;=> {a: 1 \"b\" 2}")
{
    return from_keys_and_values(thread, LAYOUT_TABLE, arguments, count);
}

PRIMITIVE(hash_table, "(hash-table & keys-and-values -> <hash-table>)",
          "A table that put! and remove-key! can change, made of alternating keys and values.\n"
          "  (hash-table a: 1) ;=> #<hash-table>{a: 1}")
{
    return from_keys_and_values(thread, LAYOUT_HASH_TABLE, arguments, count);
}

PRIMITIVE(set, "(set & elements -> <set>)",
          "An immutable set of the elements. Applied to a value, it says whether it holds it.\n"
          "  (set 2 1 2) ;=> #<set>[2 1]\n"
          "  ((set 1 2) 3) ;=> false")
{
    return table_from(thread, LAYOUT_SET, arguments, count);
}

PRIMITIVE(copy_hash_table, "(%copy-hash-table (table <hash-table>) -> <hash-table>)",
          "A new hash table with the same entries.")
{
    return table_copy(thread, LAYOUT_HASH_TABLE, arguments[0]);
}

// Reading

static bool is_built_in_list(Value value)
{
    return value == NOTHING || is_pair(value) || is_indexed(value);
}

// Looks up a slot, or an extra field of an open instance, by its keyword. Declines any other key,
// because the schema may have a method for it.
static Value look_up_slot(Thread *thread, Value instance, Value key)
{
    Value schema = schema_of(thread, instance);
    int64_t index = as_schema(schema)->is_opaque == TRUE ? -1 : slot_index(schema, key);
    if (index >= 0)
        return load(&as_instance(instance)->slots[index]);
    Value fields = further_fields(thread, instance);
    Value found = fields == NOTHING ? ABSENT : table_get(thread, fields, key);
    return found == ABSENT ? DECLINED : found;
}

// ABSENT if the key is missing.
static Value look_up(Thread *thread, Value map, Value key)
{
    if (has_keys(map))
        return table_get(thread, map, key);
    if (is_instance(map))
        return look_up_slot(thread, map, key);
    if (!is_built_in_list(map))
        return DECLINED;
    if (!is_fixnum(key) || fixnum_value(key) < 0)
        return ABSENT;
    return sequence_element(thread, map, fixnum_to_size(key));
}

PRIMITIVE(get, "(get map [key] [default] -> Anything)",
          "The value of key in a map, or else default, or else undefined. The keys of a list are "
          "its indexes, and those of an instance the keywords of its slots. A set answers true or "
          "false, a function is applied, and a cell needs no key.\n"
          "  (get {a: 1} a:) ;=> 1\n"
          "  (get \"bard\" 9) ;=> undefined\n"
          "  (get [5 6] 2 'none) ;=> none")
{
    Value map = arguments[0];
    if (count == 1)
        return is_cell(map) ? cell_get(map) : DECLINED;
    Value found = look_up(thread, map, arguments[1]);
    if (found != ABSENT)
        return found;
    if (count == 3)
        return arguments[2];
    return has_layout(map, LAYOUT_SET) ? FALSE : UNDEFINED;
}

PRIMITIVE(contains_key, "(contains-key? (map List) key -> Boolean)",
          "Whether the map has a value for key.\n"
          "  (contains-key? {a: false} a:) ;=> true\n"
          "  (contains-key? [5 6] 2) ;=> false")
{
    Value found = look_up(thread, arguments[0], arguments[1]);
    return found == FAILURE ? FAILURE : boolean(found != ABSENT);
}

static Value list_column(Thread *thread, Value table, bool wants_keys)
{
    if (!heap_has_room(thread, table_count(table), sizeof(Pair)))
        return fail_heap_full(thread);
    ListBuilder column = EMPTY_LIST_BUILDER;
    for (TableCursor entry = {0}; table_next(table, &entry);)
        list_add(thread, &column, wants_keys ? entry.key : entry.value);
    return column.list;
}

static Value list_indexes(Thread *thread, Value sequence)
{
    Value length = sequence_length(thread, sequence);
    if (length == FAILURE)
        return FAILURE;
    if (!heap_has_room(thread, fixnum_to_size(length), sizeof(Pair)))
        return fail_heap_full(thread);
    Value indexes = NOTHING;
    for (int64_t index = fixnum_value(length) - 1; index >= 0; index--)
        indexes = cons(thread, fixnum(index), indexes);
    return indexes;
}

PRIMITIVE(keys, "(keys (map List) -> List)",
          "A list of the keys of a map, in the order in which they came.\n"
          "  (keys {b: 1 a: 2}) ;=> [b: a:]\n"
          "  (keys \"abc\") ;=> [0 1 2]")
{
    Value map = arguments[0];
    return has_keys(map) ? list_column(thread, map, true) : list_indexes(thread, map);
}

PRIMITIVE(vals, "(vals (map List) -> List)",
          "A list of the values of a map, in the order of its keys.\n"
          "  (vals {b: 1 a: 2}) ;=> [1 2]")
{
    Value map = arguments[0];
    return has_keys(map) ? list_column(thread, map, false) : sequence_to_list(thread, map);
}

// Changed copies

PRIMITIVE(put, "(put (map Table <set>) key value -> Map)",
          "A copy of the map in which key has the value. A set holds the key if the value is "
          "true.\n"
          "  (put {a: 1} b: 2) ;=> {a: 1 b: 2}\n"
          "  (put [5 6] 0 'five) ;=> [five 6]\n"
          "  (put (set 1) 2 true) ;=> #<set>[1 2]")
{
    Value map = arguments[0];
    Value key = arguments[1];
    Value value = arguments[2];
    if (key == UNDEFINED || value == UNDEFINED)
        return fail_undefined_entry(thread, key);
    if (has_layout(map, LAYOUT_SET))
        return is_true(value) ? table_put(thread, map, key, TRUE) : table_remove(thread, map, key);
    if (!is_hash_table(map))
        return table_put(thread, map, key, value);
    Value copy = table_copy(thread, LAYOUT_HASH_TABLE, map);
    return copy == FAILURE || hash_table_put(thread, copy, key, value) == FAILURE ? FAILURE : copy;
}

PRIMITIVE(remove_key, "(remove-key (map Table <set>) key -> Map)",
          "A copy of the map without key.\n"
          "  (remove-key {a: 1 b: 2} a:) ;=> {b: 2}")
{
    if (!is_hash_table(arguments[0]))
        return table_remove(thread, arguments[0], arguments[1]);
    Value copy = table_copy(thread, LAYOUT_HASH_TABLE, arguments[0]);
    if (copy != FAILURE)
        hash_table_remove(thread, copy, arguments[1]);
    return copy;
}

// Changing

static Value refuse_change(Thread *thread, Value map, const char *alternative)
{
    return fail(thread, IMMUTABLE_ERROR, "a %v is immutable, but %s returns a changed copy",
                schema_of(thread, map), alternative);
}

PRIMITIVE(put_in_place, "(put! map key [value] -> Anything)",
          "Gives key the value in a hash table, a vector or an instance, and returns the value. "
          "(put! value cell) fills a cell.\n"
          "  (let ((h (hash-table))) (put! h a: 1) h) ;=> #<hash-table>{a: 1}\n"
          "  (let ((c (cell 0))) (put! 5 c) c) ;=> #<cell 5>")
{
    if (count == 2) {
        if (!is_cell(arguments[1]))
            return DECLINED;
        cell_put(thread, arguments[1], arguments[0]);
        return arguments[0];
    }
    Value map = arguments[0];
    if (is_hash_table(map))
        return hash_table_put(thread, map, arguments[1], arguments[2]);
    if (is_vector(map))
        return vector_put(thread, map, arguments[1], arguments[2]);
    return has_keys(map) || is_built_in_list(map) ? refuse_change(thread, map, "put") : DECLINED;
}

PRIMITIVE(remove_key_in_place, "(remove-key! (map Table <set>) key -> Boolean)",
          "Takes key out of a hash table, and says whether it was there.\n"
          "  (let ((h (hash-table a: 1))) (remove-key! h a:) h) ;=> #<hash-table>{}")
{
    if (!is_hash_table(arguments[0]))
        return refuse_change(thread, arguments[0], "remove-key");
    return boolean(hash_table_remove(thread, arguments[0], arguments[1]));
}

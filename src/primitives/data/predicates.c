// The predicates for the built-in classes, and for truth.
#include "data/text/name.h"
#include "types/type.h"
#include "vm/primitive.h"

#define BIT(name) ((LayoutSet)1 << LAYOUT_##name)
// Every layout from one to another, in the order of heap/layout.h.
#define SPAN(low, high) (2 * BIT(high) - BIT(low))

#define LISTS (BIT(NULL) | SPAN(PAIR, SET))
#define PROCEDURES SPAN(FUNCTION, PRIMITIVE)

// Whether the value belongs to the library's class of that name. A built-in value is tested against
// the fixed set of layouts `built_in`, whatever a program has added to the class.
static Value is_member(const Thread *thread, Value value, const char *class_name,
                       LayoutSet built_in)
{
    if (!is_instance(value))
        return boolean((built_in & layout_bit(layout_of(value))) != 0);
    for (Value classes = as_schema(schema_of(thread, value))->classes; classes != NOTHING;
         classes = rest(classes))
        if (as_type(first(classes))->is_library == TRUE &&
            name_is(as_type(first(classes))->name, class_name))
            return TRUE;
    return FALSE;
}

PRIMITIVE(is_applicable, "(applicable? value -> Boolean)",
          "Whether value is a procedure, a map or an instance, any of which can be applied.\n"
          "  (applicable? {a: 1}) ;=> true")
{
    return is_member(thread, arguments[0], "Applicable", PROCEDURES | LISTS);
}

PRIMITIVE(is_function, "(function? value -> Boolean)",
          "Whether value is a function: a procedure that chooses a method.\n"
          "  [(function? +) (function? (^ () 1))] ;=> [true false]")
{
    return is_member(thread, arguments[0], "Function", BIT(FUNCTION));
}

PRIMITIVE(is_method, "(method? value -> Boolean)",
          "Whether value is a method, as ^ makes.\n"
          "  (method? (^ () 1)) ;=> true")
{
    return is_member(thread, arguments[0], "Method", BIT(CLOSURE));
}

PRIMITIVE(is_primitive, "(primitive? value -> Boolean)",
          "Whether value is a method that is built into the runtime.\n"
          "  (primitive? +) ;=> false")
{
    return is_member(thread, arguments[0], "Primitive", BIT(PRIMITIVE));
}

PRIMITIVE(is_boolean, "(boolean? value -> Boolean)",
          "Whether value is true or false.\n"
          "  [(boolean? false) (boolean? nothing)] ;=> [true false]")
{
    return is_member(thread, arguments[0], "Boolean", BIT(BOOLEAN));
}

PRIMITIVE(is_character, "(character? value -> Boolean)",
          "Whether value is a character.\n"
          "  (character? #\\a) ;=> true")
{
    return is_member(thread, arguments[0], "Character", BIT(CHARACTER));
}

PRIMITIVE(is_name, "(name? value -> Boolean)",
          "Whether value is a symbol, a keyword or a class.\n"
          "  (name? size:) ;=> true")
{
    return is_member(thread, arguments[0], "Name", SPAN(SYMBOL, KEYWORD) | SPAN(CLASS, CATEGORY));
}

PRIMITIVE(is_symbol, "(symbol? value -> Boolean)",
          "Whether value is a symbol or a keyword.\n"
          "  (symbol? 'size) ;=> true")
{
    return is_member(thread, arguments[0], "Symbol", SPAN(SYMBOL, KEYWORD));
}

PRIMITIVE(is_keyword, "(keyword? value -> Boolean)",
          "Whether value is a keyword.\n"
          "  [(keyword? size:) (keyword? 'size)] ;=> [true false]")
{
    return is_member(thread, arguments[0], "Keyword", BIT(KEYWORD));
}

PRIMITIVE(is_number, "(number? value -> Boolean)",
          "Whether value is a number.\n"
          "  (number? 2/3) ;=> true")
{
    return is_member(thread, arguments[0], "Number", SPAN(FIXNUM, COMPLEX));
}

PRIMITIVE(is_integer, "(integer? value -> Boolean)",
          "Whether value is an exact integer.\n"
          "  [(integer? 2) (integer? 2.0)] ;=> [true false]")
{
    return is_member(thread, arguments[0], "Integer", BIT(FIXNUM) | BIT(BIGNUM));
}

PRIMITIVE(is_fraction, "(fraction? value -> Boolean)",
          "Whether value is a ratio or a float.\n"
          "  [(fraction? 1/2) (fraction? 1)] ;=> [true false]")
{
    return is_member(thread, arguments[0], "Fraction", BIT(RATIO) | BIT(FLONUM));
}

PRIMITIVE(is_ratio, "(ratio? value -> Boolean)",
          "Whether value is an exact number that is no integer.\n"
          "  (ratio? 1/2) ;=> true")
{
    return is_member(thread, arguments[0], "Ratio", BIT(RATIO));
}

PRIMITIVE(is_float, "(float? value -> Boolean)",
          "Whether value is a float.\n"
          "  (float? 0.5) ;=> true")
{
    return is_member(thread, arguments[0], "Float", BIT(FLONUM));
}

PRIMITIVE(is_complex, "(complex? value -> Boolean)",
          "Whether value is a number with an imaginary part.\n"
          "  (complex? 1+2i) ;=> true")
{
    return is_member(thread, arguments[0], "Complex", BIT(COMPLEX));
}

PRIMITIVE(is_map, "(map? value -> Boolean)",
          "Whether value is a map, as every list is.\n"
          "  (map? [1 2]) ;=> true")
{
    return is_member(thread, arguments[0], "Map", LISTS);
}

PRIMITIVE(is_table, "(table? value -> Boolean)",
          "Whether value is a table, an alist map or a hash table.\n"
          "  (table? {}) ;=> true")
{
    return is_member(thread, arguments[0], "Table", SPAN(TABLE, HASH_TABLE));
}

PRIMITIVE(is_list, "(list? value -> Boolean)",
          "Whether value is a list of any kind: pairs, text, a vector, a table or a set.\n"
          "  [(list? nothing) (list? \"abc\") (list? 1)] ;=> [true true false]")
{
    return is_member(thread, arguments[0], "List", LISTS);
}

PRIMITIVE(is_text, "(text? value -> Boolean)",
          "Whether value is text.\n"
          "  (text? \"abc\") ;=> true")
{
    return is_member(thread, arguments[0], "Text", SPAN(STRING, STRING_SLICE));
}

PRIMITIVE(is_vector, "(vector? value -> Boolean)",
          "Whether value is a vector of any kind.\n"
          "  (vector? (bytevector 1)) ;=> true")
{
    return is_member(thread, arguments[0], "Vector", SPAN(OBJECT_VECTOR, FLOAT_SLICE));
}

PRIMITIVE(is_bitvector, "(bitvector? value -> Boolean)",
          "Whether value is a vector of bits.\n"
          "  (bitvector? #<bitvector>[1 0]) ;=> true")
{
    return is_member(thread, arguments[0], "Bitvector", BIT(BITVECTOR) | BIT(BIT_SLICE));
}

PRIMITIVE(is_bytevector, "(bytevector? value -> Boolean)",
          "Whether value is a vector of octets.\n"
          "  (bytevector? (bytevector 1)) ;=> true")
{
    return is_member(thread, arguments[0], "Bytevector", BIT(BYTEVECTOR) | BIT(BYTE_SLICE));
}

PRIMITIVE(is_stream, "(stream? value -> Boolean)",
          "Whether value is a stream.\n"
          "  (stream? (current-output)) ;=> true")
{
    return is_member(thread, arguments[0], "Stream", BIT(STREAM));
}

PRIMITIVE(is_type, "(type? value -> Boolean)",
          "Whether value is a schema, class, category or singleton.\n"
          "  (type? Number) ;=> true")
{
    return is_member(thread, arguments[0], "Type", SPAN(SCHEMA, SINGLETON));
}

PRIMITIVE(not, "(not value -> Boolean)",
          "Whether value is false, nothing or undefined.\n"
          "  [(not nothing) (not 0)] ;=> [true false]")
{
    return boolean(!is_true(arguments[0]));
}

PRIMITIVE(is_false, "(false? value -> Boolean)",
          "Whether value is false, nothing or undefined.\n"
          "  (false? undefined) ;=> true")
{
    return boolean(!is_true(arguments[0]));
}

PRIMITIVE(is_true, "(true? value -> Boolean)",
          "Whether value is anything but false, nothing and undefined.\n"
          "  (true? 0) ;=> true")
{
    return boolean(is_true(arguments[0]));
}

PRIMITIVE(is_nothing, "(nothing? value -> Boolean)",
          "Whether value is nothing, the empty list.\n"
          "  [(nothing? []) (nothing? false)] ;=> [true false]")
{
    return boolean(arguments[0] == NOTHING);
}

PRIMITIVE(is_something, "(something? value -> Boolean)",
          "Whether value is anything but nothing.\n"
          "  (something? false) ;=> true")
{
    return boolean(arguments[0] != NOTHING);
}

PRIMITIVE(is_undefined, "(undefined? value -> Boolean)",
          "Whether value is undefined.\n"
          "  (undefined? (get {} a:)) ;=> true")
{
    return boolean(arguments[0] == UNDEFINED);
}

PRIMITIVE(is_defined, "(defined? value -> Boolean)",
          "Whether value is anything but undefined.\n"
          "  (defined? nothing) ;=> true")
{
    return boolean(arguments[0] != UNDEFINED);
}

PRIMITIVE(is_eof, "(eof? value -> Boolean)",
          "Whether value is the end of input.\n"
          "  (eof? eof) ;=> true")
{
    return boolean(arguments[0] == END_OF_FILE);
}

PRIMITIVE(eof, "(%eof -> Eof)", "The end of input.")
{
    return END_OF_FILE;
}

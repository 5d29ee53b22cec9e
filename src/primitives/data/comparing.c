// Equality. lib/data/comparing.bard takes over where a program's methods or a series are involved.
#include "data/equality.h"
#include "vm/primitive.h"

PRIMITIVE(equal, "(= value & values -> Boolean)",
          "Whether the values are all equal: numbers by value, and collections and instances part "
          "by part. A method for two values of a new type is used inside collections too.\n"
          "  (= 1 1.0) ;=> true\n"
          "  (= [1 {a: 2}] (vector 1 {a: 2})) ;=> true\n"
          "  (= \"a\" \"a\" \"b\") ;=> false")
{
    for (size_t index = 1; index < count; index++) {
        Value answer = values_equal(thread, arguments[index - 1], arguments[index]);
        if (answer != TRUE)
            return answer;
    }
    return TRUE;
}

PRIMITIVE(is_identical, "(identical? a b & more -> Boolean)",
          "Whether all are the very same object. Names, characters, fixnums and floats are "
          "identical whenever they are alike.\n"
          "  (identical? 'a 'a) ;=> true\n"
          "  (identical? (vector) (vector)) ;=> false")
{
    for (size_t index = 1; index < count; index++)
        if (!values_identical(arguments[0], arguments[index]))
            return FALSE;
    return TRUE;
}

PRIMITIVE(undecided_parts, "(%undecided-parts a b -> Anything)",
          "Compares a and b as far as C can. Yields false if they differ, and otherwise a list of "
          "the pairs of their parts that Bard methods must still compare.")
{
    return undecided_parts(thread, arguments[0], arguments[1]);
}

PRIMITIVE(identity_hash, "(%identity-hash instance -> <fixnum>)",
          "The instance's identity hash: a number below 2^24 that never changes.")
{
    return is_instance(arguments[0]) ? fixnum(identity_hash(thread, arguments[0])) : DECLINED;
}

// What the expander needs: source positions, macros, and the compiler.
#include "compiler/code.h"
#include "compiler/compiler.h"
#include "compiler/module.h"
#include "data/text/name.h"
#include "vm/primitive.h"

PRIMITIVE(is_bracketed, "(bracketed? form -> Boolean)",
          "Whether form is a list that was written in brackets, so that evaluating it builds a "
          "list and makes no call.\n"
          "  (bracketed? '[a b]) ;=> true\n"
          "  (bracketed? '(a b)) ;=> false")
{
    return boolean(is_bracketed(arguments[0]));
}

PRIMITIVE(bracketed, "(bracketed (list <pair> <null>) -> List)",
          "A copy of list that is marked as written in brackets.\n"
          "  (eval (bracketed '(1 (+ 1 1)))) ;=> [1 2]")
{
    Value list = arguments[0];
    return list == NOTHING ? NOTHING
                           : marked_cons(thread, first(list), rest(list), true, position_of(list));
}

PRIMITIVE(locate, "(%locate form within -> Anything)",
          "Gives form the source position of within, unless form already has a position at or "
          "after that one in the same source. This makes errors in a macro's expansion point at "
          "the macro's call.")
{
    Value form = arguments[0];
    Position own = position_of(form);
    Position outer = position_of(arguments[1]);
    if (!is_pair(form) || outer.source == NOTHING ||
        (own.source == outer.source && own.offset >= outer.offset))
        return form;
    return marked_cons(thread, first(form), rest(form), is_bracketed(form), outer);
}

PRIMITIVE(place, "(%place source (offset <fixnum>) -> Pair)",
          "A dummy pair that only carries this source position, for use as the enclosing form of "
          "another.")
{
    return marked_cons(thread, NOTHING, NOTHING, false,
                       (Position){arguments[0], fixnum_to_size(arguments[1])});
}

static Value yield_position(Thread *thread, Position position)
{
    const Value values[] = {position.source, size_to_fixnum(position.offset)};
    return yield_values(thread, list_from(thread, values, COUNT_OF(values)));
}

PRIMITIVE(form_position, "(%form-position form -> Anything Integer)",
          "The source of a form, or nothing, and its offset there.")
{
    return yield_position(thread, position_of(arguments[0]));
}

PRIMITIVE(code_position, "(%code-position (code <code>) (index <fixnum>) -> Anything Integer)",
          "The source of an instruction, or nothing, and its offset there.")
{
    const Code *code = as_code(arguments[0]);
    return yield_position(thread,
                          code_position(code, code->instructions + fixnum_value(arguments[1])));
}

PRIMITIVE(count_pairs, "(%count-pairs form -> Integer)",
          "The length of a list of pairs, or -1 if the form is anything else.")
{
    return fixnum(list_length(arguments[0]));
}

PRIMITIVE(is_circular, "(%circular? form -> Boolean)", "Whether a chain of pairs never ends.")
{
    Value slow = arguments[0];
    for (Value fast = slow; is_pair(fast) && is_pair(rest(fast));) {
        fast = rest(rest(fast));
        slow = rest(slow);
        if (fast == slow)
            return TRUE;
    }
    return FALSE;
}

PRIMITIVE(is_identifier, "(%identifier? form -> Boolean)",
          "Whether the form is a symbol, and not a keyword.")
{
    return boolean(is_symbol(arguments[0]));
}

PRIMITIVE(fresh_symbol, "(%fresh-symbol (name Text) -> Symbol)",
          "A new uninterned symbol with this name.")
{
    return uninterned_symbol(thread, arguments[0]);
}

PRIMITIVE(name_text, "(%name-text (name Name) -> Text)", "A name's spelling, without a colon.")
{
    return name_text(arguments[0]);
}

PRIMITIVE(make_macro, "(%make-macro name procedure is-special -> <macro>)", "A new macro.")
{
    Macro *macro = make_fixed(thread, LAYOUT_MACRO, sizeof(Macro));
    macro->name = arguments[0];
    macro->procedure = arguments[1];
    macro->is_special = arguments[2];
    return object_value(macro);
}

PRIMITIVE(macro_for, "(%macro-for meaning (module <module>) -> Anything)",
          "The macro that the first argument refers to, or nothing. That argument is a macro, a "
          "variable, or a symbol to look up in the module.")
{
    Value meaning = arguments[0];
    if (is_symbol(meaning))
        meaning = module_lookup(thread, arguments[1], meaning);
    else if (has_layout(meaning, LAYOUT_VARIABLE))
        meaning = as_variable(meaning)->value;
    return has_layout(meaning, LAYOUT_MACRO) ? meaning : NOTHING;
}

PRIMITIVE(macro_procedure, "(%macro-procedure (macro <macro>) -> Applicable)",
          "The procedure that does a macro's work.")
{
    return ((const Macro *)object_address(arguments[0]))->procedure;
}

PRIMITIVE(is_special, "(%special? (macro <macro>) -> Boolean)",
          "Whether the macro is a special form, whose procedure yields a kernel form.")
{
    return ((const Macro *)object_address(arguments[0]))->is_special;
}

PRIMITIVE(compile, "(%compile kernel-form (module <module>) -> Method)",
          "A method of no arguments that evaluates the kernel form.")
{
    return compile(thread, arguments[0], arguments[1]);
}

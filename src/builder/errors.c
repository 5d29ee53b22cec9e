#include "builder/errors.h"

#include <stdio.h>

#include "compiler/code.h"
#include "compiler/module.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "syntax/printer.h"
#include "syntax/source.h"
#include "types/function.h"
#include "types/schema.h"

enum {
    LONGEST_VALUE = 200, // in bytes
    MOST_CALLERS = 5,
};

FileLine line_of_form(const char *path, Value form)
{
    Position position = position_of(form);
    return (FileLine){path, position.source == NOTHING ? 1 : source_place(position).line};
}

// Values

static void write_string(const char *string)
{
    (void)fputs(string, stderr);
}

static void write_text(Value text)
{
    (void)fwrite(text_bytes(text), 1, text_size(text), stderr);
}

// Stands in for `print-object`, which is Bard code, by giving the object's name or its schema's.
static void write_object(Thread *thread, Value object)
{
    Value name = NOTHING;
    if (has_layout(object, LAYOUT_VARIABLE))
        name = as_variable(object)->name;
    else if (has_layout(object, LAYOUT_FUNCTION))
        name = as_function(object)->name;
    else if (has_layout(object, LAYOUT_SCHEMA))
        name = as_schema(object)->name;
    else if (is_closure(object))
        name = closure_code(object)->name;
    if (!is_symbol(name)) {
        write_string("a ");
        name = as_schema(schema_of(thread, object))->name;
    }
    write_text(name_text(name));
}

// Writes a list of alternating texts and values, as the printer and failures both make.
static void write_alternating(Thread *thread, Value parts, void (*write)(Thread *, Value))
{
    for (bool is_literal = true; is_pair(parts); parts = rest(parts), is_literal = !is_literal)
        if (is_literal && is_text(first(parts)))
            write_text(first(parts));
        else
            write(thread, first(parts));
}

static void write_value(Thread *thread, Value value)
{
    Printout printout = {.limit = LONGEST_VALUE};
    if (print_value(thread, &printout, value, STYLE_CODE) != FAILURE)
        write_alternating(thread, printout_pieces(thread, &printout), write_object);
    printout_free(&printout);
}

static void write_message(Thread *thread, Value parts)
{
    write_alternating(thread, parts, write_value);
}

// Places

static void write_place(FileLine place)
{
    (void)fprintf(stderr, "%s:%zu: ", place.path, place.line);
}

static void write_position(Position position)
{
    write_text(as_source(position.source)->name);
    (void)fprintf(stderr, ":%zu", source_place(position).line);
}

static bool is_in_file(Position position, const char *path)
{
    if (position.source == NOTHING)
        return false;
    Value name = as_source(position.source)->name;
    return text_size(name) == strlen(path) && memcmp(text_bytes(name), path, strlen(path)) == 0;
}

// A caller is (code . the index of its instruction).
static Position position_of_caller(Value caller)
{
    const Code *code = as_code(first(caller));
    return code_position(code, code->instructions + fixnum_value(rest(caller)));
}

// The line of the innermost call that is in the same file as the top-level form.
static FileLine innermost_line(FileLine place, Value callers)
{
    for (; callers != NOTHING; callers = rest(callers)) {
        Position position = position_of_caller(first(callers));
        if (is_in_file(position, place.path))
            return (FileLine){place.path, source_place(position).line};
    }
    return place;
}

static void write_callers(Value callers)
{
    for (size_t count = 0; callers != NOTHING && count < MOST_CALLERS; callers = rest(callers)) {
        Value name = as_code(first(first(callers)))->name;
        Position position = position_of_caller(first(callers));
        if (position.source == NOTHING)
            continue;
        write_string("\n  called from ");
        write_position(position);
        if (is_symbol(name)) {
            write_string(", in ");
            write_text(name_text(name));
        }
        count++;
    }
}

// Causes

static _Noreturn void finish(void)
{
    write_string("\nThe library cannot be built.\n");
    exit(EXIT_FAILURE);
}

static bool is_failure_description(Value value)
{
    return list_length(value) > 1 && is_fixnum(first(value)) && is_text(first(rest(value)));
}

static bool is_variable_named(Value value, const char *name)
{
    return has_layout(value, LAYOUT_VARIABLE) && name_is(as_variable(value)->name, name);
}

// The message of a condition, or ABSENT if the value is no condition.
static Value condition_message(Thread *thread, Value value)
{
    Value keyword = intern(thread, LAYOUT_KEYWORD, "message", strlen("message"));
    int64_t index = is_instance(value) ? slot_index(schema_of(thread, value), keyword) : -1;
    return index < 0 ? ABSENT : as_instance(value)->slots[index];
}

// The library signals its own errors through hooks that late modules define (see
// lib/boot/errors.bard). If such a hook is still unbound, its arguments describe the real mistake.
static void write_unbound(Thread *thread, Value variable, Value arguments)
{
    int64_t count = list_length(arguments);
    if (count == 2 && is_variable_named(variable, "raise-syntax-error")) {
        write_message(thread, first(rest(arguments)));
    } else if (count == 4 && is_variable_named(variable, "raise-failure")) {
        write_message(thread, first(rest(rest(rest(arguments)))));
    } else if (count == 1 && is_variable_named(variable, "abort-snapshot") &&
               condition_message(thread, first(arguments)) != ABSENT) {
        write_message(thread, cons(thread, condition_message(thread, first(arguments)), NOTHING));
    } else {
        write_object(thread, variable);
        write_string(" is used before it is defined, or is misspelt");
    }
}

// `subject` is the first argument of the hook that the VM wanted to call (vm/hooks.h), and its type
// tells which hook that was.
static void write_cause(Thread *thread, Value subject, Value arguments)
{
    if (subject == ABSENT && is_pair(arguments)) {
        // A safepoint called its missing hook directly, with the description of a full stack or
        // heap.
        subject = first(arguments);
    }
    if (is_failure_description(subject)) {
        write_message(thread, rest(subject));
    } else if (has_layout(subject, LAYOUT_VARIABLE)) {
        write_unbound(thread, subject, arguments);
    } else if (is_closure(subject)) {
        write_object(thread, subject);
        (void)fprintf(stderr, " is called with the wrong number of arguments (%lld)",
                      (long long)list_length(arguments));
    } else if (has_layout(subject, LAYOUT_FUNCTION)) {
        write_string("no method of ");
        write_object(thread, subject);
        write_string(" takes the arguments ");
        write_value(thread, arguments);
    } else {
        write_value(thread, subject);
        write_string(" is called, but is no procedure");
    }
}

void exit_for_failure(Thread *thread, FileLine place)
{
    write_place(place);
    write_message(thread, rest(thread->outcome));
    finish();
}

void exit_for_read_error(Thread *thread)
{
    write_message(thread, rest(thread->outcome));
    finish();
}

void exit_for_failed_call(Thread *thread, FileLine place)
{
    // The VM leaves ((subject argument ...) caller ...).
    Value subject = first(first(thread->outcome));
    Value arguments = rest(first(thread->outcome));
    Value callers = rest(thread->outcome);

    // A syntax error lies in the form that is its first argument. Its callers are only the
    // expander's methods, which would not help.
    if (is_variable_named(subject, "raise-syntax-error") && is_pair(arguments)) {
        callers = NOTHING;
        if (is_in_file(position_of(first(arguments)), place.path))
            place = line_of_form(place.path, first(arguments));
    }
    write_place(innermost_line(place, callers));
    write_cause(thread, subject, arguments);
    write_callers(callers);
    finish();
}

void exit_after_report(FileLine place)
{
    write_place(place);
    write_string("this form caused the error above");
    finish();
}

// The first stage of the build: `oven lib OUTPUT` runs the library and writes out the heap.
//
// lib/library.bard lists the files. Each form goes to the library's %bake-form, and until the first
// file has defined that, straight to the compiler.
#include <stdio.h>

#include "api/machine.h"
#include "compiler/compiler.h"
#include "compiler/module.h"
#include "data/name.h"
#include "data/text.h"
#include "heap/heap.h"
#include "image/baked.h"
#include "syntax/reader.h"
#include "syntax/source.h"
#include "types/function.h"
#include "types/type.h"
#include "vm/install.h"

// The printer needs the library, so what goes wrong before that is whole gets a rough sketch.
static void sketch(Value value, int depth)
{
    if (is_symbol(value) || is_keyword(value))
        value = name_text(value);
    if (is_text(value)) {
        (void)fwrite(text_bytes(value), 1, text_size(value), stderr);
    } else if (is_fixnum(value)) {
        (void)fprintf(stderr, "%lld", (long long)fixnum_value(value));
    } else if (is_pair(value) && depth > 0) {
        for (char opener = '['; is_pair(value); value = rest(value), opener = ' ') {
            (void)fputc(opener, stderr);
            sketch(first(value), depth - 1);
        }
        (void)fputc(']', stderr);
    } else if (has_layout(value, LAYOUT_VARIABLE)) {
        sketch(as_variable(value)->name, depth);
    } else if (has_layout(value, LAYOUT_FUNCTION)) {
        sketch(as_function(value)->name, depth);
    } else if (is_closure(value) || has_layout(value, LAYOUT_CODE)) {
        sketch(is_closure(value) ? closure_code(value)->name : as_code(value)->name, depth);
    } else {
        (void)fputs(value == NOTHING ? "nothing" : "?", stderr);
    }
}

static _Noreturn void give_up(const Thread *thread, const char *path, size_t line)
{
    (void)fprintf(stderr, "%s:%zu: the library cannot be built: ", path, line);
    sketch(thread->outcome, 6);
    (void)fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

static Value read_source(Thread *thread, const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    Buffer bytes = {0};
    for (size_t size = 1; size > 0; bytes.size += size)
        size = fread(buffer_reserve(&bytes, BUFSIZ), 1, BUFSIZ, file);
    (void)fclose(file);
    Value text = text_from_foreign(thread, bytes.bytes, bytes.size);
    buffer_free(&bytes);
    return text;
}

static size_t line_at(Value text, size_t offset)
{
    size_t line = 1;
    for (size_t index = 0; index < offset; index++)
        line += text_bytes(text)[index] == '\n';
    return line;
}

// A list of (line . form).
static Value read_forms(Thread *thread, const char *path)
{
    Value text = read_source(thread, path);
    Value reader = reader_make(thread, source_make(thread, text_from_string(thread, path), text));
    ListBuilder forms = EMPTY_LIST_BUILDER;
    size_t line = 1;
    for (Value form = reader_next(thread, reader); form != END_OF_FILE;
         form = reader_next(thread, reader)) {
        if (form == FAILURE)
            give_up(thread, path, line);
        line = line_at(text, position_of(form).offset);
        list_add(thread, &forms, cons(thread, size_to_fixnum(line), form));
    }
    return forms.list;
}

// Collections move values, so the forms that are still to run wait in a variable.
static Value *pending_forms(Thread *thread)
{
    return &as_variable(library_variable(thread, "%pending-forms"))->value;
}

static void run_file(Machine *machine, const char *path)
{
    Thread *thread = machine->thread;
    Value forms = read_forms(thread, path);
    while (forms != NOTHING) {
        size_t line = fixnum_to_size(first(first(forms)));
        Value form = rest(first(forms));
        store(thread, pending_forms(thread), rest(forms));
        Value result = as_variable(library_variable(thread, "%bake-form"))->value;
        if (result != ABSENT)
            result = machine_call(machine, "%bake-form", &form, 1);
        else if ((result = compile(thread, form, library_module(thread))) != FAILURE)
            result = scheduler_call(thread, result, NULL, 0);
        if (result == FAILURE || is_symbol_named(result, "failed"))
            give_up(thread, path, line);
        forms = *pending_forms(thread);
    }
}

static void run_library(Machine *machine, const char *folder)
{
    Buffer paths = {0};
    buffer_add_format(&paths, "%s/library.bard", folder);
    Value names = read_forms(machine->thread, paths.bytes);
    for (paths.size = 0; names != NOTHING; names = rest(names)) {
        Value name = name_text(rest(first(names)));
        buffer_add_format(&paths, "%s/%.*s.bard", folder, (int)text_size(name), text_bytes(name));
        buffer_add_byte(&paths, '\0');
    }
    for (size_t offset = 0; offset < paths.size; offset += strlen(paths.bytes + offset) + 1)
        run_file(machine, paths.bytes + offset);
    buffer_free(&paths);
}

// Traces show the library's methods by name alone, so its source need not be carried around.
static void forget_position(Value object, MAYBE_UNUSED void *context)
{
    if (is_marked_pair(object))
        ((MarkedPair *)address_of(object))->source = NOTHING;
    else if (has_layout(object, LAYOUT_CODE))
        as_code(object)->positions = NOTHING;
}

static bool write_heap(Thread *thread, const char *path)
{
    Runtime *runtime = thread->runtime;
    runtime->roots[ROOT_LIBRARY_IS_BUILT] = TRUE;
    heap_each_object(runtime, forget_position, NULL);
    Buffer baked = {0};
    bake_heap(thread, &baked);
    FILE *file = fopen(path, "wb");
    bool is_written = file && fwrite(baked.bytes, 1, baked.size, file) == baked.size;
    is_written = file && fclose(file) == 0 && is_written;
    if (!is_written)
        perror(path);
    buffer_free(&baked);
    return is_written;
}

int main(int count, char **words)
{
    if (count != 3) {
        (void)fputs("usage: oven LIBRARY-FOLDER OUTPUT\n", stderr);
        return EXIT_FAILURE;
    }
    Machine *machine = machine_open((Limits){0}, NULL);
    if (!machine)
        out_of_memory();
    if (install_library(machine->thread) == FAILURE)
        give_up(machine->thread, "src/primitives", 0);
    run_library(machine, words[1]);
    Task *task = main_task(&machine->runtime);
    task->actor.result = task->actor.dynamic = task->mailbox = machine->thread->outcome = NOTHING;
    bool is_written = write_heap(machine->thread, words[2]);
    machine_close(machine);
    return is_written ? EXIT_SUCCESS : EXIT_FAILURE;
}

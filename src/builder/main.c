// The first stage of the build: `snapshot-builder lib OUTPUT` runs the library and writes out the
// heap.
//
// lib/library.bard lists the files in order, and compiler/linker.h joins them. Each form goes to
// the hook %build-form, and until the first file has defined that, straight to the compiler. The
// modules that programs load on demand are loaded here too, after the snapshot has been taken, so
// that a mistake in one of them fails the build.
#include <stdio.h>

#include "api/machine.h"
#include "builder/constants.h"
#include "compiler/compiler.h"
#include "compiler/linker.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/heap.h"
#include "image/snapshot.h"
#include "syntax/reader.h"
#include "syntax/source.h"
#include "types/function.h"
#include "types/type.h"
#include "vm/hooks.h"
#include "vm/install.h"

typedef struct {
    Buffer path;   // such as lib/boot/seed.bard
    Buffer module; // such as bard.boot.seed
    bool is_on_demand;
} LibraryFile;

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

// A failure's description has its kind, and then texts and values by turns.
static _Noreturn void give_up(const Thread *thread, const char *path, size_t line)
{
    (void)fprintf(stderr, "%s:%zu: the library cannot be built: ", path, line);
    if (is_pair(thread->outcome) && is_fixnum(first(thread->outcome)))
        for (Value parts = rest(thread->outcome); is_pair(parts); parts = rest(parts))
            sketch(first(parts), 6);
    else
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

static size_t line_of(Position position)
{
    return position.source == NOTHING ? 1 : source_place(position).line;
}

static Value read_forms(Thread *thread, const char *path)
{
    Value text = read_source(thread, path);
    Value reader = reader_make(thread, source_make(thread, text_from_string(thread, path), text));
    ListBuilder forms = EMPTY_LIST_BUILDER;
    Position latest = NO_POSITION;
    for (Value form = reader_next(thread, reader); form != END_OF_FILE;
         form = reader_next(thread, reader)) {
        if (form == FAILURE)
            give_up(thread, path, line_of(latest));
        latest = position_of(form);
        list_add(thread, &forms, form);
    }
    return forms.list;
}

// For a failure that is about a name, which is its first value. It is placed at the first mention.
static _Noreturn void give_up_on_name(Thread *thread, const char *path)
{
    Value name = first(rest(rest(thread->outcome)));
    for (Value forms = read_forms(thread, path); forms != NOTHING; forms = rest(forms)) {
        Position form = position_of(first(forms));
        int64_t offset = form.source == NOTHING ? -1 : find_symbol(thread, form, name);
        if (offset >= 0)
            give_up(thread, path, line_of((Position){form.source, (size_t)offset}));
    }
    give_up(thread, path, 1);
}

// The keyword on-demand: parts the files that go into the snapshot from those that do not.
static LibraryFile *read_file_list(Thread *thread, const char *folder, size_t *count)
{
    Buffer path = {0};
    buffer_add_format(&path, "%s/library.bard", folder);
    Value names = read_forms(thread, path.bytes);
    buffer_free(&path);
    LibraryFile *files = memory_allocate((size_t)list_length(names), sizeof(LibraryFile));
    bool is_on_demand = false;
    for (*count = 0; names != NOTHING; names = rest(names)) {
        if (is_keyword(first(names))) {
            is_on_demand = true;
            continue;
        }
        Value name = name_text(first(names));
        LibraryFile *file = &files[(*count)++];
        buffer_add_format(&file->path, "%s/%.*s.bard", folder, (int)text_size(name),
                          text_bytes(name));
        buffer_add_format(&file->module, "bard.%.*s", (int)text_size(name), text_bytes(name));
        for (char *slash = strchr(file->module.bytes, '/'); slash; slash = strchr(slash, '/'))
            *slash = '.';
        file->is_on_demand = is_on_demand;
    }
    return files;
}

static Value header_of_file(Value forms)
{
    return forms == NOTHING ? NOTHING : first(forms);
}

static void declare_public_names(Thread *thread, const LibraryFile *file)
{
    Value header = header_of_file(read_forms(thread, file->path.bytes));
    if (linker_declare_public(thread, header) == FAILURE)
        give_up(thread, file->path.bytes, line_of(position_of(header)));
}

static bool evaluate(Thread *thread, Value form, Value module)
{
    Value build_form = hook_procedure(thread, HOOK_BUILD_FORM);
    Value result = FAILURE;
    if (build_form != ABSENT)
        result = scheduler_call(thread, build_form, (Value[]){form, module}, 2);
    else if ((result = compile(thread, form, module)) != FAILURE)
        result = scheduler_call(thread, result, NULL, 0);
    return result != FAILURE && !is_symbol_named(result, "failed");
}

static void load_file(Thread *thread, const LibraryFile *file)
{
    const char *path = file->path.bytes;
    Value forms = read_forms(thread, path);
    Value name = symbol_named(thread, file->module.bytes);
    Value module = linker_begin_module(thread, name, header_of_file(forms));
    if (module == FAILURE)
        give_up(thread, path, line_of(position_of(header_of_file(forms))));
    // Evaluating may collect, which moves values. So the module and the forms wait in a root.
    Value *progress = &thread->runtime->roots[ROOT_BUILD_PROGRESS];
    for (forms = rest(forms); forms != NOTHING;
         module = first(*progress), forms = rest(*progress)) {
        size_t line = line_of(position_of(first(forms)));
        *progress = cons(thread, module, rest(forms));
        Value form = linker_link_form(thread, module, first(forms));
        if (form == FAILURE || (form != NOTHING && !evaluate(thread, form, module)))
            give_up(thread, path, line);
    }
    *progress = NOTHING;
    if (linker_end_module(thread, module) == FAILURE)
        give_up_on_name(thread, path);
}

static void check_complete(Thread *thread, const LibraryFile *file)
{
    Value module = linker_find_module(thread, symbol_named(thread, file->module.bytes));
    if (linker_check_complete(thread, module) == FAILURE)
        give_up_on_name(thread, file->path.bytes);
}

// Traces show the library's methods by name alone, so its source need not be carried around.
static void forget_position(Value object, MAYBE_UNUSED void *context)
{
    if (is_marked_pair(object))
        ((MarkedPair *)address_of(object))->source = NOTHING;
    else if (has_layout(object, LAYOUT_CODE))
        as_code(object)->positions = NOTHING;
}

static void take_snapshot(Thread *thread, Buffer *snapshot)
{
    Runtime *runtime = thread->runtime;
    Task *task = main_task(runtime);
    runtime->roots[ROOT_LIBRARY_IS_BUILT] = TRUE;
    task->actor.result = task->mailbox = thread->outcome = NOTHING;
    heap_each_object(runtime, forget_position, NULL);
    snapshot_write(thread, snapshot);
}

static bool write_file(const char *path, const Buffer *contents)
{
    FILE *file = fopen(path, "wb");
    bool is_written = file && fwrite(contents->bytes, 1, contents->size, file) == contents->size;
    is_written = file && fclose(file) == 0 && is_written;
    if (!is_written)
        perror(path);
    return is_written;
}

static void build_library(Thread *thread, const char *folder, Buffer *snapshot)
{
    size_t count = 0;
    LibraryFile *files = read_file_list(thread, folder, &count);
    size_t index = 0;
    for (size_t each = 0; each < count; each++)
        declare_public_names(thread, &files[each]);
    while (index < count && !files[index].is_on_demand)
        load_file(thread, &files[index++]);
    take_snapshot(thread, snapshot);
    while (index < count)
        load_file(thread, &files[index++]);

    if (linker_check_complete(thread, library_module(thread)) == FAILURE)
        give_up(thread, "src/vm/hooks.h", 1);
    for (size_t each = 0; each < count; each++) {
        check_complete(thread, &files[each]);
        buffer_free(&files[each].path);
        buffer_free(&files[each].module);
    }
    free(files);
}

int main(int count, char **words)
{
    if (count != 3) {
        (void)fputs("usage: snapshot-builder LIBRARY-FOLDER OUTPUT\n", stderr);
        return EXIT_FAILURE;
    }
    Machine *machine = machine_open((Limits){0}, NULL);
    if (!machine)
        out_of_memory();
    if (install_library(machine->thread) == FAILURE)
        give_up(machine->thread, "src/primitives", 1);
    install_constants(machine->thread);
    Buffer snapshot = {0};
    build_library(machine->thread, words[1], &snapshot);
    bool is_written = write_file(words[2], &snapshot);
    buffer_free(&snapshot);
    machine_close(machine);
    return is_written ? EXIT_SUCCESS : EXIT_FAILURE;
}

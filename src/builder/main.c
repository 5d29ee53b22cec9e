// The first stage of the build, which runs the library and writes the heap to a snapshot:
//
//     snapshot-builder LIBRARY-FOLDER OUTPUT [SHIPPED-MODULE ...]
//
// lib/library.bard lists the files in order, and compiler/linker.h joins them. Each form goes to
// the hook %build-form, or straight to the compiler until the first file has defined that hook.
//
// The library's on-demand modules are loaded here too, after the snapshot has been taken, so that
// a mistake in one of them fails the build. The shipped modules, such as bard.json, may need native
// code that is not built yet, so they are only read, to check the fields that they name.
#include <stdio.h>

#include "api/machine.h"
#include "builder/checks.h"
#include "builder/constants.h"
#include "builder/errors.h"
#include "builder/training.h"
#include "compiler/compiler.h"
#include "compiler/linker.h"
#include "data/text/name.h"
#include "data/text/text.h"
#include "heap/heap.h"
#include "image/snapshot.h"
#include "syntax/reader.h"
#include "syntax/source.h"
#include "vm/hooks.h"
#include "vm/install.h"

typedef struct {
    Buffer path;   // such as lib/boot/seed.bard
    Buffer module; // such as bard.boot.seed
    bool is_on_demand;
} LibraryFile;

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

static Value read_forms(Thread *thread, const char *path)
{
    Value text = read_source(thread, path);
    Value reader = reader_make(thread, source_make(thread, text_from_string(thread, path), text));
    ListBuilder forms = EMPTY_LIST_BUILDER;
    for (Value form = reader_next(thread, reader); form != END_OF_FILE;
         form = reader_next(thread, reader)) {
        if (form == FAILURE)
            exit_for_read_error(thread);
        list_add(thread, &forms, form);
    }
    return forms.list;
}

// Reports a failure of the linker whose first value is a name, at the file's first mention of it.
static _Noreturn void exit_for_name(Thread *thread, const char *path)
{
    Value name = first(rest(rest(thread->outcome)));
    FileLine place = {path, 1};
    for (Value forms = read_forms(thread, path); forms != NOTHING; forms = rest(forms)) {
        Position form = position_of(first(forms));
        int64_t offset = form.source == NOTHING ? -1 : find_symbol(thread, form, name);
        if (offset >= 0) {
            place.line = source_place((Position){form.source, (size_t)offset}).line;
            break;
        }
    }
    exit_for_failure(thread, place);
}

// The keyword on-demand: separates the files that go into the snapshot from those that do not.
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

// The first pass over the files, which evaluates nothing.
static void declare_and_check(Thread *thread, const char *path)
{
    Value forms = read_forms(thread, path);
    if (linker_declare_public(thread, header_of_file(forms)) == FAILURE)
        exit_for_failure(thread, line_of_form(path, header_of_file(forms)));
    check_field_names(thread, path, forms);
}

static void evaluate(Thread *thread, Value form, Value module, FileLine place)
{
    Value build_form = hook_procedure(thread, HOOK_BUILD_FORM);
    Value result = NOTHING;
    if (build_form != ABSENT) {
        result = scheduler_call(thread, build_form, (Value[]){form, module}, 2);
    } else {
        Value closure = compile(thread, form, module);
        if (closure == FAILURE)
            exit_for_failure(thread, place);
        result = scheduler_call(thread, closure, NULL, 0);
    }
    if (result == FAILURE)
        exit_for_failed_call(thread, place);
    // Once the library can report errors, it does so itself and then yields this symbol.
    if (is_symbol_named(result, "failed"))
        exit_after_report(place);
}

static void load_file(Thread *thread, const LibraryFile *file)
{
    const char *path = file->path.bytes;
    Value forms = read_forms(thread, path);
    Value name = symbol_named(thread, file->module.bytes);
    Value module = linker_begin_module(thread, name, header_of_file(forms));
    if (module == FAILURE)
        exit_for_failure(thread, line_of_form(path, header_of_file(forms)));
    // Evaluating may collect, which moves values. So the module and the forms wait in a root.
    Value *progress = &thread->runtime->roots[ROOT_BUILD_PROGRESS];
    for (forms = rest(forms); forms != NOTHING;
         module = first(*progress), forms = rest(*progress)) {
        FileLine place = line_of_form(path, first(forms));
        *progress = cons(thread, module, rest(forms));
        Value form = linker_link_form(thread, module, first(forms));
        if (form == FAILURE)
            exit_for_failure(thread, place);
        if (form != NOTHING)
            evaluate(thread, form, module, place);
    }
    *progress = NOTHING;
    if (linker_end_module(thread, module) == FAILURE)
        exit_for_name(thread, path);
}

static void check_complete(Thread *thread, const LibraryFile *file)
{
    Value module = linker_find_module(thread, symbol_named(thread, file->module.bytes));
    if (linker_check_complete(thread, module) == FAILURE)
        exit_for_name(thread, file->path.bytes);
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
    snapshot_prepare(thread);
    snapshot_write(runtime, snapshot);
    mark_start_up_code(thread, snapshot);
    snapshot_write(runtime, snapshot);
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
        declare_and_check(thread, files[each].path.bytes);
    while (index < count && !files[index].is_on_demand)
        load_file(thread, &files[index++]);
    take_snapshot(thread, snapshot);
    while (index < count)
        load_file(thread, &files[index++]);

    if (linker_check_complete(thread, library_module(thread)) == FAILURE)
        exit_for_failure(thread, (FileLine){"src/vm/hooks.h", 1});
    for (size_t each = 0; each < count; each++) {
        check_complete(thread, &files[each]);
        buffer_free(&files[each].path);
        buffer_free(&files[each].module);
    }
    free(files);
    check_native_compiler_names(thread);
}

int main(int count, char **words)
{
    if (count < 3) {
        (void)fputs("usage: snapshot-builder LIBRARY-FOLDER OUTPUT [SHIPPED-MODULE ...]\n", stderr);
        return EXIT_FAILURE;
    }
    Machine *machine = machine_open((Limits){0}, NULL);
    if (!machine)
        out_of_memory();
    if (install_library(machine->thread) == FAILURE)
        exit_for_failure(machine->thread, (FileLine){"src/primitives", 1});
    install_constants(machine->thread);
    Buffer snapshot = {0};
    build_library(machine->thread, words[1], &snapshot);
    for (int index = 3; index < count; index++)
        check_field_names(machine->thread, words[index], read_forms(machine->thread, words[index]));
    bool is_written = write_file(words[2], &snapshot);
    buffer_free(&snapshot);
    machine_close(machine);
    return is_written ? EXIT_SUCCESS : EXIT_FAILURE;
}

// Bard for C programs: to run Bard inside one, or to write a module in C. docs/embedding.md has
// examples of both.
//
// Contexts. A Bard is one thread's way into a runtime, and is used by one thread at a time. A host
// gets one from bard_open(), and a primitive is given one for as long as it runs. Runtimes share
// nothing, and a value belongs to the one that made it.
//
// Handles. The collector moves values, so C holds them through handles. A handle, and any string or
// array that a function here returns, lasts until its scope ends: a primitive's when it returns,
// and others at bard_end_scope() or bard_close(). bard_keep() makes one that outlasts its scope.
//
// Errors. A function that fails returns null or false, and leaves a condition with the context. One
// that is given a null handle fails too, and leaves the condition as it is, so a series of calls
// needs only one check, at its end. Nothing ever jumps over C frames.
#ifndef BARD_H
#define BARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

typedef struct Bard Bard;
typedef const struct BardHandle *BardValue;

// Runtimes

// Zero asks for the default of each.
typedef struct {
    size_t heap_limit;  // in bytes
    size_t stack_limit; // in bytes, for each actor
    size_t thread_count;
    // Where the installed modules are, if they are not to be found from where libbard is.
    const char *module_folder;
    // Is given each warning, and each error that ends an actor unheard. Without it they are
    // dropped. It may be called on any of the runtime's threads.
    void (*report)(const char *text, void *data);
    void *report_data;
    void *reserved[8];
} BardOptions;

// `options` may be null. Returns null if the system refuses the memory.
Bard *bard_open(const BardOptions *options);

// Stops the actors, waits for blocking primitives, runs every finalizer, and frees everything.
// Closing a branch closes only that. A primitive must not close the context that it was given.
void bard_close(Bard *bard);

// A context for another thread. Each of its calls runs as an actor, on the runtime's threads. Once
// the runtime has begun to close, they all fail, and the thread must be done with the branch by the
// time that the last finalizer returns.
Bard *bard_branch(Bard *bard);

// Ends the host's present call with an <interruption>, which Bard code cannot catch. Does nothing
// between calls. Safe in any thread, and in a signal handler.
void bard_interrupt(Bard *bard);

const char *bard_version(void);

// Running code. These yield the first value, or nothing if there is none. A call of `exit` ends
// only the call from C, with a condition of type <exit> that has the slot status.

// Evaluates each form in the current module, which for a host starts as `user`.
BardValue bard_evaluate(Bard *bard, const char *source);
BardValue bard_call(Bard *bard, BardValue procedure, const BardValue *arguments, size_t count);
// Defines a variable in the current module, as `def` does.
bool bard_define_variable(Bard *bard, const char *name, BardValue value);

// Errors

// The condition of the latest failure, or null if there has been none.
BardValue bard_error(Bard *bard);
// Its message; and the lines that the command would print, with its place and the calls.
const char *bard_error_message(Bard *bard);
const char *bard_error_report(Bard *bard);

// These fail on purpose, and return null. `type` names a condition that has the slot message, such
// as "<io-error>", or one that the primitive's module defines.
__attribute__((format(printf, 3, 4))) BardValue bard_fail(Bard *bard, const char *type,
                                                          const char *format, ...);
BardValue bard_raise(Bard *bard, BardValue condition);

// Primitives

// There is one argument for each parameter of the signature: a list for the one after &, and its
// default for one that was left out. Returning null signals the context's condition.
//
// Several actors may be in a primitive at once, on different threads. It may call Bard in turn:
// that call runs as an actor of its own, which inherits the parameters but no handlers or exits.
typedef BardValue BardFunction(Bard *bard, const BardValue *arguments, void *data);

enum {
    // It may take long. It then runs on a thread of its own, and holds up only the calling actor.
    BARD_BLOCKING = 1
};

typedef struct {
    // As in `define method`, with types and defaults: "(pad (text Text) {width: 8})".
    const char *signature;
    const char *documentation; // or null
    BardFunction *function;
    unsigned flags;
} BardPrimitive;

// Defines methods in the current module. Each function is given `data`.
bool bard_define(Bard *bard, const BardPrimitive *primitives, size_t count, void *data);

// For a primitive to return. Its actor waits, holding up no other, until the descriptor is ready or
// the seconds have passed, and then calls the primitive again with the same arguments. That may
// also happen early. The descriptor may be -1, or else must stay open; the seconds may be infinite.
BardValue bard_retry_when(Bard *bard, int descriptor, bool for_output, double seconds);

// A native module defines this, and `import` calls it once for each runtime, with the module
// current. `(import a.b)` looks for a/b.so, and runs a/b.bard afterwards if that is beside it.
// Without such a file, the module exports all its names but those that start with %.
bool bard_module(Bard *bard);

// Handles

size_t bard_begin_scope(Bard *bard);
// Ends that scope and any within it. Returns a handle for `survivor`, or null if that is null.
BardValue bard_end_scope(Bard *bard, size_t scope, BardValue survivor);

// A handle that any of the runtime's contexts can use, until it is released or the runtime closes.
BardValue bard_keep(Bard *bard, BardValue value);
// Only for null or what bard_keep() returned. Safe in any thread, and in a finalizer.
void bard_release(BardValue kept);

// From C to Bard

BardValue bard_nothing(Bard *bard);
BardValue bard_boolean(Bard *bard, bool truth);
BardValue bard_integer(Bard *bard, int64_t integer);
BardValue bard_unsigned(Bard *bard, uint64_t integer);
BardValue bard_float(Bard *bard, double number);
// The number that a numeral stands for, however large.
BardValue bard_number(Bard *bard, const char *numeral, size_t size);

// Bytes that are not UTF-8 become U+FFFD.
BardValue bard_text(Bard *bard, const char *bytes, size_t size);
BardValue bard_string(Bard *bard, const char *string);
BardValue bard_symbol(Bard *bard, const char *name);
BardValue bard_keyword(Bard *bard, const char *name); // without its colon
BardValue bard_bytevector(Bard *bard, const void *bytes, size_t size);

BardValue bard_list(Bard *bard, const BardValue *elements, size_t count);
// From keys and values by turns, `count` in all.
BardValue bard_table(Bard *bard, const BardValue *parts, size_t count);

// From Bard to C. A value of the wrong kind, or out of range, is a <type-error>.

typedef enum {
    BARD_FAILED, // the handle is null
    BARD_OTHER,
    BARD_NOTHING,
    BARD_BOOLEAN,
    BARD_INTEGER,
    BARD_FLOAT,
    BARD_TEXT,
    BARD_SYMBOL,
    BARD_KEYWORD,
    BARD_BYTEVECTOR,
    BARD_LIST,  // pairs, a set, or any other vector
    BARD_TABLE, // also an alist map or a hash table
    BARD_FOREIGN,
} BardKind;

BardKind bard_kind(Bard *bard, BardValue value);
bool bard_is_true(Bard *bard, BardValue value);

bool bard_to_integer(Bard *bard, BardValue value, int64_t *result);
bool bard_to_unsigned(Bard *bard, BardValue value, uint64_t *result);
// The nearest float to any real number.
bool bard_to_float(Bard *bard, BardValue value, double *result);

// A copy of the bytes of a text, a name or a bytevector, with a zero after them. `size` may be
// null, and a zero among them is then an error.
const char *bard_to_string(Bard *bard, BardValue value, size_t *size);
// The same without the zero, and in a primitive that is not blocking, without the copy. The bytes
// last only until the context next runs Bard code, as it does also to define, to show and to
// describe an error. Nothing is collected meanwhile.
const char *bard_view(Bard *bard, BardValue value, size_t *size);
// Writes over part of a bytevector.
bool bard_put_bytes(Bard *bard, BardValue bytevector, size_t start, const void *bytes, size_t size);

// Those of nothing, a BARD_LIST or a bytevector; or a BARD_TABLE's keys and values by turns.
const BardValue *bard_elements(Bard *bard, BardValue value, size_t *count);

// What the listener would print.
const char *bard_show(Bard *bard, BardValue value);

// Foreign values: C pointers that Bard code can hold, but not look into.

// Its address tells one kind from another, so it is usually static.
typedef struct {
    const char *name;
    // Called, unless null, when the value has been collected, or at closing, the newest first, on
    // any of the runtime's threads. Of this header it may use only bard_release(), and bard_close()
    // on a branch.
    void (*finalize)(void *pointer);
} BardForeignType;

// The pointer is not null. If this fails, it has been finalized.
BardValue bard_wrap(Bard *bard, const BardForeignType *type, void *pointer);
void *bard_unwrap(Bard *bard, const BardForeignType *type, BardValue value);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif

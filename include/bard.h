// Bard for C programs: to run Bard inside one, or to write a module in C. docs/embedding.md has
// examples of both.
//
// Contexts. A `Bard` is a context, through which C code uses a runtime from one thread at a time. A
// host gets one from bard_open(), and a primitive is given one for as long as it runs. Runtimes
// share nothing, and a value belongs to the one that made it.
//
// Handles. The collector moves values, so C holds them through handles. A handle, and any string or
// array that a function here returns, lasts until its scope ends: a primitive's when it returns,
// and others at bard_end_scope() or bard_close(). bard_keep() makes one that outlasts its scope.
//
// Errors. A function that fails returns null or false, and records a condition in the context. One
// that is given a null handle fails too, and keeps the earlier condition, so a series of calls
// needs only one check, at its end. Bard never unwinds through C frames.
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

// A field that is zero or null gets its default.
typedef struct {
    size_t heap_limit;  // in bytes
    size_t stack_limit; // in bytes, for each actor
    size_t thread_count;
    // The folder of the installed modules. By default it is found relative to libbard.
    const char *module_folder;
    // Called with each warning, and with each error that ends an actor that nobody awaits or
    // monitors. If this is null, they are dropped. It may be called on any of the runtime's
    // threads.
    void (*report)(const char *text, void *data);
    void *report_data;
    void *reserved[8];
} BardOptions;

// `options` may be null. Returns null if the system refuses the memory.
Bard *bard_open(const BardOptions *options);

// Stops the actors, waits for blocking primitives, runs every finalizer, and frees everything.
// For a context from bard_branch(), it closes only that context. A primitive must not close the
// context that it was given.
void bard_close(Bard *bard);

// Makes a branch: a context for use by another thread. Each of its calls runs as an actor, on the
// runtime's threads. Once the runtime has begun to close, they all fail, and the thread must be
// done with the branch by the time that the last finalizer returns.
Bard *bard_branch(Bard *bard);

// Ends the host's current call into Bard with an <interruption>, which Bard code cannot catch. Does
// nothing between calls. Safe in any thread, and in a signal handler.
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
// That condition's message, and its full report as the bard command would print it, with the source
// position and the stack trace.
const char *bard_error_message(Bard *bard);
const char *bard_error_report(Bard *bard);

// These record a condition in the context, and return null for a primitive to return. `type` names
// a condition that has the slot message, such as "<io-error>", or one that the primitive's module
// defines.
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
    // The primitive may block. It runs on a thread of its own, and holds up only the calling actor.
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

// A primitive returns this to wait without blocking its thread. The actor parks until the
// descriptor is ready or the seconds have passed, and then calls the primitive again with the same
// arguments. The actor may also wake early. The descriptor must stay open meanwhile, or be -1 for
// none. The seconds may be infinite.
BardValue bard_retry_when(Bard *bard, int descriptor, bool for_output, double seconds);

// A native module defines this, and `import` calls it once for each runtime, with the module
// current. `(import a.b)` looks for a/b.so, and runs a/b.bard afterwards if that is beside it.
// Without such a file, the module exports all its names but those that start with %.
bool bard_module(Bard *bard);

// Handles

size_t bard_begin_scope(Bard *bard);
// Ends that scope and any within it. Returns a handle for `survivor` in the outer scope, or null if
// that is null.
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
// `parts` holds alternating keys and values, and `count` is twice the number of entries.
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

// A zero-terminated copy of the bytes of a text, a name or a bytevector. If `size` is null, a value
// that contains a zero byte is an error.
const char *bard_to_string(Bard *bard, BardValue value, size_t *size);
// Like bard_to_string(), but the bytes are not zero-terminated. In a primitive that is not blocking
// they are not copied either, and no collection runs while they are valid. They are valid only
// until the context next runs Bard code. Besides evaluating and calling, the functions that define,
// show a value or describe an error all run Bard code.
const char *bard_view(Bard *bard, BardValue value, size_t *size);
// Writes over part of a bytevector.
bool bard_put_bytes(Bard *bard, BardValue bytevector, size_t start, const void *bytes, size_t size);

// The elements of nothing, a BARD_LIST or a bytevector. For a BARD_TABLE, its alternating keys and
// values.
const BardValue *bard_elements(Bard *bard, BardValue value, size_t *count);

// What the listener would print.
const char *bard_show(Bard *bard, BardValue value);

// Foreign values: C pointers that Bard code can hold, but not look into.

// A type is identified by the address of this structure, which is therefore usually static.
typedef struct {
    const char *name;
    // May be null. It is called once the value has been collected, or else when the runtime closes,
    // newest value first. It may run on any of the runtime's threads. It may call only two
    // functions of this header: bard_release(), and bard_close() on a branch.
    void (*finalize)(void *pointer);
} BardForeignType;

// The pointer must not be null. If wrapping fails, the pointer is finalized at once.
BardValue bard_wrap(Bard *bard, const BardForeignType *type, void *pointer);
void *bard_unwrap(Bard *bard, const BardForeignType *type, BardValue value);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif

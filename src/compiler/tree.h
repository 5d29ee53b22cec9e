// The compiler's picture of a kernel form: a tree in which every name is resolved.
//
// tree.c builds it and learns how each variable is used; generate.c walks it once and emits code.
// Both recurse, and give up with a <limit-error> when the C stack runs low. Kernel forms take any
// number of parts, so only what is truly nested in the source is deep.
#ifndef BARD_COMPILER_TREE_H
#define BARD_COMPILER_TREE_H

#include "base/arena.h"
#include "compiler/code.h"

typedef struct Node Node;
typedef struct Emitter Emitter;

// A jump target. Until it is placed, the jumps to it form a linked list through their offsets.
typedef struct {
    bool is_placed;
    int32_t index;
    int32_t latest_jump; // the head of that list: an instruction's index plus one, or zero
} Label;

typedef struct Local {
    Value name;
    struct Local *hidden; // the outer variable of the same name
    size_t reference_count;
    size_t methods_begun; // Compilation's count when it was declared or last mentioned
    bool is_assigned;
    bool is_ready;      // whether its definition has been passed
    bool is_used_early; // mentioned before its definition, so it needs a box and a check
    Node *label_method; // if it is a label: the method that it stands for

    // Decided while generating.
    struct Local *alias; // the variable whose register it shares
    Emitter *owner;      // of the method whose frame holds it
    Register home;       // its register in that frame
    bool is_boxed;
    bool awaits_closure; // its closure is not made yet, so capturing it needs a PATCH
    size_t scope_start;  // the index of the first instruction at which it has its value
    Label label;
} Local;

typedef struct {
    Local **locals;
    size_t count;
    bool takes_list; // one variable for all the values
    Node *value;     // null for a required parameter
} Binding;

typedef enum {
    NODE_CONSTANT,  // value
    NODE_LOCAL,     // local
    NODE_GLOBAL,    // value is the variable
    NODE_SET_LOCAL, // local, one part
    NODE_SET_GLOBAL,
    NODE_IF, // parts
    NODE_AND,
    NODE_OR,
    NODE_BEGIN,
    NODE_CALL, // parts, the operator first
    NODE_LET,  // bindings, and the body as its one part
    NODE_LETREC,
    NODE_METHOD, // the same with parameters for bindings; value is its form
} NodeKind;

typedef enum {
    UNKNOWN,
    NO,
    YES,
} Knowledge;

struct Node {
    NodeKind kind;
    bool checks_definition; // for a local that may be used before it is defined
    bool has_rest;          // for a method
    Knowledge may_call;
    Position position;
    Value value;
    Local *local;
    Node **parts;
    size_t part_count;
    Binding *bindings;
    size_t binding_count;
    size_t free_count;  // for a method: how many variables of enclosing methods it mentions
    Value stored_shape; // for a method: what a (stored: shape) in its body declares, or nothing
};

// A method whose tree is being built.
typedef struct OpenMethod {
    Node *node;
    size_t number; // methods are numbered from 1, in the order in which they begin
    struct OpenMethod *outer;
} OpenMethod;

typedef struct {
    Value name;
    Local *local;
} ScopeEntry;

typedef struct {
    Thread *thread;
    Value module;
    bool is_program;
    bool has_failed;
    Value local_names;
    ValueStack *globals; // if not null, collects the names of the module variables mentioned
    Arena arena;
    OpenMethod *open_method; // the innermost, or null
    size_t methods_begun;
    // The innermost variable of each name: open addressing, by the symbol's address.
    ScopeEntry *scope;
    size_t scope_count;
    size_t scope_capacity;
} Compilation;

// Records the first failure. Both passes then finish quickly, and their result is dropped.
void exceed_limit(Compilation *compilation, const char *what);
bool is_too_deep(Compilation *compilation);

// Brings a variable into scope.
Local *declare(Compilation *compilation, Value name, bool is_ready);

Node *build_tree(Compilation *compilation, Value form, Position position);

// The label that a letrec: binds, or null if it binds ordinary variables.
static inline Local *label_bound_by(const Node *letrec)
{
    bool binds_one = letrec->binding_count == 1 && letrec->bindings[0].count == 1;
    return binds_one && letrec->bindings[0].locals[0]->label_method ? letrec->bindings[0].locals[0]
                                                                    : NULL;
}

// A code object for a method of no parameters whose body is the tree.
Value generate_top_level(Compilation *compilation, Node *body);

// A code object whose closures capture just these variables. `self` may be null.
Value generate_closed(Compilation *compilation, Node *method, Local *self, Local **captured,
                      size_t count);

#endif

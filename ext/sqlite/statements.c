// Preparing statements, predicting how they will behave, and caching them.
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "database.h"

// Skips blanks, comments and empty statements.
static const char *skip_blanks(const char *text)
{
    for (;;) {
        text += strspn(text, " \t\n\f\r;");
        if (strncmp(text, "--", 2) == 0) {
            text += strcspn(text, "\n");
        } else if (strncmp(text, "/*", 2) == 0) {
            const char *end = strstr(text + 2, "*/");
            text = end ? end + 2 : text + strlen(text);
        } else {
            return text;
        }
    }
}

static StatementKind kind_of(sqlite3_stmt *handle, const char *text)
{
    static const struct {
        const char *word;
        StatementKind kind;
    } kinds[] = {
        {"select", STATEMENT_READ},     {"values", STATEMENT_READ},
        {"with", STATEMENT_READ},       {"insert", STATEMENT_WRITE},
        {"replace", STATEMENT_WRITE},   {"update", STATEMENT_WRITE},
        {"delete", STATEMENT_WRITE},    {"begin", STATEMENT_BEGIN},
        {"commit", STATEMENT_END},      {"end", STATEMENT_END},
        {"rollback", STATEMENT_END},    {"savepoint", STATEMENT_SAVEPOINT},
        {"release", STATEMENT_RELEASE},
    };
    for (size_t index = 0; index < sizeof kinds / sizeof *kinds; index++) {
        if (sqlite3_strnicmp(text, kinds[index].word, (int)strlen(kinds[index].word)) != 0)
            continue;
        bool writes = kinds[index].kind == STATEMENT_READ && !sqlite3_stmt_readonly(handle);
        return writes ? STATEMENT_WRITE : kinds[index].kind;
    }
    return STATEMENT_OTHER;
}

// Whether the bytecode of a statement or of its triggers has one of the opcodes, which end with a
// null. It is assumed to if that cannot be found out. SQLite does not promise to keep these names,
// so they only decide where and when a statement runs.
static bool has_opcode(const Statement *statement, const char *const *opcodes)
{
    char *text = sqlite3_mprintf("explain %s", skip_blanks(statement->text));
    sqlite3_stmt *listing = NULL;
    if (text)
        sqlite3_prepare_v2(sqlite3_db_handle(statement->handle), text, -1, &listing, NULL);
    sqlite3_free(text);
    if (!listing)
        return true;
    bool is_found = false;
    while (!is_found && sqlite3_step(listing) == SQLITE_ROW) {
        const char *opcode = (const char *)sqlite3_column_text(listing, 1);
        for (const char *const *each = opcodes; *each && !is_found; each++)
            is_found = !opcode || strcmp(opcode, *each) == 0;
    }
    return sqlite3_finalize(listing) != SQLITE_OK || is_found;
}

// Abandoning a write would roll back the transaction around it, so any loop makes it unbounded. A
// read can be abandoned between opcodes, but the opcode Count scans a whole table.
static bool is_unbounded(const Statement *statement)
{
    static const char *const loops[] = {"Next",       "Prev",  "SorterNext", "VNext", "Rewind",
                                        "RowSetRead", "Clear", "Count",      NULL};
    static const char *const scans[] = {"Count", NULL};
    if (statement->kind == STATEMENT_READ)
        return strcasestr(statement->text, "count") && has_opcode(statement, scans);
    return statement->kind == STATEMENT_WRITE && has_opcode(statement, loops);
}

bool statement_uses_tables(const Statement *statement)
{
    static const char *const locks[] = {"Transaction", NULL};
    return has_opcode(statement, locks);
}

// FNV-1a, taking eight bytes at a time.
static uint64_t hash_of(const char *text, size_t size)
{
    const uint64_t prime = 0x100000001B3;
    uint64_t hash = size;
    size_t index = 0;
    for (uint64_t word = 0; index + sizeof word <= size; index += sizeof word) {
        memcpy(&word, text + index, sizeof word);
        hash = (hash ^ word) * prime;
    }
    for (; index < size; index++)
        hash = (hash ^ (unsigned char)text[index]) * prime;
    // The high bits of this product depend on all the others.
    return (hash * 0x9E3779B97F4A7C15) >> 48;
}

int statement_prepare(sqlite3 *database, const char *text, size_t size, Statement **result)
{
    sqlite3_stmt *handle = NULL;
    const char *tail = NULL;
    int code =
        sqlite3_prepare_v2(database, text, size < INT_MAX ? (int)size + 1 : -1, &handle, &tail);
    if (code != SQLITE_OK)
        return code;
    size_t used = (size_t)(skip_blanks(tail) - text);
    Statement *statement = calloc(1, sizeof(Statement) + used + 1);
    if (!statement) {
        sqlite3_finalize(handle);
        return SQLITE_NOMEM;
    }
    memcpy(statement->text, text, used);
    statement->handle = handle;
    statement->size = used;
    statement->hash = hash_of(text, used);
    statement->kind = kind_of(handle, skip_blanks(text));
    // A statement that is one of several never runs inline, so it needs no prediction.
    statement->is_unbounded = used < size || is_unbounded(statement);
    *result = statement;
    return SQLITE_OK;
}

void statement_free(Statement *statement)
{
    if (statement)
        sqlite3_finalize(statement->handle);
    free(statement);
}

Statement *cache_take(StatementCache *cache, const char *text, size_t size)
{
    uint64_t hash = hash_of(text, size);
    Statement **set = cache->sets[hash % CACHE_SETS];
    for (size_t way = 0; way < CACHE_WAYS; way++) {
        Statement *statement = set[way];
        if (statement && statement->hash == hash && statement->size == size &&
            memcmp(statement->text, text, size) == 0) {
            set[way] = NULL;
            return statement;
        }
    }
    return NULL;
}

void cache_put(StatementCache *cache, Statement *statement)
{
    Statement **set = cache->sets[statement->hash % CACHE_SETS];
    for (size_t way = 0; statement && way < CACHE_WAYS; way++) {
        Statement *older = set[way];
        set[way] = statement;
        statement = older;
    }
    statement_free(statement);
}

void cache_clear(StatementCache *cache)
{
    for (size_t set = 0; set < CACHE_SETS; set++) {
        for (size_t way = 0; way < CACHE_WAYS; way++) {
            statement_free(cache->sets[set][way]);
            cache->sets[set][way] = NULL;
        }
    }
}

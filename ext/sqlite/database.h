// The native half of bard.sqlite: runs statements on a connection without holding up other actors.
//
// Each call of a statement is a job. A job holds copies of the text and the values, and collects
// its rows as bytes, so running one needs no Bard values and can happen on any thread. A job is
// first tried inline, on the actor's own thread. If it would wait for a lock or for the disk, or
// outlasts a time slice, it starts again as a blocking call, which another thread can cancel.
//
// A query yields its rows in batches, and between batches it is a cursor: a job whose statement is
// still active, and may hold a read lock. Before anything changes the database, the cursors are
// spooled: their remaining rows are written to temporary files, which releases their locks.
//
// sqlite.bard decides which actor may use a connection. The mutex here covers the two exceptions:
// a job that runs from start to end inline and outside any transaction, which needs no turn, and a
// blocking call whose actor has stopped waiting for it.
#ifndef BARD_SQLITE_DATABASE_H
#define BARD_SQLITE_DATABASE_H

#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdio.h>

#include "bard.h"
#include "records.h"

// Prepared statements (statements.c)

typedef enum {
    STATEMENT_READ,
    STATEMENT_WRITE, // insert, update or delete
    STATEMENT_BEGIN,
    STATEMENT_SAVEPOINT,
    STATEMENT_RELEASE,
    STATEMENT_END, // commit or rollback
    STATEMENT_OTHER
} StatementKind;

typedef struct {
    sqlite3_stmt *handle; // null if the text has only blanks and comments
    StatementKind kind;
    bool is_unbounded; // whether it may take long in a way that an inline attempt cannot abandon
    bool was_slow;     // whether its latest run outlasted the time slice
    uint64_t hash;
    size_t size; // of the text, up to the start of the next statement
    char text[];
} Statement;

enum {
    CACHE_SETS = 64,
    CACHE_WAYS = 4
};

// A set-associative cache. Each set is in order of use, the latest first.
typedef struct {
    Statement *sets[CACHE_SETS][CACHE_WAYS];
} StatementCache;

// Prepares the first statement of a zero-terminated text, and returns SQLite's result code.
int statement_prepare(sqlite3 *database, const char *text, size_t size, Statement **result);
bool statement_uses_tables(const Statement *statement);
void statement_free(Statement *statement);
// A statement leaves the cache while it is in use, so two cursors never share one.
Statement *cache_take(StatementCache *cache, const char *text, size_t size);
void cache_put(StatementCache *cache, Statement *statement);
void cache_clear(StatementCache *cache);

// Jobs (jobs.c)

typedef struct Job {
    Buffer text;   // zero-terminated
    Buffer values; // if they are named, each follows its name
    size_t value_count;
    bool has_names;
    bool wants_rows; // if not, the text may have several statements, and the result is `changes`

    size_t position; // where the current statement starts in the text
    Statement *statement;
    bool is_cursor;
    bool uses_tables; // known once it is a cursor
    bool is_finished; // whether SQLite's part is over; rows may remain in the spool
    atomic_bool is_cancelled;
    atomic_int references; // one from Bard, and one from the connection while it is a cursor
    struct Job *next_cursor;

    int64_t changes;
    int column_count;
    Buffer columns; // their names, each zero-terminated
    Buffer rows;    // the batch that Bard has yet to take
    FILE *spool;    // later batches, each after its size
    int error_code; // SQLite's extended code, or zero
    char *error_message;
} Job;

typedef struct {
    sqlite3 *database; // null once it is closed
    pthread_mutex_t mutex;
    StatementCache cache;
    Job *cursors;
    _Atomic(Job *) spare_job; // saves the allocations of a job that finishes inline
    double busy_timeout;
    bool is_in_memory;
    bool began_with_savepoint; // if so, releasing a savepoint may commit
    int flushed_cache_size;    // the bytes in the page cache after it was last written out
    atomic_bool is_in_transaction;

    // For SQLite's callbacks, about the job that is running.
    Job *job;
    bool is_inline;
    bool may_abandon;
    bool is_overdue;
    double slice_end; // zero until the first callback, so that most jobs never read the clock
    double busy_end;
} Connection;

// Returns SQLite's result code. The connection must be closed even after a failure.
int connection_open(Connection *connection, const char *path);
void connection_close(Connection *connection);

typedef enum {
    RUN_UNLOCKED, // like the next, but only outside a transaction, and only if it finishes
    RUN_AT_ONCE,  // inline, and only what cannot begin or end a transaction
    RUN_INLINE,
    RUN_BLOCKING
} RunMode;

// Runs a job up to its next batch of rows, its end or an error. Returns false, having changed
// nothing in the database, if the job needs a later mode. The caller holds the mutex.
bool job_advance(Connection *connection, Job *job, RunMode mode);
// Ends a job with an error, unless it has finished. The caller holds the mutex.
void job_abort(Connection *connection, Job *job, const char *reason);
// Makes a finished job ready for another text.
void job_clear(Job *job);
void job_release(Job *job);

#endif

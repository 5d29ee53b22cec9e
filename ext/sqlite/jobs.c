// Running jobs on a connection. database.h explains the scheme.
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "database.h"

#define SLICE_SECONDS 0.002
// Spooling gives up here, so that an endless query cannot fill the disk.
#define LARGEST_SPOOL ((int64_t)4 << 30)

enum {
    OPCODES_PER_CHECK = 100,
    BUSY_PAUSE_MILLISECONDS = 2,
    BATCH_SIZE = 1 << 17,
    LARGEST_INLINE_SIZE = 1 << 20,
    // When changed pages overflow its cache, SQLite writes them out and syncs the journal. To keep
    // that off the actor's thread, a blocking call flushes them once the cache has grown by this
    // many bytes, and SQLite's own threshold is set higher.
    FLUSH_SIZE = 16 << 20
};

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

// SQLite interrupts the statement if this returns true.
static int on_progress(void *data)
{
    Connection *connection = data;
    if (!connection->is_overdue) {
        double now = seconds_now();
        if (connection->slice_end == 0)
            connection->slice_end = now + SLICE_SECONDS;
        connection->is_overdue = now > connection->slice_end;
    }
    return connection->is_inline ? connection->may_abandon && connection->is_overdue
                                 : connection->job && connection->job->is_cancelled;
}

// SQLite tries the lock again if this returns true.
static int on_busy(void *data, int attempts)
{
    Connection *connection = data;
    if (connection->is_inline || !connection->job || connection->job->is_cancelled)
        return false;
    if (attempts == 0)
        connection->busy_end = seconds_now() + connection->busy_timeout;
    if (seconds_now() >= connection->busy_end)
        return false;
    sqlite3_sleep(BUSY_PAUSE_MILLISECONDS);
    return true;
}

// Ending jobs

// Records the job's first error. Returns false, for the caller to return.
__attribute__((format(printf, 3, 4))) static bool fail(Job *job, int code, const char *format, ...)
{
    if (job->error_code)
        return false;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&job->error_message, format, arguments) < 0)
        job->error_message = NULL;
    va_end(arguments);
    job->error_code = code;
    return false;
}

static bool fail_as_sqlite(Connection *connection, Job *job, int code)
{
    bool has_message = sqlite3_extended_errcode(connection->database) == code;
    return fail(job, code, "%s",
                has_message ? sqlite3_errmsg(connection->database) : sqlite3_errstr(code));
}

static void put_statement_away(Connection *connection, Job *job)
{
    Statement *statement = job->statement;
    job->statement = NULL;
    if (statement && statement->kind != STATEMENT_OTHER && statement->size == job->text.size - 1) {
        sqlite3_reset(statement->handle);
        // The bindings are left stale, since every one is replaced before the next step.
        cache_put(&connection->cache, statement);
    } else {
        statement_free(statement);
    }
}

// This frees a cursor that Bard no longer refers to.
static void finish(Connection *connection, Job *job)
{
    put_statement_away(connection, job);
    job->is_finished = true;
    if (!job->is_cursor)
        return;
    Job **link = &connection->cursors;
    while (*link != job)
        link = &(*link)->next_cursor;
    *link = job->next_cursor;
    job->is_cursor = false;
    job_release(job);
}

void job_abort(Connection *connection, Job *job, const char *reason)
{
    if (job->is_finished)
        return;
    fail(job, SQLITE_ABORT, "%s", reason);
    finish(connection, job);
}

void job_clear(Job *job)
{
    buffer_clear(&job->text);
    buffer_clear(&job->values);
    buffer_clear(&job->columns);
    buffer_clear(&job->rows);
    job->position = 0;
    job->changes = 0;
    job->column_count = 0;
    job->is_finished = false;
}

void job_release(Job *job)
{
    if (!job || --job->references > 0)
        return;
    if (job->spool)
        (void)fclose(job->spool);
    free(job->text.bytes);
    free(job->values.bytes);
    free(job->columns.bytes);
    free(job->rows.bytes);
    free(job->error_message);
    free(job);
}

// Values

static int bind_field(sqlite3_stmt *handle, int index, Field field)
{
    switch (field.type) {
    case SQLITE_INTEGER:
        return sqlite3_bind_int64(handle, index, field.integer);
    case SQLITE_FLOAT:
        return sqlite3_bind_double(handle, index, field.real);
    case SQLITE_TEXT:
        return sqlite3_bind_text64(handle, index, field.bytes, field.size, SQLITE_STATIC,
                                   SQLITE_UTF8);
    case SQLITE_BLOB:
        return sqlite3_bind_blob64(handle, index, field.bytes, field.size, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(handle, index);
    }
}

static bool find_named_value(Job *job, const char *parameter, Field *value)
{
    if (!parameter || parameter[0] == '?')
        return fail(job, SQLITE_RANGE,
                    "a table gives values to parameters such as :name, not to ?");
    size_t size = strlen(parameter + 1);
    for (size_t position = 0; position < job->values.size;) {
        Field name = buffer_next_field(&job->values, &position);
        *value = buffer_next_field(&job->values, &position);
        if (name.size == size && memcmp(name.bytes, parameter + 1, size) == 0)
            return true;
    }
    return fail(job, SQLITE_RANGE, "the table has no value for %s (for NULL, give it 'null)",
                parameter);
}

static bool bind_values(Connection *connection, Job *job)
{
    sqlite3_stmt *handle = job->statement->handle;
    int count = sqlite3_bind_parameter_count(handle);
    if (!job->has_names && (size_t)count != job->value_count)
        return fail(job, SQLITE_RANGE, "the statement takes %d value%s, but was given %zu", count,
                    count == 1 ? "" : "s", job->value_count);
    if (count == 0 && job->value_count > 0)
        return fail(job, SQLITE_RANGE, "the statement takes no values, but was given a table");
    size_t position = 0;
    for (int index = 1; index <= count; index++) {
        Field value = {0};
        if (!job->has_names)
            value = buffer_next_field(&job->values, &position);
        else if (!find_named_value(job, sqlite3_bind_parameter_name(handle, index), &value))
            return false;
        int code = bind_field(handle, index, value);
        if (code != SQLITE_OK)
            return fail_as_sqlite(connection, job, code);
    }
    return true;
}

// Rows

// Call this after the first step, which prepares the statement again if the schema has changed.
static bool record_columns(Job *job)
{
    sqlite3_stmt *handle = job->statement->handle;
    job->column_count = sqlite3_column_count(handle);
    for (int column = 0; column < job->column_count; column++) {
        const char *name = sqlite3_column_name(handle, column);
        size_t start = job->columns.size;
        char *place = name ? buffer_extend(&job->columns, strlen(name) + 1) : NULL;
        if (!place)
            return fail(job, SQLITE_NOMEM, "out of memory");
        memcpy(place, name, job->columns.size - start);
        if (!is_utf8(name, strlen(name)))
            return fail(job, SQLITE_MISMATCH, "the name of column %d is not UTF-8", column + 1);
        for (const char *other = job->columns.bytes; other < place; other += strlen(other) + 1) {
            if (strcmp(other, name) == 0)
                return fail(job, SQLITE_ERROR, "two columns are named %s: rename one with AS",
                            name);
        }
    }
    return true;
}

// Adds the whole row, or none of it.
static bool record_row(Job *job, Buffer *rows)
{
    sqlite3_stmt *handle = job->statement->handle;
    size_t start = rows->size;
    for (int column = 0; column < job->column_count && !job->error_code; column++) {
        sqlite3_value *value = sqlite3_column_value(handle, column);
        Field field = {.type = sqlite3_value_type(value)};
        if (field.type == SQLITE_INTEGER) {
            field.integer = sqlite3_value_int64(value);
        } else if (field.type == SQLITE_FLOAT) {
            field.real = sqlite3_value_double(value);
        } else if (field.type != SQLITE_NULL) {
            bool is_text = field.type == SQLITE_TEXT;
            field.bytes =
                is_text ? (const void *)sqlite3_value_text(value) : sqlite3_value_blob(value);
            field.size = (size_t)sqlite3_value_bytes(value);
            if (!field.bytes && (is_text || field.size > 0))
                rows->has_failed = true;
            else if (is_text && !is_utf8(field.bytes, field.size))
                fail(job, SQLITE_MISMATCH,
                     "the column %s holds text that is not UTF-8: cast it to a blob",
                     sqlite3_column_name(handle, column));
        }
        if (!rows->has_failed)
            buffer_add_field(rows, field);
        if (rows->has_failed)
            fail(job, SQLITE_NOMEM, "out of memory");
    }
    if (job->error_code)
        rows->size = start;
    return !job->error_code;
}

// Steps to the end of the statement, or of a batch. Returns true if there may be more rows. Only a
// read stops at a batch, since anything else is not committed until its end.
static bool step_batch(Connection *connection, Job *job, Buffer *rows)
{
    for (;;) {
        int code = sqlite3_step(job->statement->handle);
        if (code == SQLITE_DONE)
            return false;
        if (code != SQLITE_ROW)
            return fail_as_sqlite(connection, job, code);
        if (!job->wants_rows)
            continue;
        if ((job->column_count == 0 && !record_columns(job)) || !record_row(job, rows))
            return false;
        if (rows->size >= BATCH_SIZE && job->statement->kind == STATEMENT_READ)
            return true;
    }
}

// Spooling

static FILE *open_spool(void)
{
    const char *folder = secure_getenv("TMPDIR");
    char *path = NULL;
    if (asprintf(&path, "%s/bard-rows-XXXXXX", folder && *folder ? folder : "/var/tmp") < 0)
        return NULL;
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    free(path);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "w+") : NULL;
    if (!file && descriptor >= 0)
        close(descriptor);
    return file;
}

static void fail_to_spool(Job *job)
{
    fail(job, SQLITE_IOERR, "cannot keep the unread rows in a temporary file: %m");
}

static void spool(Connection *connection, Job *job)
{
    Buffer batch = {0};
    job->spool = open_spool();
    bool is_written = job->spool != NULL;
    for (bool has_more = true; has_more && is_written;) {
        buffer_clear(&batch);
        has_more = step_batch(connection, job, &batch);
        is_written =
            batch.size == 0 || (fwrite(&batch.size, sizeof batch.size, 1, job->spool) == 1 &&
                                fwrite(batch.bytes, batch.size, 1, job->spool) == 1);
        if (has_more && ftello(job->spool) > LARGEST_SPOOL)
            has_more = fail(job, SQLITE_FULL,
                            "too many rows were unread to keep them in a temporary file");
    }
    if (!is_written || fseek(job->spool, 0, SEEK_SET) != 0)
        fail_to_spool(job);
    free(batch.bytes);
}

static void read_spooled_batch(Job *job)
{
    size_t size = 0;
    if (fread(&size, sizeof size, 1, job->spool) == 1) {
        char *place = buffer_extend(&job->rows, size);
        if (place && fread(place, size, 1, job->spool) == 1)
            return;
        job->rows.size = 0;
        fail_to_spool(job);
    } else if (ferror(job->spool)) {
        fail_to_spool(job);
    }
    (void)fclose(job->spool);
    job->spool = NULL;
}

// A cursor that uses no table holds no lock and sees no change, and it may well be endless.
static void spool_cursors(Connection *connection)
{
    for (Job *job = connection->cursors, *next = NULL; job; job = next) {
        next = job->next_cursor;
        bool is_abandoned = job->references == 1;
        if (!is_abandoned && !job->uses_tables)
            continue;
        if (!is_abandoned)
            spool(connection, job);
        finish(connection, job);
    }
}

static bool has_locking_cursor(const Connection *connection)
{
    const Job *job = connection->cursors;
    while (job && !job->uses_tables)
        job = job->next_cursor;
    return job != NULL;
}

// Running

static int page_cache_size(const Connection *connection)
{
    int size = 0;
    int highest = 0;
    sqlite3_db_status(connection->database, SQLITE_DBSTATUS_CACHE_USED, &size, &highest, false);
    return size;
}

static bool needs_flush(const Connection *connection)
{
    return !connection->is_in_memory && connection->is_in_transaction &&
           page_cache_size(connection) - connection->flushed_cache_size > FLUSH_SIZE;
}

static bool can_run_inline(const Connection *connection, const Job *job, RunMode mode)
{
    const Statement *statement = job->statement;
    if (statement->size < job->text.size - 1 || statement->was_slow)
        return false;
    if (statement->kind == STATEMENT_READ)
        return !statement->is_unbounded;
    if (has_locking_cursor(connection))
        return false;
    if (statement->kind == STATEMENT_WRITE)
        return connection->is_in_transaction ? !statement->is_unbounded && !needs_flush(connection)
                                             : connection->is_in_memory;
    if (mode < RUN_INLINE || statement->kind == STATEMENT_OTHER)
        return false;
    bool may_sync = statement->kind == STATEMENT_END ||
                    (statement->kind == STATEMENT_RELEASE && connection->began_with_savepoint);
    return !may_sync || connection->is_in_memory;
}

static bool prepare(Connection *connection, Job *job)
{
    const char *text = job->text.bytes + job->position;
    size_t size = job->text.size - 1 - job->position;
    job->statement = job->position == 0 ? cache_take(&connection->cache, text, size) : NULL;
    if (job->statement)
        return true;
    int code = statement_prepare(connection->database, text, size, &job->statement);
    if (code != SQLITE_OK)
        return fail_as_sqlite(connection, job, code);
    if (job->statement->size < size && (job->wants_rows || job->value_count > 0))
        return fail(job, SQLITE_MISUSE,
                    "only execute takes several statements, and only without values");
    return true;
}

// Runs the statement that is prepared, and returns true if it has more rows.
static bool run_statement(Connection *connection, Job *job)
{
    Statement *statement = job->statement;
    sqlite3 *database = connection->database;
    if (!bind_values(connection, job))
        return false;
    if (!connection->is_inline && statement->kind != STATEMENT_READ) {
        spool_cursors(connection);
        if (statement->kind == STATEMENT_WRITE && needs_flush(connection)) {
            // If this fails, the pages stay in the cache, and the commit reports the cause.
            sqlite3_db_cacheflush(database);
            connection->flushed_cache_size = page_cache_size(connection);
        }
    }
    if (!statement->handle)
        return false;
    if (job->is_cancelled)
        return fail(job, SQLITE_INTERRUPT, "interrupted");
    if (!connection->is_in_transaction) {
        connection->began_with_savepoint = statement->kind == STATEMENT_SAVEPOINT;
        connection->flushed_cache_size = 0;
    }
    connection->may_abandon =
        statement->kind == STATEMENT_READ ||
        (statement->kind == STATEMENT_WRITE && !connection->is_in_transaction);
    bool has_more = step_batch(connection, job, &job->rows);
    statement->was_slow = connection->is_overdue;
    connection->may_abandon = false;
    connection->is_in_transaction = !sqlite3_get_autocommit(database);
    if (statement->kind == STATEMENT_WRITE && !job->error_code)
        job->changes += sqlite3_changes64(database);
    if (statement->kind == STATEMENT_OTHER) {
        // It may have changed the schema, on which the predictions rest, or attached a file.
        cache_clear(&connection->cache);
        connection->is_in_memory &= !sqlite3_db_name(database, 2);
    }
    return has_more;
}

static void become_cursor(Connection *connection, Job *job)
{
    job->is_cursor = true;
    job->uses_tables = statement_uses_tables(job->statement);
    job->references++;
    job->next_cursor = connection->cursors;
    connection->cursors = job;
}

// Undoes an inline attempt. SQLite has already undone whatever the statement changed.
static bool give_up_inline(Connection *connection, Job *job)
{
    put_statement_away(connection, job);
    free(job->error_message);
    job->error_message = NULL;
    job->error_code = 0;
    job->column_count = 0;
    buffer_clear(&job->columns);
    buffer_clear(&job->rows);
    return false;
}

static bool start(Connection *connection, Job *job, RunMode mode)
{
    if (connection->is_inline && job->text.size + job->values.size > LARGEST_INLINE_SIZE)
        return false;
    if (mode == RUN_UNLOCKED && connection->is_in_transaction)
        return false;
    while (prepare(connection, job)) {
        if (connection->is_inline && !can_run_inline(connection, job, mode))
            return give_up_inline(connection, job);
        if (run_statement(connection, job)) {
            if (mode == RUN_UNLOCKED)
                return give_up_inline(connection, job);
            become_cursor(connection, job);
            return true;
        }
        if (job->error_code || job->position + job->statement->size == job->text.size - 1)
            break;
        job->position += job->statement->size;
        put_statement_away(connection, job);
    }
    int primary_code = job->error_code & 0xFF;
    if (connection->is_inline && (primary_code == SQLITE_BUSY || primary_code == SQLITE_INTERRUPT))
        return give_up_inline(connection, job);
    if (job->error_code && job->statement && job->position > 0)
        job->text.bytes[job->position + job->statement->size] = '\0';
    finish(connection, job);
    return true;
}

bool job_advance(Connection *connection, Job *job, RunMode mode)
{
    if (job->rows.size > 0 || (job->is_finished && !job->spool))
        return true;
    if (mode != RUN_BLOCKING && (job->is_cursor || job->spool))
        return false;
    connection->job = job;
    connection->is_inline = mode != RUN_BLOCKING;
    connection->is_overdue = false;
    connection->slice_end = 0;
    bool has_advanced = true;
    if (job->spool)
        read_spooled_batch(job);
    else if (!connection->database)
        job_abort(connection, job, "the database is closed");
    else if (!job->is_cursor)
        has_advanced = start(connection, job, mode);
    else if (!step_batch(connection, job, &job->rows))
        finish(connection, job);
    connection->job = NULL;
    return has_advanced;
}

// Opening and closing

int connection_open(Connection *connection, const char *path)
{
    int flags =
        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
    int code = sqlite3_open_v2(path, &connection->database, flags, NULL);
    if (code != SQLITE_OK)
        return code;
    sqlite3_progress_handler(connection->database, OPCODES_PER_CHECK, on_progress, connection);
    sqlite3_busy_handler(connection->database, on_busy, connection);
    const char *file = sqlite3_db_filename(connection->database, "main");
    connection->is_in_memory = !file || !*file;
    // The threshold is in pages, and is twice FLUSH_SIZE at their default size.
    return sqlite3_exec(connection->database, "pragma cache_spill = 8191", NULL, NULL, NULL);
}

void connection_close(Connection *connection)
{
    for (Job *job = connection->cursors, *next = NULL; job; job = next) {
        next = job->next_cursor;
        job_abort(connection, job, "the database was closed before all the rows were read");
    }
    cache_clear(&connection->cache);
    sqlite3_close_v2(connection->database);
    connection->database = NULL;
    connection->is_in_transaction = false;
}

// The primitives on which sqlite.bard is built, which convert between Bard's values and jobs.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "database.h"

enum {
    FEW_COLUMNS = 32
};

static void finalize_connection(void *pointer)
{
    Connection *connection = pointer;
    connection_close(connection);
    job_release(connection->spare_job);
    pthread_mutex_destroy(&connection->mutex);
    free(connection);
}

static void finalize_job(void *pointer)
{
    job_release(pointer);
}

static const BardForeignType connection_type = {"connection", finalize_connection};
static const BardForeignType job_type = {"statement", finalize_job};

static BardValue fail_for_memory(Bard *bard)
{
    return bard_fail(bard, "<limit-error>", "there is no memory left for the database");
}

// From Bard

// Returns false for a value that SQLite has no exact form for.
static bool add_value(Bard *bard, Buffer *values, BardValue value)
{
    Field field = {.type = SQLITE_INTEGER};
    BardKind kind = bard_kind(bard, value);
    if (kind == BARD_INTEGER) {
        if (!bard_to_integer(bard, value, &field.integer))
            return false;
    } else if (kind == BARD_BOOLEAN) {
        field.integer = bard_is_true(bard, value);
    } else if (kind == BARD_FLOAT) {
        field.type = SQLITE_FLOAT;
        if (!bard_to_float(bard, value, &field.real) || isnan(field.real))
            return false;
    } else if (kind == BARD_TEXT || kind == BARD_BYTEVECTOR) {
        field.type = kind == BARD_TEXT ? SQLITE_TEXT : SQLITE_BLOB;
        field.bytes = bard_view(bard, value, &field.size);
    } else {
        field.type = SQLITE_NULL;
        const char *name = kind == BARD_SYMBOL ? bard_to_string(bard, value, NULL) : NULL;
        if (!name || strcmp(name, "null") != 0)
            return false;
    }
    buffer_add_field(values, field);
    return true;
}

static bool add_name(Bard *bard, Buffer *values, BardValue name)
{
    Field field = {.type = SQLITE_TEXT};
    field.bytes = bard_view(bard, name, &field.size);
    if (field.bytes)
        buffer_add_field(values, field);
    return field.bytes != NULL;
}

static bool add_values(Bard *bard, Job *job, BardValue list)
{
    size_t count = 0;
    const BardValue *values = bard_elements(bard, list, &count);
    job->has_names = values && count == 1 && bard_kind(bard, values[0]) == BARD_TABLE;
    if (job->has_names)
        values = bard_elements(bard, values[0], &count);
    job->value_count = job->has_names ? count / 2 : count;
    bool is_added = values || count == 0;
    for (size_t index = 0; is_added && index < count; index++)
        is_added = job->has_names && index % 2 == 0 ? add_name(bard, &job->values, values[index])
                                                    : add_value(bard, &job->values, values[index]);
    return is_added;
}

static bool add_text(Bard *bard, Job *job, BardValue text)
{
    size_t size = 0;
    const char *bytes = bard_view(bard, text, &size);
    if (!bytes || memchr(bytes, '\0', size))
        return false;
    char *place = buffer_extend(&job->text, size + 1);
    if (place) {
        memcpy(place, bytes, size);
        place[size] = '\0';
    }
    return true;
}

// To Bard

static BardValue value_of(Bard *bard, Field field)
{
    switch (field.type) {
    case SQLITE_INTEGER:
        return bard_integer(bard, field.integer);
    case SQLITE_FLOAT:
        return bard_float(bard, field.real);
    case SQLITE_TEXT:
        return bard_text(bard, field.bytes, field.size);
    default:
        return bard_bytevector(bard, field.bytes, field.size);
    }
}

// `names` has room for three handles for each column: its keyword, and a row's key and value.
static BardValue list_of_rows(Bard *bard, const Job *job, BardValue *names, Buffer *tables)
{
    BardValue *parts = names + job->column_count;
    const char *name = job->columns.bytes;
    for (int column = 0; column < job->column_count; column++, name += strlen(name) + 1)
        names[column] = bard_keyword(bard, name);
    size_t row_count = 0;
    for (size_t position = 0; position < job->rows.size; row_count++) {
        size_t scope = bard_begin_scope(bard);
        size_t count = 0;
        for (int column = 0; column < job->column_count; column++) {
            Field field = buffer_next_field(&job->rows, &position);
            if (field.type != SQLITE_NULL) {
                parts[count++] = names[column];
                parts[count++] = value_of(bard, field);
            }
        }
        BardValue table = bard_end_scope(bard, scope, bard_table(bard, parts, count));
        BardValue *place = (BardValue *)buffer_extend(tables, sizeof(BardValue));
        if (!place)
            return fail_for_memory(bard);
        *place = table;
    }
    return bard_list(bard, (const BardValue *)tables->bytes, row_count);
}

// The batch of rows, or the number of changes.
static BardValue take_result(Bard *bard, Job *job)
{
    if (!job->wants_rows)
        return bard_integer(bard, job->changes);
    // Without a row, the names of the columns may be incomplete.
    if (job->rows.size == 0)
        return bard_nothing(bard);
    BardValue few[3 * FEW_COLUMNS];
    BardValue *names = job->column_count <= FEW_COLUMNS
                           ? few
                           : (BardValue *)calloc(3 * (size_t)job->column_count, sizeof(BardValue));
    Buffer tables = {0};
    BardValue rows = names ? list_of_rows(bard, job, names, &tables) : fail_for_memory(bard);
    if (names != few)
        free((void *)names);
    free(tables.bytes);
    if (rows)
        buffer_clear(&job->rows);
    return rows;
}

static BardValue error_of(Bard *bard, int code, const char *message, const char *statement)
{
    const BardValue parts[] = {bard_integer(bard, code),
                               bard_string(bard, message ? message : sqlite3_errstr(code)),
                               bard_string(bard, statement)};
    return bard_list(bard, parts, sizeof parts / sizeof(BardValue));
}

// Primitives

static bool advance_inline(Connection *connection, Job *job, RunMode mode)
{
    if (pthread_mutex_trylock(&connection->mutex) != 0)
        return false;
    bool has_advanced = job_advance(connection, job, mode);
    pthread_mutex_unlock(&connection->mutex);
    return has_advanced;
}

// Yields the result if the statement finishes at once, and otherwise its job. Yields false if the
// text or a value is unsuitable.
static BardValue start_job(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Connection *connection = bard_unwrap(bard, &connection_type, arguments[0]);
    if (!connection)
        return NULL;
    Job *job = atomic_exchange(&connection->spare_job, NULL);
    job = job ? job : calloc(1, sizeof(Job));
    if (!job)
        return fail_for_memory(bard);
    atomic_init(&job->references, 1);
    job->wants_rows = bard_is_true(bard, arguments[3]);
    RunMode mode = bard_is_true(bard, arguments[4]) ? RUN_AT_ONCE : RUN_UNLOCKED;
    BardValue result = NULL;
    if (!add_values(bard, job, arguments[2]) || !add_text(bard, job, arguments[1]))
        result = bard_boolean(bard, false);
    else if (job->text.has_failed || job->values.has_failed)
        result = fail_for_memory(bard);
    else if (advance_inline(connection, job, mode) && job->is_finished && !job->error_code)
        result = take_result(bard, job);
    else
        return bard_wrap(bard, &job_type, job);
    job_clear(job);
    job_release(atomic_exchange(&connection->spare_job, job));
    return result;
}

static bool unwrap_both(Bard *bard, const BardValue *arguments, Connection **connection, Job **job)
{
    *connection = bard_unwrap(bard, &connection_type, arguments[0]);
    *job = bard_unwrap(bard, &job_type, arguments[1]);
    return *connection && *job;
}

static BardValue advance_quickly(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Connection *connection = NULL;
    Job *job = NULL;
    if (!unwrap_both(bard, arguments, &connection, &job))
        return NULL;
    return bard_boolean(bard, advance_inline(connection, job, RUN_INLINE));
}

// For a cancelled job, this waits until no thread is running it, and then ends it.
static BardValue advance_slowly(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Connection *connection = NULL;
    Job *job = NULL;
    if (!unwrap_both(bard, arguments, &connection, &job))
        return NULL;
    pthread_mutex_lock(&connection->mutex);
    if (job->is_cancelled)
        job_abort(connection, job, "the actor that was reading the rows was stopped");
    else
        job_advance(connection, job, RUN_BLOCKING);
    pthread_mutex_unlock(&connection->mutex);
    return bard_boolean(bard, true);
}

static BardValue cancel_job(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Job *job = bard_unwrap(bard, &job_type, arguments[0]);
    if (!job)
        return NULL;
    job->is_cancelled = true;
    return bard_nothing(bard);
}

// Yields [result has-more error], where the error is nothing or [code message statement].
static BardValue take_batch(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Job *job = bard_unwrap(bard, &job_type, arguments[0]);
    if (!job)
        return NULL;
    if (job->is_cancelled)
        return bard_fail(bard, "<actor-error>", "the actor that was reading the rows was stopped");
    bool has_more = !job->is_finished || job->spool;
    const BardValue parts[] = {
        take_result(bard, job), bard_boolean(bard, has_more),
        job->error_code && !has_more
            ? error_of(bard, job->error_code, job->error_message, job->text.bytes + job->position)
            : bard_nothing(bard)};
    return bard_list(bard, parts, sizeof parts / sizeof(BardValue));
}

static BardValue is_in_transaction(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Connection *connection = bard_unwrap(bard, &connection_type, arguments[0]);
    return connection ? bard_boolean(bard, connection->is_in_transaction) : NULL;
}

// Yields the connection, or [code message path].
static BardValue open_connection(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    double timeout = 0;
    const char *path = bard_to_string(bard, arguments[0], NULL);
    if (!path || !bard_to_float(bard, arguments[1], &timeout))
        return NULL;
    Connection *connection = calloc(1, sizeof(Connection));
    if (!connection)
        return fail_for_memory(bard);
    pthread_mutex_init(&connection->mutex, NULL);
    connection->busy_timeout = timeout;
    int code = connection_open(connection, path);
    if (code == SQLITE_OK)
        return bard_wrap(bard, &connection_type, connection);
    int cause = connection->database ? sqlite3_system_errno(connection->database) : 0;
    char reason[128];
    finalize_connection(connection);
    return error_of(bard, code, cause ? strerror_r(cause, reason, sizeof reason) : NULL, path);
}

static BardValue close_connection(Bard *bard, const BardValue *arguments, void *data)
{
    (void)data;
    Connection *connection = bard_unwrap(bard, &connection_type, arguments[0]);
    if (!connection)
        return NULL;
    pthread_mutex_lock(&connection->mutex);
    connection_close(connection);
    pthread_mutex_unlock(&connection->mutex);
    return bard_nothing(bard);
}

bool bard_module(Bard *bard)
{
    static const BardPrimitive primitives[] = {
        {"(%open-connection path timeout)", NULL, open_connection, BARD_BLOCKING},
        {"(%close-connection connection)", NULL, close_connection, BARD_BLOCKING},
        {"(%in-transaction? connection)", NULL, is_in_transaction, 0},
        {"(%start-job connection statement parameters wants-rows has-turn)", NULL, start_job, 0},
        {"(%advance-quickly connection job)", NULL, advance_quickly, 0},
        {"(%advance-slowly connection job)", NULL, advance_slowly, BARD_BLOCKING},
        {"(%cancel-job job)", NULL, cancel_job, 0},
        {"(%take-batch job)", NULL, take_batch, 0},
    };
    // SQLite's memory statistics take a global lock for each allocation. This call has no effect if
    // the process has already used SQLite.
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    return bard_define(bard, primitives, sizeof primitives / sizeof *primitives, NULL);
}

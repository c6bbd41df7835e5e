/* The DuckDB extension: sketches in SQL, with the same bytes as in Python (docs/engines.md).

   It has its own copy of the core, which it reaches through nunique.h alone. DuckDB brings the
   threads, and calls us for a chunk of some 2,048 rows at a time:

       aggregates.c  scalars.c     the SQL functions
       groups.c                    an aggregate's state, and how rows reach it
       registry.c                  the memory of those states, freed when the database closes
       vectors.c  blobs.c          arguments as columns, and as sketches
       errors.c  c_api.h           the words of errors; DuckDB's interface */
#include <stdlib.h>
#include <string.h>

#include "duckdb/errors.h"
#include "duckdb/functions.h"

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

duckdb_api duckdb;

/* Each database loads the extension anew, while others may be running queries. So what the process
   shares is written only if it would change, which is the first time. */

static void take_api(const duckdb_any_function *table) {
#define TAKE(place, result, name, parameters) .name = (result(*) parameters)table[place],
    const duckdb_api given = {DUCKDB_FUNCTIONS(TAKE)};
    if (memcmp(&duckdb, &given, sizeof given)) duckdb = given;
}

static bool choose_backend(nu_error *error) {
    const char *wanted = getenv("NUNIQUE_BACKEND");
    if (!wanted || !*wanted || !strcmp(wanted, nu_backend_in_use())) return true;
    for (size_t i = 0; nu_backend_name(i); i++) {
        if (strcmp(wanted, nu_backend_name(i))) continue;
        nu_use_backend(i);
        return true;
    }
    return nu_fail(error, "expected NUNIQUE_BACKEND to name a backend of this CPU, got '%s'",
                   wanted);
}

/* DuckDB 1 has this API too. But in `OVER ()` and `f(x ORDER BY y)` it passes an aggregate one
   state where it promises one for each row, and nothing tells us when. */
static bool check_version(nu_error *error) {
    const char *version = duckdb.library_version();
    return strncmp(version, "v1.", 3) ||
           nu_fail(error, "expected DuckDB 2.0 or later, got %s; upgrade it", version);
}

static bool register_functions(duckdb_database database, nu_error *error) {
    duckdb_connection connection;
    if (duckdb.connect(database, &connection) != DUCKDB_SUCCESS)
        return nu_fail(error, "could not connect to the database");
    bool are_registered = nu_register_aggregates(connection) && nu_register_scalars(connection);
    duckdb.disconnect(&connection);
    return are_registered || nu_fail(error, "DuckDB refused to register the functions");
}

/* DuckDB finds this by the name of the file, nunique.duckdb_extension. */
EXPORTED bool nunique_init_c_api(duckdb_loader loader, const duckdb_access *access) {
    /* If either of these fails, DuckDB has noted why. */
    const duckdb_any_function *table = access->get_api(loader, DUCKDB_API_VERSION);
    duckdb_database *database = table ? access->get_database(loader) : NULL;
    if (!database) return false;
    take_api(table);

    nu_error error;
    if (check_version(&error) && choose_backend(&error) && register_functions(*database, &error))
        return true;
    access->set_error(loader, nu_blame(&error, "nunique"));
    return false;
}

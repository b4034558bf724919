/* The few MPI calls that a run needs. MPI's own failures end the whole job, as is its default. */
#include <lauxlib.h>
#include <limits.h>
#include <lua.h>
#include <mpi.h>
#include <unistd.h>

enum { NAP_MICROSECONDS = 5000 };

static void check_running(lua_State *L) {
    int started, finished;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (!started || finished)
        luaL_error(L, "MPI is not running");
}

/* Gives this process's rank, from 0, and the number of ranks. */
static int mpi_start(lua_State *L) {
    int started, provided, rank, size;
    MPI_Initialized(&started);
    if (!started)
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    check_running(L);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    lua_pushinteger(L, rank);
    lua_pushinteger(L, size);
    return 2;
}

/* A barrier that sleeps. A blocking one would spin on a core that slower ranks could use. */
static int mpi_meet(lua_State *L) {
    check_running(L);
    MPI_Request request;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int met = 0; MPI_Test(&request, &met, MPI_STATUS_IGNORE) == MPI_SUCCESS && !met;)
        usleep(NAP_MICROSECONDS);
    return 0;
}

/* Sends a string to rank 0. */
static int mpi_send(lua_State *L) {
    size_t size;
    const char *text = luaL_checklstring(L, 1, &size);
    luaL_argcheck(L, size <= INT_MAX, 1, "over 2 GB of results");
    check_running(L);
    MPI_Send(text, (int)size, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    return 0;
}

static int mpi_receive(lua_State *L) {
    const int rank = (int)luaL_checkinteger(L, 1);
    check_running(L);
    MPI_Status status;
    int size;
    MPI_Probe(rank, 0, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &size);
    luaL_Buffer buffer;
    MPI_Recv(luaL_buffinitsize(L, &buffer, (size_t)size), size, MPI_BYTE, rank, 0, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    luaL_pushresultsize(&buffer, (size_t)size);
    return 1;
}

static int mpi_finish(lua_State *L) {
    check_running(L);
    MPI_Finalize();
    return 0;
}

int luaopen_perigee_mpi(lua_State *L) {
    static const luaL_Reg functions[] = {{"start", mpi_start},   {"meet", mpi_meet},
                                         {"send", mpi_send},     {"receive", mpi_receive},
                                         {"finish", mpi_finish}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}

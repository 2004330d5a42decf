/* For `runs/scaling work`, which preloads this into hamrom: each rank's work by stage, even with more ranks than cores.

   Work is CPU time outside the MPI calls that communicate, since MPI spins while it waits. Those calls are intercepted through MPI's
   profiling interface, and hamrom names its stages by MPI_Pcontrol(). The counts are PETSc's. Rank R writes its table to $HAMROM_WORK.R. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): for clock_gettime() */
#include <mpi.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern double petsc_TotalFlops, petsc_send_ct, petsc_isend_ct, petsc_allreduce_ct;

typedef struct {
  double seconds, flops, messages, reductions;
} Work;

typedef struct {
  const char *name;
  Work        work;
} Stage;

enum { MAX_STAGES = 32, MAX_DEPTH = 64 };

/* Everything before MPI_Init_thread() is the start, and what no stage claims afterwards is other work. */
enum { START, OTHER };
static Stage  stages[MAX_STAGES] = {[START] = {.name = "start"}, [OTHER] = {.name = "other"}};
static int    running[MAX_DEPTH] = {START};
static int    depth;
static int    callDepth;    /* MPI may call itself */
static Work   lastReading;  /* when the work that is under way began */
static double clockSeconds; /* that a reading takes */

static Work Read(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (Work){(double)now.tv_sec + 1e-9 * (double)now.tv_nsec, petsc_TotalFlops, petsc_send_ct + petsc_isend_ct, petsc_allreduce_ct};
}

static void CalibrateClock(void)
{
  enum { READINGS = 2000 };
  const double start = Read().seconds;

  for (int i = 1; i < READINGS; i++) (void)Read();
  clockSeconds = (Read().seconds - start) / READINGS;
}

static void Charge(void)
{
  const Work now  = Read();
  Work      *work = &stages[running[depth]].work;

  work->seconds += now.seconds - lastReading.seconds - clockSeconds;
  /* PETSc clears its counts as it ends. */
  if (now.reductions >= lastReading.reductions) {
    work->flops += now.flops - lastReading.flops;
    work->messages += now.messages - lastReading.messages;
    work->reductions += now.reductions - lastReading.reductions;
  }
  lastReading = now;
}

static void BeginCall(void)
{
  if (!callDepth++) Charge();
}

static int EndCall(int status)
{
  if (!--callDepth) lastReading.seconds = Read().seconds;
  return status;
}

static int FindStage(const char name[])
{
  for (int stage = 0; stage < MAX_STAGES; stage++) {
    if (!stages[stage].name) stages[stage].name = name;
    if (!strcmp(stages[stage].name, name)) return stage;
  }
  return OTHER;
}

/* Level 1 enters the stage that the second argument names, and level -1 leaves it. */
int MPI_Pcontrol(const int level, ...)
{
  va_list arguments;

  Charge();
  va_start(arguments, level);
  if (level == 1 && depth < MAX_DEPTH - 1) running[++depth] = FindStage(va_arg(arguments, const char *));
  if (level == -1 && depth) depth--;
  va_end(arguments);
  return MPI_SUCCESS;
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
  BeginCall();
  CalibrateClock();
  running[0] = OTHER;
  return EndCall(PMPI_Init_thread(argc, argv, required, provided));
}

int MPI_Finalize(void)
{
  char  path[FILENAME_MAX];
  int   rank;
  FILE *table;

  BeginCall();
  (void)PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  (void)snprintf(path, sizeof(path), "%s.%d", getenv("HAMROM_WORK"), rank);
  table = fopen(path, "w");
  for (const Stage *stage = stages; table && stage < stages + MAX_STAGES && stage->name; stage++)
    (void)fprintf(table, "%s,%.6f,%.0f,%.0f,%.0f\n", stage->name, stage->work.seconds, stage->work.flops, stage->work.messages,
                  stage->work.reductions);
  if (!table || fclose(table)) {
    perror(path);
    (void)PMPI_Abort(MPI_COMM_WORLD, 1);
  }
  return PMPI_Finalize();
}

/* Open MPI yields while it waits, if there are more ranks than cores. Beside other busy programs each message would then cost a whole time
   slice, whereas a sleeper is woken at once. */
int sched_yield(void)
{
  const struct timespec pause = {.tv_nsec = 200000};

  return nanosleep(&pause, NULL);
}

#define NO_WORK(name, parameters, arguments)                                                                                               \
  int MPI_##name parameters                                                                                                                \
  {                                                                                                                                        \
    BeginCall();                                                                                                                           \
    return EndCall(PMPI_##name arguments);                                                                                                 \
  }

/* Parameters that many calls share: a buffer to send, one to receive, and the same with a count and a place for each rank. */
#define SEND      const void *s, int sn, MPI_Datatype st
#define RECEIVE   void *r, int rn, MPI_Datatype rt
#define SEND_V    const void *s, const int sn[], const int sp[], MPI_Datatype st
#define RECEIVE_V void *r, const int rn[], const int rp[], MPI_Datatype rt
#define REDUCTION const void *s, void *r, int n, MPI_Datatype t, MPI_Op op

/* clang-format off */
NO_WORK(Barrier,           (MPI_Comm c),                                                 (c))
NO_WORK(Bcast,             (RECEIVE, int root, MPI_Comm c),                              (r, rn, rt, root, c))
NO_WORK(Allreduce,         (REDUCTION, MPI_Comm c),                                      (s, r, n, t, op, c))
NO_WORK(Scan,              (REDUCTION, MPI_Comm c),                                      (s, r, n, t, op, c))
NO_WORK(Exscan,            (REDUCTION, MPI_Comm c),                                      (s, r, n, t, op, c))
NO_WORK(Reduce,            (REDUCTION, int root, MPI_Comm c),                            (s, r, n, t, op, root, c))
NO_WORK(Reduce_scatter_block, (REDUCTION, MPI_Comm c),                                   (s, r, n, t, op, c))
NO_WORK(Gather,            (SEND, RECEIVE, int root, MPI_Comm c),                        (s, sn, st, r, rn, rt, root, c))
NO_WORK(Gatherv,           (SEND, RECEIVE_V, int root, MPI_Comm c),                      (s, sn, st, r, rn, rp, rt, root, c))
NO_WORK(Scatter,           (SEND, RECEIVE, int root, MPI_Comm c),                        (s, sn, st, r, rn, rt, root, c))
NO_WORK(Scatterv,          (SEND_V, RECEIVE, int root, MPI_Comm c),                      (s, sn, sp, st, r, rn, rt, root, c))
NO_WORK(Allgather,         (SEND, RECEIVE, MPI_Comm c),                                  (s, sn, st, r, rn, rt, c))
NO_WORK(Allgatherv,        (SEND, RECEIVE_V, MPI_Comm c),                                (s, sn, st, r, rn, rp, rt, c))
NO_WORK(Alltoall,          (SEND, RECEIVE, MPI_Comm c),                                  (s, sn, st, r, rn, rt, c))
NO_WORK(Alltoallv,         (SEND_V, RECEIVE_V, MPI_Comm c),                              (s, sn, sp, st, r, rn, rp, rt, c))
NO_WORK(Send,              (SEND, int to, int tag, MPI_Comm c),                          (s, sn, st, to, tag, c))
NO_WORK(Recv,              (RECEIVE, int from, int tag, MPI_Comm c, MPI_Status *status), (r, rn, rt, from, tag, c, status))
NO_WORK(Sendrecv,          (SEND, int to, int stag, RECEIVE, int from, int rtag, MPI_Comm c, MPI_Status *status),
                         (s, sn, st, to, stag, r, rn, rt, from, rtag, c, status))
NO_WORK(Isend,             (SEND, int to, int tag, MPI_Comm c, MPI_Request *q),          (s, sn, st, to, tag, c, q))
NO_WORK(Irecv,             (RECEIVE, int from, int tag, MPI_Comm c, MPI_Request *q),     (r, rn, rt, from, tag, c, q))
NO_WORK(Startall,          (int n, MPI_Request q[]),                                     (n, q))
NO_WORK(Iprobe,            (int from, int tag, MPI_Comm c, int *flag, MPI_Status *status), (from, tag, c, flag, status))
NO_WORK(Test,              (MPI_Request *q, int *flag, MPI_Status *status),              (q, flag, status))
NO_WORK(Testall,           (int n, MPI_Request q[], int *flag, MPI_Status *status),      (n, q, flag, status))
NO_WORK(Wait,              (MPI_Request *q, MPI_Status *status),                         (q, status))
NO_WORK(Waitall,           (int n, MPI_Request q[], MPI_Status *status),                 (n, q, status))
NO_WORK(Waitany,           (int n, MPI_Request q[], int *i, MPI_Status *status),         (n, q, i, status))
NO_WORK(Waitsome,          (int n, MPI_Request q[], int *m, int i[], MPI_Status *status), (n, q, m, i, status))
NO_WORK(Comm_dup,          (MPI_Comm c, MPI_Comm *made),                                 (c, made))
NO_WORK(Comm_split,        (MPI_Comm c, int colour, int key, MPI_Comm *made),            (c, colour, key, made))
NO_WORK(Comm_split_type,   (MPI_Comm c, int type, int key, MPI_Info h, MPI_Comm *made),  (c, type, key, h, made))
NO_WORK(File_open,         (MPI_Comm c, const char *path, int mode, MPI_Info h, MPI_File *f), (c, path, mode, h, f))
NO_WORK(File_close,        (MPI_File *f),                                                (f))
NO_WORK(File_sync,         (MPI_File f),                                                 (f))
NO_WORK(File_set_size,     (MPI_File f, MPI_Offset size),                                (f, size))
NO_WORK(File_set_view,     (MPI_File f, MPI_Offset at, MPI_Datatype e, MPI_Datatype t, const char *form, MPI_Info h), (f, at, e, t, form, h))
NO_WORK(File_read_at,      (MPI_File f, MPI_Offset at, RECEIVE, MPI_Status *status),     (f, at, r, rn, rt, status))
NO_WORK(File_read_at_all,  (MPI_File f, MPI_Offset at, RECEIVE, MPI_Status *status),     (f, at, r, rn, rt, status))
NO_WORK(File_write_at,     (MPI_File f, MPI_Offset at, SEND, MPI_Status *status),        (f, at, s, sn, st, status))
NO_WORK(File_write_at_all, (MPI_File f, MPI_Offset at, SEND, MPI_Status *status),        (f, at, s, sn, st, status))
/* clang-format on */

/* Control groups, warnings, prefixes, and the parts of our files that are read alone. */
#include "io/h5file.h"
#include "support/check.h"
#include "sys/console.h"
#include "sys/files.h"
#include "sys/memory.h"
#include "sys/options.h"
#include "sys/root.h"

static PetscErrorCode Put(const char folder[], const char name[], const char text[])
{
  HamTextFile file;

  PetscFunctionBeginUser;
  PetscCall(HamFolderCreate(folder));
  PetscCall(HamTextFileOpen(folder, name, &file));
  (void)fputs(text, file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As Slurm lays them out: the limit is on the job, and the process is two levels below it. */
static PetscErrorCode TestControlGroups(void)
{
  PetscFunctionBeginUser;
  PetscCall(Put("groups", "version2", "0::/slurm/job_7/step_0/task_1\n"));
  PetscCall(Put("groups/slurm", "memory.max", "9000\n"));
  PetscCall(Put("groups/slurm/job_7", "memory.max", "4000\n"));
  PetscCall(Put("groups/slurm/job_7/step_0/task_1", "memory.max", "max\n"));
  Check(HamControlGroupLimit("groups/version2", "groups") == 4000, "the job's limit was missed");
  PetscCall(Put("groups", "version1", "9:pids:/slurm/job_7\n4:cpu,memory:/slurm/job_8/step_0\n"));
  PetscCall(Put("groups/cpu,memory/slurm/job_8", "memory.limit_in_bytes", "5000\n"));
  PetscCall(Put("groups/cpu,memory/slurm/job_8/step_0", "memory.limit_in_bytes", "9223372036854771712\n"));
  Check(HamControlGroupLimit("groups/version1", "groups") == 5000, "the job's limit was missed");
  Check(HamControlGroupLimit("groups/absent", "groups") == PETSC_MAX_REAL, "a limit was made up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepWarning(const char message[], void *ctx)
{
  (void)snprintf(ctx, MESSAGE_SIZE, "%s", message);
}

static PetscErrorCode TestWarnings(PetscMPIInt rank)
{
  char message[MESSAGE_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(HamSetWarningHandler(KeepWarning, message));
  HamWarn("mu = %d", 3);
  Check(!strcmp(message, rank ? "" : "mu = 3"), "the handler got \"%s\"", message);
  HamConsoleFollow(PETSC_COMM_SELF);
  HamWarn("alone");
  Check(!strcmp(message, "alone"), "a rank that works alone got \"%s\"", message);
  PetscCall(HamSetWarningHandler(NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestPrefixes(void)
{
  PetscOptions options;
  PetscReal    inner = 0, outer = 0;
  PetscBool    kept;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-ts_dt 1 -beam_ts_time_step 2", &options));
  PetscCall(HamOptionsGetReal("beam_", "-ts_dt", "", HAM_POSITIVE, &inner, NULL));
  PetscCall(HamOptionsReal("-ts_dt", "", HAM_POSITIVE, &outer, NULL));
  PetscCall(PetscOptionsHasName(NULL, "beam_", "-ts_time_step", &kept));
  Check(inner == 2 && outer == 1 && kept, "the steps are %g and %g", inner, outer);
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRows(void)
{
  const PetscInt rows[] = {7, 2, 3, 4, 0, 7}, beyond = 9;
  HamDense       A, some;
  HamFile        file;
  PetscInt       count;
  char         **names;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(9, 3, &A));
  for (PetscInt k = 0; k < 27; k++) HamEntry(A, k % 9, k / 9) = (PetscReal)k;
  PetscCall(HamFileCreate(PETSC_COMM_WORLD, "rows.h5", "test", &file));
  PetscCall(HamFileWriteDense(file, "b", A));
  PetscCall(HamFileWriteVector(file, "a", 2, A.a));
  PetscCall(HamFileEnter(file, "/group"));
  PetscCall(HamFileClose(&file));
  PetscCall(HamFileOpen(PETSC_COMM_WORLD, "rows.h5", "test", &file));
  PetscCall(HamFileList(file, &count, &names));
  Check(count == 2 && !strcmp(names[0], "a") && !strcmp(names[1], "b"), "%" PetscInt_FMT " datasets were listed", count);
  PetscCall(HamFileReadRows(file, "b", 6, rows, &some));
  for (PetscInt k = 0; k < 18; k++) Check(HamEntry(some, k % 6, k / 6) == HamEntry(A, rows[k % 6], k / 6), "a wrong entry was read");
  PetscCall(HamDenseDestroy(&some));
  CheckRefused(HamFileReadRows(file, "b", 1, &beyond, &some), "none is numbered 9");
  PetscCall(HamDenseDestroy(&some));
  PetscCall(HamFileClose(&file));
  PetscCall(PetscFree(names));
  PetscCall(HamDenseDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char *argv[])
{
  PetscMPIInt rank;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  HamCallOnRoot(PETSC_COMM_WORLD, TestControlGroups());
  PetscCall(TestWarnings(rank));
  PetscCall(TestPrefixes());
  PetscCall(TestRows());
  PetscCall(PetscFinalize());
  return 0;
}

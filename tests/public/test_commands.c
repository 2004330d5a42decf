/* All commands, one after another in one host program. */
#include "public/chain.h"
#include <unistd.h>

#define JOB "-model_type chain -ts_dt 0.125 -ts_max_steps 40 -output out "
#define ROM "-rom out/rom.h5 -mu 1.5 -output out "

/* Runs a command under these options alone. */
#define Command(text, call)                                                                                                                \
  do {                                                                                                                                     \
    PetscOptions options_;                                                                                                                 \
    PetscCall(PushOptions(text, &options_));                                                                                               \
    PetscCall(call);                                                                                                                       \
    PetscCall(PopOptions(&options_));                                                                                                      \
  } while (0)

static PetscErrorCode RequireFile(const char path[])
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  Check(!access(path, R_OK), "there is no %s", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCommands(MPI_Comm comm)
{
  const char *folder;
  char        frequency[32];
  PetscBool   reached, report;

  PetscFunctionBeginUser;
  PetscCall(HamModelRegister("chain", DefineChain));
  Command("", HamCommandHelp(comm));
  Command(JOB "-mu 1,2", HamCommandSimulate(comm));
  PetscCall(RequireFile("out/snapshots.h5"));
  Command("-snapshots out/snapshots.h5 -rom_type lsl -rom_dim 2 -output out", HamCommandTrain(comm, &reached));
  Command("", HamCommandInfo(comm, "out/rom.h5"));
  Command(ROM, HamCommandPredict(comm));
  PetscCall(RequireFile("out/prediction.h5"));

  /* The chain stays in its first mode, so the ROM has that mode's frequency. */
  (void)snprintf(frequency, sizeof(frequency), "%.12f", sqrt(1.5 / MASS) * sin(PETSC_PI / (2 * LINKS + 2)) / PETSC_PI);
  frequency[strlen("0.0000000")] = '\0';
  Command(ROM, HamCommandModes(comm));
  PetscCall(RequireWords("out/modes.csv", frequency));
  Command(ROM "-frequencies 0.03125", HamCommandResponse(comm));
  PetscCall(RequireWords("out/response.csv", "0.03125"));
  Command(ROM "-export_format c", HamCommandExport(comm));
  PetscCall(RequireFile("out/rom.c"));
  Command(JOB "-train_mu 1,2 -rom_type lsl -rom_dim 2 -report false", HamCommandStudy(comm, &folder, &report, &reached));
  Check(reached && !report, "the study missed a target, or wants a report");
  PetscCall(RequireWords("out/errors.csv", "lsl,2,"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fails once the job has begun. */
static PetscErrorCode FailToStart(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  (void)model, (void)mu, (void)q, (void)p, (void)ctx;
  Check(access("failed", F_OK), "no start");
  return PETSC_SUCCESS;
}

static PetscErrorCode DefineFailing(HamModel model)
{
  PetscFunctionBeginUser;
  PetscCall(DefineChain(model));
  PetscCall(HamModelSetInitialFunction(model, FailToStart, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A command that fails leaves its lock to HamRemovePartialFiles(). */
static PetscErrorCode TestCleaningUp(MPI_Comm comm)
{
  PetscOptions options;

  PetscFunctionBeginUser;
  PetscCall(HamModelRegister("failing", DefineFailing));
  PetscCall(PushOptions("-model_type failing -ts_dt 0.5 -ts_max_steps 4 -mu 1 -output failed", &options));
  CheckRefused(HamCommandSimulate(comm), "no start");
  PetscCall(RequireFile("failed/.hamrom-lock"));
  PetscCallMPI(MPI_Barrier(comm));
  HamRemovePartialFiles();
  PetscCallMPI(MPI_Barrier(comm));
  Check(access("failed/.hamrom-lock", F_OK), "the lock is still there");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestOptionsFiles(void)
{
  static char  program[] = "host", option[] = "-options_file", path[] = "job.opts", last[] = "-last";
  static char *words[] = {program, option, path, last, NULL};
  char       **argv    = words, message[256];
  int          argc    = 4;
  FILE        *file;

  PetscFunctionBeginUser;
  Check(HamExpandOptionsFiles(&argc, &argv, message, sizeof(message)) && strstr(message, path), "a missing file passed");
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &file));
  PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "-rom_dim 4 # twice the modes\r\n"));
  PetscCall(PetscFClose(PETSC_COMM_WORLD, file));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  Check(!HamExpandOptionsFiles(&argc, &argv, message, sizeof(message)), "%s", message);
  Check(argc == 4 && !strcmp(argv[1], "-rom_dim") && !strcmp(argv[2], "4") && !strcmp(argv[3], last), "the words are others");
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TestCommands(PETSC_COMM_WORLD));
  PetscCall(TestOptionsFiles());
  /* What a failed command had allocated is not freed, so the program ends as hamrom does after an error. */
  PetscCall(TestCleaningUp(PETSC_COMM_WORLD));
  return MPI_Finalize();
}

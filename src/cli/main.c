/* The program hamrom: picks the command, and starts and ends the libraries around it. */
#include "cli/failure.h"
#include <signal.h>
#include <slepcsys.h>
#if defined(__GLIBC__)
  #include <malloc.h>
#endif

static PetscErrorCode RequireTarget(PetscBool reached)
{
  PetscFunctionBegin;
  PetscCheck(reached, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "-target_error was not reached; rom.h5 holds the best ROM that was found");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const char folder[])
{
  PetscBool drawn;

  PetscFunctionBegin;
  PetscCall(HamReportDraw(PETSC_COMM_WORLD, folder, &drawn));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "wrote %s/report.html%s\n", folder,
                        drawn ? "" : ", without figures: run `hamrom report` on that folder where gnuplot works"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Study(MPI_Comm comm)
{
  const char *folder;
  PetscBool   report, reached;

  PetscFunctionBegin;
  PetscCall(HamCommandStudy(comm, &folder, &report, &reached));
  if (report) PetscCall(Report(folder));
  PetscCall(RequireTarget(reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(MPI_Comm comm)
{
  PetscBool reached;

  PetscFunctionBegin;
  PetscCall(HamCommandTrain(comm, &reached));
  PetscCall(RequireTarget(reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Info(const char path[])
{
  return HamCommandInfo(PETSC_COMM_WORLD, path);
}

/* A command has one of the two functions. `needs` says in words what its operand is. */
static const struct {
  const char *name, *operand, *needs, *job;
  PetscErrorCode (*run)(MPI_Comm);
  PetscErrorCode (*runOn)(const char[]);
} commands[] = {
  {"study", .job = "simulate, train, predict, compare and report", .run = Study},
  {"simulate", .job = "run the full model for -mu and -input; write OUT/snapshots.h5", .run = HamCommandSimulate},
  {"train", .job = "build one ROM; write OUT/rom.h5", .run = Train},
  {"predict", .job = "run the ROM in -rom for -mu and -input; write OUT/prediction.h5", .run = HamCommandPredict},
  {"modes", .job = "find the lowest -modes of the model or of -rom; write OUT/modes.csv and modes.h5", .run = HamCommandModes},
  {"response", .job = "find its frequency response in -band or at -frequencies; write OUT/response.csv", .run = HamCommandResponse},
  {"export", .job = "write the ROM in -rom as C or as an FMU", .run = HamCommandExport},
  {"report", "OUT", "a study's folder", "draw the report of a study again, or that of a killed one", .runOn = Report},
  {"info", "FILE", "a file", "say what one of hamrom's files, or a file of matrices, holds", .runOn = Info},
};

enum { COMMAND_COUNT = PETSC_STATIC_ARRAY_LENGTH(commands) };

static PetscErrorCode Help(void)
{
  PetscFunctionBegin;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "hamrom " HAMROM_VERSION ": structure-preserving model reduction of Hamiltonian systems\n\n"
                                          "usage: [mpirun -n N] hamrom COMMAND [-options_file FILE] [options]\n\n"));
  for (int i = 0; i < COMMAND_COUNT; i++) {
    char call[32];

    (void)snprintf(call, sizeof(call), "%s %s", commands[i].name, commands[i].operand ? commands[i].operand : "");
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-12s %s\n", call, commands[i].job));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "\nPETSc's and SLEPc's options work too, such as -ts_monitor, -rom_snes_monitor, -svd_type and -log_view.\n\n"));
  PetscCall(PetscOptionsSetValue(NULL, "-help", NULL));
  PetscCall(HamCommandHelp(PETSC_COMM_WORLD));
  PetscCall(PetscOptionsClearValue(NULL, "-help"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc would pass over a word that is neither an option nor its value, such as the second half of a list with a space in it. */
static PetscErrorCode RefuseStrayWords(int count, char *words[])
{
  PetscBool isKey = PETSC_FALSE;

  PetscFunctionBegin;
  for (int i = 0; i < count; i++) {
    const PetscBool afterKey = isKey;

    PetscCall(PetscOptionsValidKey(words[i], &isKey));
    PetscCheck(isKey || afterKey, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "'%s', after '%s', belongs to no option; write a list with commas and no spaces, and a formula in quotes", words[i],
               words[i - 1]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The commands that take an operand read no option of ours. */
static PetscErrorCode RunOn(const char command[], PetscErrorCode (*run)(const char[]), const char operand[])
{
  PetscInt count;
  char   **names, **values;

  PetscFunctionBegin;
  PetscCall(run(operand));
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++)
    if (strcmp(names[i], "traceback") != 0)
      PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "hamrom: warning: -%s is ignored: %s has no use for it\n", names[i], command));
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dispatch(int argc, char *argv[])
{
  const char *name       = argc > 1 ? argv[1] : "";
  char        known[256] = "";

  PetscFunctionBegin;
  for (int i = 0; i < COMMAND_COUNT; i++) {
    const int first = commands[i].operand ? 3 : 2;

    PetscCall(PetscStrlcat(known, !i ? "" : i < COMMAND_COUNT - 1 ? ", " : " and ", sizeof(known)));
    PetscCall(PetscStrlcat(known, commands[i].name, sizeof(known)));
    if (strcmp(name, commands[i].name) != 0) continue;
    PetscCheck(argc >= first && argv[first - 1][0] != '-', PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s needs %s", name, commands[i].needs);
    PetscCall(RefuseStrayWords(argc - first, argv + first));
    PetscCall(HamInitializePackage());
    PetscFunctionReturn(commands[i].run ? commands[i].run(PETSC_COMM_WORLD) : RunOn(name, commands[i].runOn, argv[2]));
  }
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s%s%s; the commands are %s; try -help",
          *name && *name != '-' ? "unknown command '" : "a command must come first", *name == '-' ? "" : name,
          *name && *name != '-' ? "'" : "", known);
}

static PetscBool Has(int argc, char *argv[], const char word[], const char otherWord[])
{
  for (int i = 1; i < argc; i++)
    if (!strcmp(argv[i], word) || !strcmp(argv[i], otherWord)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Run(int argc, char *argv[], PetscBool traceback)
{
  const PetscBool help =
    (PetscBool)(Has(argc, argv, "-help", "--help") || Has(argc, argv, "-h", "-h") || Has(PetscMin(argc, 2), argv, "help", "help"));
  const PetscBool version = Has(argc, argv, "-version", "--version");
  PetscErrorCode  status;

  if (help || version) argc = 1;
  if ((status = SlepcInitialize(&argc, &argv, NULL, NULL))) return status;
  /* A queue's time limit should end the job quietly. */
  if (!traceback) PetscCall(PetscPopSignalHandler());
  PetscCall(help ? Help() : version ? PetscPrintf(PETSC_COMM_WORLD, "hamrom " HAMROM_VERSION "\n") : Dispatch(argc, argv));
  return SlepcFinalize();
}

/* SuperLU_DIST, which PETSc may link, forbids malloc() to map memory. Large blocks would then stay resident once they are freed, and
   realloc() would hold two copies. Smaller ones are quicker to take from the heap. */
static void MapLargeBlocks(void)
{
#if defined(__GLIBC__)
  enum { MAX_BLOCKS = 65536, LARGE = 32 << 20 }; /* the C library's own limits */

  (void)mallopt(M_MMAP_MAX, MAX_BLOCKS);
  (void)mallopt(M_MMAP_THRESHOLD, LARGE);
#endif
}

int main(int argc, char *argv[])
{
  char      message[1024];
  int       provided, unreadable;
  PetscBool traceback;

  /* A limit on the size of files is then an error like a full disk. */
  (void)signal(SIGXFSZ, SIG_IGN);
  MapLargeBlocks();
  if (MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided)) return 1;
  unreadable = HamExpandOptionsFiles(&argc, &argv, message, sizeof(message));
  traceback  = Has(argc, argv, "-traceback", "-on_error_abort");
  HamFailureWatch(traceback);
  if (unreadable) HamFail(message);
  if (Run(argc, argv, traceback)) HamFail(NULL);
  HamFailureUnwatch();
  return MPI_Finalize();
}

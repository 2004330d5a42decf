/* Starting the library. It stands above the TS type, which it registers. */
#include "sys/phases.h"
#include "solvers/midpoint.h"
#include <dlfcn.h>
#include <slepcsys.h>

/* Every rank would otherwise start a thread a core. */
static void LimitBlasThreads(void)
{
  void *program = dlopen(NULL, RTLD_LAZY);
  void (*setThreads)(int);

  if (!program) return;
  *(void **)&setThreads = dlsym(program, "openblas_set_num_threads");
  if (setThreads && !getenv("OPENBLAS_NUM_THREADS") && !getenv("OMP_NUM_THREADS")) setThreads(1);
  (void)dlclose(program);
}

static PetscErrorCode StopSlepc(void)
{
  return SlepcInitializeCalled ? SlepcFinalize() : PETSC_SUCCESS;
}

/* A PETSc code need not know that hamrom uses SLEPc. */
static PetscErrorCode StartSlepc(void)
{
  PetscFunctionBegin;
  if (SlepcInitializeCalled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SlepcInitializeNoArguments());
  PetscCall(PetscRegisterFinalize(StopSlepc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamInitializePackage - Starts SLEPc if need be, and registers hamrom's TS type and log events.

  Not collective

  Notes: Creating any hamrom object calls it, and PetscFinalize() undoes it. It keeps OpenBLAS to one thread unless the environment
  says otherwise.

.seealso: HamSetWarningHandler()
@*/
PetscErrorCode HamInitializePackage(void)
{
  PetscBool first;

  PetscFunctionBegin;
  PetscCall(HamPhasesInitialize(&first));
  if (!first) PetscFunctionReturn(PETSC_SUCCESS);
  LimitBlasThreads();
  PetscCall(StartSlepc());
  PetscCall(HamMidpointRegister());
  PetscFunctionReturn(PETSC_SUCCESS);
}

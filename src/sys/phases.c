#include "sys/phases.h"
#include "sys/memory.h"

const char *const HamPhaseNames[HAM_PHASE_COUNT] = {"fom", "basis", "fit", "operators", "hyper", "rom", "decode", "select", "files"};

static PetscBool     initialized;
static PetscLogEvent events[HAM_PHASE_COUNT];
static PetscReal     seconds[HAM_PHASE_COUNT], peakBytes[HAM_PHASE_COUNT], lastChange;
static HamPhase      running[32];
static int           depth;

static PetscErrorCode Finalize(void)
{
  initialized = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode HamPhasesInitialize(PetscBool *first)
{
  const char *const names[HAM_PHASE_COUNT] = {"HamFullModel", "HamBasis",  "HamFit",    "HamOperators", "HamHyper",
                                              "HamRomSolve",  "HamDecode", "HamSelect", "HamFiles"};
  PetscClassId      classid;

  PetscFunctionBegin;
  *first = (PetscBool)!initialized;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  initialized = PETSC_TRUE;
  PetscCall(PetscClassIdRegister("hamrom", &classid));
  for (int i = 0; i < HAM_PHASE_COUNT; i++) PetscCall(PetscLogEventRegister(names[i], classid, &events[i]));
  PetscCall(PetscRegisterFinalize(Finalize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A selection is charged for the fits and runs that it makes, so that they do not count as the chosen ROM's. */
static void Charge(void)
{
  const PetscReal now = MPI_Wtime();
  int             top = 0;

  while (top < depth - 1 && running[top] != HAM_PHASE_SELECT) top++;
  if (depth) seconds[running[top]] += now - lastChange;
  lastChange = now;
}

PetscErrorCode HamPhaseBegin(HamPhase phase)
{
  PetscFunctionBegin;
  Charge();
  /* Only phases that errors left open can fill the stack. */
  if (depth == (int)PETSC_STATIC_ARRAY_LENGTH(running)) depth = 0;
  running[depth++] = phase;
  /* MPI ignores this, unless a profiler such as that of runs/scaling listens. */
  PetscCallMPI(MPI_Pcontrol(1, HamPhaseNames[phase]));
  PetscCall(PetscLogEventBegin(events[phase], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPhaseEnd(HamPhase phase)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(events[phase], 0, 0, 0, 0));
  PetscCallMPI(MPI_Pcontrol(-1, HamPhaseNames[phase]));
  Charge();
  if (depth) depth--;
  peakBytes[phase] = HamMemoryPeak();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamPhaseSeconds(HamPhase phase)
{
  return seconds[phase];
}

PetscReal HamPhasePeakBytes(HamPhase phase)
{
  return peakBytes[phase];
}

#include "sys/stages.h"
#include "sys/memory.h"

const char *const HamStageNames[HAM_STAGE_COUNT] = {"fom", "basis", "fit", "operators", "hyper", "rom", "decode", "select", "files"};

static PetscBool     initialized;
static PetscLogEvent events[HAM_STAGE_COUNT];
static PetscReal     seconds[HAM_STAGE_COUNT], peakBytes[HAM_STAGE_COUNT], lastChange;
static HamStage      running[32];
static int           depth;

static PetscErrorCode Finalize(void)
{
  initialized = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode HamStagesInitialize(PetscBool *first)
{
  const char *const names[HAM_STAGE_COUNT] = {"HamFullModel", "HamBasis",  "HamFit",    "HamOperators", "HamHyper",
                                              "HamRomSolve",  "HamDecode", "HamSelect", "HamFiles"};
  PetscClassId      classid;

  PetscFunctionBegin;
  *first = (PetscBool)!initialized;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  initialized = PETSC_TRUE;
  PetscCall(PetscClassIdRegister("hamrom", &classid));
  for (int i = 0; i < HAM_STAGE_COUNT; i++) PetscCall(PetscLogEventRegister(names[i], classid, &events[i]));
  PetscCall(PetscRegisterFinalize(Finalize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A selection is charged for the fits and runs that it makes, so that they do not count as the chosen ROM's. */
static void Charge(void)
{
  const PetscReal now = MPI_Wtime();
  int             top = 0;

  while (top < depth - 1 && running[top] != HAM_STAGE_SELECT) top++;
  if (depth) seconds[running[top]] += now - lastChange;
  lastChange = now;
}

PetscErrorCode HamStageBegin(HamStage stage)
{
  PetscFunctionBegin;
  Charge();
  /* Only stages that errors left open can fill the stack. */
  if (depth == (int)PETSC_STATIC_ARRAY_LENGTH(running)) depth = 0;
  running[depth++] = stage;
  PetscCall(PetscLogEventBegin(events[stage], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStageEnd(HamStage stage)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventEnd(events[stage], 0, 0, 0, 0));
  Charge();
  if (depth) depth--;
  peakBytes[stage] = HamMemoryPeak();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal HamStageSeconds(HamStage stage)
{
  return seconds[stage];
}

PetscReal HamStagePeakBytes(HamStage stage)
{
  return peakBytes[stage];
}

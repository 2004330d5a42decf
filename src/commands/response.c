#include "commands/study/responses.h"
#include "commands/subject.h"
#include "rom/interface/validity.h"
#include "sys/root.h"

static PetscErrorCode WriteTable(const char folder[], const HamFrf *frf)
{
  HamTextFile file;

  PetscFunctionBegin;
  PetscCall(HamCsvOpen(folder, &HamResponseCsv, &file));
  HamFrfWriteRows(frf, (HamResponseRow){0}, &HamResponseCsv, file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SayLargest(const HamFrf *frf)
{
  PetscInt  peak    = 0;
  PetscReal largest = 0;

  for (PetscInt j = 0; j < frf->omega.m; j++) {
    const PetscReal norm = HamFrfNorm(frf, j);

    if (!(norm > largest)) continue;
    largest = norm;
    peak    = j;
  }
  HamSay("of %" PetscInt_FMT " frequencies, %.8g has the largest response, %.6g", frf->omega.m, frf->omega.a[peak] / HAM_RADIANS_PER_CYCLE,
         largest);
}

/*@
  HamCommandResponse - Runs the command response, with the options in PETSc's database.

  Collective

  Parameters:
. comm - the ranks that share the work

.seealso: HamModelComputeResponse(), HamRomComputeResponse(), HamCommandModes()
@*/
PetscErrorCode HamCommandResponse(MPI_Comm comm)
{
  HamSettings settings;
  HamSubject  subject;
  HamSampling sampling;
  HamFrf      frf;

  PetscFunctionBegin;
  PetscCall(HamSettingsRead(comm, "response", "lsl", &settings));
  PetscCall(HamSamplingRead(comm, &sampling));
  sampling.budget = settings.roms.base->spec.budget;
  PetscCheck(HamSamplingIsGiven(&sampling), comm, PETSC_ERR_USER_INPUT, "response needs -band LOW,HIGH or -frequencies");
  PetscCall(HamSubjectCreate(&settings, PETSC_FALSE, &subject));
  PetscCall(HamSettingsFinish(&settings));
  HamCallOnRoot(comm, HamFolderClaim(settings.output, HamResponseCsv.file));
  PetscCall(subject.rom ? HamRomFrf(subject.rom, subject.mu.a, &sampling, &frf)
                        : HamModelFrf(subject.model, subject.mu.a, &sampling, &frf));
  if (subject.rom) HamRomWarnOfFrequencies(subject.rom, frf.omega);
  SayLargest(&frf);
  HamCallOnRoot(comm, WriteTable(settings.output, &frf));
  PetscCall(HamModelSaveNames(subject.model, settings.output));
  HamSay("wrote %s/response.csv", settings.output);
  PetscCall(HamFrfDestroy(&frf));
  PetscCall(HamDenseDestroy(&sampling.omega));
  PetscCall(HamSubjectDestroy(&subject));
  PetscCall(HamSettingsDestroy(&settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

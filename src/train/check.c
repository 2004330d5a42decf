/* What the user is told of a ROM's outputs: their errors against the model's response, and on runs. */
#include "train/trainer.h"
#include "rom/interface/validity.h"
#include "sys/console.h"

/* Of many outputs, only the worst are listed. */
enum { MAX_LISTED = 8 };

/* An output with an error above the first is misrepresented by an overall one that is so many times smaller. */
static const PetscReal largeOutputError = 0.1, farWorse = 3;

/* An output that is this many times worse than the fit as a whole had too little weight in it. */
static const PetscReal outweighed = 2;

/* Sets *worst to the output with the largest error. */
static PetscErrorCode SayErrors(HamRom rom, PetscInt parameters, HamDense errors, PetscInt *worst)
{
  const HamInterval band = HamRomBand(rom);
  PetscInt         *order;
  char              text[96], where[64] = "";

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(errors.m, &order));
  for (PetscInt o = 0; o < errors.m; o++) order[o] = o;
  PetscCall(PetscSortRealWithPermutation(errors.m, errors.a, order));
  *worst = order[errors.m - 1];
  if (parameters > 1) (void)snprintf(where, sizeof(where), " at %" PetscInt_FMT " training parameters", parameters);
  if (band.high > 0) {
    HamSay("band: %s, %s of dim %" PetscInt_FMT " has these largest errors%s:", HamFormatBand(band, text), rom->spec.type, rom->spec.dim,
           where);
    for (PetscInt k = errors.m - 1; k >= PetscMax(errors.m - MAX_LISTED, 0); k--)
      HamSay("  %-8.2g in %s", errors.a[order[k]], HamFormatCheckedOutput(rom->model, order[k], text));
    if (errors.m > MAX_LISTED) HamSay("  and no more in the other %" PetscInt_FMT " outputs", errors.m - MAX_LISTED);
  }
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Warn(const HamTrainer *trainer, HamRom rom, PetscInt worst, PetscReal error)
{
  const HamInterval band = HamRomBand(rom);
  char              output[96], text[96];

  (void)HamFormatCheckedOutput(rom->model, worst, output);
  if (band.high == 0)
    HamWarn("%s of dim %" PetscInt_FMT
            " follows the model at no frequency: even in a slow motion, %s is off by %.2g of its size; try a larger -rom_dim",
            rom->spec.type, rom->spec.dim, output, error);
  else if (error > fmax(HAM_BAND_TOLERANCE, trainer->spec->target))
    HamWarn("%s of dim %" PetscInt_FMT
            " does not follow the model in its band: %s is off by %.2g of its peak; try a larger -rom_dim or a narrower -band%s",
            rom->spec.type, rom->spec.dim, output, error,
            error > outweighed * rom->trained.leftOutError ? ". The fit weighs outputs by their size, so scaling this one up helps too"
                                                           : "");
  else if (!trainer->measured && trainer->band.high > 0 && !HamIntervalHolds(band, trainer->band.high))
    HamWarn("%s of dim %" PetscInt_FMT " follows the model only %s, and -band goes up to %g; try a larger -rom_dim", rom->spec.type,
            rom->spec.dim, HamFormatBand(band, text), trainer->band.high / HAM_RADIANS_PER_CYCLE);
}

PetscErrorCode HamTrainerCompareResponse(const HamTrainer *trainer, HamRom rom, const HamReferences *references)
{
  PetscInt worst = 0;
  HamDense errors;

  PetscFunctionBegin;
  if (!references->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomMeasureBand(rom, references, &errors));
  PetscCall(SayErrors(rom, references->count, errors, &worst));
  Warn(trainer, rom, worst, errors.a[worst]);
  PetscCall(HamDenseDestroy(&errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamAdviseOnOutputs(HamRom rom, PetscReal error, HamDense outputErrors, const char runs[])
{
  const PetscInt worst = HamWorstOutput(outputErrors);

  if (!outputErrors.m || !(outputErrors.a[worst] > largeOutputError && outputErrors.a[worst] > farWorse * error)) return;
  HamWarn("%s of dim %" PetscInt_FMT " has an error of %.2g in the output %s on the %s runs, although its overall error is %.2g; that "
          "output needs a larger -rom_dim",
          rom->spec.type, rom->spec.dim, outputErrors.a[worst], HamRomOutputName(rom, worst), runs, error);
}

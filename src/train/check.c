/* The check of a ROM without snapshots against the model's response, and what the user is told of it. */
#include "train/trainer.h"
#include "rom/interface/linearize.h"
#include "rom/interface/validity.h"
#include "sys/console.h"

/* Of many outputs, only the worst are listed. */
enum { MAX_LISTED = 8 };

/* The references are the model's linearisation about q = 0. A manifold holds more than its tangent, and a nonlinear ROM that is centred or
   hyper-reduced has another linearisation; runs have judged those. */
static PetscBool IsComparable(HamRom rom)
{
  const PetscBool sameLinearization =
    (PetscBool)(HamModelIsLinear(rom->model) || (rom->method.center == HAM_CENTER_NONE && !rom->quadrature.ids));

  return (PetscBool)(sameLinearization && HamRomGetNeeds(rom).modes && !HamRomGetNeeds(rom).gammas && !HamRomJudgesItself(rom) &&
                     HamRomIsSecondOrder(rom));
}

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
  else if (error > fmax(HAM_BAND_TOLERANCE, trainer->method.target))
    HamWarn("%s of dim %" PetscInt_FMT
            " does not follow the model in its band: %s is off by %.2g of its peak; try a larger -rom_dim or a narrower -band%s",
            rom->spec.type, rom->spec.dim, output, error,
            error > 2 * rom->record.leftOutError ? ". The fit weighs outputs by their size, so scaling this one up helps too" : "");
  else if (!trainer->measured && trainer->band[1] > 0 && !HamIntervalHolds(band, trainer->band[1]))
    HamWarn("%s of dim %" PetscInt_FMT " follows the model only %s, and -band goes up to %g; try a larger -rom_dim", rom->spec.type,
            rom->spec.dim, HamFormatBand(band, text), trainer->band[1] / HAM_RADIANS_PER_CYCLE);
}

PetscErrorCode HamTrainerCheckResponse(HamTrainer *trainer, HamRom rom)
{
  HamReferences        own        = {0};
  const HamReferences *references = IsComparable(rom) ? &trainer->candidates[trainer->training.slot].references : &own;
  PetscInt             worst      = 0;
  HamDense             errors;

  PetscFunctionBegin;
  if (rom->ops->references) PetscCall(rom->ops->references(rom, &trainer->training, &own));
  if (!references->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomMeasureBand(rom, references, &errors));
  PetscCall(SayErrors(rom, references->count, errors, &worst));
  Warn(trainer, rom, worst, errors.a[worst]);
  PetscCall(HamDenseDestroy(&errors));
  PetscCall(HamReferencesDestroy(&own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#include "rom/interface/validity.h"
#include "rom/interface/linearize.h"
#include "rom/run/run.h"
#include "sys/text.h"

/* The table has no columns if the ROM was not checked. */
static HamLevelTable LevelTable(HamRom rom)
{
  HamLevelTable table = {rom->trained.levels, PetscMax(rom->system.outputs, 1), rom->system.inputs + HAM_STARTING_LOADS};

  if (table.columns.m != HamLevelTableRows(table.outputs, table.loads)) table.columns.n = 0;
  return table;
}

/* The ROM as a new system with a reference's ports. Its own inputs and outputs stay, since a fitted ROM's are not those of its fields. */
static PetscErrorCode LinearizeLike(HamRom rom, const HamReference *reference, HamSecondOrder *system)
{
  const PetscBool haveParameters = rom->stepping.haveParameters;
  HamSecondOrder  own;
  HamDense        local, X;

  PetscFunctionBegin;
  PetscCall(HamRomLinearize(rom, reference->mu.a, system, &local));
  rom->stepping.haveParameters = haveParameters;
  own                          = (HamSecondOrder){.B = system->B, .Cp = system->Cp, .Cv = system->Cv};
  system->B = system->Cp = system->Cv = (HamDense){0};
  PetscCall(HamProduct("NN", HamColumns(HamHalf(rom->embedding, 0), 0, local.m), local, &X));
  PetscCall(HamReferenceSetPorts(rom->model, reference->startingLoads, rom->subspace->compression.F, X, system));
  HamDenseCopy(own.B, system->B);
  HamDenseCopy(own.Cp, system->Cp);
  HamDenseCopy(own.Cv, system->Cv);
  PetscCall(HamSecondOrderDestroy(&own));
  PetscCall(HamDenseDestroyAll(&local, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last frequency before the first at which an output fails. */
static PetscReal AccurateUpTo(const HamComparison *comparison)
{
  for (PetscInt j = 0; j < comparison->samples.count; j++)
    if (!(HamDenseMaxNorm(HamColumns(comparison->errors, j, 1)) <= HAM_BAND_TOLERANCE))
      return j ? comparison->samples.list[j - 1].omega : 0;
  return INFINITY;
}

/* Raises each output's error to its largest in the band; or, if that is empty, to the one at the lowest frequency. */
static void RaiseErrors(const HamComparison *comparison, HamInterval band, HamDense errors)
{
  for (PetscInt j = 0; j < comparison->samples.count; j++) {
    if (band.high > 0 ? !HamIntervalHolds(band, comparison->samples.list[j].omega) : j > 0) continue;
    for (PetscInt o = 0; o < errors.m; o++) errors.a[o] = fmax(errors.a[o], HamEntry(comparison->errors, o, j));
  }
}

static HamInterval CommonRange(const HamReferences *references)
{
  HamInterval range = {INFINITY, 0};

  for (PetscInt k = 0; k < references->count; k++) {
    const HamInterval own = HamReferenceRange(&references->list[k]);

    range = (HamInterval){fmin(range.low, own.low), fmax(range.high, own.high)};
  }
  return range;
}

PetscErrorCode HamRomMeasureBand(HamRom rom, const HamReferences *references, HamDense *errors)
{
  const HamInterval fitted = HamRomBand(rom);
  HamInterval       band = fitted.high > 0 ? fitted : (HamInterval){0, INFINITY}, range = CommonRange(references);
  HamComparison    *comparisons;
  HamLevelTable     table;
  HamDense          gains;

  PetscFunctionBegin;
  range.high = fmax(range.high, fitted.high);
  /* Ranks with different processors may round differently. */
  PetscCallMPI(MPI_Bcast(&range, sizeof(range), MPI_BYTE, 0, HamRomComm(rom)));
  PetscCall(HamOutputGains(rom->model, &gains));
  PetscCall(HamLevelTableCreate(range, PetscMax(gains.m, 1), rom->system.inputs + HAM_STARTING_LOADS, &table));
  PetscCall(PetscMalloc1(references->count, &comparisons));
  for (PetscInt k = 0; k < references->count; k++) {
    HamSecondOrder system;

    PetscCall(LinearizeLike(rom, &references->list[k], &system));
    PetscCall(HamComparisonCreate(&references->list[k], &system, gains, fitted, &table, &comparisons[k]));
    PetscCall(HamSecondOrderDestroy(&system));
    if (fitted.high == 0) band.high = fmin(band.high, AccurateUpTo(&comparisons[k]));
  }
  PetscCallMPI(MPI_Bcast(&band.high, 1, MPIU_REAL, 0, HamRomComm(rom)));
  PetscCall(HamDenseCreate(table.outputs, 1, errors));
  for (PetscInt k = 0; k < references->count; k++) {
    RaiseErrors(&comparisons[k], band, *errors);
    PetscCall(HamComparisonDestroy(&comparisons[k]));
  }
  PetscCall(PetscFree(comparisons));
  PetscCall(HamDenseDestroyAll(&gains, &rom->trained.levels));
  PetscCall(HamDenseBroadcast(HamRomComm(rom), 0, table.columns));
  rom->trained.levels  = table.columns;
  rom->trained.band[0] = band.low / HAM_RADIANS_PER_CYCLE;
  rom->trained.band[1] = band.high / HAM_RADIANS_PER_CYCLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *HamFormatBand(HamInterval band, char text[HAM_BAND_TEXT])
{
  if (band.high == 0) return strcpy(text, "at no frequency");
  if (isinf(band.high)) return strcpy(text, "at every frequency");
  (void)snprintf(text, HAM_BAND_TEXT, "from the frequency %.6g to %.6g", band.low / HAM_RADIANS_PER_CYCLE,
                 band.high / HAM_RADIANS_PER_CYCLE);
  return text;
}

const char *HamFormatCheckedOutput(HamModel model, PetscInt output, char text[HAM_BAND_TEXT])
{
  if (!model->outputs) return strcpy(text, "the displacement");
  return HamFormatText(text, HAM_BAND_TEXT, "the output %s", HamModelName(model, HAM_NAME_OUTPUT, output));
}

PetscBool HamRomKnowsItsBand(HamRom rom)
{
  return (PetscBool)(HamRomBand(rom).high > 0 || LevelTable(rom).columns.n);
}

/* `radians` turns the frequencies into angular ones. */
static PetscInt CountOutside(HamRom rom, HamDense frequencies, PetscReal radians)
{
  const HamInterval band    = HamRomBand(rom);
  PetscInt          outside = 0;

  if (!HamRomKnowsItsBand(rom)) return 0;
  for (PetscInt j = 0; j < frequencies.m; j++) outside += band.high == 0 || !HamIntervalHolds(band, radians * frequencies.a[j]);
  return outside;
}

void HamRomWarnOfFrequencies(HamRom rom, HamDense omega)
{
  const PetscInt outside = CountOutside(rom, omega, 1);
  char           band[HAM_BAND_TEXT];

  if (outside)
    HamWarn("%" PetscInt_FMT " of the %" PetscInt_FMT " frequencies %s outside the band of %s of dim %" PetscInt_FMT
            ", which follows its model %s",
            outside, omega.m, outside == 1 ? "is" : "are", rom->spec.type, rom->spec.dim, HamFormatBand(HamRomBand(rom), band));
}

/* Of the modes from `first` up to `end`, counted from 0. */
static void WarnOfModes(HamRom rom, PetscInt first, PetscInt end, const char side[])
{
  char modes[64], band[HAM_BAND_TEXT];

  if (first == end) return;
  if (end == first + 1) (void)snprintf(modes, sizeof(modes), "mode %" PetscInt_FMT " is", end);
  else (void)snprintf(modes, sizeof(modes), "modes %" PetscInt_FMT " to %" PetscInt_FMT " are", first + 1, end);
  HamWarn("%s %s the ROM's band, and need not be the model's: the ROM follows its model %s", modes, side,
          HamFormatBand(HamRomBand(rom), band));
}

void HamRomWarnOfModes(HamRom rom, HamDense cycles)
{
  PetscInt below = 0;

  while (below < cycles.m && HAM_RADIANS_PER_CYCLE * cycles.a[below] < HamRomBand(rom).low) below++;
  WarnOfModes(rom, 0, below, "below");
  WarnOfModes(rom, cycles.m - CountOutside(rom, HamRows(cycles, below, cycles.m - below), HAM_RADIANS_PER_CYCLE), cycles.m, "beyond");
}

PetscErrorCode HamRomWarnOfRun(HamRom rom, HamModel model, const HamExcitation *run, const char name[], PetscBool *doubtful)
{
  const HamLevelTable table    = LevelTable(rom);
  const HamInterval   band     = HamRomBand(rom);
  HamErrorEstimate    estimate = {0};
  char                output[HAM_BAND_TEXT], text[HAM_BAND_TEXT];

  PetscFunctionBegin;
  /* No spectrum is needed to judge a load that the system lacks altogether, and it is the same in every run. */
  if (!rom->warnedOfLoad && HamSystemNumber(&rom->system, "omits_load", 0) > 0) {
    HamWarn("%s of dim %" PetscInt_FMT " leaves the model's constant load out, and so do its runs", rom->spec.type, rom->spec.dim);
    rom->warnedOfLoad = PETSC_TRUE;
  }
  if (table.columns.n) PetscCall(HamEstimateRunError(&table, band, run, &estimate));
  PetscCall(PetscInfo(rom, "by its spectrum, the run has the error %g\n", estimate.error));
  *doubtful = (PetscBool)(estimate.error > HAM_INDICATOR_HIGH);
  if (!*doubtful || !name) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt starting = estimate.load - rom->system.inputs;
  const char    *cause    = "the load ";

  if (starting >= 0) cause = starting == HAM_LOAD_CONSTANT ? "the constant load" : "the initial state";
  HamWarn("%s%s has content near the frequency %.3g that %s of dim %" PetscInt_FMT
          " misses, so %s may be off by %.2g of its size. The ROM follows its model %s; train it with a %s",
          cause, starting < 0 ? name : "", estimate.omega / HAM_RADIANS_PER_CYCLE, rom->spec.type, rom->spec.dim,
          HamFormatCheckedOutput(model, estimate.output, output), estimate.error, HamFormatBand(band, text),
          HamSystemOperator(&rom->system, "band").m && !HamIntervalHolds(band, estimate.omega) ? "wider -band" : "larger -rom_dim");
  PetscFunctionReturn(PETSC_SUCCESS);
}

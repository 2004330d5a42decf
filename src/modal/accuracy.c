#include "modal/accuracy.h"
#include "modal/frf.h"

/* An output that shows less than this of the motion, as one across a plane of symmetry does, has only the rounding of the model's files. */
static const PetscReal negligible = 1e-5;
/* One that shows less than the first of these stands still, as a rotor's second plane does at rest. A ROM that serves other parameters too
   cannot keep it so, and is measured against the second. */
static const PetscReal still = 1e-10, typical = 0.02;

/* A table has a bin for each step of the samples' grid; or, if many ports would give it more entries than this, for each third
   of an octave. */
enum { MAX_FINE_ENTRIES = 500000, THIRDS_PER_OCTAVE = 3 };

/* The squares of the responses at one frequency, a row an output and a column a load. */
typedef struct {
  HamDense response, error;
  HamDense field; /* a single row */
} Squares;

PetscErrorCode HamLevelTableCreate(HamInterval range, PetscInt outputs, PetscInt loads, HamLevelTable *table)
{
  const PetscInt64 rows      = HamLevelTableRows(outputs, loads);
  const PetscReal  octaves   = log2(range.high / range.low);
  const PetscBool  fine      = (PetscBool)(HAM_SAMPLES_PER_OCTAVE * octaves * rows <= MAX_FINE_ENTRIES);
  const PetscInt   perOctave = fine ? HAM_SAMPLES_PER_OCTAVE : THIRDS_PER_OCTAVE, count = (PetscInt)(perOctave * octaves) + 2;

  PetscFunctionBegin;
  *table = (HamLevelTable){.outputs = outputs, .loads = loads};
  PetscCheck(rows <= PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "%" PetscInt_FMT " outputs and %" PetscInt_FMT " loads are too many to check a ROM for", outputs, loads);
  PetscCall(HamDenseCreate((PetscInt)rows, count, &table->columns));
  for (PetscInt k = 0; k < count; k++) HamEntry(table->columns, 0, k) = range.low * exp2((PetscReal)k / perOctave) / HAM_RADIANS_PER_CYCLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt HamFindBin(const HamLevelTable *table, PetscReal omega)
{
  PetscInt bin = 0;

  while (bin < table->columns.n - 1 && HamBin(table, bin).high <= omega) bin++;
  return bin;
}

/* Of some rows of H, for one load. */
static PetscReal SumOfSquares(HamDense H, PetscInt first, PetscInt rows, PetscInt load)
{
  PetscReal sum = 0;

  for (PetscInt i = first; i < first + rows; i++) sum += PetscSqr(HamEntry(H, i, load)) + PetscSqr(HamEntry(H, i, H.n / 2 + load));
  return sum;
}

static PetscErrorCode Measure(const HamSecondOrder *reference, const HamSecondOrder *rom, HamDense gains, PetscReal omega,
                              const Squares *squares)
{
  const PetscInt outputs = gains.m;
  HamFrf         exact, reduced;

  PetscFunctionBegin;
  PetscCall(HamSecondOrderFrf(PETSC_COMM_SELF, reference, HamWrap(&omega, 1, 1), &exact));
  PetscCall(HamSecondOrderFrf(PETSC_COMM_SELF, rom, HamWrap(&omega, 1, 1), &reduced));
  HamDenseAdd(reduced.H, -1, exact.H);
  const HamDense H = HamFrfAt(&exact, 0), E = HamFrfAt(&reduced, 0);

  for (PetscInt l = 0; l < exact.inputs; l++) {
    const PetscReal field = SumOfSquares(H, outputs, HAM_FIELD_SENSORS, l);

    HamEntry(squares->field, 0, l) = field;
    for (PetscInt o = 0; o < outputs; o++) {
      const PetscReal gain = hypot(HamEntry(gains, o, 0), omega * HamEntry(gains, o, 1)), square = SumOfSquares(H, o, 1, l);

      HamEntry(squares->response, o, l) =
        fmax(square, PetscSqr((square < PetscSqr(still * gain) * field ? typical : negligible) * gain) * field);
      HamEntry(squares->error, o, l) = SumOfSquares(E, o, 1, l);
    }
    if (outputs) continue;
    HamEntry(squares->response, 0, l) = field;
    HamEntry(squares->error, 0, l)    = SumOfSquares(E, 0, HAM_FIELD_SENSORS, l);
  }
  PetscCall(HamFrfDestroy(&exact));
  PetscCall(HamFrfDestroy(&reduced));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Accumulate(HamLevel *level, PetscReal weight, PetscReal square)
{
  level->mean += weight * square;
  level->peak = fmax(level->peak, square);
}

/* The loads may have any units, so each counts by the inverse of the motion that it gives at the lowest frequency. */
static void WeighLoads(const Squares *squares, HamDense weights)
{
  const PetscInt inputs = weights.m - HAM_STARTING_LOADS;

  for (PetscInt l = 0; l < (inputs ? inputs : weights.m); l++)
    if (HamEntry(squares->field, 0, l) > 0) weights.a[l] = 1 / HamEntry(squares->field, 0, l);
}

/* Fills a table of zeros, and sets each output's squared response and error at each sample. */
static PetscErrorCode Sweep(const HamSecondOrder *reference, const HamSecondOrder *rom, HamDense gains, const HamSamples *samples,
                            const HamLevelTable *table, HamDense responses, HamDense errors)
{
  HamDense weights;
  Squares  squares;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(table->outputs, table->loads, &squares.response));
  PetscCall(HamDenseCreate(table->outputs, table->loads, &squares.error));
  PetscCall(HamDenseCreate(1, table->loads, &squares.field));
  PetscCall(HamDenseCreate(table->loads, 1, &weights));
  for (PetscInt j = 0; j < samples->count; j++) {
    const HamSample *sample = &samples->list[j];
    const PetscInt   bin    = HamFindBin(table, sample->omega);
    const PetscReal  weight = sample->width / HamIntervalWidth(HamBin(table, bin));

    PetscCall(Measure(reference, rom, gains, sample->omega, &squares));
    if (!j) WeighLoads(&squares, weights);
    PetscCall(HamGemm("NN", 1, squares.response, weights, 0, HamColumns(responses, j, 1)));
    PetscCall(HamGemm("NN", 1, squares.error, weights, 0, HamColumns(errors, j, 1)));
    for (PetscInt l = 0; l < table->loads; l++)
      for (PetscInt o = 0; o < table->outputs; o++) {
        Accumulate(&HamLevelsOf(table, bin, o, l)->response, weight, HamEntry(squares.response, o, l));
        Accumulate(&HamLevelsOf(table, bin, o, l)->error, weight, HamEntry(squares.error, o, l));
      }
  }
  PetscCall(HamDenseDestroyAll(&squares.response, &squares.error, &squares.field, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the bins from `first` up to a resonance's the peak of that resonance's error, and equal parts of its mean. */
static void Spread(const HamLevelTable *table, PetscInt first, PetscInt resonance)
{
  for (PetscInt l = 0; l < table->loads; l++)
    for (PetscInt o = 0; o < table->outputs; o++) {
      const HamLevel group = HamLevelsOf(table, resonance, o, l)->error;

      for (PetscInt bin = first; bin < resonance; bin++) {
        HamLevel *level = &HamLevelsOf(table, bin, o, l)->error;

        *level = (HamLevel){fmax(level->mean, group.mean / (resonance - first + 1)), fmax(level->peak, group.peak)};
      }
    }
}

/* Where the reference's modes stand for groups, the model may have a resonance anywhere between them. */
static void SpreadGroups(const HamSamples *samples, PetscReal resolved, const HamLevelTable *table)
{
  PetscInt previous = HamFindBin(table, resolved);

  for (const HamSample *sample = samples->list; sample < samples->list + samples->count; sample++) {
    if (!sample->resonant || sample->omega <= resolved) continue;
    Spread(table, previous + 1, HamFindBin(table, sample->omega));
    previous = HamFindBin(table, sample->omega);
  }
}

/* The response itself, or its geometric mean over a third of an octave to either side if that is larger: a dip of the response is no
   reason to ask for more digits, and a peak nearby no reason to ask for fewer. */
static PetscReal LocalSquare(const HamSamples *samples, HamDense response, PetscInt j)
{
  const PetscReal omega = samples->list[j].omega, reach = exp2(1.0 / THIRDS_PER_OCTAVE);
  PetscReal       logarithms = 0, width = 0;

  for (PetscInt k = 0; k < samples->count; k++) {
    const HamSample *sample = &samples->list[k];

    if (sample->omega * reach < omega || sample->omega > omega * reach) continue;
    logarithms += sample->width * log(HamEntry(response, 0, k));
    width += sample->width;
  }
  return fmax(HamEntry(response, 0, j), exp(logarithms / width));
}

static PetscReal PeakSquare(const HamSamples *samples, HamDense response, HamInterval band)
{
  PetscReal peak = 0;

  for (PetscInt j = 0; j < samples->count; j++)
    if (HamIntervalHolds(band, samples->list[j].omega)) peak = fmax(peak, HamEntry(response, 0, j));
  return peak;
}

static void MakeRelative(const HamComparison *comparison, HamDense responses, HamInterval fitted)
{
  for (PetscInt o = 0; o < responses.m; o++) {
    const HamDense  response = HamRows(responses, o, 1);
    const PetscReal peak     = PeakSquare(&comparison->samples, response, fitted);

    for (PetscInt j = 0; j < responses.n; j++) {
      PetscReal *error = &HamEntry(comparison->errors, o, j);

      if (*error != 0) *error = sqrt(*error / (fitted.high > 0 ? peak : LocalSquare(&comparison->samples, response, j)));
    }
  }
}

PetscErrorCode HamComparisonCreate(const HamReference *reference, const HamSecondOrder *rom, HamDense gains, HamInterval fitted,
                                   const HamLevelTable *table, HamComparison *comparison)
{
  const HamInterval range = {HamBin(table, 0).high, HamBin(table, table->columns.n - 1).high};
  HamLevelTable     own   = *table;
  HamDense          responses;

  PetscFunctionBegin;
  PetscCall(HamSamplesCreate(&reference->system, rom, range, fitted, &comparison->samples));
  PetscCall(HamDenseCreate(table->outputs, comparison->samples.count, &comparison->errors));
  PetscCall(HamDenseDuplicate(comparison->errors, &responses));
  PetscCall(HamDenseCreate(table->columns.m, table->columns.n, &own.columns));
  HamDenseCopy(HamRows(table->columns, 0, 1), own.columns);
  PetscCall(Sweep(&reference->system, rom, gains, &comparison->samples, &own, responses, comparison->errors));
  SpreadGroups(&comparison->samples, reference->resolved, &own);
  MakeRelative(comparison, responses, fitted);
  for (PetscInt j = 0; j < own.columns.n; j++)
    for (PetscInt i = 0; i < own.columns.m; i++)
      HamEntry(table->columns, i, j) = fmax(HamEntry(table->columns, i, j), HamEntry(own.columns, i, j));
  PetscCall(HamDenseDestroyAll(&responses, &own.columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamComparisonDestroy(HamComparison *comparison)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(comparison->samples.list));
  PetscCall(HamDenseDestroy(&comparison->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

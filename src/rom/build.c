/* From training data to a ROM that can step. */
#include "rom/rom.h"

/* Vbar loses the directions that change the snapshots by less than this. Only those of a nonlinear model's q are costly enough to be
   worth a digit of the result. A hyper-reduced ROM is approximate anyway, and gives up those that are well below what the fit misses. */
static PetscReal Negligible(HamRom rom, HamPart part, const HamFit *fit, PetscReal gamma)
{
  if (HamModelIsLinear(rom->model) || part == HAM_PART_P) return 1e-10 * fit->remainderNorm;
  return fmax(fmin(1e-7 * fit->remainderNorm, 1e-9 * fit->dataNorm),
              fmin(10 * rom->spec.hyperTolerance * fit->dataNorm, 0.25 * HamFitMiss(fit, gamma)));
}

static PetscErrorCode FitChart(HamRom rom, HamTraining *training, HamPart part, HamDense V, HamChart *chart)
{
  const HamFeatureSpec spec  = HamRomFeatures(&rom->spec);
  const PetscReal      gamma = rom->spec.gamma[part == HAM_PART_P];
  const HamFit        *fit;
  HamDense             Vbar;

  PetscFunctionBegin;
  if (spec.degree < 2) PetscFunctionReturn(HamChartCreateLinear(V, chart));
  PetscCall(HamTrainingGetFit(training, part, spec, &fit));
  PetscCall(HamFitSolve(fit, (HamFitSolver)rom->method.fitSolver, gamma, &Vbar));
  PetscCall(HamChartCreateFitted(V, fit, Vbar, Negligible(rom, part, fit, gamma), chart));
  PetscCall(HamDenseDestroy(&Vbar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DecoderChart(HamRom rom, const HamBasis *basis)
{
  const HamRomSpec *spec = &rom->spec;
  HamDense          E, columns;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->space->compression.F.n, spec->decoder.width, &E));
  if (spec->E) PetscCall(HamDenseOfMat(spec->E, &columns));
  if (spec->E) PetscCall(HamCompressionProject(&rom->space->compression, columns, E, NULL));
  else HamDenseCopy(HamColumns(basis->V, 0, E.n), E);
  PetscCall(HamChartCreateFromDecoder(spec->dim / 2, spec->decoder, E, &rom->charts[0]));
  PetscCall(HamDenseDestroy(&E));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A paired basis is inverted symplectically: the encoder is J^T V J. */
static PetscErrorCode SetEncoder(HamRom rom)
{
  const HamDense V = HamColumns(rom->charts[0].basis, 0, rom->spec.dim);

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(V, &rom->encoder));
  for (PetscInt j = 0; j < V.n && rom->spec.projection != HAM_PROJECTION_POD; j++) {
    HamApplyJ(HamColumns(V, j ^ 1, 1), HamColumns(rom->encoder, j, 1));
    if (j % 2) HamDenseScale(HamColumns(rom->encoder, j, 1), -1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetUpField(HamRom rom)
{
  const PetscInt  dim = rom->spec.dim;
  const HamChart *q = &rom->charts[0], *p = HamRomIsLift(rom) ? q : &rom->charts[1];
  HamBlockRange   blocks[2] = {{0, dim + q->d, dim}};
  HamDense        B;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->ref.m, q->d + (rom->stacked ? dim : p->d) + 1, &B));
  if (rom->stacked) {
    /* z' = encoder^T J grad H, so the test directions are J^T encoder. */
    PetscCall(SetEncoder(rom));
    HamApplyJ(rom->encoder, HamColumns(B, 0, dim));
    HamDenseScale(HamColumns(B, 0, dim), -1);
    HamDenseCopy(q->basis, HamColumns(B, dim, q->d));
  } else
    for (int half = 0; half < 2; half++) {
      const HamChart *chart = half ? p : q;

      blocks[half] = (HamBlockRange){half * q->d, chart->d, HamRomIsLift(rom) ? chart->d : chart->r};
      HamDenseCopy(chart->basis, HamColumns(HamHalf(B, half), blocks[half].start, chart->d));
    }
  HamDenseCopy(rom->ref, HamColumns(B, B.n - 1, 1));
  PetscCall(HamFieldCreate(rom->space, &B, rom->stacked ? 1 : 2, blocks, &rom->field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Record(const HamTraining *training, HamRecord *record)
{
  const PetscInt parameters = training->space->model->parameters;

  PetscFunctionBegin;
  *record = (HamRecord){.h = training->h, .leftOutError = NAN, .indicatorScale = NAN};
  PetscCall(HamDenseCreate(parameters, 2, &record->range));
  for (PetscInt k = 0; k < training->count; k++) {
    record->steps = PetscMax(record->steps, training->trajectories[k].Y.n - 1);
    for (PetscInt i = 0; i < parameters; i++) {
      const PetscReal mu = training->trajectories[k].mu.a[i];

      if (!k || mu < HamEntry(record->range, i, 0)) HamEntry(record->range, i, 0) = mu;
      if (!k || mu > HamEntry(record->range, i, 1)) HamEntry(record->range, i, 1) = mu;
    }
  }
  record->size = PetscSqrtReal(HamDenseDot(training->X, training->X) / training->X.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildCharts(HamRom rom, HamTraining *training)
{
  const HamRomSpec *spec  = &rom->spec;
  const PetscBool   pod   = (PetscBool)(spec->projection == HAM_PROJECTION_POD);
  const PetscInt    modes = HamRomModes(spec);
  const HamBasis   *basis = &training->bases[pod];
  PetscInt          rank  = 0;

  PetscFunctionBegin;
  if (modes) PetscCall(HamTrainingGetBasis(training, pod, modes, &basis, &rank));
  PetscCheck(rank == modes, rom->comm, PETSC_ERR_USER_INPUT,
             "%s needs %" PetscInt_FMT " modes, but the snapshots' numerical rank is %" PetscInt_FMT, spec->type, modes, rank);
  rom->stacked = (PetscBool)(pod || (modes && basis->paired));
  PetscCheck(pod || !rom->stacked || (spec->degree == 1 && !HamRomIsLift(rom)), rom->comm, PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, so it serves lsl only, not %s", rom->method.basisType, spec->type);
  if (spec->decoder.decode) PetscFunctionReturn(DecoderChart(rom, basis));
  PetscCall(FitChart(rom, training, rom->stacked ? HAM_PART_STATE : HAM_PART_Q, HamColumns(basis->V, 0, rom->stacked ? spec->dim : modes),
                     &rom->charts[0]));
  if (!rom->stacked && !HamRomIsLift(rom)) PetscCall(FitChart(rom, training, HAM_PART_P, HamColumns(basis->V, 0, modes), &rom->charts[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomBuild(HamRom rom, HamTraining *training, const HamRule *rule)
{
  PetscFunctionBegin;
  rom->space  = HamSpaceReference(training->space);
  rom->method = training->method;
  PetscCall(HamPhaseBegin(HAM_PHASE_FIT));
  PetscCall(Record(training, &rom->record));
  PetscCall(HamDenseDuplicate(training->ref, &rom->ref));
  PetscCall(BuildCharts(rom, training));
  PetscCall(HamPhaseEnd(HAM_PHASE_FIT));
  PetscCall(HamPhaseBegin(HAM_PHASE_OPERATORS));
  PetscCall(HamRomSetUpField(rom));
  if (rule && rule->ids) PetscCall(HamRuleCopy(rule, &rom->rule));
  else if (rom->spec.hyperTolerance > 0 && HamModelHasLocalTerms(rom->model)) PetscCall(HamRomChooseRule(rom, training));
  PetscCall(HamRomSetUpStepping(rom));
  PetscCall(HamPhaseEnd(HAM_PHASE_OPERATORS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

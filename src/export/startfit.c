/* The map from the parameters to an exported ROM's initial state; reduced/start.h has its form.

   A state that the ROM has as terms is taken as it is. One from the model's own code is tabulated on finer and finer grids, until
   interpolation matches the model at random parameters. A momentum under a mass that varies gets a reduced basis instead: the velocity at
   each sampled parameter joins the basis, unless Galerkin's solution in the basis gives it already. Either is tried on a wide range of
   parameters first, and then on narrower ones. */
#include "export/startfit.h"
#include "formula/algebra.h"
#include "linalg/orthogonal.h"
#include "model/interface/assemble.h"
#include "model/interface/variables.h"
#include "rom/interface/startterms.h"
#include "sys/console.h"
#include "sys/root.h"
#include "sys/text.h"

enum {
  CHECKS         = 16,     /* parameter vectors at which a map is compared with the model, at least */
  MAX_VELOCITIES = 64,     /* each costs a factorisation of the mass */
  MAX_NODES      = 5200,   /* of a table: ten refinements of one axis */
  MAX_ENTRIES    = 100000, /* of a table, which then takes 2 MB of source */
};

/* The relative error at which a fit stops. */
static const PetscReal tolerance = 1e-10;
/* An error that is still far below any ROM's own. Only a larger one draws a warning. */
static const PetscReal tolerable = 1e-6;
/* The multiplications that a table's projections may take: some seconds. */
static const PetscReal maxWork = 2e10;

typedef struct {
  HamRom           rom;
  const PetscReal *defaults;
  HamStartMap      map;
  HamDense         mu, y, Y;       /* a sample: its parameters, its full state, and that state's coordinates */
  HamDense         x, mapped;      /* its local coordinates, from the model and from the map */
  HamDense         basis, product; /* of velocities, and room for a mass times them */
  Mat              mass;           /* at the default parameters */
  HamDense         work;
  PetscReal        error;
} Fit;

typedef PetscErrorCode FitFn(Fit *fit);

PetscErrorCode HamStartMapDestroy(HamStartMap *map)
{
  return HamDenseDestroyAll(&map->constant, &map->ranges, &map->terms, &map->factors, &map->table, &map->masses, &map->coefficients,
                            &map->momentum, &map->velocities);
}

/* The local coordinates of fit->Y. */
static PetscErrorCode Localize(const Fit *fit, HamDense x)
{
  HamRom rom = fit->rom;

  return HamGemm("TN", 1, HamColumns(rom->encoder.a ? rom->encoder : rom->embedding, 0, x.m), fit->Y, 0, x);
}

/* The local coordinates of the model's own initial state, which predict starts from. */
static PetscErrorCode Evaluate(const Fit *fit, const PetscReal mu[], HamDense x)
{
  HamRom rom = fit->rom;

  PetscFunctionBegin;
  if (HamRomKnowsStart(rom, mu)) PetscCall(HamRomKnownStart(rom, mu, fit->Y, (PetscReal[2]){0}));
  else {
    PetscCall(HamModelInitial(rom->model, mu, fit->y.a));
    PetscCall(HamSubspaceReduce(rom->subspace, fit->y.a, fit->Y.a, NULL));
  }
  HamDenseAdd(fit->Y, -1, HamRomReference(rom));
  PetscCall(Localize(fit, x));
  PetscCheck(isfinite(HamDenseMaxNorm(x)), HamRomComm(rom), PETSC_ERR_USER_INPUT, "the model's initial state is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Map(const Fit *fit, const PetscReal mu[])
{
  const PetscInt count = fit->map.velocities.n;
  const HamDense work  = {count, count + 1, HamPadded(count), fit->work.a, NULL};

  PetscFunctionBegin;
  PetscCheck(HamStartAt(&fit->map, mu, work, fit->mapped.a), HamRomComm(fit->rom), PETSC_ERR_USER_INPUT,
             "the mass is not positive definite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the constant so that the map is exact at the default parameters. */
static PetscErrorCode Anchor(const Fit *fit)
{
  PetscFunctionBegin;
  HamDenseZero(fit->map.constant);
  PetscCall(Map(fit, fit->defaults));
  PetscCall(Evaluate(fit, fit->defaults, fit->map.constant));
  HamDenseAdd(fit->map.constant, -1, fit->mapped);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spaced as Chebyshev's points are, since approximations are worst near the ends. */
static void Draw(const Fit *fit, PetscInt sample)
{
  for (PetscInt i = 0; i < fit->mu.m; i++) {
    const PetscReal low = HamEntry(fit->map.ranges, i, 0), high = HamEntry(fit->map.ranges, i, 1);
    const PetscReal fraction = PetscSqr(sin(PETSC_PI / 2 * HamHashUniform((PetscInt64)sample * fit->mu.m + i)));

    fit->mu.a[i] = HamStartVaries(&fit->map, i) ? low + fraction * (high - low) : fit->defaults[i];
  }
}

/* The map's largest relative error at some samples. q and the velocity have other units, so each is compared with its own size. */
static PetscErrorCode Measure(Fit *fit, PetscInt first, PetscInt count)
{
  const HamDense embedding = HamColumns(fit->rom->embedding, 0, fit->x.m);
  PetscReal      sizes[2] = {0, 0}, errors[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt sample = first; sample < first + count; sample++) {
    Draw(fit, sample);
    PetscCall(Evaluate(fit, fit->mu.a, fit->x));
    PetscCall(Map(fit, fit->mu.a));
    HamDenseAdd(fit->mapped, -1, fit->x);
    PetscCall(HamGemm("NN", 1, embedding, fit->x, 0, fit->Y));
    for (int half = 0; half < 2; half++) sizes[half] = fmax(sizes[half], HamDenseDot(HamHalf(fit->Y, half), HamHalf(fit->Y, half)));
    PetscCall(HamGemm("NN", 1, embedding, fit->mapped, 0, fit->Y));
    for (int half = 0; half < 2; half++) errors[half] = fmax(errors[half], HamDenseDot(HamHalf(fit->Y, half), HamHalf(fit->Y, half)));
  }
  fit->error = 0;
  for (int half = 0; half < 2; half++)
    if (errors[half] > 0) fit->error = fmax(fit->error, sqrt(errors[half] / fmax(sizes[half], errors[half])));
  PetscCallMPI(MPI_Bcast(&fit->error, 1, MPIU_REAL, 0, HamRomComm(fit->rom)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetRange(const Fit *fit, PetscInt i, PetscReal low, PetscReal high)
{
  HamEntry(fit->map.ranges, i, 0) = low;
  HamEntry(fit->map.ranges, i, 1) = high;
}

/* Takes in the training's values and the default. Each end then moves outwards by a factor, so that a parameter keeps its sign. */
static void Widen(const Fit *fit, PetscInt i, PetscReal factor)
{
  const PetscReal low  = fmin(HamEntry(fit->rom->trained.range, i, 0), fit->defaults[i]);
  const PetscReal high = fmax(HamEntry(fit->rom->trained.range, i, 1), fit->defaults[i]);

  SetRange(fit, i, fmin(low / factor, low * factor), fmax(high / factor, high * factor));
}

/* Makes the range unlimited for each parameter that changes nothing, at several values of the others. Counts the rest in *axes. */
static PetscErrorCode DropIdleAxes(const Fit *fit, PetscInt *axes)
{
  enum { TRIALS = 4 };

  PetscFunctionBegin;
  *axes = 0;
  for (PetscInt i = 0; i < fit->mu.m; i++) {
    const PetscReal low = HamEntry(fit->map.ranges, i, 0), high = HamEntry(fit->map.ranges, i, 1);
    int             changes = 0;

    for (PetscInt trial = 0; trial < TRIALS; trial++) {
      Draw(fit, trial);
      PetscCall(Evaluate(fit, fit->mu.a, fit->x));
      /* A parameter that has only been 0 has no range to try. */
      fit->mu.a[i] = !low && !high ? 1 : trial % 2 ? low : high;
      PetscCall(Evaluate(fit, fit->mu.a, fit->mapped));
      HamDenseAdd(fit->mapped, -1, fit->x);
      changes |= HamDenseMaxNorm(fit->mapped) != 0;
    }
    PetscCallMPI(MPI_Bcast(&changes, 1, MPI_INT, 0, HamRomComm(fit->rom)));
    if (!changes) SetRange(fit, i, -PETSC_MAX_REAL, PETSC_MAX_REAL);
    *axes += changes;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillTable(Fit *fit, PetscInt nodes, PetscInt columns)
{
  HamStartMap *map = &fit->map;

  PetscFunctionBegin;
  map->nodes = nodes;
  PetscCall(HamDenseDestroy(&map->table));
  PetscCall(HamDenseCreate(fit->x.m, columns, &map->table));
  for (PetscInt j = 0; j < columns; j++) {
    PetscInt rest = j;

    for (PetscInt i = 0; i < fit->mu.m; i++) {
      const PetscReal low = HamEntry(map->ranges, i, 0), high = HamEntry(map->ranges, i, 1);

      fit->mu.a[i] = fit->defaults[i];
      if (!HamStartVaries(map, i)) continue;
      fit->mu.a[i] = low + (high - low) * (rest % nodes) / (nodes - 1);
      rest /= nodes;
    }
    PetscCall(Evaluate(fit, fit->mu.a, HamColumns(map->table, j, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitTable(Fit *fit)
{
  const PetscReal projection = (PetscReal)fit->rom->trained.unknowns * fit->Y.m;
  const PetscReal affordable = fmin(MAX_NODES, fmin((PetscReal)MAX_ENTRIES / fit->x.m, maxWork / projection));
  PetscInt        axes;

  PetscFunctionBegin;
  PetscCall(DropIdleAxes(fit, &axes));
  fit->error = axes ? INFINITY : 0;
  for (PetscInt nodes = HAM_START_STENCIL; fit->error > tolerance; nodes = 2 * nodes - 1) {
    if (pow(nodes, axes) > affordable) break;
    PetscCall(FillTable(fit, nodes, PetscPowInt(nodes, axes)));
    PetscCall(Anchor(fit));
    /* A kink spoils only the intervals next to it. */
    PetscCall(Measure(fit, 0, CHECKS + fit->map.table.n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Galerkin system of the basis, in which the first velocity is that of the default parameters. */
static PetscErrorCode ProjectMomentum(Fit *fit, HamDense basis, PetscReal firstNorm)
{
  HamModel       model   = fit->rom->model;
  HamStartMap   *map     = &fit->map;
  const HamDense product = HamColumns(fit->product, 0, basis.n);
  PetscInt       count   = 0;
  HamDense       halves[2];

  PetscFunctionBegin;
  for (PetscInt t = 0; t < model->allTermCount; t++) count += model->terms[t].block == HAM_MASS;
  PetscCall(HamDenseDestroyAll(&map->masses, &map->coefficients, &map->momentum, &map->velocities));
  PetscCall(HamDenseCreate(basis.n, count * basis.n, &map->masses));
  PetscCall(HamDenseCreate(basis.n, 1, &map->momentum));
  PetscCall(HamDenseCreate(fit->x.m, basis.n, &map->velocities));
  count = 0;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != HAM_MASS) continue;
    PetscCall(HamMatMultColumns(term->A, basis, product));
    if (basis.m) PetscCall(HamGemm("TN", term->scale, basis, product, 0, HamColumns(map->masses, count * basis.n, basis.n)));
    PetscCall(HamCoefficientTableAppend(&map->coefficients, term->coefficient));
    count++;
  }
  PetscCall(HamDenseSum(model->comm, map->masses));
  /* The basis is orthonormal in the default mass, which takes the first velocity to the momentum. */
  map->momentum.a[0] = firstNorm;
  HamStateHalves(model, fit->y.a, halves);
  HamDenseZero(halves[0]);
  for (PetscInt j = 0; j < basis.n; j++) {
    HamDenseCopy(HamColumns(basis, j, 1), halves[1]);
    PetscCall(HamSubspaceReduce(fit->rom->subspace, fit->y.a, fit->Y.a, NULL));
    PetscCall(Localize(fit, HamColumns(map->velocities, j, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the velocity of the last state that was evaluated to the basis, unless that spans it. *norm is its length in the default mass. */
static PetscErrorCode AddVelocity(Fit *fit, PetscInt *count, PetscReal *norm)
{
  const PetscReal       cancellation = 2; /* the basis is orthonormal to rounding */
  const HamInnerProduct inner        = {HamRomComm(fit->rom), fit->mass};
  HamDense              added        = HamColumns(fit->basis, *count, 1);
  HamDense              halves[2], square;

  PetscFunctionBegin;
  HamStateHalves(fit->rom->model, fit->y.a, halves);
  PetscCall(HamInnerProducts(inner, halves[1], halves[1], &square));
  *norm = sqrt(fmax(square.a[0], 0));
  PetscCall(HamDenseDestroy(&square));
  if (*norm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  HamDenseCopy(halves[1], added);
  HamDenseScale(added, 1 / *norm);
  PetscCall(HamOrthonormalize(inner, cancellation, HamColumns(fit->basis, 0, *count), &added));
  *count += added.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitMomentum(Fit *fit)
{
  HamModel  model = fit->rom->model;
  PetscInt  count = 0, passed = 0;
  PetscReal firstNorm = 0, norm;

  PetscFunctionBegin;
  fit->error = 0;
  if (HamModelBlockVaries(model, HAM_MASS) && model->initial[1] && !model->initialIsVelocity) {
    PetscCall(HamDenseDestroyAll(&fit->basis, &fit->product));
    PetscCall(HamDenseCreate(model->layout.n, MAX_VELOCITIES, &fit->basis));
    PetscCall(HamDenseCreate(model->layout.n, MAX_VELOCITIES, &fit->product));
    PetscCall(Evaluate(fit, fit->defaults, fit->x));
    if (!fit->mass) PetscCall(HamModelGetOperator(model, fit->defaults, HAM_MASS, &fit->mass));
    PetscCall(AddVelocity(fit, &count, &firstNorm));
  }
  for (PetscInt i = 0; i < fit->mu.m; i++) {
    PetscBool inMass = PETSC_FALSE;

    for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
      if (term->block == HAM_MASS && HamCoefficientUses(term->coefficient, i)) inMass = PETSC_TRUE;
    if (!inMass || firstNorm == 0) SetRange(fit, i, -PETSC_MAX_REAL, PETSC_MAX_REAL);
  }
  if (firstNorm == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt sample = CHECKS; passed < CHECKS; sample++) {
    if (count > fit->map.velocities.n) {
      PetscCall(ProjectMomentum(fit, HamColumns(fit->basis, 0, count), firstNorm));
      PetscCall(Anchor(fit));
    }
    if (count == MAX_VELOCITIES) break;
    PetscCall(Measure(fit, sample, 1));
    if (fit->error > tolerance) PetscCall(AddVelocity(fit, &count, &norm));
    passed = count > fit->map.velocities.n ? 0 : passed + 1;
  }
  PetscCall(Measure(fit, 0, CHECKS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clear(Fit *fit, PetscReal widening)
{
  PetscFunctionBegin;
  PetscCall(HamStartMapDestroy(&fit->map));
  PetscCall(HamDenseCreate(fit->x.m, 1, &fit->map.constant));
  PetscCall(HamDenseCreate(fit->mu.m, 2, &fit->map.ranges));
  for (PetscInt i = 0; i < fit->mu.m; i++) Widen(fit, i, widening);
  fit->error = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model need not be defined beyond its training, so a failure there is no error. */
static PetscErrorCode Try(Fit *fit, FitFn *method, PetscReal widening)
{
  PetscErrorCode failure;

  PetscFunctionBegin;
  PetscCall(Clear(fit, widening));
  HamCallQuietly(method(fit), &failure);
  if (failure) PetscCall(Clear(fit, widening));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitToModel(Fit *fit)
{
  HamModel model = fit->rom->model;
  /* The factors by which the training's range is widened. A wide range costs a table many nodes, and a basis of velocities little. */
  const PetscReal widening = model->initialFn ? 2 : 10, narrow = 1.2;
  FitFn          *method = model->initialFn ? FitTable : FitMomentum;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * model->layout.n, 1, &fit->y));
  PetscCall(Try(fit, method, widening));
  if (fit->error > tolerable) PetscCall(Try(fit, method, narrow));
  if (!isfinite(fit->error)) PetscCall(Try(fit, method, 1));
  if (isfinite(fit->error)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < fit->mu.m; i++)
    if (HamStartVaries(&fit->map, i)) SetRange(fit, i, fit->defaults[i], fit->defaults[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a start that the ROM knows: a constant one has no terms and no limits. */
static PetscErrorCode TakeTerms(Fit *fit)
{
  const HamStartTerms  *start = &fit->rom->start;
  const HamPackedTerms *terms = &start->terms;

  PetscFunctionBegin;
  PetscCall(Clear(fit, 1));
  fit->error = 0;
  for (PetscInt i = 0; i < fit->mu.m; i++) SetRange(fit, i, -PETSC_MAX_REAL, PETSC_MAX_REAL);
  HamDenseCopy(start->limits, fit->map.ranges);
  PetscCall(HamDenseDuplicate(terms->coefficients, &fit->map.factors));
  PetscCall(HamDenseCreate(fit->x.m, terms->shapes.n, &fit->map.terms));
  for (PetscInt t = 0; t < terms->shapes.n; t++) {
    HamDenseZero(fit->Y);
    HamDenseCopy(HamColumns(terms->shapes, t, 1), HamHalf(fit->Y, (int)HamEntry(terms->columns, 0, t)));
    PetscCall(Localize(fit, HamColumns(fit->map.terms, t, 1)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Report(const Fit *fit, HamModel named)
{
  const char *const beyond      = "the export reports that it does not know its start";
  char              where[1024] = "";
  PetscBool         fixed       = PETSC_TRUE;

  for (PetscInt i = 0; i < fit->mu.m; i++) {
    if (!HamStartVaries(&fit->map, i)) continue;
    if (HamEntry(fit->map.ranges, i, 0) < HamEntry(fit->map.ranges, i, 1)) fixed = PETSC_FALSE;
    (void)HamAppendText(where, sizeof(where), "%s%s from %g to %g", *where ? ", " : "", HamModelName(named, HAM_NAME_PARAMETER, i),
                        HamEntry(fit->map.ranges, i, 0), HamEntry(fit->map.ranges, i, 1));
  }
  if (!*where) return;
  if (fixed)
    HamWarn("the initial state depends on the parameters and cannot be tabulated; the exported ROM always starts from that of %s, "
            "which -mu sets, and reports any other",
            HamFormatParameters(named, fit->defaults, where));
  else if (fit->error > tolerable)
    HamWarn(
      "the exported initial state is exact at the default parameters, which -mu sets, but off by about %.1g of its size for %s; beyond, %s",
      fit->error, where, beyond);
  else HamSay("the exported initial state follows the model's to %.1g for %s; beyond, %s", fmax(fit->error, tolerance), where, beyond);
}

PetscErrorCode HamStartMapCreate(HamRom rom, HamModel named, const PetscReal mu[], HamStartMap *map)
{
  Fit fit = {.rom = rom, .defaults = mu};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->system.parameters, 1, &fit.mu));
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &fit.Y));
  PetscCall(HamDenseCreate(rom->system.size, 1, &fit.x));
  PetscCall(HamDenseCreate(rom->system.size, 1, &fit.mapped));
  PetscCall(HamDenseCreate(MAX_VELOCITIES, MAX_VELOCITIES + 1, &fit.work));
  PetscCall(HamRomSeparateStart(rom));
  if (HamRomKnowsStart(rom, mu)) PetscCall(TakeTerms(&fit));
  else {
    PetscCall(HamRomLoadFields(rom, NULL));
    PetscCall(FitToModel(&fit));
  }
  PetscCall(Anchor(&fit));
  Report(&fit, named);
  *map = fit.map;
  PetscCall(MatDestroy(&fit.mass));
  PetscCall(HamDenseDestroyAll(&fit.mu, &fit.y, &fit.Y, &fit.x, &fit.mapped, &fit.basis, &fit.product, &fit.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

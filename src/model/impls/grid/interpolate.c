/* The empirical interpolation of a formula's remainder f, the part that does not separate:

     f(x; mu) = sum_j f(x_j; mu) c_j(x),     with c_j(x_i) = 1 if i = j, and else 0.

   For one sample of the parameters after another:
     1. Take the error r of the interpolation so far. If it is small, go on to the next sample.
     2. Add the node x at which |r| is largest, and the shape c = r / r(x). From each earlier shape c_j subtract c_j(x) c.
   It ends when many samples in a row have passed. The samples and the nodes do not depend on the rank count.

   Barrault, Maday, Nguyen and Patera, "An 'empirical interpolation' method: application to efficient reduced-basis discretization of
   partial differential equations", C. R. Acad. Sci. Paris, Ser. I 339 (2004). They search a set for the worst sample, which would take a
   pass over all of it for each term. */
#include "linalg/kernels.h"
#include "model/impls/grid/field.h"

/* Samples pass at this fraction of the tolerance, so that the parameters between them meet it too. */
static const PetscReal safety = 0.25;
/* So many samples in a row must pass. A kink that moves over a few places needs a term for each, and its error shows only if a sample hits
   that place; so more are taken for each term, as far as this many multiplications allow. A formula costs about FORMULA_WORK of those. */
enum { MIN_PASSES = 48, PASSES_PER_TERM = 20, FORMULA_WORK = 40 };
static const PetscReal maxWork = 2e8;
/* The first samples are the range's corners, in up to so many parameters. */
enum { CORNER_PARAMETERS = 5 };
/* A formula is first tried at about this many of a large grid's places, where too many terms show quickly. */
enum { TRIAL_PLACES = 5000 };

/* The largest values over the places. */
typedef struct {
  PetscReal fault, magnitude, error;
} Extremes;

/* A field that must be positive has its error relative to its value at each place, since its least values matter as much. Any other has it
   relative to its largest magnitude. */
static PetscErrorCode Compare(const HamGridField *field, const PetscReal values[], const PetscReal errors[], Extremes *extremes)
{
  const PetscBool pointwise = (PetscBool)(field->sign == HAM_ABOVE_ZERO);

  PetscFunctionBegin;
  *extremes = (Extremes){.fault = HamGridFieldFindFault(field, values) >= 0, .magnitude = field->largest};
  for (PetscInt i = 0; i < field->places.n; i++) {
    const PetscReal error = fabs(pointwise ? errors[i] / values[i] : errors[i]);

    if (isnan(error)) extremes->fault = 1;
    extremes->magnitude = PetscMax(extremes->magnitude, fabs(values[i]));
    extremes->error     = PetscMax(extremes->error, error);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, sizeof(*extremes) / sizeof(PetscReal), MPIU_REAL, MPI_MAX, field->model->comm));
  if (!pointwise && extremes->error > 0) extremes->error /= extremes->magnitude;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamGridFieldMeasure(const HamGridField *field, const PetscReal mu[], PetscReal *error)
{
  HamDense values, errors;
  Extremes extremes;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(field->places.n, 1, &values));
  PetscCall(HamGridFieldEvaluate(field, mu, values.a));
  PetscCall(HamDenseDuplicate(values, &errors));
  HamVectorTermsAdd(&field->terms, mu, -1, errors);
  PetscCall(Compare(field, values.a, errors.a, &extremes));
  *error = extremes.fault > 0 ? INFINITY : extremes.error;
  PetscCall(HamDenseDestroyAll(&values, &errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The job's own runs if it needs no others; else the range's middle, its corners, and then points that crowd towards its ends as
   Chebyshev's do. */
static void Draw(const HamInterpolation *interpolation, PetscInt sample, HamDense mu)
{
  const PetscInt corners = (PetscInt)1 << PetscMin(mu.m, CORNER_PARAMETERS);

  if (interpolation->runs.n) {
    HamDenseCopy(HamColumns(interpolation->runs, sample % interpolation->runs.n, 1), mu);
    return;
  }
  for (PetscInt i = 0; i < mu.m; i++) {
    const PetscReal low = HamEntry(interpolation->range, i, 0), high = HamEntry(interpolation->range, i, 1);
    PetscReal       fraction = PetscSqr(sin(PETSC_PI / 2 * HamHashUniform((PetscInt64)sample * mu.m + i)));

    if (sample <= corners) fraction = sample ? (PetscReal)((sample >> i % CORNER_PARAMETERS) & 1) : 0.5;
    mu.a[i] = low + fraction * (high - low);
  }
}

static PetscInt RequiredPasses(const HamInterpolation *interpolation, PetscInt terms, PetscReal places)
{
  if (interpolation->runs.n) return interpolation->runs.n;
  return MIN_PASSES + (PetscInt)fmin(PASSES_PER_TERM * terms, maxWork / (places * (terms + FORMULA_WORK)));
}

/* The rank's place with the largest error, or -1. A slight tilt decides between places that a symmetry makes equal, as rounding would do
   differently on each machine. */
static PetscInt FindNode(const HamGridField *field, const PetscReal errors[], double *largest)
{
  const HamCartesianGrid *grid = &field->model->grid;
  const PetscReal         tilt = 0.01;
  PetscReal               slopes[HAM_MAX_AXES];
  PetscInt                node = -1;

  for (PetscInt axis = 0; axis < grid->dim; axis++) slopes[axis] = tilt / (sqrt(axis + 1.0) * grid->size[axis] * grid->spacing[axis]);
  *largest = 0;
  for (PetscInt i = 0; i < field->places.n; i++) {
    PetscReal weight = 1;

    for (PetscInt axis = 0; axis < grid->dim; axis++) weight += slopes[axis] * (HamEntry(field->places, axis, i) - grid->origin[axis]);
    if (weight * fabs(errors[i]) <= *largest) continue;
    *largest = weight * fabs(errors[i]);
    node     = i;
  }
  return node;
}

static PetscErrorCode AddTerm(HamGridField *field, HamVectorTerms *terms, HamDense errors)
{
  MPI_Comm comm = field->model->comm;
  struct {
    double      error;
    PetscMPIInt rank;
  } own, worst;
  struct {
    PetscReal place[HAM_MAX_AXES], error, shapes[HAM_MAX_INTERPOLATED_TERMS];
  } node               = {.error = 0};
  HamVectorTerm  term  = {.column = 0};
  const PetscInt local = FindNode(field, errors.a, &own.error);
  HamFormula     bound;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &own.rank));
  PetscCallMPI(MPI_Allreduce(&own, &worst, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm));
  if (worst.rank == own.rank) {
    PetscCall(PetscArraycpy(node.place, HamColumn(field->places, local), field->places.m));
    node.error = errors.a[local];
    for (PetscInt j = 0; j < terms->count; j++) node.shapes[j] = terms->list[j].shape.a[local];
  }
  PetscCallMPI(MPI_Bcast(&node, sizeof(node), MPI_BYTE, worst.rank, comm));
  PetscCall(HamDenseCreate(errors.m, 1, &term.shape));
  for (PetscInt i = 0; i < errors.m; i++) term.shape.a[i] = errors.a[i] / node.error;
  for (PetscInt j = 0; j < terms->count; j++)
    HamCombine(errors.m, terms->list[j].shape.a, -node.shapes[j], term.shape.a, terms->list[j].shape.a);
  PetscCall(HamFormulaBind(&field->model->formulas, field->parts.remainder, node.place, &bound));
  term.coefficient = HamCoefficientOfFormula(bound);
  PetscCall(HamVectorTermsAppend(terms, term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sample at which the formula would be refused passes, since no run can have it. */
static PetscErrorCode FindTerms(HamGridField *field, PetscReal places, PetscReal tolerance, HamVectorTerms *terms, PetscBool *succeeded)
{
  const HamInterpolation *interpolation = &field->model->interpolation;
  PetscInt                passes        = 0;
  HamDense                mu, values, errors;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(field->model->parameters, 1, &mu));
  PetscCall(HamDenseCreate(field->places.n, 1, &values));
  PetscCall(HamDenseCreate(field->places.n, 1, &errors));
  field->largest = 0;
  *succeeded     = PETSC_TRUE;
  for (PetscInt sample = 0; passes < RequiredPasses(interpolation, terms->count, places); sample++) {
    Extremes extremes;

    Draw(interpolation, sample, mu);
    HamFormulaEvaluate(field->formula, mu, field->places, NULL, values.a);
    HamFormulaEvaluate(field->parts.remainder, mu, field->places, NULL, errors.a);
    HamVectorTermsAdd(terms, mu.a, -1, errors);
    PetscCall(Compare(field, values.a, errors.a, &extremes));
    passes++;
    if (extremes.fault > 0) continue;
    field->largest = extremes.magnitude;
    if (extremes.error <= safety * tolerance) continue;
    *succeeded = (PetscBool)(terms->count < HAM_MAX_INTERPOLATED_TERMS);
    if (!*succeeded) break;
    PetscCall(AddTerm(field, terms, errors));
    passes = 0;
  }
  PetscCall(HamDenseDestroyAll(&mu, &values, &errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether it succeeds at every so many places. */
static PetscErrorCode TryFewPlaces(HamGridField field, PetscInt stride, PetscReal tolerance, PetscBool *succeeded)
{
  HamVectorTerms terms = {0};

  PetscFunctionBegin;
  field.places.n /= stride;
  field.places.ld *= stride;
  PetscCall(FindTerms(&field, TRIAL_PLACES, tolerance, &terms, succeeded));
  PetscCall(HamVectorTermsTruncate(&terms, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsDiscontinuous(int operation)
{
  const char *const      names[]  = {"floor", "ceil", "round", "trunc", "rint", "logb", "fmod", "remainder", "copysign"};
  const HamMathFunction *function = HamMathFunctionOf(operation);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    if (function && !strcmp(function->name, names[i])) return PETSC_TRUE;
  return (PetscBool)(operation >= HAM_OP_LESS && operation <= HAM_OP_NOT_EQUAL);
}

/* Whether the remainder has a jump that moves in the range. No number of samples is sure to meet every point that it passes. */
static PetscBool Jumps(const HamGridField *field)
{
  enum { PLACE = 1, PARAMETERS = 2 };
  const HamFormula remainder                       = field->parts.remainder;
  const HamDense   range                           = field->model->interpolation.range;
  unsigned char    dependence[HAM_FORMULA_SCRATCH] = {0};

  for (PetscInt i = 0; i < remainder.count; i++) {
    const HamNode node      = remainder.nodes[i];
    const int     operation = (int)node.operation;

    if (operation == HAM_OP_DATA) dependence[i] = PLACE;
    if (operation == HAM_OP_PARAMETER && HamEntry(range, node.first, 0) < HamEntry(range, node.first, 1)) dependence[i] = PARAMETERS;
    if (operation >= HAM_OP_ADD) dependence[i] = dependence[(int)node.first] | dependence[(int)node.second];
    if (dependence[i] == (PLACE | PARAMETERS) && IsDiscontinuous(operation)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode HamGridFieldInterpolate(HamGridField *field, PetscReal tolerance, PetscBool *succeeded)
{
  const PetscInt points = field->model->layout.N, worthwhile = 10;
  HamVectorTerms terms = {0};

  PetscFunctionBegin;
  PetscCall(HamVectorTermsTruncate(&field->terms, field->parts.count));
  *succeeded = PETSC_TRUE;
  if (!field->parts.remainder.count) PetscFunctionReturn(PETSC_SUCCESS);
  *succeeded = (PetscBool)(field->model->interpolation.runs.n || (field->model->interpolation.range.n && !Jumps(field)));
  if (!*succeeded) PetscFunctionReturn(PETSC_SUCCESS);
  /* An odd stride takes links of every direction. */
  if (points > worthwhile * TRIAL_PLACES) PetscCall(TryFewPlaces(*field, points / TRIAL_PLACES | 1, tolerance, succeeded));
  if (*succeeded) PetscCall(FindTerms(field, points, tolerance, &terms, succeeded));
  if (!*succeeded) PetscFunctionReturn(HamVectorTermsTruncate(&terms, 0));
  for (PetscInt t = 0; t < terms.count; t++) PetscCall(HamVectorTermsAppend(&field->terms, terms.list[t]));
  PetscCall(PetscFree(terms.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

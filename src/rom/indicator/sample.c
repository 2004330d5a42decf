/* Samples the full model's equations, by importance:

     1. Give each unknown a probability, which grows with the part that it is likely to have in a residual.
     2. Draw each unknown independently with its probability, and keep its rows of the equations.
     3. Divide its weights by its probability, so that the weighted sum of squares is unbiased.

   That sum is the estimator of Horvitz and Thompson, "A generalization of sampling without replacement from a finite universe",
   J. Amer. Statist. Assoc. 47 (1952).

   A linear structure gets a further row for each direction of the compression basis: the static displacement that the residual force
   causes there. That tells a soft mode which the ROM lacks from a stiff one, as no norm of the force can. */
#include "rom/indicator/residual.h"
#include "formula/algebra.h"
#include "linalg/factor.h"
#include "linalg/orthogonal.h"

/* So many unknowns are drawn on average. The estimate of a norm is then good to a few per cent, far better than the indicator is. */
enum { SAMPLED_UNKNOWNS = 320 };
/* So many of the ROM's modes stand for all its fields when the probabilities are chosen. */
enum { TYPICAL_FIELDS = 8 };
/* Probabilities are capped at 1, so the factor that gives them the wanted sum is found by this many corrections. */
enum { SCALING_PASSES = 4 };

typedef struct {
  Mat       A; /* NULL for the identity */
  PetscBool transposed;
} Matrix;

/* The equations at all unknowns of this rank, and which of those were drawn. */
typedef struct {
  PetscInt  matrixCount;
  Matrix   *matrices;
  HamDense  loads; /* as in the samples, and then the terms of B */
  HamDense  weights, probabilities;
  PetscInt *drawn;
  HamLayout rows; /* of the drawn unknowns among the samples of all ranks */
} Equations;

/* Its place in the list, which is the list's end if it is not there. */
static PetscInt FindMatrix(const Equations *equations, Matrix matrix)
{
  for (PetscInt i = 0; i < equations->matrixCount; i++)
    if (equations->matrices[i].A == matrix.A && equations->matrices[i].transposed == matrix.transposed) return i;
  return equations->matrixCount;
}

static PetscErrorCode AddTerm(Equations *equations, HamSampledEquation equation, HamOperand operand, const HamTerm *term,
                              PetscBool transposed, HamSampledEquations *samples)
{
  const Matrix   matrix = {term->A, transposed};
  const PetscInt place  = FindMatrix(equations, matrix);

  if (place == equations->matrixCount) equations->matrices[equations->matrixCount++] = matrix;
  samples->terms[samples->termCount++] = (HamSampledTerm){.equation = equation, .matrix = place, .operand = operand, .scale = term->scale};
  return HamCoefficientTableAppend(&samples->coefficients, term->coefficient);
}

static PetscErrorCode ListTerms(HamModel model, Equations *equations, HamSampledEquations *samples)
{
  const HamTerm identity      = {.coefficient = HamCoefficientOne(), .scale = 1};
  const HamTerm minusIdentity = {.coefficient = HamCoefficientOne(), .scale = -1};
  /* A term of Hqp is in both equations, and the identity has up to three. */
  const PetscInt capacity = 2 * model->allTermCount + 3;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(capacity, &samples->terms));
  PetscCall(PetscMalloc1(capacity, &equations->matrices));
  PetscCall(AddTerm(equations, HAM_KINEMATIC_EQUATION, HAM_OPERAND_Q_RATE, &minusIdentity, PETSC_FALSE, samples));
  if (!HamModelHasBlock(model, HAM_HP))
    PetscCall(AddTerm(equations, HAM_KINEMATIC_EQUATION, HAM_OPERAND_S, &identity, PETSC_FALSE, samples));
  if (!HamModelHasBlock(model, HAM_MASS))
    PetscCall(AddTerm(equations, HAM_BALANCE_OF_FORCES, HAM_OPERAND_S_RATE, &identity, PETSC_FALSE, samples));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block == HAM_HP) PetscCall(AddTerm(equations, HAM_KINEMATIC_EQUATION, HAM_OPERAND_S, term, PETSC_FALSE, samples));
    else if (term->block == HAM_HQ) PetscCall(AddTerm(equations, HAM_BALANCE_OF_FORCES, HAM_OPERAND_Q, term, PETSC_FALSE, samples));
    else if (term->block == HAM_MASS) PetscCall(AddTerm(equations, HAM_BALANCE_OF_FORCES, HAM_OPERAND_S_RATE, term, PETSC_FALSE, samples));
    else PetscCall(AddTerm(equations, HAM_BALANCE_OF_FORCES, HAM_OPERAND_S, term, PETSC_FALSE, samples));
    if (term->block == HAM_HQP) PetscCall(AddTerm(equations, HAM_KINEMATIC_EQUATION, HAM_OPERAND_Q, term, PETSC_TRUE, samples));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A NULL vector leaves the column alone. */
static PetscErrorCode CopyEntries(Vec v, HamDense column)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  if (!v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(v, &values));
  HamDenseCopy(HamWrap(values, column.m, 1), column);
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A force is measured by the inverse of the inner product. Its diagonal stands in for it, which spares the solves with a mass. */
static PetscErrorCode CreateLoadsAndWeights(HamModel model, Equations *equations)
{
  Vec diagonal;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, HAM_LOAD_OF_INPUTS + model->inputs + model->inputTerms.count, &equations->loads));
  PetscCall(CopyEntries(model->canonicalLoad[0], HamColumns(equations->loads, HAM_LOAD_OF_BALANCE, 1)));
  PetscCall(CopyEntries(model->canonicalLoad[1], HamColumns(equations->loads, HAM_LOAD_OF_KINEMATICS, 1)));
  if (model->inputs) HamDenseCopy(model->input, HamColumns(equations->loads, HAM_LOAD_OF_INPUTS, model->inputs));
  HamVectorTermsZero(&model->inputTerms, HamColumns(equations->loads, HAM_LOAD_OF_INPUTS, model->inputs));
  for (PetscInt t = 0; t < model->inputTerms.count; t++)
    HamDenseCopy(model->inputTerms.list[t].shape, HamColumns(equations->loads, HAM_LOAD_OF_INPUTS + model->inputs + t, 1));
  PetscCall(HamDenseCreate(model->layout.n, 1, &equations->weights));
  PetscCall(HamModelCreateVec(model, &diagonal));
  PetscCall(model->weight ? MatGetDiagonal(model->weight, diagonal) : VecSet(diagonal, 1));
  PetscCall(VecReciprocal(diagonal));
  PetscCall(CopyEntries(diagonal, equations->weights));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads one unit of importance over the unknowns by their weighted squares in A. Each column that is not zero has an equal part. */
static PetscErrorCode AddImportance(MPI_Comm comm, HamDense A, const PetscReal weights[], PetscReal importance[])
{
  HamDense totals;
  PetscInt nonzeroColumns = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.n, 1, &totals));
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) totals.a[j] += weights[i] * PetscSqr(HamEntry(A, i, j));
  PetscCall(HamDenseSum(comm, totals));
  for (PetscInt j = 0; j < A.n; j++)
    if (totals.a[j] > 0) nonzeroColumns++;
  for (PetscInt j = 0; j < A.n; j++) {
    if (!(totals.a[j] > 0)) continue;
    for (PetscInt i = 0; i < A.m; i++) importance[i] += weights[i] * PetscSqr(HamEntry(A, i, j)) / (totals.a[j] * nonzeroColumns);
  }
  PetscCall(HamDenseDestroy(&totals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A residual is made of the loads, and of the matrices' products with fields like the ROM's own. Each of those gives a unit of importance,
   and a uniform unit covers whatever they overlook. The fields are modes, evenly spaced from the last one down. */
static PetscErrorCode FindImportance(HamRom rom, const Equations *equations, HamDense importance)
{
  const HamDense F     = rom->subspace->compression.F;
  const PetscInt modes = PetscMax(1, PetscMin(rom->spec.dim / 2, rom->system.size));
  HamDense       coordinates, fields, products;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(F.n, PetscMin(TYPICAL_FIELDS, modes), &coordinates));
  for (PetscInt j = 0; j < coordinates.n; j++) {
    const HamDense mode = HamColumns(rom->embedding, modes - 1 - j * modes / coordinates.n, 1);

    /* A mode is a direction of q or of s, so the two halves are added. */
    for (int half = 0; half < 2; half++) HamDenseAdd(HamColumns(coordinates, j, 1), 1, HamHalf(mode, half));
  }
  PetscCall(HamProduct("NN", F, coordinates, &fields));
  PetscCall(HamDenseDuplicate(fields, &products));
  for (PetscInt i = 0; i < importance.m; i++) importance.a[i] = 1.0 / rom->model->layout.N;
  for (const Matrix *matrix = equations->matrices; matrix < equations->matrices + equations->matrixCount; matrix++) {
    if (matrix->A) PetscCall(HamMatMultColumns(matrix->A, fields, products));
    PetscCall(AddImportance(HamRomComm(rom), matrix->A ? products : fields, equations->weights.a, importance.a));
  }
  PetscCall(AddImportance(HamRomComm(rom), equations->loads, equations->weights.a, importance.a));
  PetscCall(HamDenseDestroyAll(&coordinates, &fields, &products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales the importance to probabilities whose sum is about SAMPLED_UNKNOWNS; a model that has no more unknowns is taken whole. Each is
   drawn by a hash of its natural index, so that any number of ranks draws the same ones. */
static PetscErrorCode Draw(HamRom rom, Equations *equations)
{
  const HamLayout *layout = &rom->model->layout;
  PetscReal        factor = 1, *p;
  PetscInt         count  = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(layout->n, 1, &equations->probabilities));
  PetscCall(FindImportance(rom, equations, equations->probabilities));
  p = equations->probabilities.a;
  for (int pass = 0; pass < SCALING_PASSES; pass++) {
    PetscReal sum = 0;

    for (PetscInt i = 0; i < layout->n; i++) sum += PetscMin(1, factor * p[i]);
    PetscCall(HamDenseSum(HamRomComm(rom), HamWrap(&sum, 1, 1)));
    factor *= SAMPLED_UNKNOWNS / sum;
  }
  PetscCall(PetscMalloc1(layout->n + 1, &equations->drawn));
  for (PetscInt i = 0; i < layout->n; i++) {
    p[i] = layout->N <= SAMPLED_UNKNOWNS ? 1 : PetscMin(1, factor * p[i]);
    if (HamHashUniform(HamLayoutNatural(layout, i)) < p[i]) equations->drawn[count++] = i;
  }
  PetscCall(HamLayoutCreate(HamRomComm(rom), count, PETSC_DECIDE, &equations->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `sampled` gets the rows `drawn` of the matrix times F. */
static PetscErrorCode TakeProductRows(Matrix matrix, HamDense F, const PetscInt drawn[], HamDense sampled)
{
  MPI_Comm comm  = PetscObjectComm((PetscObject)matrix.A);
  Mat      whole = matrix.A, part;
  PetscInt first, *indices;
  IS       rows;

  PetscFunctionBegin;
  if (matrix.transposed) PetscCall(MatTranspose(matrix.A, MAT_INITIAL_MATRIX, &whole));
  PetscCall(MatGetOwnershipRange(whole, &first, NULL));
  PetscCall(PetscMalloc1(sampled.m, &indices));
  for (PetscInt i = 0; i < sampled.m; i++) indices[i] = first + drawn[i];
  PetscCall(ISCreateGeneral(comm, sampled.m, indices, PETSC_OWN_POINTER, &rows));
  PetscCall(MatCreateSubMatrix(whole, rows, NULL, MAT_INITIAL_MATRIX, &part));
  PetscCall(HamMatMultColumns(part, F, sampled));
  PetscCall(MatDestroy(&part));
  if (matrix.transposed) PetscCall(MatDestroy(&whole));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the rows of all samples, and after them `extraRows` of zeros. */
static PetscErrorCode GatherSamples(HamRom rom, const Equations *equations, PetscInt extraRows)
{
  HamSampledEquations *samples = rom->samples;
  const HamDense       F       = rom->subspace->compression.F;
  const HamLayout      own     = equations->rows;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(own.N + extraRows, F.n * equations->matrixCount, &samples->products));
  PetscCall(HamDenseCreate(own.N + extraRows, equations->loads.n, &samples->loads));
  PetscCall(HamDenseCreate(own.N + extraRows, 1, &samples->weights));
  PetscCall(HamDenseCreate(own.N + extraRows, 1, &samples->strainEnergyWeights));
  for (PetscInt i = 0; i < own.n; i++) {
    const PetscInt unknown = equations->drawn[i];

    HamDenseCopy(HamRows(F, unknown, 1), HamRows(samples->products, own.start + i, 1));
    HamDenseCopy(HamRows(equations->loads, unknown, 1), HamRows(samples->loads, own.start + i, 1));
    samples->weights.a[own.start + i] = equations->weights.a[unknown] / equations->probabilities.a[unknown];
  }
  for (PetscInt t = 1; t < equations->matrixCount; t++)
    PetscCall(TakeProductRows(equations->matrices[t], F, equations->drawn, HamBlockOf(samples->products, own.start, t * F.n, own.n, F.n)));
  PetscCall(HamDenseSum(HamRomComm(rom), samples->products));
  PetscCall(HamDenseSum(HamRomComm(rom), samples->loads));
  PetscCall(HamDenseSum(HamRomComm(rom), samples->weights));
  PetscCall(HamSampledForceCreate(rom->subspace, own.n, equations->drawn, &samples->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A += scale times the matrix of the model's term t in the compression basis. */
static void AddProjected(HamSubspace subspace, PetscInt t, PetscReal scale, HamDense A)
{
  if (subspace->terms[t].a) HamDenseAdd(A, scale, subspace->terms[t]);
  else HamDenseAddToDiagonal(A, scale);
}

/* Of the stiffness in the compression basis, at the typical parameters, or else the middle of the training range. It is shifted so that a
   rigid body gives way as far as it would move in the time of a run. */
static PetscErrorCode DecomposeStiffness(HamRom rom, HamSvd *svd)
{
  HamModel       model = rom->model;
  const PetscInt k     = rom->subspace->compression.F.n;
  HamDense       mu, K;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->parameters, 1, &mu));
  for (int end = 0; end < 2; end++) HamDenseAdd(mu, 0.5, HamColumns(rom->trained.range, end, 1));
  if (model->typical.m) HamDenseCopy(model->typical, mu);
  PetscCall(HamDenseCreate(k, k, &K));
  for (PetscInt t = 0; t < model->allTermCount; t++)
    if (model->terms[t].block == HAM_HQ) AddProjected(rom->subspace, t, HamTermCoefficient(&model->terms[t], mu.a), K);
  HamDenseAddToDiagonal(K, PetscSqr(2 * PETSC_PI / (rom->trained.h * rom->trained.steps)));
  PetscCall(HamSvdCreate(K, svd));
  PetscCall(HamDenseDestroyAll(&mu, &K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the last k rows with the static displacements. The sampled rows then stand for what lies outside the compression basis, which is
   taken to be as stiff as the stiffest direction inside. */
static PetscErrorCode AddStaticRows(HamRom rom, const Equations *equations)
{
  HamSampledEquations *samples  = rom->samples;
  HamSubspace          subspace = rom->subspace;
  const PetscInt       k        = subspace->compression.F.n;
  const PetscInt       sampled  = samples->loads.m - k;
  const HamDense       products = HamRows(samples->products, sampled, k);
  const HamDense       loads    = HamRows(samples->loads, sampled, k);
  HamSvd               stiffness;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < rom->model->allTermCount; t++) {
    const HamDense block = HamColumns(products, k * FindMatrix(equations, (Matrix){rom->model->terms[t].A, PETSC_FALSE}), k);

    HamDenseZero(block); /* two terms may have one matrix */
    AddProjected(subspace, t, 1, block);
  }
  HamDenseCopy(HamHalf(subspace->load, 0), HamColumns(loads, HAM_LOAD_OF_BALANCE, 1));
  HamDenseCopy(subspace->input, HamColumns(loads, HAM_LOAD_OF_INPUTS, rom->model->inputs));
  HamDenseCopy(subspace->inputTerms.shapes, HamColumns(loads, HAM_LOAD_OF_INPUTS + rom->model->inputs, subspace->inputTerms.shapes.n));
  PetscCall(DecomposeStiffness(rom, &stiffness));
  /* From forces to the amplitudes that they give the stiffness's eigenvectors. */
  PetscCall(HamDenseMultiplyLeft(stiffness.U, products));
  PetscCall(HamDenseMultiplyLeft(stiffness.U, loads));
  for (PetscInt i = 0; i < sampled; i++) {
    samples->weights.a[i] /= PetscSqr(stiffness.sigma.a[0]);
    samples->strainEnergyWeights.a[i] = stiffness.sigma.a[0] * samples->weights.a[i];
  }
  for (PetscInt i = 0; i < k; i++) {
    HamDenseScale(HamRows(products, i, 1), 1 / stiffness.sigma.a[i]);
    HamDenseScale(HamRows(loads, i, 1), 1 / stiffness.sigma.a[i]);
    samples->weights.a[sampled + i]             = 1;
    samples->strainEnergyWeights.a[sampled + i] = stiffness.sigma.a[i];
  }
  PetscCall(HamSvdDestroy(&stiffness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The directions of s in which the ROM is linear. */
static HamDense LinearVelocities(HamRom rom)
{
  const PetscInt first = rom->split ? rom->split : rom->spec.dim;
  const PetscInt limit = rom->split ? rom->spec.dim / 2 : rom->spec.dim;

  return HamColumns(HamHalf(rom->embedding, 1), first, PetscClipInterval(rom->system.size - first, 0, limit));
}

/* What is left of each input's force after a least-squares fit by the inertial forces of those directions. */
static PetscErrorCode FindInputResiduals(HamRom rom)
{
  HamSampledEquations *samples    = rom->samples;
  const HamDense       directions = LinearVelocities(rom);
  const PetscInt       inputs     = rom->system.inputs;
  const HamDense       typical = rom->model->typical, range = rom->trained.range;
  HamDense             zero, inertia, forces;
  HamSvd               svd;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(inputs, 1, &samples->inputResiduals));
  if (!inputs || !directions.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(directions.m, directions.n, &zero));
  PetscCall(HamDenseCreate(samples->loads.m, directions.n, &inertia));
  const HamDense acceleration[] = {
    [HAM_OPERAND_Q] = zero, [HAM_OPERAND_S] = zero, [HAM_OPERAND_Q_RATE] = zero, [HAM_OPERAND_S_RATE] = directions};

  PetscCall(HamResidualAddTerms(samples, HAM_BALANCE_OF_FORCES, typical.m ? typical.a : range.a, acceleration, inertia));
  PetscCall(HamResidualCreateInputs(samples, typical.m ? typical.a : HamColumn(range, 1), &forces));
  for (PetscInt i = 0; i < forces.m; i++) {
    HamDenseScale(HamRows(forces, i, 1), sqrt(samples->weights.a[i]));
    HamDenseScale(HamRows(inertia, i, 1), sqrt(samples->weights.a[i]));
  }
  PetscCall(HamSvdCreate(inertia, &svd));
  PetscCall(HamProjectOut(svd.U, forces, NULL));
  for (PetscInt j = 0; j < inputs; j++) samples->inputResiduals.a[j] = HamDenseNorm(HamColumns(forces, j, 1));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&zero, &inertia, &forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualSample(HamRom rom)
{
  HamModel  model     = rom->model;
  Equations equations = {0};
  PetscBool withStaticRows;

  PetscFunctionBegin;
  if (rom->samples) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&rom->samples));
  if (HamModelMixesUnknowns(model) || !HamModelForceIsStored(model)) PetscFunctionReturn(PETSC_SUCCESS);
  rom->samples->followsQ = HamModelHasBlock(model, HAM_MASS);
  withStaticRows         = (PetscBool)(rom->samples->followsQ && HamModelIsLinear(model) && rom->trained.steps);
  PetscCall(ListTerms(model, &equations, rom->samples));
  PetscCall(CreateLoadsAndWeights(model, &equations));
  PetscCall(Draw(rom, &equations));
  PetscCall(GatherSamples(rom, &equations, withStaticRows ? rom->subspace->compression.F.n : 0));
  if (withStaticRows) PetscCall(AddStaticRows(rom, &equations));
  rom->samples->loads.n -= model->inputTerms.count;
  PetscCall(HamVectorTermsPack(&model->inputTerms, HamColumns(rom->samples->loads, rom->samples->loads.n, model->inputTerms.count),
                               &rom->samples->inputTerms));
  PetscCall(FindInputResiduals(rom));
  PetscCall(PetscFree(equations.matrices));
  PetscCall(PetscFree(equations.drawn));
  PetscCall(HamDenseDestroyAll(&equations.loads, &equations.weights, &equations.probabilities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

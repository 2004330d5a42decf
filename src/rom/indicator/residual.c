/* rom->samples has a row for each sampled unknown in:

     products   side by side, the compression basis and then its products with the model's matrices
     loads      the constant loads of q and of p, and B
     weights    of the squared residuals of the two equations, which are that of q' and the balance of forces

   "terms" has a column for each linear term of those equations, and "potential" names the nonlinear one. "input_residuals" has,
   for a unit of each input, the norm of the force that no acceleration in the ROM's linear directions can balance.

   A linear structure has a further row for each direction of the compression basis: the static displacement there that the residual
   force causes. That tells a soft mode which the ROM lacks from a stiff one, as no norm of the force can. There the first column of
   weights, whose equation a structure's indicator leaves out, gives the strain energy instead. */
#include "rom/indicator/residual.h"
#include "forces/terms.h"
#include "linalg/factor.h"
#include "linalg/kernels.h"
#include "linalg/small.h"

enum { POINTS = 320, GUIDES = 8 };
enum { EQUATION, PRODUCT, OPERAND, PARAMETER, POWER, SCALE, TERM_ROWS };

/* The terms, and the matrices of their products; the first of those is the identity. */
typedef struct {
  HamDense   terms;
  PetscInt   count;
  Mat       *matrices;
  PetscBool *transposed;
} Equations;

PetscBool HamResidualCanBeSampled(HamModel model)
{
  return (PetscBool)(!model->bare && !model->poisson && HamModelForceIsStored(model));
}

static void AddTerm(Equations *equations, int equation, int operand, const HamTerm *term, PetscBool transposed)
{
  PetscInt product = 0;

  while (product < equations->count && (equations->matrices[product] != term->A || equations->transposed[product] != transposed)) product++;
  if (product == equations->count) equations->matrices[equations->count] = term->A, equations->transposed[equations->count++] = transposed;
  HamDenseCopy(HamWrap((PetscReal[]){equation, product, operand, term->parameter, term->power, term->scale}, TERM_ROWS, 1),
               HamColumns(equations->terms, equations->terms.n++, 1));
}

static PetscErrorCode ListTerms(HamModel model, Equations *equations)
{
  const PetscInt most = 2 * model->allTermCount + 3;
  const HamTerm  plus = {.parameter = HAM_CONSTANT, .scale = 1}, minus = {.parameter = HAM_CONSTANT, .scale = -1};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(TERM_ROWS, most, &equations->terms));
  PetscCall(PetscCalloc2(most, &equations->matrices, most, &equations->transposed));
  equations->terms.n = equations->count = 0;
  AddTerm(equations, 0, HAM_OPERAND_Q_RATE, &minus, PETSC_FALSE);
  if (!HamModelHasBlock(model, HAM_HP)) AddTerm(equations, 0, HAM_OPERAND_S, &plus, PETSC_FALSE);
  if (!HamModelHasBlock(model, HAM_MASS)) AddTerm(equations, 1, HAM_OPERAND_S_RATE, &plus, PETSC_FALSE);
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    const int operand = term->block == HAM_HQ ? HAM_OPERAND_Q : term->block == HAM_MASS ? HAM_OPERAND_S_RATE : HAM_OPERAND_S;

    AddTerm(equations, term->block != HAM_HP, operand, term, PETSC_FALSE);
    if (term->block == HAM_HQP) AddTerm(equations, 0, HAM_OPERAND_Q, term, PETSC_TRUE);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyEntries(Vec v, HamDense column)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(v, &values));
  HamDenseCopy(HamWrap(values, column.m, 1), column);
  PetscCall(VecRestoreArrayRead(v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal of the inner product stands in for it, which spares the solves with a mass. */
static PetscErrorCode CreateWeights(HamModel model, HamDense *weights)
{
  Vec diagonal;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 2, weights));
  PetscCall(HamModelCreateVec(model, &diagonal));
  PetscCall(model->weight ? MatGetDiagonal(model->weight, diagonal) : VecSet(diagonal, 1));
  if (!model->weight) PetscCall(CopyEntries(diagonal, HamColumns(*weights, 0, 1)));
  PetscCall(VecReciprocal(diagonal));
  PetscCall(CopyEntries(diagonal, HamColumns(*weights, 1, 1)));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Spreads a unit of importance over the rows, by their squares in each column alike. */
static PetscErrorCode AddImportance(MPI_Comm comm, HamDense A, const PetscReal weights[], PetscReal importance[])
{
  HamDense totals;
  PetscInt used = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.n, 1, &totals));
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m; i++) totals.a[j] += weights[i] * PetscSqr(HamEntry(A, i, j));
  PetscCall(HamDenseSum(comm, totals));
  for (PetscInt j = 0; j < A.n; j++) used += totals.a[j] > 0;
  for (PetscInt j = 0; j < A.n; j++)
    for (PetscInt i = 0; i < A.m && totals.a[j] > 0; i++) importance[i] += weights[i] * PetscSqr(HamEntry(A, i, j)) / (totals.a[j] * used);
  PetscCall(HamDenseDestroy(&totals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A residual is made of the loads and of the matrices' products with fields like the ROM's own. A uniform part covers the rest. */
static PetscErrorCode Importance(HamRom rom, const Equations *equations, HamDense loads, const PetscReal weights[], HamDense importance)
{
  const HamCompression *compression = &rom->space->compression;
  const PetscInt        modes = PetscMax(1, PetscMin(rom->spec.dim / 2, rom->system.size)), count = PetscMin(GUIDES, modes);
  HamDense              coordinates, fields, products;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(compression->F.n, count, &coordinates));
  for (PetscInt j = 0; j < 2 * count; j++)
    HamDenseAdd(HamColumns(coordinates, j / 2, 1), 1, HamColumns(HamHalf(rom->embedding, j % 2), modes - 1 - j / 2 * modes / count, 1));
  PetscCall(HamProduct("NN", compression->F, coordinates, &fields));
  PetscCall(HamDenseDuplicate(fields, &products));
  for (PetscInt i = 0; i < importance.m; i++) importance.a[i] = 1.0 / compression->N;
  for (PetscInt t = 0; t < equations->count; t++) {
    if (t) PetscCall(HamMatMultColumns(equations->matrices[t], fields, products));
    PetscCall(AddImportance(compression->comm, products, weights, importance.a));
  }
  PetscCall(AddImportance(compression->comm, loads, weights, importance.a));
  PetscCall(HamDenseDestroyAll(&coordinates, &fields, &products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns importance into chances, which sum to about POINTS, and draws each unknown by a hash of its natural index. */
static PetscErrorCode Draw(HamModel model, HamDense chances, PetscInt *count, PetscInt *drawn[])
{
  PetscReal factor = 1;

  PetscFunctionBegin;
  for (int pass = 0; pass < 4; pass++) {
    PetscReal total = 0;

    for (PetscInt i = 0; i < chances.m; i++) total += PetscMin(1, factor * chances.a[i]);
    PetscCall(HamDenseSum(HamModelComm(model), HamWrap(&total, 1, 1)));
    factor *= POINTS / total;
  }
  PetscCall(PetscMalloc1(chances.m + 1, drawn));
  *count = 0;
  for (PetscInt i = 0; i < chances.m; i++) {
    chances.a[i] = model->layout.N <= POINTS ? 1 : PetscMin(1, factor * chances.a[i]);
    if (HamHashUniform(HamLayoutNatural(&model->layout, i)) < chances.a[i]) (*drawn)[(*count)++] = i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TakeRows(HamDense A, const PetscInt drawn[], HamDense rows)
{
  for (PetscInt j = 0; j < rows.n; j++)
    for (PetscInt i = 0; i < rows.m; i++) HamEntry(rows, i, j) = HamEntry(A, drawn[i], j);
}

static PetscErrorCode TakeProductRows(Mat A, PetscBool transposed, HamDense F, const PetscInt drawn[], HamDense rows)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt first, *indices;
  IS       some, all;
  Mat      whole = A, part;

  PetscFunctionBegin;
  if (transposed) PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, &whole));
  PetscCall(MatGetOwnershipRange(whole, &first, NULL));
  PetscCall(PetscMalloc1(rows.m, &indices));
  for (PetscInt i = 0; i < rows.m; i++) indices[i] = first + drawn[i];
  PetscCall(ISCreateGeneral(comm, rows.m, indices, PETSC_OWN_POINTER, &some));
  PetscCall(ISCreateStride(comm, F.m, first, 1, &all));
  PetscCall(MatCreateSubMatrix(whole, some, all, MAT_INITIAL_MATRIX, &part));
  PetscCall(HamMatMultColumns(part, F, rows));
  PetscCall(MatDestroy(&part));
  if (transposed) PetscCall(MatDestroy(&whole));
  PetscCall(ISDestroy(&some));
  PetscCall(ISDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(HamRom rom, const Equations *equations, HamDense loads, HamDense weights, HamDense chances)
{
  const HamDense F = rom->space->compression.F;
  HamDense       products, sampledLoads, sampledWeights;
  PetscInt       count, end, total, *drawn;

  PetscFunctionBegin;
  PetscCall(Draw(rom->model, chances, &count, &drawn));
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, HamRomComm(rom)));
  PetscCallMPI(MPI_Allreduce(&count, &total, 1, MPIU_INT, MPI_SUM, HamRomComm(rom)));
  PetscCall(HamSystemCreateOperator(&rom->samples, "products", total, F.n * equations->count, &products));
  PetscCall(HamSystemCreateOperator(&rom->samples, "loads", total, loads.n, &sampledLoads));
  PetscCall(HamSystemCreateOperator(&rom->samples, "weights", total, 2, &sampledWeights));
  for (PetscInt i = 0; i < count; i++) HamDenseScale(HamRows(weights, drawn[i], 1), 1 / chances.a[drawn[i]]);
  TakeRows(weights, drawn, HamRows(sampledWeights, end - count, count));
  TakeRows(loads, drawn, HamRows(sampledLoads, end - count, count));
  TakeRows(F, drawn, HamBlockOf(products, end - count, 0, count, F.n));
  for (PetscInt t = 1; t < equations->count; t++)
    PetscCall(
      TakeProductRows(equations->matrices[t], equations->transposed[t], F, drawn, HamBlockOf(products, end - count, t * F.n, count, F.n)));
  for (PetscInt i = 0; i < rom->samples.count; i++) PetscCall(HamDenseSum(HamRomComm(rom), rom->samples.operators[i].A));
  PetscCall(PetscFree(drawn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms of one equation that have the same matrix take one product. */
static void AddLinearTerms(const HamSystem *samples, const PetscReal mu[], const HamDense operands[], int equation, HamDense sum,
                           HamDense residual)
{
  const HamDense terms = HamSystemOperator(samples, "terms"), products = HamSystemOperator(samples, "products");

  for (PetscInt product = 0; product < products.n / sum.m; product++) {
    PetscBool any = PETSC_FALSE;

    HamDenseZero(sum);
    for (const PetscReal *term = terms.a; term < HamColumn(terms, terms.n); term += terms.ld) {
      if (term[EQUATION] != equation || term[PRODUCT] != product) continue;
      HamDenseAdd(sum, term[SCALE] * (term[PARAMETER] < 0 ? 1 : pow(mu[(PetscInt)term[PARAMETER]], term[POWER])),
                  operands[(int)term[OPERAND]]);
      any = PETSC_TRUE;
    }
    if (any) HamSmallProductAdd("NN", 1, HamColumns(products, product * sum.m, sum.m), sum, residual);
  }
}

/* A += scale times a term's matrix in the compression basis. */
static void AddProjected(HamSpace space, PetscInt t, PetscReal scale, HamDense A)
{
  if (space->terms[t].a) HamDenseAdd(A, scale, space->terms[t]);
  else HamDenseAddToDiagonal(A, scale);
}

static PetscErrorCode AppendRows(HamSystem *samples, const char name[], HamDense rows)
{
  HamDense old, all;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(HamSystemOperator(samples, name), &old));
  PetscCall(HamSystemCreateOperator(samples, name, old.m + rows.m, old.n, &all));
  HamDenseCopy(old, all);
  HamDenseCopy(rows, HamRows(all, old.m, rows.m));
  PetscCall(HamDenseDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stiffness is that of the middle of the training range, shifted so that a rigid body moves as it would in a run's time. What lies
   outside the compression basis is taken to be as stiff as its stiffest direction. */
static PetscErrorCode AddStaticRows(HamRom rom, const Equations *equations)
{
  HamModel       model = rom->model;
  const PetscInt k = rom->space->compression.F.n, columns = k * equations->count;
  HamDense       mu, K, rows, modal, weights, sampled = HamSystemOperator(&rom->samples, "weights");
  HamSvd         svd;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->parameters, 1, &mu));
  PetscCall(HamDenseCreate(k, k, &K));
  PetscCall(HamDenseCreate(k, columns + 2 + model->inputs, &rows));
  PetscCall(HamDenseCreate(k, 2, &weights));
  for (int end = 0; end < 2; end++) HamDenseAdd(mu, 0.5, HamColumns(rom->record.range, end, 1));
  for (PetscInt t = 0; t < model->allTermCount; t++) {
    PetscInt product = 1;

    if (model->terms[t].block == HAM_HQ) AddProjected(rom->space, t, HamTermCoefficient(&model->terms[t], mu.a), K);
    while (equations->matrices[product] != model->terms[t].A) product++;
    HamDenseZero(HamColumns(rows, product * k, k));
    AddProjected(rom->space, t, 1, HamColumns(rows, product * k, k));
  }
  HamDenseCopy(HamHalf(rom->space->load, 0), HamColumns(rows, columns, 1));
  HamDenseCopy(rom->space->input, HamColumns(rows, columns + 2, model->inputs));
  HamDenseAddToDiagonal(K, PetscSqr(2 * PETSC_PI / (rom->record.h * rom->record.steps)));
  PetscCall(HamSvdCreate(K, &svd));
  PetscCall(HamProduct("TN", svd.U, rows, &modal));
  for (PetscInt i = 0; i < k; i++) {
    HamDenseScale(HamRows(modal, i, 1), 1 / svd.sigma.a[i]);
    HamEntry(weights, i, 0) = svd.sigma.a[i];
    HamEntry(weights, i, 1) = 1;
  }
  HamDenseScale(HamColumns(sampled, 1, 1), 1 / PetscSqr(svd.sigma.a[0]));
  HamDenseAdd(HamColumns(sampled, 0, 1), svd.sigma.a[0], HamColumns(sampled, 1, 1));
  PetscCall(AppendRows(&rom->samples, "products", HamColumns(modal, 0, columns)));
  PetscCall(AppendRows(&rom->samples, "loads", HamColumns(modal, columns, 2 + model->inputs)));
  PetscCall(AppendRows(&rom->samples, "weights", weights));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&mu, &K, &rows, &modal, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureInputs(HamRom rom)
{
  const PetscInt first = rom->split ? rom->split : rom->spec.dim, inputs = rom->system.inputs;
  const PetscInt count      = PetscClipInterval(rom->system.size - first, 0, rom->split ? rom->spec.dim / 2 : rom->spec.dim);
  const HamDense directions = HamColumns(HamHalf(rom->embedding, 1), first, count), weights = HamSystemOperator(&rom->samples, "weights");
  HamDense       norms, zero, sum, inertia, forces, balanced;
  HamSvd         svd;

  PetscFunctionBegin;
  if (inputs) PetscCall(HamSystemCreateOperator(&rom->samples, "input_residuals", inputs, 1, &norms));
  if (!inputs || !count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(directions.m, count, &zero));
  PetscCall(HamDenseCreate(directions.m, count, &sum));
  PetscCall(HamDenseCreate(weights.m, count, &inertia));
  PetscCall(HamDenseDuplicate(HamColumns(HamSystemOperator(&rom->samples, "loads"), 2, inputs), &forces));
  AddLinearTerms(&rom->samples, rom->record.range.a, (HamDense[]){zero, zero, zero, directions}, 1, sum, inertia);
  for (PetscInt i = 0; i < 2 * weights.m; i++)
    HamDenseScale(HamRows(i % 2 ? inertia : forces, i / 2, 1), sqrt(HamEntry(weights, i / 2, 1)));
  PetscCall(HamSvdCreate(inertia, &svd));
  PetscCall(HamProduct("TN", svd.U, forces, &balanced));
  PetscCall(HamGemm("NN", -1, svd.U, balanced, 1, forces));
  for (PetscInt j = 0; j < inputs; j++) norms.a[j] = sqrt(HamDenseDot(HamColumns(forces, j, 1), HamColumns(forces, j, 1)));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroyAll(&zero, &sum, &inertia, &forces, &balanced));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualSample(HamRom rom)
{
  HamModel  model = rom->model;
  Equations equations;
  HamDense  loads, weights, importance;

  PetscFunctionBegin;
  if (HamRomIsSampled(rom) || rom->path || !HamResidualCanBeSampled(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ListTerms(model, &equations));
  PetscCall(CreateWeights(model, &weights));
  PetscCall(HamDenseCreate(model->layout.n, 1, &importance));
  PetscCall(HamDenseCreate(model->layout.n, 2 + model->inputs, &loads));
  for (int half = 0; half < 2; half++)
    if (model->canonicalLoad[half]) PetscCall(CopyEntries(model->canonicalLoad[half], HamColumns(loads, half, 1)));
  if (model->inputs) HamDenseCopy(model->input, HamColumns(loads, 2, model->inputs));
  PetscCall(Importance(rom, &equations, loads, HamColumn(weights, 1), importance));
  PetscCall(Sample(rom, &equations, loads, weights, importance));
  PetscCall(HamSystemSetOperator(&rom->samples, "terms", equations.terms));
  HamDense potential;

  PetscCall(HamSystemCreateOperator(&rom->samples, "potential", 3, 1, &potential));
  HamLocalTermsToPotential(&model->nonlinear.terms, potential.a);
  PetscCall(HamSystemSetNumber(&rom->samples, "follows_q", HamModelHasBlock(model, HAM_MASS)));
  if (HamModelHasBlock(model, HAM_MASS) && HamModelIsLinear(model) && rom->record.steps) PetscCall(AddStaticRows(rom, &equations));
  PetscCall(MeasureInputs(rom));
  PetscCall(PetscFree2(equations.matrices, equations.transposed));
  PetscCall(HamDenseDestroyAll(&equations.terms, &loads, &weights, &importance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualWrite(HamRom rom, HamFile file, HamDense U)
{
  PetscFunctionBegin;
  /* A force residual says nothing of the error of q until left-out runs have scaled it. */
  if (HamModelHasBlock(rom->model, HAM_MASS) && isnan(rom->record.indicatorScale)) PetscFunctionReturn(PETSC_SUCCESS);
  if (rom->ops->sampleEquations) PetscCall(rom->ops->sampleEquations(rom));
  if (HamRomIsSampled(rom)) PetscCall(HamFileEnter(file, "/indicator"));
  for (const HamOperator *held = rom->samples.operators; held < rom->samples.operators + rom->samples.count; held++) {
    HamDense A = HamColumns(held->A, 0, held->A.n);

    if (!strcmp(held->name, "products")) PetscCall(HamDenseCreate(A.m, A.n / U.m * U.n, &A));
    for (PetscInt t = 0; A.memory && t < A.n / U.n; t++)
      PetscCall(HamGemm("NN", 1, HamColumns(held->A, t * U.m, U.m), U, 0, HamColumns(A, t * U.n, U.n)));
    PetscCall(HamFileWriteDense(file, held->name, A));
    PetscCall(HamDenseDestroy(&A));
  }
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsWithin(PetscReal value, PetscInt least, PetscInt end)
{
  return (PetscBool)(value >= least && value < end);
}

PetscErrorCode HamResidualRead(HamRom rom, HamFile file)
{
  const HamSystem *samples = &rom->samples;
  const PetscInt   k = rom->embedding.m / 2, parameters = rom->system.parameters;
  const struct {
    const char *name;
    PetscInt    m, n; /* with as many rows as the first if m is 0 */
  } parts[] = {
    {"products", -1, -1}, {"loads", 0, 2 + rom->system.inputs},      {"weights", 0, 2}, {"terms", TERM_ROWS, -1}, {"potential", 3, 1},
    {"follows_q", 1, 1},  {"input_residuals", rom->system.inputs, 1}};
  PetscBool has;
  HamDense  A;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileHas(file, "indicator", &has));
  if (!has) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/indicator"));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(parts) - !rom->system.inputs; i++) {
    PetscCall(HamFileReadDense(file, parts[i].name, parts[i].m ? parts[i].m : samples->operators->A.m, parts[i].n, &A));
    PetscCall(HamSystemSetOperator(&rom->samples, parts[i].name, A));
    PetscCall(HamDenseDestroy(&A));
  }
  A   = HamSystemOperator(samples, "potential");
  has = (PetscBool)(k > 0 && IsWithin(A.a[0], 0, HAM_POTENTIAL_COUNT) && (A.a[0] == 0 || IsWithin(A.a[2], -1, parameters)));
  A   = HamSystemOperator(samples, "terms");
  for (const PetscReal *term = A.a; has && term < HamColumn(A, A.n); term += A.ld)
    has = (PetscBool)(IsWithin(term[PRODUCT], 0, samples->operators->A.n / k) && IsWithin(term[OPERAND], 0, HAM_OPERANDS) &&
                      IsWithin(term[PARAMETER], -1, parameters));
  PetscCheck(has && A.n, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: /indicator does not fit the ROM", HamFilePath(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A named term has an unknown's q, and perhaps its p, whose derivative belongs to the equation of q'. */
static PetscErrorCode AddPotential(const HamSystem *samples, const PetscReal mu[], const HamDense operands[], const HamDense residuals[2])
{
  const PetscReal *named     = HamSystemOperator(samples, "potential").a;
  HamPotential     potential = {(HamPotentialKind)named[0], named[1], (PetscInt)named[2]};
  const PetscInt   m = residuals->m, n = residuals->n, width = HamPotentialWidth(potential.kind);
  HamDense         values, slots;

  PetscFunctionBegin;
  if (!potential.kind) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(m, width * n, &values));
  PetscCall(HamDenseCreate(m * width, 2, &slots));
  for (PetscInt half = 0; half < width; half++)
    HamSmallProductAdd("NN", 1, HamColumns(HamSystemOperator(samples, "products"), 0, operands->m), operands[half],
                       HamColumns(values, half * n, n));
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt half = 0; half < width; half++)
      for (PetscInt i = 0; i < m; i++) slots.a[i * width + half] = HamEntry(values, i, half * n + j);
    PetscCall(HamPotentialEvaluate(mu, m, NULL, slots.a, NULL, HamColumn(slots, 1), NULL, &potential));
    for (PetscInt half = 0; half < width; half++)
      for (PetscInt i = 0; i < m; i++) HamEntry(residuals[1 - half], i, j) += HamEntry(slots, i * width + half, 1);
  }
  PetscCall(HamDenseDestroyAll(&values, &slots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamResidualEstimate(HamRom rom, const PetscReal mu[], const HamDense operands[HAM_OPERANDS], HamDense u, PetscReal squares[],
                                   PetscReal strains[])
{
  const HamSystem *samples = &rom->samples;
  const HamDense   loads = HamSystemOperator(samples, "loads"), weights = HamSystemOperator(samples, "weights");
  const int        first = HamSystemNumber(samples, "follows_q", 0) > 0;
  HamDense         sum, residuals[2];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(operands->m, u.n, &sum));
  for (int equation = 0; equation < 2; equation++) PetscCall(HamDenseCreate(loads.m, u.n, &residuals[equation]));
  PetscCall(AddPotential(samples, mu, operands, residuals));
  HamSmallProductAdd("NN", -1, HamColumns(loads, 2, u.m), u, residuals[1]);
  for (int equation = first; equation < 2; equation++) {
    const PetscReal *load = HamColumn(loads, 1 - equation), *weight = HamColumn(weights, equation);

    AddLinearTerms(samples, mu, operands, equation, sum, residuals[equation]);
    for (PetscInt j = 0; j < u.n; j++) {
      PetscReal     *r       = HamColumn(residuals[equation], j);
      const HamDense product = HamColumns(residuals[equation], j, 1);

      for (PetscInt i = 0; i < loads.m; i++) r[i] = PetscSqr(r[i] - load[i]);
      HamMultTransposeAdd(&product, 1, weight, squares + j);
      if (first) HamMultTransposeAdd(&product, 1, weights.a, strains + j);
    }
  }
  PetscCall(HamDenseDestroyAll(&sum, &residuals[0], &residuals[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

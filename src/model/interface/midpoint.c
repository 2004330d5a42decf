/* The implicit midpoint rule for the full model (Hairer, Lubich and Wanner, Geometric Numerical Integration, 2006, section I.1.2).
   With assembled matrices, a step from y solves  A x + W grad N(y + h x / 2) = rhs:

       second order              A = M + h/2 D + h^2/4 Hq    W = h/2       rhs = M v - h/2 (Hq q - f - B u)
       separable, any other Hp   A = I + h^2/4 Hp Hq         W = h/2 Hp    rhs = Hp (p - h/2 (Hq q - f))
       otherwise                 A = I - h/2 J H             W = -J        rhs = J (H y - f)

   A linear step of second order costs one solve, a product with Hq and one with M. Rayleigh's loss comes from those two. */
#include "model/interface/equation.h"
#include "linalg/kernels.h"
#include "model/interface/modelimpl.h"
#include "model/stencil/step.h"
#include "solvers/steperror.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu, *y;
  PetscReal        h;
  PetscInt         size;
  PetscBool        separable;
  Mat              K;     /* Hq, or J H */
  Mat              Hp, M; /* NULL for the identity, and unless the model is separable */
  Mat              A;
  Vec              rhs;
  Vec              in, out; /* only lend their layout to arrays */
  HamDense         load;    /* f, or J f */
  HamDense         midpoint, gradient, work;
  HamDense         stiffness, momentum; /* Hq q and M v */
  PetscBool        productsKnown;       /* the last step has left those two at its end */
  HamHessian       hessian;
} Assembled;

static PetscErrorCode Multiply(const Assembled *eq, Mat A, const PetscReal x[], PetscReal y[])
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(eq->in, x));
  PetscCall(VecPlaceArray(eq->out, y));
  PetscCall(MatMult(A, eq->in, eq->out));
  PetscCall(VecResetArray(eq->out));
  PetscCall(VecResetArray(eq->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f += scale W eq->gradient */
static PetscErrorCode AddWeighted(const Assembled *eq, PetscReal scale, PetscReal f[])
{
  const PetscInt   n = eq->model->layout.n;
  const PetscReal *g = eq->gradient.a;

  PetscFunctionBegin;
  if (eq->Hp) PetscCall(Multiply(eq, eq->Hp, g, eq->work.a));
  if (eq->separable) HamCombine(n, f, scale * eq->h / 2, eq->Hp ? eq->work.a : g, f);
  else {
    HamCombine(n, f, -scale, g + n, f);
    HamCombine(n, f + n, scale, g, f + n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the midpoint, and N's gradient there. */
static PetscErrorCode EvaluateAtMidpoint(const Assembled *eq, const PetscReal x[])
{
  HamCombine(eq->size, eq->y, eq->h / 2, x, eq->midpoint.a);
  if (HamModelIsLinear(eq->model)) return PETSC_SUCCESS;
  return HamModelNonlinear(eq->model, eq->mu, eq->midpoint.a, eq->midpoint.a + eq->model->layout.n, NULL, eq->gradient.a);
}

/* Without a mass, the state's second half itself. */
static HamDense Momentum(const Assembled *eq)
{
  return eq->M ? eq->momentum : HamWrap(eq->y + eq->size, eq->size, 1);
}

static PetscErrorCode FormProducts(const Assembled *eq)
{
  PetscFunctionBegin;
  PetscCall(Multiply(eq, eq->K, eq->y, eq->stiffness.a));
  if (eq->M) PetscCall(Multiply(eq, eq->M, eq->y + eq->size, eq->momentum.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormRightHandSide(const Assembled *eq, const PetscReal u[], PetscReal rhs[])
{
  PetscReal *sum = eq->Hp ? eq->work.a : rhs;

  PetscFunctionBegin;
  if (eq->separable) {
    if (!eq->productsKnown) PetscCall(FormProducts(eq));
    HamCombine(eq->size, Momentum(eq).a, -eq->h / 2, eq->stiffness.a, sum);
    for (PetscInt j = 0; j < eq->model->inputs; j++) HamCombine(eq->size, sum, eq->h / 2 * u[j], HamColumn(eq->model->input, j), sum);
  } else PetscCall(Multiply(eq, eq->K, eq->y, sum));
  if (eq->load.a) HamCombine(eq->size, sum, eq->separable ? eq->h / 2 : -1, eq->load.a, sum);
  if (eq->Hp) PetscCall(Multiply(eq, eq->Hp, sum, rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(void *data, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm)
{
  Assembled      *eq          = data;
  const PetscBool linear      = HamModelIsLinear(eq->model);
  const PetscBool extrapolate = (PetscBool)(eq->separable && !eq->Hp && !linear);
  PetscScalar    *rhs;

  PetscFunctionBegin;
  eq->y = y;
  if (restart) {
    eq->productsKnown = PETSC_FALSE;
    PetscCall(extrapolate ? PetscArraycpy(x, y + eq->size, eq->size) : PetscArrayzero(x, eq->size));
  }
  /* The line through the last midpoint's velocity and the present one. */
  if (extrapolate)
    for (PetscInt i = 0; i < eq->size; i++) x[i] = 2 * y[eq->size + i] - x[i];
  PetscCall(VecGetArrayWrite(eq->rhs, &rhs));
  PetscCall(FormRightHandSide(eq, u, rhs));
  PetscCall(VecRestoreArrayWrite(eq->rhs, &rhs));
  if (!linear) PetscCall(VecNorm(eq->rhs, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *data, const PetscReal x[], PetscReal f[])
{
  const Assembled   *eq = data;
  const PetscScalar *rhs;

  PetscFunctionBegin;
  PetscCall(Multiply(eq, eq->A, x, f));
  PetscCall(VecGetArrayRead(eq->rhs, &rhs));
  HamCombine(eq->size, f, -1, rhs, f);
  PetscCall(VecRestoreArrayRead(eq->rhs, &rhs));
  if (HamModelIsLinear(eq->model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EvaluateAtMidpoint(eq, x));
  PetscCall(AddWeighted(eq, 1, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearize(void *data, const PetscReal x[])
{
  Assembled *eq = data;

  HamCombine(eq->size, eq->y, eq->h / 2, x, eq->midpoint.a);
  return HamHessianSet(eq->model, eq->mu, eq->midpoint.a, &eq->hessian);
}

static PetscErrorCode Mult(void *data, const PetscReal dx[], PetscReal df[])
{
  const Assembled *eq = data;

  PetscFunctionBegin;
  PetscCall(Multiply(eq, eq->A, dx, df));
  PetscCall(HamHessianApply(eq->model, eq->mu, &eq->hessian, dx, eq->gradient.a));
  PetscCall(AddWeighted(eq, eq->h / 2, df));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* h/2 W times N's Hessian. */
static PetscErrorCode AssembleTangent(void *data, Mat *T)
{
  const Assembled *eq = data;
  HamPiece         pieces[4];
  Mat              hessian;

  PetscFunctionBegin;
  if (eq->separable) {
    PetscCall(HamHessianAssemble(eq->model, &eq->hessian, 0, 0, T));
    PetscCall(MatScale(*T, eq->h * eq->h / 4));
    if (!eq->Hp) PetscFunctionReturn(PETSC_SUCCESS);
    hessian = *T;
    PetscCall(MatMatMult(eq->Hp, hessian, MAT_INITIAL_MATRIX, PETSC_DEFAULT, T));
    PetscFunctionReturn(MatDestroy(&hessian));
  }
  for (int k = 0; k < 4; k++) {
    const int row = k / 2, column = k % 2;

    PetscCall(HamHessianAssemble(eq->model, &eq->hessian, 1 - row, column, &hessian));
    pieces[k] = (HamPiece){hessian, (row ? 1 : -1) * eq->h / 2, row, column};
  }
  PetscCall(HamModelSumPieces(eq->model, 2, 4, pieces, T));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&pieces[k].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The power is x'D x. For Rayleigh's part, M x is the mean of M v at the step's ends, and h Hq x the difference of Hq q. */
static PetscErrorCode FinishDamped(Assembled *eq, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  HamModel       model    = eq->model;
  const HamDense velocity = HamWrap(x, eq->size, 1);

  PetscFunctionBegin;
  *power = model->rayleigh[0] / 2 * HamDenseDot(velocity, Momentum(eq));
  HamDenseCopy(eq->stiffness, eq->work);
  HamEquationAdvance(eq->size, eq->h, x, y, y + eq->size);
  PetscCall(FormProducts(eq));
  eq->productsKnown = PETSC_TRUE;
  HamDenseAdd(eq->work, -1, eq->stiffness);
  *power += model->rayleigh[0] / 2 * HamDenseDot(velocity, Momentum(eq));
  if (eq->h != 0) *power -= model->rayleigh[1] / eq->h * HamDenseDot(velocity, eq->work);
  for (const HamTerm *term = model->terms + model->termCount; term < model->terms + model->allTermCount; term++) {
    if (term->block != HAM_DAMPING || term->origin == HAM_FROM_RAYLEIGH) continue;
    PetscCall(Multiply(eq, term->A, x, eq->work.a));
    *power += HamTermCoefficient(term, eq->mu) * HamDenseDot(velocity, eq->work);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *data, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  Assembled     *eq = data;
  const PetscInt n  = eq->model->layout.n;

  PetscFunctionBegin;
  *power = 0;
  if (HamModelHasBlock(eq->model, HAM_DAMPING)) PetscFunctionReturn(FinishDamped(eq, x, y, power));
  /* x is then no linear function of p that could be inverted cheaply, so p moves by the force at the midpoint. */
  if (eq->Hp) {
    PetscCall(EvaluateAtMidpoint(eq, x));
    PetscCall(Multiply(eq, eq->K, eq->midpoint.a, eq->work.a));
    HamDenseAdd(eq->work, 1, eq->gradient);
    if (eq->load.a) HamDenseAdd(eq->work, -1, eq->load);
    HamCombine(n, y + n, -eq->h, eq->work.a, y + n);
  }
  if (eq->separable && !eq->Hp) HamEquationAdvance(n, eq->h, x, y, y + n);
  else HamCombine(eq->size, y, eq->h, x, y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Assembled *eq         = data;
  Vec *const vectors[]  = {&eq->rhs, &eq->in, &eq->out};
  Mat *const matrices[] = {&eq->K, &eq->Hp, &eq->M, &eq->A};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  PetscCall(HamDenseDestroyAll(&eq->load, &eq->midpoint, &eq->gradient, &eq->work, &eq->stiffness, &eq->momentum));
  PetscCall(HamHessianDestroy(&eq->hessian));
  PetscCall(PetscFree(eq));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleWhole(Assembled *eq)
{
  Mat Hq, Hp, Hqp, Hpq;

  PetscFunctionBegin;
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HQ, &Hq));
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HP, &Hp));
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HQP, &Hqp));
  PetscCall(MatTranspose(Hqp, MAT_INITIAL_MATRIX, &Hpq));
  /* The four blocks of J H, and then the identity. */
  HamPiece pieces[] = {{Hpq, 1, 0, 0}, {Hp, 1, 0, 1}, {Hq, -1, 1, 0}, {Hqp, -1, 1, 1}, {NULL, 1, 0, 0}, {NULL, 1, 1, 1}};

  PetscCall(HamModelSumPieces(eq->model, 2, 4, pieces, &eq->K));
  for (int k = 0; k < 4; k++) pieces[k].scale *= -eq->h / 2;
  PetscCall(HamModelSumPieces(eq->model, 2, 6, pieces, &eq->A));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(&pieces[k].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleSeparable(Assembled *eq)
{
  HamModel        model  = eq->model;
  const PetscReal weight = eq->h * eq->h / 4;
  Mat             product;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(eq->size, 1, &eq->stiffness));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->momentum));
  PetscCall(HamModelGetOperator(model, eq->mu, HAM_HQ, &eq->K));
  if (HamModelHasBlock(model, HAM_MASS)) PetscCall(HamModelGetOperator(model, eq->mu, HAM_MASS, &eq->M));
  if (!HamModelHasBlock(model, HAM_HP)) PetscFunctionReturn(HamModelCombine(model, eq->mu, 1, eq->h / 2, weight, &eq->A));
  PetscCall(HamModelGetOperator(model, eq->mu, HAM_HP, &eq->Hp));
  PetscCall(MatMatMult(eq->Hp, eq->K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(HamModelSumPieces(model, 1, 2, (HamPiece[]){{.A = product, .scale = weight}, {.scale = 1}}, &eq->A));
  PetscCall(MatDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamEquationOps ops = {.begin           = Begin,
                                   .residual        = Residual,
                                   .linearize       = Linearize,
                                   .mult            = Mult,
                                   .assembleTangent = AssembleTangent,
                                   .finish          = Finish,
                                   .destroy         = Destroy};

static PetscErrorCode SetUp(HamFom fom)
{
  HamModel    model   = fom->model;
  HamEquation offered = {.fom = fom};
  PetscBool   pcGiven;
  Assembled  *eq;

  PetscFunctionBegin;
  /* A model on a grid may have the equation without matrices, but the user's own preconditioner needs them. */
  PetscCall(PetscOptionsHasName(NULL, fom->prefix, "-pc_type", &pcGiven));
  if (!pcGiven) PetscCall(HamStencilOffer(&offered));
  if (offered.ops) PetscFunctionReturn(HamImplicitSetUp(offered));
  PetscCall(PetscNew(&eq));
  *eq = (Assembled){.model = model, .mu = fom->mu.a, .h = fom->h, .size = HamEquationSize(model), .separable = HamModelIsSeparable(model)};
  PetscCall(eq->separable ? AssembleSeparable(eq) : AssembleWhole(eq));
  PetscCall(MatCreateVecs(eq->A, &eq->rhs, NULL));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, eq->size, PETSC_DETERMINE, NULL, &eq->in));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, eq->size, PETSC_DETERMINE, NULL, &eq->out));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->gradient));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->midpoint));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->work));
  if (model->load) PetscCall(HamDenseCreate(eq->size, 1, &eq->load));
  if (model->load && eq->separable) PetscCall(HamColumnFromVec(model->canonicalLoad[0], eq->load));
  else if (model->load) {
    for (int half = 0; half < 2; half++) PetscCall(HamColumnFromVec(model->canonicalLoad[1 - half], HamHalf(eq->load, half)));
    HamDenseScale(HamHalf(eq->load, 1), -1);
  }
  if (!HamModelIsLinear(model)) PetscCall(HamHessianCreate(model, &eq->hessian));
  PetscCall(HamImplicitSetUp((HamEquation){.fom = fom, .ops = &ops, .data = eq, .A = eq->A, .rhs = eq->rhs}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFomMethod HamFomMidpoint = {
  .name = TSHAMMIDPOINT, .errorConstant = HAM_MIDPOINT_ERROR_CONSTANT, .setUp = SetUp, .destroy = HamImplicitDestroy};

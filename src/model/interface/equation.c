/* The step's equation with assembled matrices:  A x + W grad N(y + h x / 2) = rhs.
       second order              A = M + h/2 D + h^2/4 Hq    W = h/2       rhs = M v - h/2 (Hq q - f - B u)
       separable, any other Hp   A = I + h^2/4 Hp Hq         W = h/2 Hp    rhs = Hp (p - h/2 (Hq q - f))
       otherwise                 A = I - h/2 J H             W = -J        rhs = J (H y - f)
   A linear step of second order costs one solve, a product with Hq and one with M. Rayleigh's loss comes from those two. */
#include "model/interface/equation.h"
#include "model/interface/modelimpl.h"
#include "model/interface/solver.h"
#include "linalg/kernels.h"

typedef struct {
  HamModel         model;
  const PetscReal *mu, *y;
  PetscReal        h;
  PetscInt         size;
  PetscBool        separable, linear;
  Mat              K; /* Hq, or J H */
  Mat              Hp, M, A;
  Vec              load, rhs, in, out, work, force; /* in and out only lend their layout */
  HamDense         midpoint, gradient;              /* force wraps gradient: an empty Vec has a NULL array, which would mean "not wanted" */
  HamDense         products;                        /* Hq q and M v */
  PetscBool        productsAhead;                   /* the last step has left those of its end */
  HamHessian       hessian;
} Assembled;

static PetscErrorCode MultArray(Assembled *eq, Mat A, const PetscReal x[], Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(eq->in, x));
  PetscCall(MatMult(A, eq->in, y));
  PetscCall(VecResetArray(eq->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultArrays(Assembled *eq, Mat A, const PetscReal x[], PetscReal y[])
{
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(eq->out, y));
  PetscCall(MultArray(eq, A, x, eq->out));
  PetscCall(VecResetArray(eq->out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f += scale W g, for the g in eq->force. */
static PetscErrorCode AddWeighted(Assembled *eq, PetscReal scale, PetscReal f[])
{
  const PetscInt     n = eq->model->layout.n;
  const PetscScalar *g;

  PetscFunctionBegin;
  if (eq->Hp) PetscCall(MatMult(eq->Hp, eq->force, eq->work));
  PetscCall(VecGetArrayRead(eq->Hp ? eq->work : eq->force, &g));
  if (eq->separable) HamCombine(n, f, scale * eq->h / 2, g, f);
  else {
    HamCombine(n, f, -scale, g + n, f);
    HamCombine(n, f + n, scale, g, f + n);
  }
  PetscCall(VecRestoreArrayRead(eq->Hp ? eq->work : eq->force, &g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ForceAtMidpoint(Assembled *eq, const PetscReal x[])
{
  PetscFunctionBegin;
  HamCombine(eq->size, eq->y, eq->h / 2, x, eq->midpoint.a);
  if (HamModelIsLinear(eq->model)) PetscFunctionReturn(VecZeroEntries(eq->force));
  PetscCall(HamModelNonlinear(eq->model, eq->mu, eq->midpoint.a, eq->midpoint.a + eq->model->layout.n, NULL, eq->gradient.a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a mass, the velocity itself. */
static const PetscReal *Momentum(const Assembled *eq)
{
  return eq->M ? HamColumn(eq->products, 1) : eq->y + eq->size;
}

static PetscErrorCode FormProducts(Assembled *eq)
{
  PetscFunctionBegin;
  PetscCall(MultArrays(eq, eq->K, eq->y, eq->products.a));
  if (eq->M) PetscCall(MultArrays(eq, eq->M, eq->y + eq->size, HamColumn(eq->products, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormRightHandSide(Assembled *eq, const PetscReal u[])
{
  Vec          first = eq->Hp ? eq->work : eq->rhs;
  PetscScalar *rhs;

  PetscFunctionBegin;
  if (eq->separable) {
    if (!eq->productsAhead) PetscCall(FormProducts(eq));
    PetscCall(VecGetArrayWrite(first, &rhs));
    HamCombine(eq->size, Momentum(eq), -eq->h / 2, eq->products.a, rhs);
    for (PetscInt j = 0; j < eq->model->inputs; j++) HamCombine(eq->size, rhs, eq->h / 2 * u[j], HamColumn(eq->model->input, j), rhs);
    PetscCall(VecRestoreArrayWrite(first, &rhs));
  } else PetscCall(MultArray(eq, eq->K, eq->y, first));
  if (eq->load) PetscCall(VecAXPY(first, eq->separable ? eq->h / 2 : -1, eq->load));
  if (eq->Hp) PetscCall(MatMult(eq->Hp, first, eq->rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(void *data, const PetscReal y[], const PetscReal u[], PetscBool restart, PetscReal x[], PetscReal *norm)
{
  Assembled      *eq      = data;
  const PetscBool predict = (PetscBool)(eq->separable && !eq->Hp && !eq->linear);

  PetscFunctionBegin;
  eq->y = y;
  if (restart) {
    eq->productsAhead = PETSC_FALSE;
    PetscCall(predict ? PetscArraycpy(x, y + eq->size, eq->size) : PetscArrayzero(x, eq->size));
  }
  /* The line through the last midpoint's velocity and the present one. */
  if (predict)
    for (PetscInt i = 0; i < eq->size; i++) x[i] = 2 * y[eq->size + i] - x[i];
  PetscCall(FormRightHandSide(eq, u));
  if (!eq->linear) PetscCall(VecNorm(eq->rhs, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(void *data, const PetscReal x[], PetscReal f[])
{
  Assembled *eq = data;

  PetscFunctionBegin;
  PetscCall(VecPlaceArray(eq->out, f));
  PetscCall(MultArray(eq, eq->A, x, eq->out));
  PetscCall(VecAXPY(eq->out, -1, eq->rhs));
  PetscCall(VecResetArray(eq->out));
  if (eq->linear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForceAtMidpoint(eq, x));
  PetscCall(AddWeighted(eq, 1, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(void *data, const PetscReal x[])
{
  Assembled *eq = data;

  HamCombine(eq->size, eq->y, eq->h / 2, x, eq->midpoint.a);
  return HamHessianSet(eq->model, eq->mu, eq->midpoint.a, &eq->hessian);
}

static PetscErrorCode Mult(void *data, const PetscReal dx[], PetscReal df[])
{
  Assembled *eq = data;

  PetscFunctionBegin;
  PetscCall(MultArrays(eq, eq->A, dx, df));
  PetscCall(HamHessianApply(eq->model, eq->mu, &eq->hessian, dx, eq->gradient.a));
  PetscCall(AddWeighted(eq, eq->h / 2, df));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* M x is the mean of M v at the step's ends, and h Hq x the difference of Hq q. */
static PetscErrorCode FinishDamped(Assembled *eq, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  HamModel       model = eq->model;
  const HamDense w = HamWrap(x, eq->size, 1), momentum = HamWrap(Momentum(eq), eq->size, 1), force = HamColumns(eq->products, 0, 1);

  PetscFunctionBegin;
  *power = model->rayleigh[0] / 2 * HamDenseDot(w, momentum);
  HamDenseCopy(force, eq->midpoint);
  HamReflect(eq->size, eq->h, x, y, y + eq->size);
  PetscCall(FormProducts(eq));
  eq->productsAhead = PETSC_TRUE;
  HamDenseAdd(eq->midpoint, -1, force);
  *power += model->rayleigh[0] / 2 * HamDenseDot(w, momentum);
  if (eq->h != 0) *power -= model->rayleigh[1] / eq->h * HamDenseDot(w, eq->midpoint);
  for (const HamTerm *term = model->terms + model->termCount; term < model->terms + model->allTermCount; term++) {
    if (term->block != HAM_DAMPING || term->origin == HAM_FROM_RAYLEIGH) continue;
    PetscCall(MultArrays(eq, term->A, x, eq->midpoint.a));
    *power += HamTermCoefficient(term, eq->mu) * HamDenseDot(w, eq->midpoint);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *data, const PetscReal x[], PetscReal y[], PetscReal *power)
{
  Assembled         *eq = data;
  const PetscInt     n  = eq->model->layout.n;
  const PetscScalar *g;

  PetscFunctionBegin;
  *power = 0;
  if (HamModelHasBlock(eq->model, HAM_DAMPING)) PetscFunctionReturn(FinishDamped(eq, x, y, power));
  if (eq->Hp) {
    PetscCall(ForceAtMidpoint(eq, x));
    PetscCall(MultArray(eq, eq->K, eq->midpoint.a, eq->work));
    PetscCall(VecAXPY(eq->work, 1, eq->force));
    if (eq->load) PetscCall(VecAXPY(eq->work, -1, eq->load));
    PetscCall(VecGetArrayRead(eq->work, &g));
    HamCombine(n, y + n, -eq->h, g, y + n);
    PetscCall(VecRestoreArrayRead(eq->work, &g));
  }
  if (eq->separable && !eq->Hp) HamReflect(n, eq->h, x, y, y + n);
  else HamCombine(eq->size, y, eq->h, x, y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetKSP(void *data, KSP ksp)
{
  const Assembled *eq        = data;
  PetscBool        symmetric = PETSC_FALSE;

  PetscFunctionBegin;
  if (HamModelIsSecondOrder(eq->model)) PetscCall(HamModelDampingIsSymmetric(eq->model, &symmetric));
  PetscCall(HamSolverSetForStep(ksp, eq->A, symmetric, eq->linear));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Assembled *eq         = data;
  Vec *const vectors[]  = {&eq->load, &eq->rhs, &eq->in, &eq->out, &eq->work, &eq->force};
  Mat *const matrices[] = {&eq->K, &eq->Hp, &eq->M, &eq->A};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  PetscCall(HamDenseDestroyAll(&eq->midpoint, &eq->gradient, &eq->products));
  PetscCall(HamHessianDestroy(&eq->hessian));
  PetscCall(PetscFree(eq));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleWhole(Assembled *eq)
{
  HamPiece pieces[6] = {{NULL, 1, 0, 0}, {NULL, 1, 0, 1}, {NULL, -1, 1, 0}, {NULL, -1, 1, 1}, {NULL, 1, 0, 0}, {NULL, 1, 1, 1}};

  PetscFunctionBegin;
  /* The four blocks of J H, and then the identity. */
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HP, &pieces[1].A));
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HQ, &pieces[2].A));
  PetscCall(HamModelAssemble(eq->model, eq->mu, HAM_HQP, &pieces[3].A));
  PetscCall(MatTranspose(pieces[3].A, MAT_INITIAL_MATRIX, &pieces[0].A));
  PetscCall(HamModelSumPieces(eq->model, 2, 4, pieces, &eq->K));
  for (int i = 0; i < 4; i++) pieces[i].scale *= -eq->h / 2;
  PetscCall(HamModelSumPieces(eq->model, 2, 6, pieces, &eq->A));
  for (int i = 0; i < 4; i++) PetscCall(MatDestroy(&pieces[i].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleSeparable(Assembled *eq)
{
  HamModel model     = eq->model;
  HamPiece pieces[2] = {{.scale = eq->h * eq->h / 4}, {.scale = 1}};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(eq->size, 2, &eq->products));
  PetscCall(HamModelGetOperator(model, eq->mu, HAM_HQ, &eq->K));
  if (HamModelHasBlock(model, HAM_MASS)) PetscCall(HamModelGetOperator(model, eq->mu, HAM_MASS, &eq->M));
  if (!HamModelHasBlock(model, HAM_HP)) PetscFunctionReturn(HamModelCombine(model, eq->mu, 1, eq->h / 2, pieces[0].scale, &eq->A));
  PetscCall(HamModelGetOperator(model, eq->mu, HAM_HP, &eq->Hp));
  PetscCall(MatMatMult(eq->Hp, eq->K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &pieces[0].A));
  PetscCall(HamModelSumPieces(model, 1, 2, pieces, &eq->A));
  PetscCall(MatDestroy(&pieces[0].A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f, or J f. */
static PetscErrorCode AssembleLoad(Assembled *eq)
{
  const PetscInt n = eq->model->layout.n;
  PetscScalar   *values;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(eq->rhs, &eq->load));
  PetscCall(VecGetArray(eq->load, &values));
  for (int half = 0; half < 2 && eq->model->canonicalLoad[half]; half++) {
    const PetscScalar *f;

    PetscCall(VecGetArrayRead(eq->model->canonicalLoad[half], &f));
    if (eq->separable || half) HamCombine(n, values, 1, f, values);
    else HamCombine(n, values + n, -1, f, values + n);
    PetscCall(VecRestoreArrayRead(eq->model->canonicalLoad[half], &f));
  }
  PetscCall(VecRestoreArray(eq->load, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamEquationOps ops = {Begin, Residual, Linearise, Mult, Finish, SetKSP, Destroy};

PetscErrorCode HamEquationAssemble(HamEquation *equation)
{
  HamModel   model = equation->model;
  Assembled *eq;
  PetscInt   N;

  PetscFunctionBegin;
  PetscCall(PetscNew(&eq));
  *eq            = (Assembled){.model     = model,
                               .mu        = equation->mu,
                               .h         = equation->h,
                               .size      = equation->size,
                               .separable = HamModelIsSeparable(model),
                               .linear    = HamModelIsLinear(model)};
  equation->ops  = &ops;
  equation->data = eq;
  PetscCall(eq->separable ? AssembleSeparable(eq) : AssembleWhole(eq));
  PetscCall(MatCreateVecs(eq->A, &eq->rhs, &eq->work));
  PetscCall(VecGetSize(eq->rhs, &N));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->gradient));
  PetscCall(HamDenseCreate(eq->size, 1, &eq->midpoint));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, eq->size, N, eq->gradient.a, &eq->force));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, eq->size, N, NULL, &eq->in));
  PetscCall(VecCreateMPIWithArray(model->comm, 1, eq->size, N, NULL, &eq->out));
  if (model->load) PetscCall(AssembleLoad(eq));
  if (!eq->linear) PetscCall(HamHessianCreate(model, &eq->hessian));
  equation->A   = eq->A;
  equation->rhs = eq->rhs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

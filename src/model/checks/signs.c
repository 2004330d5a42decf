/* What a model's matrices must be: symmetric, and without a negative mass or damping. Symmetry is tested on one random vector.
   Definiteness is tested by conjugate gradients, which an ordinary matrix passes; failing that, the negative eigenvalues are counted
   by Sylvester's law of inertia, which takes a factorisation. */
#include "model/interface/solver.h"
#include "formula/source.h"
#include "io/input.h"
#include "model/interface/modelimpl.h"
#include "sys/text.h"

/* Conjugate gradients have shown a matrix to be definite when the residual, of entries up to 1, is this small. They take a hundred steps
   or so on a mass matrix, which is well conditioned on any mesh once it is scaled by its diagonal. */
static const PetscReal solvedResidual = 1e-4;
enum { MAX_CG_STEPS = 400 };
/* A pivot that is exactly zero is a coincidence, which a slightly different shift does not repeat. */
enum { SHIFT_ATTEMPTS = 3 };
static const PetscReal shiftGrowth = 1.1;
/* A gyroscopic term has no diagonal, so the scale of a row of the damping also includes these fractions of its largest entry, and of a
   typical row's. */
static const PetscReal rowFraction = 1e-3, typicalFraction = 1e-8;

/* Compares A x with its transpose's, relative to the size of each row's products. */
static PetscErrorCode IsSymmetric(HamModel model, Mat A, PetscBool *symmetric)
{
  enum { X, PRODUCT, TRANSPOSED, DIAGONAL, COLUMNS };
  PetscBool known;
  HamDense  work;

  PetscFunctionBegin;
  PetscCall(MatIsSymmetricKnown(A, &known, symmetric));
  if (known && *symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, COLUMNS, &work));
  for (PetscInt i = 0; i < work.m; i++) work.a[i] = 0.5 + HamHashUniform(HamLayoutNatural(&model->layout, i));
  for (int j = 0; j < COLUMNS; j++) PetscCall(VecPlaceArray(model->views[j], HamColumn(work, j)));
  PetscCall(MatMult(A, model->views[X], model->views[PRODUCT]));
  PetscCall(MatMultTranspose(A, model->views[X], model->views[TRANSPOSED]));
  PetscCall(MatGetDiagonal(A, model->views[DIAGONAL]));
  for (int j = 0; j < COLUMNS; j++) PetscCall(VecResetArray(model->views[j]));
  *symmetric = PETSC_TRUE;
  for (PetscInt i = 0; i < work.m; i++) {
    const PetscReal product = HamEntry(work, i, PRODUCT), size = fabs(product) + fabs(HamEntry(work, i, DIAGONAL));

    if (!(fabs(product - HamEntry(work, i, TRANSPOSED)) <= HAM_ASSEMBLY_ROUNDING * size)) *symmetric = PETSC_FALSE;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, symmetric, 1, MPIU_BOOL, MPI_LAND, model->comm));
  PetscCall(HamDenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckSymmetry(HamModel model)
{
  PetscFunctionBegin;
  for (HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    PetscBool symmetric = PETSC_TRUE;
    char      text[HAM_MATRIX_TEXT];
    Mat       copy;

    if (term->block != HAM_HQP && term->block != HAM_DAMPING) PetscCall(IsSymmetric(model, term->A, &symmetric));
    if (symmetric) continue;
    /* The full check says where, or averages rounding away, which it must not do in the program's own matrix. */
    PetscCall(MatDuplicate(term->A, MAT_COPY_VALUES, &copy));
    PetscCall(HamTermReplace(term, copy));
    PetscCall(HamRequireSymmetry(copy, 1, HamModelDescribe(model, term->block, copy, text)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDampingIsSymmetric(HamModel model, PetscBool *symmetric)
{
  PetscFunctionBegin;
  *symmetric = PETSC_TRUE;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (*symmetric && term->block == HAM_DAMPING && term->origin != HAM_FROM_RAYLEIGH) PetscCall(IsSymmetric(model, term->A, symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetLargestInRows(Mat A, HamDense *largest)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  PetscCall(HamDenseCreate(end - first, 1, largest));
  for (PetscInt row = first, count; row < end; row++) {
    const PetscScalar *values;

    PetscCall(MatGetRow(A, row, &count, NULL, &values));
    largest->a[row - first] = HamDenseMaxNorm(HamWrap(values, count, 1));
    PetscCall(MatRestoreRow(A, row, &count, NULL, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Conjugate gradients cannot shrink the residual's part along an eigenvector whose eigenvalue is not positive, unless they meet that
   eigenvalue. So if they solve for a random right-hand side, A is definite apart from its empty rows. */
static PetscErrorCode TryConjugateGradients(HamModel model, Mat A, Mat S, HamDense scale, PetscBool *definite, PetscInt *empty)
{
  KSPConvergedReason reason;
  PetscReal          largest, smallest;
  HamDense           b;
  Vec                x;
  KSP                ksp;

  PetscFunctionBegin;
  *empty = 0;
  PetscCall(GetLargestInRows(A, &b));
  for (PetscInt i = 0; i < b.m; i++) {
    if (b.a[i] == 0) ++*empty;
    else b.a[i] = PetscSqrtReal(scale.a[i]) * (2 * HamHashUniform(HamLayoutNatural(&model->layout, i)) - 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, empty, 1, MPIU_INT, MPI_SUM, model->comm));
  PetscCall(HamJacobiCGCreate(A, S, &ksp));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_NATURAL));
  PetscCall(KSPSetTolerances(ksp, 0, solvedResidual, PETSC_DEFAULT, MAX_CG_STEPS));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  PetscCall(MatCreateVecs(A, &x, NULL));
  PetscCall(VecPlaceArray(model->views[0], b.a));
  PetscCall(KSPSolve(ksp, model->views[0], x));
  PetscCall(VecResetArray(model->views[0]));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (reason > 0) PetscCall(KSPComputeExtremeSingularValues(ksp, &largest, &smallest));
  *definite = (PetscBool)(*empty == model->layout.N || (reason > 0 && smallest > HAM_DEFINITE));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(HamDenseDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The eigenvalues of the pencil (A, S) below a bound, by Sylvester's law. */
static PetscErrorCode CountBelow(HamModel model, Mat A, Mat S, PetscReal bound, PetscInt *count)
{
  PetscFunctionBegin;
  for (int attempt = 0; attempt < SHIFT_ATTEMPTS; attempt++) {
    const HamPiece pieces[2] = {{.A = A, .scale = 1}, {.A = S, .scale = -bound}};
    PetscBool      singular;
    Mat            shifted;
    KSP            ksp;

    PetscCall(HamModelSumPieces(model, 1, 2, pieces, &shifted));
    PetscCall(KSPCreate(model->comm, &ksp));
    PetscCall(HamSolverSetExact(ksp, shifted, HAM_MATRIX_SYMMETRIC));
    PetscCall(HamSolverGetInertia(ksp, count, &singular));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(MatDestroy(&shifted));
    if (!singular) PetscFunctionReturn(PETSC_SUCCESS);
    bound *= shiftGrowth;
  }
  SETERRQ(model->comm, PETSC_ERR_USER_INPUT, "the mass or the damping cannot be factored; are all of its entries finite?");
}

/* Refuses a negative eigenvalue of the symmetric A, which is the block's, beyond rounding. nullity may be NULL. */
static PetscErrorCode RequireSemidefinite(HamModel model, const PetscReal mu[], HamBlock block, Mat A, HamDense scale, PetscInt *nullity)
{
  PetscInt  local = -1, small = 0, negative = 0;
  PetscBool definite = PETSC_FALSE;
  HamDense  diagonal;
  Mat       S;
  char      what[HAM_MATRIX_TEXT], where[HAM_UNKNOWN_TEXT], values[HAM_PARAMETERS_TEXT], at[sizeof(" for ") + HAM_PARAMETERS_TEXT] = "";

  PetscFunctionBegin;
  if (HamModelBlockVaries(model, block))
    (void)HamFormatText(at, sizeof(at), " for %s", HamNamesFormatParameters(&model->names, model->parameters, mu, values));
  PetscCall(HamModelGetDiagonal(model, mu, block, &diagonal));
  for (PetscInt i = diagonal.m - 1; i >= 0; i--)
    if (diagonal.a[i] < -HAM_ROUNDING * scale.a[i]) local = i;
  PetscCall(HamDenseDestroy(&diagonal));
  PetscCall(HamModelDescribeUnknown(model, local, where));
  const char *const fault = block == HAM_MASS ? "is not positive definite, nor just singular" : "would feed energy in";

  PetscCheck(!*where, model->comm, PETSC_ERR_USER_INPUT, "%s %s%s: its diagonal entry is negative at %s",
             HamModelDescribe(model, block, NULL, what), fault, at, where);
  PetscCall(HamModelCreateDiagonal(model, scale.a, &S));
  PetscCall(TryConjugateGradients(model, A, S, scale, &definite, &small));
  if (!definite && nullity) PetscCall(CountBelow(model, A, S, HAM_DEFINITE, &small));
  if (!definite && (small || !nullity)) PetscCall(CountBelow(model, A, S, -HAM_ROUNDING, &negative));
  PetscCall(MatDestroy(&S));
  PetscCheck(!negative, model->comm, PETSC_ERR_USER_INPUT, "%s %s%s: %s has %" PetscInt_FMT " negative eigenvalue%s beyond rounding",
             HamModelDescribe(model, block, NULL, what), fault, at, block == HAM_MASS ? "it" : "its symmetric part", negative,
             negative == 1 ? "" : "s");
  if (nullity) *nullity = small;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMass(HamModel model, const PetscReal mu[], PetscInt *massless)
{
  HamDense scale;
  Mat      M;
  char     what[HAM_MATRIX_TEXT];

  PetscFunctionBegin;
  PetscCall(HamModelGetOperator(model, mu, HAM_MASS, &M));
  PetscCall(HamModelGetMassScale(model, HamModelBlockVaries(model, HAM_MASS) ? mu : NULL, &scale));
  PetscCall(RequireSemidefinite(model, mu, HAM_MASS, M, scale, massless));
  PetscCall(HamDenseDestroy(&scale));
  PetscCall(MatDestroy(&M));
  PetscCheck(*massless < model->layout.N - model->constraints.count || !*massless, model->comm, PETSC_ERR_USER_INPUT, "%s is zero",
             HamModelDescribe(model, HAM_MASS, NULL, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDamping(HamModel model, const PetscReal mu[])
{
  HamPiece  pieces[2] = {{.scale = 0.5}, {.scale = 0.5}};
  PetscBool symmetric;
  PetscReal typical;
  HamDense  scale, largest;
  Mat       D;

  PetscFunctionBegin;
  PetscCall(HamModelGetOperator(model, mu, HAM_DAMPING, &D));
  PetscCall(HamModelGetDiagonal(model, mu, HAM_DAMPING, &scale));
  PetscCall(GetLargestInRows(D, &largest));
  PetscCall(HamQuantile(model->comm, largest, HAM_UPPER_QUARTILE, &typical));
  for (PetscInt i = 0; i < scale.m; i++)
    scale.a[i] = largest.a[i] > 0 ? PetscAbsReal(scale.a[i]) + rowFraction * largest.a[i] + typicalFraction * typical : 1;
  PetscCall(HamModelDampingIsSymmetric(model, &symmetric));
  if (!symmetric) {
    pieces[0].A = D;
    PetscCall(MatTranspose(D, MAT_INITIAL_MATRIX, &pieces[1].A));
    PetscCall(HamModelSumPieces(model, 1, 2, pieces, &D));
    for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&pieces[k].A));
  }
  PetscCall(RequireSemidefinite(model, mu, HAM_DAMPING, D, scale, NULL));
  PetscCall(HamDenseDestroyAll(&scale, &largest));
  PetscCall(MatDestroy(&D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sign that most of the block's diagonal entries have. */
static PetscErrorCode DiagonalSign(HamModel model, const PetscReal mu[], HamBlock block, PetscInt *sign)
{
  HamDense diagonal;

  PetscFunctionBegin;
  *sign = 1;
  if (!HamModelHasBlock(model, block)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamModelGetDiagonal(model, mu, block, &diagonal));
  *sign = 0;
  for (PetscInt i = 0; i < diagonal.m; i++) *sign += (diagonal.a[i] > 0) - (diagonal.a[i] < 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sign, 1, MPIU_INT, MPI_SUM, model->comm));
  *sign = *sign < 0 ? -1 : 1;
  PetscCall(HamDenseDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An unstable system has a solution, and a nonlinear term may make it stable, so this is no refusal. */
static PetscErrorCode CheckStiffness(HamModel model, const PetscReal mu[])
{
  PetscInt signs[2];
  char     what[HAM_MATRIX_TEXT];

  PetscFunctionBegin;
  if (model->warnedOfSign || model->poisson) PetscFunctionReturn(PETSC_SUCCESS);
  for (HamBlock block = HAM_HQ; block <= HAM_HP; block++) PetscCall(DiagonalSign(model, mu, block, &signs[block]));
  model->warnedOfSign = (PetscBool)(signs[HAM_HQ] != signs[HAM_HP]);
  if (model->warnedOfSign)
    HamWarn("the diagonal of %s is mostly negative, so small motions grow; does it have the wrong sign? The equation is M q'' + Hq q = f",
            HamModelDescribe(model, signs[HAM_HQ] < 0 ? HAM_HQ : HAM_HP, NULL, what));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckCoefficients(HamModel model, const PetscReal mu[])
{
  char fault[HAM_FORMULA_TEXT], what[HAM_MATRIX_TEXT], values[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (isfinite(HamTermCoefficient(term, mu))) continue;
    (void)HamNamesFormatParameters(&model->names, model->parameters, mu, values);
    PetscCheck(!term->coefficient.formula.source, model->comm, PETSC_ERR_USER_INPUT, "%s for %s",
               HamFormulaDescribeFault(term->coefficient.formula, mu, NULL, 0, fault), values);
    SETERRQ(model->comm, PETSC_ERR_USER_INPUT, "the coefficient of a term of %s is not finite for %s",
            HamModelDescribe(model, term->block, term->A, what), values);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelCheckSigns(HamModel model, const PetscReal mu[], PetscInt *massless)
{
  const PetscBool varying                    = (PetscBool)(mu != NULL);
  PetscBool       unchecked[HAM_DAMPING + 1] = {PETSC_FALSE};
  const PetscReal unread = 0; /* by the blocks that do not vary; a NULL would ask for the magnitudes of their diagonals */

  PetscFunctionBegin;
  if (varying) PetscCall(HamModelCheckCoefficients(model, mu));
  else mu = &unread;
  /* Rayleigh's terms have the signs of the mass and the stiffness. */
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
    if (term->origin == HAM_FROM_USER || (term->origin == HAM_FROM_TYPE && !model->ops->checkParameters))
      unchecked[term->block] = PETSC_TRUE;
  if (unchecked[HAM_MASS] && HamModelBlockVaries(model, HAM_MASS) == varying) PetscCall(CheckMass(model, mu, massless));
  if (unchecked[HAM_DAMPING] && HamModelBlockVaries(model, HAM_DAMPING) == varying) PetscCall(CheckDamping(model, mu));
  if ((HamModelBlockVaries(model, HAM_HQ) || HamModelBlockVaries(model, HAM_HP)) == varying) PetscCall(CheckStiffness(model, mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What grows in a linear model comes to dominate its state, and has a negative strain energy. */
PetscErrorCode HamModelCheckStability(HamModel model, const PetscReal mu[], const PetscReal q[])
{
  PetscReal fraction;
  PetscInt  sign;
  PetscBool rounding = PETSC_TRUE;
  char      what[HAM_MATRIX_TEXT], values[HAM_PARAMETERS_TEXT];

  PetscFunctionBegin;
  if (model->warnedOfSign || !HamModelIsLinear(model) || !HamModelIsSeparable(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DiagonalSign(model, mu, HAM_HP, &sign));
  PetscCall(HamModelGetStrainFraction(model, mu, q, &fraction));
  if (sign * fraction < -HAM_DEFINITE) PetscCall(HamModelRoundingExplains(model, fabs(fraction), &rounding));
  model->warnedOfSign = (PetscBool)!rounding;
  if (model->warnedOfSign)
    HamWarn("%s has a negative eigenvalue%s%s: a run ends with a negative strain energy, so the model is unstable and its motion grows",
            HamModelDescribe(model, HAM_HQ, NULL, what), model->parameters ? " for " : "", HamFormatParameters(model, mu, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A model whose matrices and vectors come from the user's files. */
#include "model/interface/model.h"
#include "io/input.h"
#include "sys/options.h"

enum { HQ, HP, H, OPERATORS };

typedef struct {
  const char  *constant[OPERATORS], *mass, *poisson, *load, *q0, *p0, *v0;
  char       **varying[OPERATORS];
  PetscInt     varyingCount[OPERATORS];
  HamPotential potential;
} Files;

static PetscErrorCode ReadOptions(Files *files)
{
  int      kind      = HAM_POTENTIAL_NONE;
  PetscInt parameter = 0;

  PetscFunctionBegin;
  *files = (Files){.potential.strength = 1};
  PetscCall(HamOptionsString("-matrix_hq", "file: the constant part of Hq, the stiffness", &files->constant[HQ]));
  PetscCall(HamOptionsWords("-matrix_hq_mu", "files: the parts of Hq that mu_1, mu_2, ... multiply", NULL, &files->varyingCount[HQ],
                            &files->varying[HQ]));
  PetscCall(HamOptionsString("-matrix_hp", "file: the constant part of Hp; the identity if absent", &files->constant[HP]));
  PetscCall(HamOptionsWords("-matrix_hp_mu", "files: the parts of Hp that mu_1, mu_2, ... multiply", NULL, &files->varyingCount[HP],
                            &files->varying[HP]));
  PetscCall(HamOptionsString("-matrix_mass", "file: a mass matrix, the inverse of Hp", &files->mass));
  PetscCall(HamOptionsString("-matrix_h", "file: a full 2n by 2n H, in place of Hq and Hp", &files->constant[H]));
  PetscCall(HamOptionsWords("-matrix_h_mu", "files: the parts of H that mu_1, mu_2, ... multiply", NULL, &files->varyingCount[H],
                            &files->varying[H]));
  PetscCall(HamOptionsString("-matrix_poisson", "file: a constant, skew S in place of J", &files->poisson));
  PetscCall(HamOptionsString("-matrix_load", "file: a constant force", &files->load));
  PetscCall(HamOptionsString("-matrix_q0", "file: the first half of the initial state", &files->q0));
  PetscCall(HamOptionsString("-matrix_p0", "file: its second half, the momentum", &files->p0));
  PetscCall(HamOptionsString("-matrix_v0", "file: the initial velocity, in place of the momentum", &files->v0));
  PetscCall(HamOptionsChoice("-matrix_potential", "a pointwise potential: quartic, c q^4/4, or sine_gordon, c (1 - cos q)",
                             HamPotentialNames, &kind));
  PetscCall(HamOptionsReal("-matrix_potential_strength", "its c", PETSC_MIN_REAL, &files->potential.strength, NULL));
  PetscCall(HamOptionsInt("-matrix_potential_mu", "k, if mu_k multiplies c; 0 for none", 0, &parameter, NULL));
  files->potential.kind      = (HamPotentialKind)kind;
  files->potential.parameter = parameter - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeOptions(Files *files)
{
  PetscFunctionBegin;
  for (int i = 0; i < OPERATORS; i++) PetscCall(PetscFree(files->varying[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMatrixModelDeclareOptions(void)
{
  Files files;

  PetscFunctionBegin;
  PetscCall(ReadOptions(&files));
  PetscCall(FreeOptions(&files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first file sets the model's size; `halves` is 2 for a matrix of the whole state. */
static PetscErrorCode RequireSize(HamModel model, const char spec[], PetscInt size, PetscInt halves, const char *sizedBy[])
{
  PetscFunctionBegin;
  PetscCheck(size && size % halves == 0, model->comm, PETSC_ERR_USER_INPUT,
             "%s has the odd size %" PetscInt_FMT ", but a state has two equal halves", spec, size);
  if (!model->layout.N) {
    PetscCall(HamModelSetSizes(model, PETSC_DECIDE, size / halves));
    *sizedBy = spec;
  }
  PetscCheck(size == halves * model->layout.N, model->comm, PETSC_ERR_USER_INPUT,
             "%s has size %" PetscInt_FMT ", but %s calls for %" PetscInt_FMT, spec, size, *sizedBy, halves * model->layout.N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSquare(HamModel model, const char spec[], PetscReal sign, PetscInt halves, const char *sizedBy[], Mat *A)
{
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(HamReadMatrix(model->comm, spec, A));
  PetscCall(MatGetSize(*A, &size, NULL));
  if (sign < 0) PetscCall(HamModelCheckPoissonSize(model->comm, size));
  PetscCall(HamRequireSymmetry(*A, sign, spec));
  PetscCall(RequireSize(model, spec, size, halves, sizedBy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVector(HamModel model, const char spec[], const char *sizedBy[], Vec *v)
{
  PetscInt size;

  PetscFunctionBegin;
  if (!spec) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamReadVector(model->comm, spec, v));
  PetscCall(VecGetSize(*v, &size));
  PetscCall(RequireSize(model, spec, size, 1, sizedBy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBlocks(HamModel model, Mat whole, PetscInt parameter)
{
  IS halves[2];

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(ISCreateStride(model->comm, model->layout.n, half * model->layout.N + model->layout.start, 1, &halves[half]));
  for (HamBlock block = HAM_HQ; block <= HAM_HQP; block++) {
    PetscReal norm;
    Mat       A;

    PetscCall(MatCreateSubMatrix(whole, halves[block == HAM_HP], halves[block != HAM_HQ], MAT_INITIAL_MATRIX, &A));
    PetscCall(MatNorm(A, NORM_FROBENIUS, &norm));
    if (norm > 0 || block != HAM_HQP) PetscCall(HamModelAddTerm(model, block, A, parameter, 1));
    PetscCall(MatDestroy(&A));
  }
  for (int half = 0; half < 2; half++) PetscCall(ISDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddOperators(HamModel model, const Files *files, const char *sizedBy[])
{
  Mat A;

  PetscFunctionBegin;
  for (int which = 0; which < OPERATORS; which++)
    for (PetscInt parameter = files->constant[which] ? HAM_CONSTANT : 0; parameter < files->varyingCount[which]; parameter++) {
      PetscCall(
        ReadSquare(model, parameter < 0 ? files->constant[which] : files->varying[which][parameter], 1, which == H ? 2 : 1, sizedBy, &A));
      PetscCall(which == H ? AddBlocks(model, A, parameter) : HamModelAddTerm(model, which == HQ ? HAM_HQ : HAM_HP, A, parameter, 1));
      PetscCall(MatDestroy(&A));
    }
  if (files->varyingCount[HP] && !files->constant[HP]) {
    PetscCall(HamModelCreateIdentity(model, &A));
    PetscCall(HamModelAddTerm(model, HAM_HP, A, HAM_CONSTANT, 0));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineMatrix(HamModel model)
{
  const char *sizedBy = NULL;
  Files       files;
  PetscBool   given[OPERATORS];
  char        name[PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCall(ReadOptions(&files));
  for (int i = 0; i < OPERATORS; i++) given[i] = (PetscBool)(files.constant[i] || files.varyingCount[i]);
  PetscCheck(given[HQ] || given[H], model->comm, PETSC_ERR_USER_INPUT, "-model_type matrix needs -matrix_hq, -matrix_hq_mu or -matrix_h");
  PetscCheck(!given[H] || !(given[HQ] || given[HP] || files.mass), model->comm, PETSC_ERR_USER_INPUT,
             "-matrix_h is the whole Hamiltonian, so it does not go with -matrix_hq, -matrix_hp or -matrix_mass");
  PetscCheck(!files.mass || !given[HP], model->comm, PETSC_ERR_USER_INPUT, "-matrix_mass stands for Hp, so it does not go with -matrix_hp");
  PetscCheck(!files.p0 || !files.v0, model->comm, PETSC_ERR_USER_INPUT, "give -matrix_p0 or -matrix_v0, not both");
  if (files.poisson) PetscCall(ReadSquare(model, files.poisson, -1, 2, &sizedBy, &model->poisson));
  PetscCall(AddOperators(model, &files, &sizedBy));
  if (files.mass) {
    PetscCall(ReadSquare(model, files.mass, 1, 1, &sizedBy, &model->mass));
    (void)snprintf(name, sizeof(name), "-matrix_mass: the mass matrix in %s", files.mass);
    PetscCall(HamModelSetUpMass(model, name));
  }
  PetscCall(ReadVector(model, files.load, &sizedBy, &model->load));
  PetscCall(ReadVector(model, files.q0, &sizedBy, &model->initial[0]));
  PetscCall(ReadVector(model, files.v0 ? files.v0 : files.p0, &sizedBy, &model->initial[1]));
  PetscCall(HamModelSetNamedPotential(model, files.potential));
  model->initialIsVelocity = (PetscBool)(files.v0 != NULL);
  model->storable          = PETSC_TRUE;
  PetscCall(FreeOptions(&files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

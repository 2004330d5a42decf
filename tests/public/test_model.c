/* What a model and its snapshots are given, they give back. */
#include "public/chain.h"

static PetscErrorCode DefineWithOption(HamModel model)
{
  PetscInt *context;
  PetscInt  parameters = 0;

  PetscFunctionBeginUser;
  PetscCall(HamModelAllocateContext(model, sizeof(*context), &context));
  Check(*context == 0, "a context starts with %" PetscInt_FMT, *context);
  PetscCall(HamOptionsInt("-chain_parameters", "how many parameters the chain has", 1, &parameters, NULL));
  PetscCall(DefineChain(model));
  PetscCall(HamModelSetParameterCount(model, parameters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The type reads its option behind the model's prefix, and the prefix ends with it, even after an error. */
static PetscErrorCode TestRegisteredType(void)
{
  PetscOptions options;
  HamModel     model;
  MPI_Comm     comm;
  const char  *name, *prefix;
  PetscInt     parameters, plain = 0;

  PetscFunctionBeginUser;
  PetscCall(PushOptions("-chain_parameters 5 -left_chain_parameters 3 -left_model_type chain -bad_chain_parameters x", &options));
  PetscCall(HamModelRegister("chain", DefineWithOption));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetOptionsPrefix(model, "left_"));
  PetscCall(HamModelSetFromOptions(model));
  PetscCall(HamModelSetUp(model));
  PetscCall(HamModelGetType(model, &name));
  PetscCall(HamModelGetOptionsPrefix(model, &prefix));
  PetscCall(HamModelGetSizes(model, NULL, NULL, &parameters));
  PetscCall(HamModelGetComm(model, &comm));
  Check(!strcmp(name, "chain") && !strcmp(prefix, "left_") && comm == PETSC_COMM_WORLD, "the type is %s, behind %s", name, prefix);
  Check(parameters == 3, "there are %" PetscInt_FMT " parameters", parameters);
  CheckView(HamModelView, model, "chain");
  PetscCall(HamModelDestroy(&model));

  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetOptionsPrefix(model, "bad_"));
  PetscCall(HamModelSetType(model, "chain"));
  CheckRefused(HamModelSetUp(model), "chain_parameters: 'x'");
  PetscCall(HamModelDestroy(&model));
  PetscCall(HamOptionsInt("-chain_parameters", "", 1, &plain, NULL));
  Check(plain == 5, "the plain option is %" PetscInt_FMT, plain);
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNorm(Mat A, PetscReal expected, const char what[])
{
  PetscReal norm;

  PetscFunctionBeginUser;
  Check(A, "%s is missing", what);
  PetscCall(MatNorm(A, NORM_INFINITY, &norm));
  CheckBelow(fabs(norm - expected), 1e-14, what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatrices(void)
{
  HamModel  model;
  Mat       A, S;
  Vec       f, kept;
  PetscInt  parameter, power;
  PetscReal ratio, sum;
  PetscBool find;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(&model));
  PetscCall(HamModelGetTerm(model, HAM_HQ, 0, &A, &parameter, &power));
  PetscCall(CheckNorm(A, 4, "the stiffness"));
  Check(parameter == 0 && power == 1, "the stiffness goes with another power of mu");
  PetscCall(HamModelGetTerm(model, HAM_HQ, 1, &A, NULL, NULL));
  Check(!A, "there is a second term");
  PetscCall(HamModelGetMass(model, &A));
  PetscCall(CheckNorm(A, MASS, "the mass"));
  PetscCall(HamModelGetInput(model, &A));
  PetscCall(CheckNorm(A, 1, "the input"));

  PetscCall(HamModelCreateVec(model, &f));
  PetscCall(VecSet(f, 3));
  PetscCall(HamModelSetLoad(model, f));
  PetscCall(HamModelGetLoad(model, &kept));
  PetscCall(VecSum(kept, &sum));
  Check(sum == 3 * LINKS, "the load sums to %g", sum);
  PetscCall(HamModelSetModalDamping(model, 0.02));
  PetscCall(HamModelGetModalDamping(model, &ratio));
  PetscCall(HamModelSetFindHeld(model, PETSC_FALSE));
  PetscCall(HamModelGetFindHeld(model, &find));
  Check(ratio == 0.02 && !find, "the ratio is %g", ratio);

  PetscCall(CreateTridiagonal(0, 1, &S));
  PetscCall(HamModelSetPoisson(model, S));
  PetscCall(HamModelGetPoisson(model, &A));
  Check(A == S, "the Poisson matrix is another");
  PetscCall(MatDestroy(&S));
  PetscCall(VecDestroy(&f));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLayout(void)
{
  const HamGrid     grid = {.dim = 1, .size = {LINKS, 1}, .spacing = {0.5, 1}};
  const PetscInt64 *nodes;
  const PetscInt   *directions;
  PetscInt64        givenNodes[LINKS];
  PetscInt          givenDirections[LINKS], n, first, local;
  HamGrid           keptGrid;
  PetscInt          dim;
  const PetscInt   *size;
  const PetscReal  *origin, *spacing;
  HamModel          model;
  DM                da, kept;

  PetscFunctionBeginUser;
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, LINKS, 1, 1, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDAGetCorners(da, &first, NULL, NULL, &local, NULL, NULL));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, &model));
  PetscCall(HamModelSetDM(model, da));
  PetscCall(HamModelSetGrid(model, &grid));
  PetscCall(HamModelGetDM(model, &kept));
  PetscCall(HamModelGetGrid(model, &keptGrid));
  PetscCall(HamModelGetSizes(model, &n, NULL, NULL));
  Check(kept == da && n == local && keptGrid.size[0] == LINKS && keptGrid.spacing[0] == 0.5, "the layout is not the DMDA's");
  PetscCall(HamModelSetGridAxes(model, 3, (PetscInt[]){1, 1, LINKS}, (PetscReal[]){1, 2, 3}, (PetscReal[]){4, 5, 6}));
  PetscCall(HamModelGetGridAxes(model, &dim, &size, &origin, &spacing));
  Check(dim == 3 && size[2] == LINKS && origin[2] == 3 && spacing[2] == 6, "the third axis is lost");
  PetscCall(HamModelGetGrid(model, &keptGrid));
  Check(keptGrid.dim == 0, "a HamGrid claims more axes than it has room for");
  for (PetscInt i = 0; i < n; i++) {
    givenNodes[i]      = 100 + first + i;
    givenDirections[i] = 3;
  }
  PetscCall(HamModelSetLabels(model, givenNodes, givenDirections));
  PetscCall(HamModelGetLabels(model, &nodes, &directions));
  Check(nodes[n - 1] == 99 + first + n && directions[0] == 3, "the labels have changed");
  PetscCall(HamModelDestroy(&model));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoForce(const PetscReal mu[], Vec q, Vec p, PetscReal *N, Vec gq, Vec gp, void *ctx)
{
  PetscFunctionBeginUser;
  (void)mu, (void)q, (void)p, (void)ctx;
  *N = 0;
  PetscCall(VecZeroEntries(gq));
  PetscCall(VecZeroEntries(gp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCallbacks(void)
{
  const PetscInt id = 7, unknown = 2, *ids, *unknowns;
  PetscInt       count, width;
  HamModel       model;
  HamTermsFn    *terms;
  HamGradientFn *gradient;
  HamInitialFn  *initial;
  void          *ctx;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(&model));
  PetscCall(HamModelSetPotential(model, Quartic, &count));
  PetscCall(HamModelGetPotential(model, &terms, &ctx));
  Check(terms == Quartic && ctx == &count, "the potential is another");
  PetscCall(HamModelDestroy(&model));

  PetscCall(CreateChain(&model));
  PetscCall(HamModelSetLocalTerms(model, 1, 1, &id, &unknown, Quartic, &width));
  PetscCall(HamModelGetLocalTerms(model, &count, &width, &ids, &unknowns, &terms, &ctx));
  Check(count == 1 && width == 1 && *ids == id && *unknowns == unknown && terms == Quartic && ctx == &width, "the terms are others");
  PetscCall(HamModelDestroy(&model));

  PetscCall(CreateChain(&model));
  PetscCall(HamModelSetGradient(model, NoForce, &count));
  PetscCall(HamModelGetGradient(model, &gradient, &ctx));
  Check(gradient == NoForce && ctx == &count, "the gradient is another");
  PetscCall(HamModelSetInitialFunction(model, StartInFirstMode, &width));
  PetscCall(HamModelGetInitialFunction(model, &initial, &ctx));
  Check(initial == StartInFirstMode && ctx == &width, "the initial function is another");
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestInitialVelocity(void)
{
  HamModel  model;
  Vec       p, v;
  PetscReal sum;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(&model));
  PetscCall(HamModelCreateVec(model, &p));
  PetscCall(VecDuplicate(p, &v));
  PetscCall(VecSet(p, 1));
  PetscCall(HamModelSetInitialState(model, NULL, p));
  PetscCall(HamModelGetInitialVelocity(model, (PetscReal[]){1}, NULL, v));
  PetscCall(VecSum(v, &sum));
  CheckBelow(fabs(sum - LINKS / MASS), 1e-10, "the velocity of a unit momentum");
  PetscCall(VecDestroy(&p));
  PetscCall(VecDestroy(&v));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountWarning(const char message[], void *count)
{
  if (strstr(message, "initial state")) ++*(int *)count;
}

/* A run that starts at rest, where the model does not. */
static PetscErrorCode TestSnapshots(PetscBool check)
{
  HamModel     model, kept;
  HamSnapshots set;
  Mat          Q;
  const char  *prefix;
  PetscInt     count, substeps;
  int          warnings = 0;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(&model));
  PetscCall(CreateCorner(LINKS, 4, &Q));
  PetscCall(HamSnapshotsCreate(model, STEP, &set));
  PetscCall(HamSnapshotsSetOptionsPrefix(set, "given_"));
  PetscCall(HamSnapshotsSetSubsteps(set, 2));
  PetscCall(HamSnapshotsSetCheck(set, check));
  PetscCall(HamSnapshotsAddTrajectory(set, (PetscReal[]){1}, Q, Q));
  PetscCall(HamSetWarningHandler(CountWarning, &warnings));
  PetscCall(HamSnapshotsSetUp(set));
  PetscCall(HamSetWarningHandler(NULL, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &warnings, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD));
  Check(warnings == (int)check, "%d warnings of the start", warnings);

  PetscCall(HamSnapshotsGetModel(set, &kept));
  PetscCall(HamSnapshotsGetCount(set, &count));
  PetscCall(HamSnapshotsGetSubsteps(set, &substeps));
  PetscCall(HamSnapshotsGetOptionsPrefix(set, &prefix));
  Check(kept == model && count == 1 && substeps == 2 && !strcmp(prefix, "given_"), "the set has changed");
  CheckView(HamSnapshotsView, set, "4 states from t = 0");
  PetscCall(MatDestroy(&Q));
  PetscCall(HamSnapshotsDestroy(&set));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TestRegisteredType());
  PetscCall(TestMatrices());
  PetscCall(TestLayout());
  PetscCall(TestCallbacks());
  PetscCall(TestInitialVelocity());
  PetscCall(TestSnapshots(PETSC_TRUE));
  PetscCall(TestSnapshots(PETSC_FALSE));
  PetscCall(PetscFinalize());
  return 0;
}

/* A model whose matrices and vectors come from the user's files. If they label their unknowns, the model has all that any of them names. */
#include "model/interface/modelimpl.h"
#include "io/deck.h"
#include "io/roles.h"
#include "model/interface/columns.h"
#include "model/interface/formulas.h"
#include "model/interface/vectors.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/root.h"

enum { HQ, HP, H, MASS, OPERATORS };

static const char *const potentialNames[] = {"none", "quartic", "sine_gordon", NULL};

static const char *const coefficientOptions[OPERATORS] = {[HQ] = "-matrix_stiffness_coefficients", [MASS] = "-matrix_mass_coefficients"};

/* One matrix of an operator. */
typedef struct {
  const char    *spec;
  int            which;
  HamCoefficient coefficient;
  HamArray       array;
  HamRole        role;
} FileTerm;

typedef struct {
  const char *constant[OPERATORS], *poisson, *dofs, *load, *q0, *p0, *v0;
  char      **varying[OPERATORS], **points;
  PetscInt    varyingCount[OPERATORS], pointCount;
  PetscBool   twice;     /* the stiffness was given under both its names */
  int         potential; /* among potentialNames */
  PetscReal   strength;
  PetscInt    strengthParameter; /* from 1, or 0 for none */

  FileTerm   *terms;
  PetscInt    termCount;
  HamLabels   labels;
  const char *sizedBy; /* the file that set the model's size */
} Files;

/* -matrix_stiffness is another name for -matrix_hq. */
static PetscErrorCode ReadStiffnessOptions(const char prefix[], Files *files)
{
  const char *constant = NULL;
  char      **varying;
  PetscInt    count;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetPath(prefix, "-matrix_stiffness", "file: the constant part of the stiffness", &files->constant[HQ]));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_stiffness_mu", "files: the parts of the stiffness that mu_1, mu_2, ... multiply",
                               &files->varyingCount[HQ], &files->varying[HQ]));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_hq", "file: the constant part of Hq; the same as -matrix_stiffness", &constant));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_hq_mu", "files: the same as -matrix_stiffness_mu", &count, &varying));
  files->twice = (PetscBool)((constant && files->constant[HQ]) || (count && files->varyingCount[HQ]));
  if (constant) files->constant[HQ] = constant;
  if (count) {
    PetscCall(PetscFree(files->varying[HQ]));
    files->varying[HQ]      = varying;
    files->varyingCount[HQ] = count;
  } else PetscCall(PetscFree(varying));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(const char prefix[], Files *files)
{
  PetscFunctionBegin;
  *files = (Files){.strength = 1};
  PetscCall(ReadStiffnessOptions(prefix, files));
  PetscCall(
    HamOptionsGetPath(prefix, "-matrix_mass", "file: the constant part of the mass, or its diagonal as a vector", &files->constant[MASS]));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_mass_mu", "files: the parts of the mass that mu_1, mu_2, ... multiply",
                               &files->varyingCount[MASS], &files->varying[MASS]));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_dofs", "file: the node and direction of each unknown of the stiffness", &files->dofs));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_hp", "file: the constant part of Hp, the inverse of a mass; the identity if absent",
                              &files->constant[HP]));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_hp_mu", "files: the parts of Hp that mu_1, mu_2, ... multiply", &files->varyingCount[HP],
                               &files->varying[HP]));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_h", "file: a full 2n by 2n H, in place of Hq and Hp", &files->constant[H]));
  PetscCall(HamOptionsGetPaths(prefix, "-matrix_h_mu", "files: the parts of H that mu_1, mu_2, ... multiply", &files->varyingCount[H],
                               &files->varying[H]));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_poisson", "file: a constant, skew S in place of J", &files->poisson));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_load", "file: a constant force", &files->load));
  PetscCall(HamOptionsGetWords(prefix, "-point_load", "constant forces, each as UNKNOWN=FORCE, such as 101.3=-1000", NULL,
                               &files->pointCount, &files->points));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_q0", "file: the first half of the initial state", &files->q0));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_p0", "file: its second half, the momentum", &files->p0));
  PetscCall(HamOptionsGetPath(prefix, "-matrix_v0", "file: the initial velocity, in place of the momentum", &files->v0));
  PetscCall(HamOptionsGetChoice(prefix, "-matrix_potential", "a pointwise potential: quartic, c q^4/4, or sine_gordon, c (1 - cos q)",
                                potentialNames, &files->potential));
  PetscCall(HamOptionsGetReal(prefix, "-matrix_potential_strength", "its c", PETSC_MIN_REAL, &files->strength, NULL));
  PetscCall(HamOptionsGetInt(prefix, "-matrix_potential_mu", "k, if mu_k multiplies c; 0 for none", 0, &files->strengthParameter, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeFiles(Files *files)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < files->termCount; k++) PetscCall(HamArrayClose(&files->terms[k].array));
  for (int i = 0; i < OPERATORS; i++) PetscCall(PetscFree(files->varying[i]));
  PetscCall(PetscFree(files->terms));
  PetscCall(PetscFree(files->points));
  PetscCall(HamLabelsDestroy(&files->labels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamMatrixModelDeclareOptions(void)
{
  Files files;

  PetscFunctionBegin;
  PetscCall(ReadOptions(NULL, &files));
  for (int which = 0; which < OPERATORS; which++)
    if (coefficientOptions[which]) PetscCall(HamModelCoefficientOption(NULL, coefficientOptions[which], 0, NULL));
  PetscCall(FreeFiles(&files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOptions(MPI_Comm comm, const Files *files)
{
  PetscBool given[OPERATORS];

  PetscFunctionBegin;
  for (int i = 0; i < OPERATORS; i++) given[i] = (PetscBool)(files->constant[i] || files->varyingCount[i]);
  PetscCheck(given[HQ] || given[H], comm, PETSC_ERR_USER_INPUT,
             "-model_type matrix needs -matrix_stiffness (or -matrix_hq), -matrix_stiffness_mu or -matrix_h");
  PetscCheck(!files->twice, comm, PETSC_ERR_USER_INPUT,
             "-matrix_stiffness and -matrix_hq are two names of one option, and so are their _mu forms; give one of them");
  PetscCheck(!given[H] || !(given[HQ] || given[HP] || given[MASS] || files->dofs), comm, PETSC_ERR_USER_INPUT,
             "-matrix_h is the whole Hamiltonian, so it does not go with -matrix_hq, -matrix_hp, -matrix_mass or -matrix_dofs");
  PetscCheck(!given[MASS] || !given[HP], comm, PETSC_ERR_USER_INPUT, "-matrix_mass stands for Hp, so it does not go with -matrix_hp");
  PetscCheck(!files->p0 || !files->v0, comm, PETSC_ERR_USER_INPUT, "give -matrix_p0 or -matrix_v0, not both");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MergeLabels(Files *files, const FileTerm *term)
{
  const PetscInt   before = files->labels.count;
  const HamLabels *labels = HamArrayLabels(term->array);

  PetscFunctionBegin;
  if (term->which != H) PetscCall(HamLabelsMerge(&files->labels, labels));
  if (term->which == MASS && before && files->labels.count > before)
    HamWarn("%s gives mass to %" PetscInt_FMT
            " unknowns that the stiffness does not name; they move freely. Is %s whole, and from the same job?",
            term->spec, files->labels.count - before, files->terms->spec);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first of an operator's terms, or NULL. */
static const FileTerm *FindTerm(const Files *files, int which)
{
  for (PetscInt k = 0; k < files->termCount; k++)
    if (files->terms[k].which == which) return files->terms + k;
  return NULL;
}

/* Only an operator's first term is judged, since a further one may be a multiple of another matrix, as a foundation is of the mass. */
static PetscErrorCode CheckRoles(MPI_Comm comm, const Files *files)
{
  const FileTerm *stiffness = FindTerm(files, HQ), *mass = FindTerm(files, MASS), *inverse = FindTerm(files, HP);

  PetscFunctionBegin;
  if (stiffness && mass && stiffness->role.kind == HAM_ROLE_MASS && mass->role.kind == HAM_ROLE_STIFFNESS) {
    PetscCheck(!stiffness->role.bySolver || !mass->role.bySolver, comm, PETSC_ERR_USER_INPUT,
               "%s is a mass and %s a stiffness: exchange -matrix_stiffness and -matrix_mass", stiffness->spec, mass->spec);
    HamWarn("%s is given as the stiffness and %s as the mass; by their names the two are exchanged", stiffness->spec, mass->spec);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (stiffness && stiffness->role.bySolver && stiffness->role.kind != HAM_ROLE_STIFFNESS)
    HamWarn("%s is %s, but is given as the stiffness", stiffness->spec, HamRoleName(stiffness->role.kind));
  if (mass && mass->role.bySolver && mass->role.kind != HAM_ROLE_MASS)
    HamWarn("%s is %s, but is given as the mass", mass->spec, HamRoleName(mass->role.kind));
  if (inverse && inverse->role.bySolver && inverse->role.kind == HAM_ROLE_MASS)
    HamWarn("%s is a mass, but -matrix_hp takes the inverse of one; give it as -matrix_mass", inverse->spec);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListTerms(HamModel model, Files *files)
{
  PetscInt capacity = OPERATORS;

  PetscFunctionBegin;
  for (int which = 0; which < OPERATORS; which++) capacity += files->varyingCount[which];
  PetscCall(PetscCalloc1(capacity, &files->terms));
  for (int which = 0; which < OPERATORS; which++) {
    HamCoefficient *coefficients;

    PetscCall(HamModelCoefficientOption(model, coefficientOptions[which], files->varyingCount[which], &coefficients));
    if (files->constant[which])
      files->terms[files->termCount++] = (FileTerm){.spec = files->constant[which], .which = which, .coefficient = HamCoefficientOne()};
    for (PetscInt k = 0; k < files->varyingCount[which]; k++)
      files->terms[files->termCount++] = (FileTerm){.spec = files->varying[which][k], .which = which, .coefficient = coefficients[k]};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenTerms(MPI_Comm comm, Files *files)
{
  PetscFunctionBegin;
  for (FileTerm *term = files->terms; term < files->terms + files->termCount; term++) {
    PetscCall(HamArrayOpenMatrix(comm, term->spec, term == files->terms ? files->dofs : NULL, &term->array));
    PetscCall(HamArrayGetRole(term->array, &term->role));
  }
  PetscCall(CheckRoles(comm, files));
  for (PetscInt k = 0; k < files->termCount; k++) PetscCall(MergeLabels(files, files->terms + k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first file sets the model's size; `halves` is 2 for a matrix of the whole state. */
static PetscErrorCode RequireSize(HamModel model, Files *files, const char spec[], PetscInt64 size, PetscInt halves)
{
  const MPI_Comm comm = HamModelComm(model);

  PetscFunctionBegin;
  PetscCheck(size % halves == 0, comm, PETSC_ERR_USER_INPUT, "%s has the odd size %" PetscInt64_FMT ", but a state has two equal halves",
             spec, size);
  if (!model->layout.N)
    PetscCall(HamModelSetSizes(model, PETSC_DECIDE, files->labels.count ? files->labels.count : (PetscInt)size / halves));
  if (!files->sizedBy) files->sizedBy = size == halves * model->layout.N ? spec : "the model";
  PetscCheck(size == halves * model->layout.N, comm, PETSC_ERR_USER_INPUT,
             "%s has size %" PetscInt64_FMT ", but %s calls for %" PetscInt_FMT, spec, size, files->sizedBy, halves * model->layout.N);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPoisson(HamModel model, Files *files)
{
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(HamReadMatrix(HamModelComm(model), files->poisson, NULL, &model->poisson));
  PetscCall(MatGetSize(model->poisson, &size, NULL));
  PetscCall(HamModelCheckPoissonSize(HamModelComm(model), size));
  PetscCall(HamRequireSymmetry(model->poisson, -1, files->poisson));
  PetscCall(RequireSize(model, files, files->poisson, size, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBlocks(HamModel model, Mat whole, HamCoefficient coefficient)
{
  IS halves[2];

  PetscFunctionBegin;
  for (int half = 0; half < 2; half++)
    PetscCall(ISCreateStride(HamModelComm(model), model->layout.n, half * model->layout.N + model->layout.start, 1, &halves[half]));
  for (HamBlock block = HAM_HQ; block <= HAM_HQP; block++) {
    PetscReal norm;
    Mat       A;

    PetscCall(MatCreateSubMatrix(whole, halves[block == HAM_HP], halves[block != HAM_HQ], MAT_INITIAL_MATRIX, &A));
    PetscCall(MatNorm(A, NORM_FROBENIUS, &norm));
    if (norm > 0 || block != HAM_HQP) PetscCall(HamModelAddTermTimes(model, block, A, coefficient));
    PetscCall(MatDestroy(&A));
  }
  for (int half = 0; half < 2; half++) PetscCall(ISDestroy(&halves[half]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerm(HamModel model, Files *files, FileTerm *term)
{
  const HamBlock    blocks[] = {[HQ] = HAM_HQ, [HP] = HAM_HP, [MASS] = HAM_MASS};
  const PetscInt64 *shape    = HamArrayShape(term->array);
  PetscBool         lumped;
  Mat               A;

  PetscFunctionBegin;
  PetscCall(HamArraySetLabels(term->array, &files->labels));
  lumped = (PetscBool)(term->which == MASS && PetscMin(shape[0], shape[1]) == 1);
  PetscCheck(lumped || shape[0] == shape[1], HamModelComm(model), PETSC_ERR_USER_INPUT,
             "%s: is %" PetscInt64_FMT " x %" PetscInt64_FMT ", but must be square%s", term->spec, shape[0], shape[1],
             shape[1] == 3 ? "; lines of row, column and value count from 1 and have no header" : "");
  PetscCall(RequireSize(model, files, term->spec, PetscMax(shape[0], shape[1]), term->which == H ? 2 : 1));
  PetscCall(HamArrayGetMatrix(term->array, &A));
  PetscCall(HamArrayClose(&term->array));
  PetscCall(PetscObjectSetName((PetscObject)A, term->spec));
  /* Set-up checks the others, once it has dealt with constraints that clear a row but not its column. */
  if (term->which == H) PetscCall(HamRequireSymmetry(A, 1, term->spec));
  PetscCall(term->which == H ? AddBlocks(model, A, term->coefficient)
                             : HamModelAddTermTimes(model, blocks[term->which], A, term->coefficient));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadVector(HamModel model, Files *files, const char spec[], HamUnitFactorFn *factorOf, Vec *v)
{
  PetscInt size;

  PetscFunctionBegin;
  if (!spec) PetscFunctionReturn(PETSC_SUCCESS);
  files->labels.unknowns = model->layout.N;
  /* The commands declare the units only once there is a model. */
  PetscCall(HamModelUnitsOption(model));
  PetscCall(HamModelReadVector(model, spec, &files->labels, factorOf, v));
  PetscCall(VecGetSize(*v, &size));
  PetscCall(RequireSize(model, files, spec, size, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPointLoad(HamModel model, char word[])
{
  char        *equals = strchr(word, '=');
  PetscReal    force;
  PetscInt     natural;
  PetscScalar *load;

  PetscFunctionBegin;
  PetscCheck(equals, HamModelComm(model), PETSC_ERR_USER_INPUT, "-point_load: '%s' is not UNKNOWN=FORCE, such as 101.3=-1000", word);
  *equals = '\0';
  PetscCall(HamModelFindUnknown(model, "-point_load", word, &natural));
  PetscCall(HamParseReal("-point_load", equals + 1, PETSC_MIN_REAL, &force));
  if (!model->load) PetscCall(HamModelCreateVec(model, &model->load));
  PetscCall(VecGetArray(model->load, &load));
  if (natural >= model->layout.start && natural < model->layout.start + model->layout.n) load[natural - model->layout.start] += force;
  PetscCall(VecRestoreArray(model->load, &load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the nodes of the words that start with a label, such as 101.3=-1000. */
static PetscErrorCode AddNodes(PetscInt count, char *const words[], HamLabels *nodes)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    char           *end;
    const long long node = strtoll(words[k], &end, 10);

    if (*end == '.') PetscCall(HamLabelsAdd(nodes, node, 0, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Warns if the deck beside the stiffness gives the loads other directions than the global ones. */
static PetscErrorCode CheckForces(MPI_Comm comm, const char prefix[], const Files *files)
{
  HamLabels   loaded = {0};
  const char *input  = NULL;
  char      **inputs;
  PetscInt    inputCount;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetPath(prefix, "-matrix_input", "", &input));
  PetscCall(HamOptionsGetWords(prefix, "-point_inputs", "", NULL, &inputCount, &inputs));
  PetscCall(AddNodes(inputCount, inputs, &loaded));
  PetscCall(AddNodes(files->pointCount, files->points, &loaded));
  if (files->load || files->pointCount || input || inputCount) HamCallOnRoot(comm, HamDeckWarnOfForces(files->terms->spec, &loaded));
  PetscCall(HamLabelsDestroy(&loaded));
  PetscCall(PetscFree(inputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Define(HamModel model, Files *files)
{
  Mat identity;

  PetscFunctionBegin;
  PetscCall(CheckOptions(HamModelComm(model), files));
  PetscCall(ListTerms(model, files));
  if (files->poisson) PetscCall(ReadPoisson(model, files));
  PetscCall(OpenTerms(HamModelComm(model), files));
  for (PetscInt k = 0; k < files->termCount; k++) PetscCall(AddTerm(model, files, files->terms + k));
  if (files->varyingCount[HP] && !files->constant[HP]) {
    PetscCall(HamModelCreateDiagonal(model, NULL, &identity));
    PetscCall(HamModelAddTerm(model, HAM_HP, identity, HAM_CONSTANT, 0));
    PetscCall(MatDestroy(&identity));
  }
  if (files->labels.count)
    PetscCall(HamModelSetLabels(model, files->labels.nodes + model->layout.start, files->labels.directions + model->layout.start));
  PetscCall(ReadVector(model, files, files->load, HamModelDeclaredFactor, &model->load));
  for (PetscInt k = 0; k < files->pointCount; k++) PetscCall(AddPointLoad(model, files->points[k]));
  PetscCall(CheckForces(HamModelComm(model), model->hdr.prefix, files));
  PetscCall(ReadVector(model, files, files->q0, HamModelDisplacementFactor, &model->initial[0]));
  if (files->v0) PetscCall(ReadVector(model, files, files->v0, HamModelVelocityFactor, &model->initial[1]));
  else PetscCall(ReadVector(model, files, files->p0, HamModelDeclaredFactor, &model->initial[1]));
  PetscCall(HamModelSetNamedPotential(model, potentialNames[files->potential], files->strength, files->strengthParameter - 1));
  model->initialIsVelocity   = (PetscBool)(files->v0 != NULL);
  model->definition.storable = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelDefineMatrix(HamModel model)
{
  static const char *const ignored[] = {"-da_grid_", NULL};
  Files                    files;
  PetscErrorCode           status;

  PetscFunctionBegin;
  model->traits.ignoredOptions = ignored;
  PetscCall(ReadOptions(model->hdr.prefix, &files));
  status = Define(model, &files);
  PetscCall(FreeFiles(&files));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

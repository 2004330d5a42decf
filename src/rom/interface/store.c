/* rom.h5. The system and the embedding are small, and are always read. The model and the directions of the compression basis that the ROM
   uses have the full size, and are read only for fields, or for a ROM that does not stand alone. */
#include "rom/indicator/residual.h"
#include "formula/algebra.h"
#include "rom/interface/rom.h"
#include "model/interface/store.h"
#include "linalg/factor.h"
#include "rom/interface/startterms.h"
#include "sys/root.h"

PetscErrorCode HamRomUsedDirections(HamRom rom, HamDense *U)
{
  const PetscReal rounding = 1e-14;
  const HamDense  B        = rom->embedding;
  HamDense        columns;
  HamSvd          svd;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(B.m / 2, 2 * B.n, &columns));
  for (PetscInt j = 0; j < columns.n; j++) {
    const HamDense whole = HamColumns(B, j / 2, 1);

    HamDenseAdd(HamColumns(columns, j, 1), 1 / fmax(HamDenseMaxNorm(whole), DBL_MIN), HamHalf(whole, j % 2));
  }
  PetscCall(HamSvdCreate(columns, &svd));
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, HamSvdRank(&svd, rounding * svd.sigma.a[0])), U));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new matrix: A, whose rows are the coordinates of q and then those of s, in the directions U. */
static PetscErrorCode Rotate(HamDense U, HamDense A, PetscInt spareRows, HamDense *rotated)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * U.n + spareRows, A.n, rotated));
  for (int half = 0; half < 2; half++) PetscCall(HamGemm("TN", 1, U, HamRows(A, half * U.m, U.m), 0, HamRows(*rotated, half * U.n, U.n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The directions U at the full size, times a term of the model unless that is NULL, as the dataset's columns from `offset` on. */
static PetscErrorCode WriteDirections(HamRom rom, HamFile file, const char name[], const HamTerm *term, PetscInt offset, HamDense U)
{
  const HamLayout *layout = &rom->model->layout;
  const PetscInt   width  = HamBlockWidth(layout->N);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < U.n; first += width) {
    HamDense block, product = {0};

    PetscCall(HamProduct("NN", rom->subspace->compression.F, HamColumns(U, first, PetscMin(width, U.n - first)), &block));
    if (term) {
      PetscCall(HamDenseCreate(block.m, block.n, &product));
      PetscCall(HamMatMultColumns(term->A, block, product));
      HamDenseScale(product, term->scale);
    }
    PetscCall(HamFileWriteColumns(file, name, layout, offset + first, term ? product : block));
    PetscCall(HamDenseDestroyAll(&block, &product));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What probes need without the model: its summary, and for momenta the products of the mass's terms with the directions. */
static PetscErrorCode WriteModelSummary(HamRom rom, HamFile file, HamDense U)
{
  HamModel model        = rom->model;
  PetscInt count        = 0;
  HamDense coefficients = {0};

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/outline"));
  PetscCall(HamModelWriteSummary(model, file));
  for (PetscInt t = 0; t < model->allTermCount; t++) count += model->terms[t].block == HAM_MASS;
  if (count) PetscCall(HamFileCreateColumns(file, "momentum", model->layout.N, count * U.n));
  for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++) {
    if (term->block != HAM_MASS) continue;
    PetscCall(WriteDirections(rom, file, "momentum", term, coefficients.n * U.n, U));
    PetscCall(HamCoefficientTableAppend(&coefficients, term->coefficient));
  }
  if (count) PetscCall(HamFileWriteDense(file, "momentum_powers", coefficients));
  PetscCall(HamDenseDestroy(&coefficients));
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteInitialState(HamRom rom, HamFile file, HamDense U)
{
  HamDense rotated, rest;

  PetscFunctionBegin;
  PetscCall(Rotate(U, rom->initial, 1, &rotated));
  PetscCall(HamDenseDuplicate(HamWrap(rom->initial.a, U.m, 2), &rest));
  PetscCall(HamGemm("NN", -1, U, HamWrap(rotated.a, U.n, 2), 1, rest));
  rotated.a[2 * U.n] = rom->initial.a[2 * U.m] + HamDenseDot(rest, rest);
  PetscCall(HamFileWriteVector(file, "initial_state", rotated.m, rotated.a));
  PetscCall(HamDenseDestroyAll(&rotated, &rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteEmbedding(HamRom rom, HamFile file)
{
  HamDense U, rotated;

  PetscFunctionBegin;
  PetscCall(HamRomUsedDirections(rom, &U));
  PetscCall(HamFileCreateColumns(file, "frame", rom->model->layout.N, U.n));
  PetscCall(WriteDirections(rom, file, "frame", NULL, 0, U));
  if (rom->initial.m) PetscCall(WriteInitialState(rom, file, U));
  PetscCall(HamRomWriteStartTerms(rom, file, U));
  if (rom->encoder.a) {
    PetscCall(Rotate(U, rom->encoder, 0, &rotated));
    PetscCall(HamFileWriteDense(file, "encoder", rotated));
    PetscCall(HamDenseDestroy(&rotated));
  }
  PetscCall(Rotate(U, rom->embedding, 0, &rotated));
  PetscCall(HamFileWriteDense(file, "embedding", rotated));
  PetscCall(HamFileWriteDense(file, "reference", HamColumns(rotated, rotated.n - 1, 1)));
  /* A model that mixes its unknowns is small, and is loaded whole. */
  if (!HamModelMixesUnknowns(rom->model)) PetscCall(WriteModelSummary(rom, file, U));
  PetscCall(HamResidualWrite(rom, file, U));
  if (rom->ops->save) PetscCall(rom->ops->save(rom, file, rotated));
  PetscCall(HamDenseDestroyAll(&U, &rotated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTransferAttributes(HamFile file, PetscBool write, size_t count, const HamAttribute attributes[])
{
  PetscFunctionBegin;
  for (const HamAttribute *a = attributes; a < attributes + count; a++) {
    if (write) PetscCall(a->integer ? HamFileWriteInt(file, a->name, *a->integer) : HamFileWriteReal(file, a->name, *a->real));
    else if (a->since > HamFileVersion(file)) continue;
    else PetscCall(a->integer ? HamFileReadInt(file, a->name, a->min, a->max, a->integer) : HamFileReadReal(file, a->name, a->real));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferName(HamFile file, PetscBool write, const char attribute[], char name[], size_t size)
{
  char *text;

  PetscFunctionBegin;
  if (write) PetscFunctionReturn(HamFileWriteText(file, attribute, name));
  PetscCall(HamFileReadText(file, attribute, &text));
  PetscCall(PetscStrncpy(name, text, size));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attributes(HamRom rom, HamFile file, PetscBool write)
{
  enum { MAX_COUNT = 1000000 }; /* a file that says more is damaged */
  HamRomSpec         *spec         = &rom->spec;
  HamSystem          *system       = &rom->system;
  HamTrainingSummary *summary      = &rom->trained;
  PetscInt            center       = spec->center;
  const HamAttribute  attributes[] = {{1, "dim", &spec->dim, 2, MAX_COUNT, NULL},
                                      {1, "training_steps", &summary->steps, 0, PETSC_MAX_INT, NULL},
                                      {1, "center", &center, 0, HAM_CENTER_MEAN, NULL},
                                      {2, "error_metric", &summary->metric, HAM_ERROR_AUTO, HAM_ERROR_OUTPUT, NULL},
                                      {2, "size", &system->size, 1, MAX_COUNT, NULL},
                                      {2, "split", &rom->split, 0, MAX_COUNT, NULL},
                                      {2, "parameters", &system->parameters, 0, MAX_COUNT, NULL},
                                      {2, "inputs", &system->inputs, 0, MAX_COUNT, NULL},
                                      {2, "outputs", &system->outputs, 0, MAX_COUNT, NULL},
                                      {2, "unknowns", &summary->unknowns, 1, PETSC_MAX_INT, NULL},
                                      {1, "hyper_tol", .real = &spec->hyperTolerance},
                                      {1, "time_step", .real = &summary->h},
                                      {1, "snapshot_norm", .real = &summary->size},
                                      {1, "left_out_error", .real = &summary->leftOutError},
                                      {1, "indicator_scale", .real = &summary->indicatorScale},
                                      {2, "start_time", .real = &summary->start},
                                      {3, "band_low", .real = &summary->band[0]},
                                      {3, "band_high", .real = &summary->band[1]}};

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamTransferAttributes(file, write, PETSC_STATIC_ARRAY_LENGTH(attributes), attributes));
  spec->center = (int)center;
  if (!write) summary->seen = HamFileHas(file, "judged_on_training");
  else if (summary->seen) PetscCall(HamFileWriteVector(file, "judged_on_training", 1, &(PetscReal){1}));
  PetscCall(TransferName(file, write, "rom_type", spec->type, sizeof(spec->type)));
  PetscCall(TransferName(file, write, "basis_type", spec->basisType, sizeof(spec->basisType)));
  for (const HamSettingsGroup *const *group = rom->catalog->groups; *group; group++)
    if ((*group)->attributes) PetscCall((*group)->attributes(rom, file, write));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteQuadrature(const HamQuadrature *quadrature, HamFile file)
{
  HamDense ids;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(quadrature->count, 1, &ids));
  for (PetscInt e = 0; e < ids.m; e++) ids.a[e] = (PetscReal)quadrature->ids[e];
  PetscCall(HamFileEnter(file, "/hyper"));
  PetscCall(HamFileWriteVector(file, "points", ids.m, ids.a));
  PetscCall(HamFileWriteVector(file, "weights", ids.m, quadrature->weights.a));
  PetscCall(HamDenseDestroy(&ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSave - Writes a ROM, with its model, to an HDF5 file.

  Collective

  Parameters:
+ rom  - the ROM
- path - the file

.seealso: HamRomLoad(), HamRomLoadSystem()
@*/
PetscErrorCode HamRomSave(HamRom rom, const char path[])
{
  HamFile file;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(path);
  PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamFileCreate(HamRomComm(rom), path, "rom", &file));
  PetscCall(Attributes(rom, file, PETSC_TRUE));
  PetscCall(HamFileWriteText(file, "operations", rom->ops->name));
  PetscCall(HamFileWriteText(file, "scheme", rom->system.scheme->name));
  PetscCall(HamFileWriteInt(file, "stands_alone", HamRomStandsAlone(rom)));
  PetscCall(HamFileWriteDense(file, "training_range", rom->trained.range));
  PetscCall(HamFileWriteDense(file, "input_range", rom->trained.inputRange));
  if (rom->system.inputs) PetscCall(HamFileWriteDense(file, "input_rate", rom->trained.inputRate));
  if (rom->trained.outputErrors.m) PetscCall(HamFileWriteVector(file, "output_errors", rom->system.outputs, rom->trained.outputErrors.a));
  if (rom->trained.levels.n) PetscCall(HamFileWriteDense(file, "response_levels", rom->trained.levels));
  PetscCall(HamFileWriteVector(file, "fingerprint", HAM_FINGERPRINT, rom->trained.fingerprint));
  PetscCall(WriteEmbedding(rom, file));
  PetscCall(HamFileEnter(file, "/system"));
  for (PetscInt i = 0; i < rom->system.count; i++)
    PetscCall(HamFileWriteDense(file, rom->system.operators[i].name, rom->system.operators[i].A));
  if (rom->quadrature.ids) PetscCall(WriteQuadrature(&rom->quadrature, file));
  PetscCall(HamModelWrite(rom->model, file));
  PetscCall(HamFileClose(&file));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a subspace, the rows are fetched too. */
static PetscErrorCode ReadQuadrature(HamRom rom, HamFile file, HamSubspace subspace)
{
  HamDense       points, weights;
  PetscInt      *ids;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  if (!HamFileHas(file, "hyper")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/hyper"));
  PetscCall(HamFileReadDense(file, "points", -1, 1, &points));
  PetscCall(HamFileReadDense(file, "weights", points.m, 1, &weights));
  PetscCall(PetscMalloc1(points.m + 1, &ids));
  for (PetscInt e = 0; e < points.m; e++) ids[e] = PetscAbsReal(points.a[e]) < (PetscReal)PETSC_MAX_INT ? (PetscInt)points.a[e] : -1;
  HamCallQuietly(HamQuadratureCreate(subspace, points.m, ids, weights.a, &rom->quadrature), &status);
  PetscCheck(status != PETSC_ERR_ARG_WRONG, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s has sample points that this model lacks",
             rom->path);
  PetscCall(status);
  PetscCall(PetscFree(ids));
  PetscCall(HamDenseDestroyAll(&points, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptional(HamFile file, const char name[], PetscInt m, PetscInt n, HamDense *A)
{
  return HamFileHas(file, name) ? HamFileReadDense(file, name, m, n, A) : PETSC_SUCCESS;
}

/* The system has no scheme unless both names are known. */
static PetscErrorCode ReadOperationsAndScheme(HamRom rom, HamFile file)
{
  char *operations, *name;

  PetscFunctionBegin;
  PetscCall(HamFileReadText(file, "operations", &operations));
  PetscCall(HamFileReadText(file, "scheme", &name));
  for (const struct _HamRomOps *const *ops = rom->catalog->operations; *ops; ops++) {
    if (strcmp((*ops)->name, operations) != 0) continue;
    PetscCall(HamRomSetOps(rom, *ops));
    for (const HamScheme *const *scheme = (*ops)->schemes; *scheme; scheme++)
      if (!strcmp((*scheme)->name, name)) rom->system.scheme = *scheme;
  }
  PetscCall(PetscFree(operations));
  PetscCall(PetscFree(name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSystem(HamRom rom, HamFile file)
{
  HamSystem *system = &rom->system;
  PetscInt   count;
  HamDense   A;
  char     **names;

  PetscFunctionBegin;
  PetscCall(ReadOperationsAndScheme(rom, file));
  system->dim = rom->spec.dim;
  PetscCall(HamFileReadDense(file, "embedding", -1, system->size + 1, &rom->embedding));
  PetscCheck(system->scheme && system->dim % 2 == 0 && rom->embedding.m % 2 == 0 && rom->split < system->size, HamRomComm(rom),
             PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: its attributes do not describe a reduced system", rom->path);
  PetscCall(ReadOptional(file, "encoder", rom->embedding.m, system->size, &rom->encoder));
  PetscCall(ReadOptional(file, "initial_state", rom->embedding.m + 1, 1, &rom->initial));
  PetscCall(HamRomReadStartTerms(rom, file));
  PetscCall(HamFileReadDense(file, "training_range", system->parameters, 2, &rom->trained.range));
  PetscCall(HamFileReadDense(file, "input_range", system->inputs, 2, &rom->trained.inputRange));
  PetscCall(ReadOptional(file, "input_rate", system->inputs, 1, &rom->trained.inputRate));
  PetscCall(ReadOptional(file, "output_errors", system->outputs, 1, &rom->trained.outputErrors));
  PetscCall(ReadOptional(file, "response_levels", -1, -1, &rom->trained.levels));
  PetscCall(HamFileReadDense(file, "fingerprint", HAM_FINGERPRINT, 1, &A));
  PetscCall(PetscArraycpy(rom->trained.fingerprint, A.a, A.m));
  PetscCall(HamDenseDestroy(&A));
  PetscCall(HamFileEnter(file, "/system"));
  PetscCall(HamFileList(file, &count, &names));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(HamFileReadDense(file, names[i], -1, -1, &A));
    PetscCall(HamSystemSetOperator(system, names[i], A));
    PetscCall(HamDenseDestroy(&A));
  }
  PetscCall(PetscFree(names));
  PetscCall(ReadQuadrature(rom, file, NULL));
  PetscCall(HamResidualRead(rom, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFields(HamRom rom, HamFile file, HamModel model)
{
  PetscReal fingerprint[HAM_FINGERPRINT];
  PetscInt  N, k;
  HamDense  columns;

  PetscFunctionBegin;
  if (model) PetscCall(HamModelSetUp(model));
  if (model) PetscCall(HamModelMatchWeight(model, file));
  PetscCall(model ? HamModelReference(model, &rom->model) : HamModelRead(HamRomComm(rom), file, &rom->model));
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileGetShape(file, "frame", &N, &k));
  PetscCheck(N == rom->model->layout.N && k > 0 && k <= N && (!rom->embedding.a || 2 * k == rom->embedding.m), HamRomComm(rom),
             PETSC_ERR_FILE_UNEXPECTED, "%s has /frame for %" PetscInt_FMT " unknowns, but the model has %" PetscInt_FMT, rom->path, N,
             rom->model->layout.N);
  if (HamFileVersion(file) > 1) {
    PetscCall(HamModelFingerprint(rom->model, fingerprint));
    PetscCheck(rom->model->parameters == rom->system.parameters && HamFingerprintsAgree(fingerprint, rom->trained.fingerprint),
               HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
               "%s was trained on a model with other operators than this one's, or another nonlinear term", rom->path);
  }
  PetscCall(HamSubspaceCreate(rom->model, &rom->subspace));
  PetscCall(HamCompressionGrow(&rom->subspace->compression, k, &columns));
  PetscCall(HamFileReadColumns(file, "frame", &rom->model->layout, 0, columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A scheme checks its operators' shapes, but knows of no file. */
static PetscErrorCode CheckSystem(HamRom rom)
{
  PetscErrorCode status;

  PetscFunctionBegin;
  HamCallQuietly(HamRomSetUpStepper(rom), &status);
  PetscCheck(status != PETSC_ERR_FILE_UNEXPECTED, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s is damaged: the operators in /system do not fit its attributes", rom->path);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(HamRom rom, const char path[], HamModel model, PetscBool fields)
{
  HamModel old   = rom->model;
  PetscInt alone = 0;
  HamFile  file;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamFileOpen(HamRomComm(rom), path, "rom", &file));
  PetscCall(HamRomReset(rom));
  rom->model   = NULL;
  rom->trained = (HamTrainingSummary){0};
  PetscCall(PetscStrallocpy(path, &rom->path));
  rom->identity = HamFileIdentity(file);
  PetscCall(Attributes(rom, file, PETSC_FALSE));
  PetscCall(PetscObjectChangeTypeName((PetscObject)rom, rom->spec.type));
  if (rom->trained.steps || rom->trained.h != 0) PetscCall(HamFileReadPositive(file, "time_step", &rom->trained.h));
  if (HamFileVersion(file) > 1) {
    PetscCall(HamFileReadInt(file, "stands_alone", 0, 1, &alone));
    PetscCall(ReadSystem(rom, file));
    if (fields || !alone) PetscCall(ReadFields(rom, file, model));
    if (rom->ops->load) PetscCall(rom->ops->load(rom));
    if (!alone && rom->ops->connect) PetscCall(rom->ops->connect(rom));
    PetscCall(CheckSystem(rom));
    PetscCall(HamRomSetUpStepping(rom));
  } else {
    PetscCall(ReadFields(rom, file, model));
    PetscCall(ReadQuadrature(rom, file, rom->subspace));
    PetscCall(rom->catalog->loadVersion1(rom, file));
    PetscCall(HamResidualRead(rom, file));
  }
  PetscCall(HamFileClose(&file));
  PetscCall(HamModelDestroy(&old));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomLoad - Reads a ROM with its model and its fields.

  Collective

  Parameters:
+ rom   - the ROM
. path  - a file of any release, written on any number of ranks
- model - NULL, unless the ROM came from a model that has callbacks and no registered type: a file cannot hold code

  Notes: A model whose operators or nonlinear term differ from the training's is refused. If the file cannot be opened, the ROM
  stays as it was; after any other failure it must be loaded or trained again.

.seealso: HamRomSave(), HamRomLoadSystem()
@*/
PetscErrorCode HamRomLoad(HamRom rom, const char path[], HamModel model)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(path);
  HamValidOptionalHandle(model, HamModel);
  PetscCall(Load(rom, path, model, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomLoadSystem - Reads no more of a ROM than it takes to step and to give outputs.

  Collective

  Parameters:
+ rom  - the ROM
- path - the file

  Notes: For a ROM that stands alone, such as a linear or a hyper-reduced one, that is nothing of the full model's size. Any other, and a
  file of format 1, is read whole.

.seealso: HamRomLoad(), HamRomLoadFields(), HamRomGetInitialState()
@*/
PetscErrorCode HamRomLoadSystem(HamRom rom, const char path[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(path);
  PetscCall(Load(rom, path, NULL, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomOpenFile(HamRom rom, HamFile *file)
{
  return HamFileReopen(HamRomComm(rom), rom->path, rom->identity, file);
}

/*@
  HamRomLoadFields - Reads what HamRomLoadSystem() left: the model, and the decoder to full fields.

  Collective

  Parameters:
+ rom   - the ROM
- model - NULL, unless the ROM came from a model that has callbacks and no registered type: a file cannot hold code

  Notes: It is an error if the file has been replaced or changed since the system was read from it.

.seealso: HamRomLoadSystem(), HamRomDecode()
@*/
PetscErrorCode HamRomLoadFields(HamRom rom, HamModel model)
{
  HamFile file;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(model, HamModel);
  PetscCall(HamRomRequireBuilt(rom));
  if (rom->subspace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamRomOpenFile(rom, &file));
  PetscCall(ReadFields(rom, file, model));
  PetscCall(HamFileClose(&file));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

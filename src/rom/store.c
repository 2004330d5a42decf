/* rom.h5. It keeps only the directions of the compression basis that the ROM uses; the operators are projected again on loading. */
#include "rom/rom.h"

static const char *const chartNames[2] = {"/chart_0", "/chart_1"};

static int ChartCount(HamRom rom)
{
  return rom->stacked || HamRomIsLift(rom) ? 1 : 2;
}

/* Orthonormal coordinates of those directions. */
static PetscErrorCode UsedDirections(HamRom rom, HamDense *U)
{
  const HamDense B = rom->field.B;
  HamDense       columns;
  HamSvd         svd;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(B.m / 2, 2 * B.n, &columns));
  for (PetscInt j = 0; j < columns.n; j++) {
    const HamDense whole = HamColumns(B, j / 2, 1);

    HamDenseAdd(HamColumns(columns, j, 1), 1 / fmax(HamDenseMaxNorm(whole), 1e-300), HamHalf(whole, j % 2));
  }
  PetscCall(HamSvdCreate(columns, &svd));
  PetscCall(HamDenseDuplicate(HamColumns(svd.U, 0, HamSvdRank(&svd, 1e-14 * svd.sigma.a[0])), U));
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamDenseDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A has the compression basis's coordinates once or twice. */
static PetscErrorCode WriteRotated(HamFile file, const char name[], HamDense U, HamDense A)
{
  HamDense rotated;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(A.m / U.m * U.n, A.n, &rotated));
  for (PetscInt i = 0; i < A.m / U.m; i++) PetscCall(HamGemm("TN", 1, U, HamRows(A, i * U.m, U.m), 0, HamRows(rotated, i * U.n, U.n)));
  PetscCall(HamFileWriteDense(file, name, rotated));
  PetscCall(HamDenseDestroy(&rotated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFrame(HamRom rom, HamFile file, HamDense U)
{
  const HamCompression *compression = &rom->space->compression;
  const PetscInt        width       = HamBlockWidth(compression->N);

  PetscFunctionBegin;
  PetscCall(HamFileCreateColumns(file, "frame", compression->N, U.n));
  for (PetscInt first = 0; first < U.n; first += width) {
    HamDense block;

    PetscCall(HamProduct("NN", compression->F, HamColumns(U, first, PetscMin(width, U.n - first)), &block));
    PetscCall(HamFileWriteColumns(file, "frame", &rom->model->layout, first, block));
    PetscCall(HamDenseDestroy(&block));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tells a model that has changed since, as a plug-in may. */
static PetscReal OperatorNorm(HamRom rom)
{
  PetscReal squares = 0;

  for (PetscInt t = 0; t <= rom->model->termCount; t++) squares += HamDenseDot(rom->field.terms[t], rom->field.terms[t]);
  return PetscSqrtReal(squares);
}

/* One list of the attributes serves both ways. */
static PetscErrorCode Attributes(HamRom rom, HamFile file, PetscBool write)
{
  HamRomSpec *spec    = &rom->spec;
  PetscInt    flags[] = {spec->projection, spec->pure, rom->stacked, rom->method.center};
  const struct {
    const char *name;
    PetscInt   *value, least, most;
  } ints[] = {{"dim", &spec->dim, 2, 1000000},
              {"degree", &spec->degree, 1, HAM_HIGHEST_DEGREE},
              {"decoder_width", &spec->decoder.width, 0, PETSC_MAX_INT},
              {"training_steps", &rom->record.steps, 0, PETSC_MAX_INT},
              {"projection", &flags[0], 0, HAM_PROJECTION_POD},
              {"pure_powers", &flags[1], 0, 1},
              {"stacked", &flags[2], 0, 1},
              {"center", &flags[3], 0, HAM_CENTER_MEAN}};
  const struct {
    const char *name;
    PetscReal  *value;
  } reals[] = {{"gamma_q", &spec->gamma[0]},
               {"gamma_p", &spec->gamma[1]},
               {"hyper_tol", &spec->hyperTolerance},
               {"time_step", &rom->record.h},
               {"snapshot_norm", &rom->record.size},
               {"left_out_error", &rom->record.leftOutError},
               {"indicator_scale", &rom->record.indicatorScale}};

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(ints); i++)
    PetscCall(write ? HamFileWriteInt(file, ints[i].name, *ints[i].value)
                    : HamFileReadInt(file, ints[i].name, ints[i].least, ints[i].most, ints[i].value));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(reals); i++)
    PetscCall(write ? HamFileWriteReal(file, reals[i].name, *reals[i].value) : HamFileReadReal(file, reals[i].name, reals[i].value));
  for (int i = 0; i < 2; i++) {
    const char *name = i ? "basis_type" : "rom_type";
    char       *held = i ? rom->method.basisType : spec->type, *text = NULL;

    PetscCall(write ? HamFileWriteText(file, name, held) : HamFileReadText(file, name, &text));
    if (text) PetscCall(PetscStrncpy(held, text, sizeof(spec->type)));
    PetscCall(PetscFree(text));
  }
  spec->projection   = (HamProjection)flags[0];
  spec->pure         = (PetscBool)flags[1];
  rom->stacked       = (PetscBool)flags[2];
  rom->method.center = (int)flags[3];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSave(HamRom rom, const char path[])
{
  const HamRule *rule = &rom->rule;
  HamFile        file;
  HamDense       U, ids;

  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(UsedDirections(rom, &U));
  PetscCall(HamFileCreate(rom->comm, path, "rom", &file));
  PetscCall(Attributes(rom, file, PETSC_TRUE));
  PetscCall(HamFileWriteReal(file, "operator_norm", OperatorNorm(rom)));
  PetscCall(HamFileWriteDense(file, "training_range", rom->record.range));
  PetscCall(WriteFrame(rom, file, U));
  PetscCall(WriteRotated(file, "reference", U, rom->ref));
  for (int i = 0; i < ChartCount(rom); i++) {
    PetscCall(HamFileEnter(file, "%s", chartNames[i]));
    PetscCall(WriteRotated(file, "basis", U, rom->charts[i].basis));
    PetscCall(HamFileWriteDense(file, "mix", rom->charts[i].mix));
  }
  PetscCall(HamDenseCreate(rule->count, 1, &ids));
  for (PetscInt e = 0; e < rule->count; e++) ids.a[e] = (PetscReal)rule->ids[e];
  if (rule->ids) {
    PetscCall(HamFileEnter(file, "/hyper"));
    PetscCall(HamFileWriteVector(file, "points", rule->count, ids.a));
    PetscCall(HamFileWriteVector(file, "weights", rule->count, rule->weights.a));
  }
  PetscCall(HamModelWrite(rom->model, file));
  PetscCall(HamFileClose(&file));
  PetscCall(HamDenseDestroyAll(&U, &ids));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCharts(HamRom rom, HamFile file)
{
  const HamRomSpec *spec     = &rom->spec;
  HamFeatureSpec    features = HamRomFeatures(spec);

  PetscFunctionBegin;
  if (rom->stacked) features.r = spec->dim;
  for (int i = 0; i < ChartCount(rom); i++) {
    HamDense  basis, mix;
    PetscBool fits;

    PetscCall(HamFileEnter(file, "%s", chartNames[i]));
    PetscCall(HamFileReadDense(file, "basis", rom->stacked ? rom->ref.m : rom->ref.m / 2, -1, &basis));
    PetscCall(HamFileReadDense(file, "mix", -1, -1, &mix));
    fits = (PetscBool)(spec->decoder.width ? mix.m == basis.n && mix.n == spec->decoder.width
                                           : mix.m == basis.n - features.r && mix.n == HamFeatureCount(features));
    PetscCheck(
      fits && basis.n >= features.r && spec->dim % 2 == 0 && (rom->stacked ? !HamRomIsLift(rom) : spec->projection != HAM_PROJECTION_POD),
      rom->comm, PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: the shapes in %s do not fit its attributes", HamFilePath(file), chartNames[i]);
    PetscCall(spec->decoder.width ? HamChartCreateDecoded(features.r, spec->decoder, &basis, &mix, &rom->charts[i])
                                  : HamChartCreatePolynomial(features, &basis, &mix, &rom->charts[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRule(HamRom rom, HamFile file)
{
  HamDense       points, weights;
  PetscInt      *ids;
  PetscErrorCode status;

  PetscFunctionBegin;
  if (rom->spec.hyperTolerance == 0 || !HamModelHasLocalTerms(rom->model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/hyper"));
  PetscCall(HamFileReadDense(file, "points", -1, 1, &points));
  PetscCall(HamFileReadDense(file, "weights", points.m, 1, &weights));
  PetscCall(PetscMalloc1(points.m + 1, &ids));
  for (PetscInt e = 0; e < points.m; e++) ids[e] = PetscAbsReal(points.a[e]) < (PetscReal)PETSC_MAX_INT ? (PetscInt)points.a[e] : -1;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamRuleCreate(rom->space, points.m, ids, weights.a, &rom->rule);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(status != PETSC_ERR_ARG_WRONG, rom->comm, PETSC_ERR_FILE_UNEXPECTED, "%s has sample points that this model lacks",
             HamFilePath(file));
  PetscCall(status);
  PetscCall(PetscFree(ids));
  PetscCall(HamDenseDestroyAll(&points, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a decoder is code; any other ROM, whatever registered its type, is whole in the file. */
static PetscErrorCode FindDecoder(HamRom rom, const char path[], PetscInt given)
{
  const PetscInt width = rom->spec.decoder.width;
  PetscErrorCode status;
  HamRomTypeFn  *define;

  PetscFunctionBegin;
  if (!width) rom->spec.decoder = (HamDecoder){0};
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  rom->spec.decoder.width = given;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamRomTypeFind(rom->spec.type, &define);
  PetscCall(PetscPopErrorHandler());
  if (!status) PetscCall(HamRomDefine(rom, rom->model));
  PetscCheck(rom->spec.decoder.decode && rom->spec.decoder.width == width, rom->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s needs the decoder of width %" PetscInt_FMT
             " that it was trained with: load the plug-in of %s with -dll_append, or call HamRomSetDecoder() first",
             path, width, rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLoad(HamRom rom, const char path[], HamModel model)
{
  const PetscInt given = rom->spec.decoder.width;
  PetscInt       N, k;
  PetscReal      norm;
  HamDense       columns;
  HamFile        file;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_FILES));
  PetscCall(HamRomReset(rom));
  PetscCall(HamFileOpen(rom->comm, path, "rom", &file));
  if (model) PetscCall(HamModelSetUp(model));
  PetscCall(model ? HamModelReference(model, &model) : HamModelRead(rom->comm, file, &model));
  PetscCall(HamModelDestroy(&rom->model));
  rom->model = model;
  PetscCall(Attributes(rom, file, PETSC_FALSE));
  PetscCall(HamFileReadPositive(file, "time_step", &rom->record.h));
  PetscCall(FindDecoder(rom, path, given));
  PetscCall(HamFileReadReal(file, "operator_norm", &norm));
  PetscCall(HamFileReadDense(file, "training_range", model->parameters, 2, &rom->record.range));
  PetscCall(HamFileGetShape(file, "frame", &N, &k));
  PetscCheck(N == model->layout.N && k > 0 && k <= N, rom->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s is for %" PetscInt_FMT " unknowns, but the model has %" PetscInt_FMT, path, N, model->layout.N);
  PetscCall(HamFileReadDense(file, "reference", 2 * k, 1, &rom->ref));
  PetscCall(HamSpaceCreate(model, &rom->space));
  PetscCall(HamCompressionGrow(&rom->space->compression, k, &columns));
  PetscCall(HamFileReadColumns(file, "frame", &model->layout, 0, columns));
  PetscCall(ReadCharts(rom, file));
  PetscCall(ReadRule(rom, file));
  PetscCall(HamFileClose(&file));
  PetscCall(HamSpaceProjectModel(rom->space));
  PetscCall(HamRomSetUpField(rom));
  PetscCheck(PetscAbsReal(OperatorNorm(rom) - norm) <= 1e-6 * norm, rom->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s was trained on a model with other operators than this one's", path);
  PetscCall(HamRomSetUpStepping(rom));
  PetscCall(HamPhaseEnd(HAM_PHASE_FILES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

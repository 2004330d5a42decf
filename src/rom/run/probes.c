#include "rom/run/probes.h"
#include "formula/algebra.h"
#include "model/interface/labels.h"

/* Enters the group /outline, which has what can be told of the model without its matrices. A file that lacks it has its fields loaded. */
static PetscErrorCode Enter(HamRom rom, HamFile file, PetscBool *has)
{
  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  *has = HamFileHas(file, "outline");
  PetscCall(*has ? HamFileEnter(file, "/outline") : HamRomLoadFields(rom, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutlineModel(HamRom rom, HamFile file, HamModel *result)
{
  PetscBool has;

  PetscFunctionBegin;
  PetscCall(Enter(rom, file, &has));
  if (rom->model) PetscFunctionReturn(HamModelReference(rom->model, result));
  PetscCall(HamModelReadSummary(HamRomComm(rom), file, result));
  (*result)->inputs  = rom->system.inputs;
  (*result)->outputs = rom->system.outputs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Programs list their unknowns by node and direction, so bisection finds a label in a few reads. If it does not, *natural is left alone. */
static PetscErrorCode BisectLabels(HamFile file, PetscInt unknowns, PetscReal node, PetscReal direction, PetscInt *natural)
{
  PetscInt low = 0, high = unknowns;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  if (!HamFileHas(file, "labels")) PetscFunctionReturn(PETSC_SUCCESS);
  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;
    PetscReal      excess = 1;
    HamDense       label;

    PetscCall(HamFileReadRows(file, "labels", 1, &middle, &label));
    if (label.n == 2) excess = HamEntry(label, 0, 0) != node ? HamEntry(label, 0, 0) - node : HamEntry(label, 0, 1) - direction;
    PetscCall(HamDenseDestroy(&label));
    if (excess == 0) {
      *natural = middle;
      break;
    }
    if (excess < 0) low = middle + 1;
    else high = middle;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *SkipDigits(const char text[])
{
  return text + strspn(text, "0123456789");
}

PetscErrorCode HamOutlineFindUnknown(HamRom rom, HamFile file, const char option[], const char text[], PetscInt *natural)
{
  const char     *rest    = SkipDigits(text);
  const double    number  = (double)strtoll(text, NULL, 10);
  const PetscBool isIndex = (PetscBool)(rest > text && !*rest);
  const PetscBool isLabel = (PetscBool)(rest > text && *rest == '.' && rest[1] && !*SkipDigits(rest + 1));

  PetscFunctionBegin;
  *natural = isIndex && number < rom->trained.unknowns ? (PetscInt)number : -1;
  if (isLabel && !rom->model) PetscCall(BisectLabels(file, rom->trained.unknowns, number, strtod(rest + 1, NULL), natural));
  if (*natural >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamModelFindUnknown(rom->model, option, text, natural));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The probes' rows from those of the file's compression basis. With a mass, p is a sum of terms, whose rows the file has side by side. */
static PetscErrorCode ReadRows(HamRom rom, HamFile file, const PetscInt unknowns[], HamProbes *probes)
{
  const PetscInt  k = rom->embedding.m / 2, count = probes->count;
  HamDense        q, p;
  const PetscBool massive = HamFileHas(file, "momentum");
  PetscBool       valid;

  PetscFunctionBegin;
  if (massive) {
    PetscCall(HamDenseDestroy(&probes->coefficients));
    PetscCall(HamFileReadDense(file, "momentum_powers", -1, -1, &probes->coefficients));
    PetscCall(HamFileReadRows(file, "momentum", count, unknowns, &p));
  }
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileReadRows(file, "frame", count, unknowns, &q));
  if (!massive) PetscCall(HamDenseDuplicate(q, &p));
  valid =
    (PetscBool)(q.n == k && p.n == k * probes->coefficients.n && HamCoefficientTableIsSound(probes->coefficients, rom->system.parameters));
  PetscCheck(valid, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: /frame or /outline does not fit the ROM",
             HamFilePath(file));
  PetscCall(HamDenseCreate(count * (1 + probes->coefficients.n), rom->embedding.n, &probes->rows));
  PetscCall(HamGemm("NN", 1, q, HamHalf(rom->embedding, 0), 0, HamRows(probes->rows, 0, count)));
  for (PetscInt t = 0; t < probes->coefficients.n; t++)
    PetscCall(HamGemm("NN", 1, HamColumns(p, t * k, k), HamHalf(rom->embedding, 1), 0, HamRows(probes->rows, (1 + t) * count, count)));
  PetscCall(HamDenseDestroyAll(&q, &p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same from the loaded fields. */
static PetscErrorCode ComputeRows(HamRom rom, const PetscInt unknowns[], HamProbes *probes)
{
  HamDense halves[2];

  PetscFunctionBegin;
  PetscCall(HamSubspaceProbeRows(rom->subspace, rom->trained.range.a, probes->count, unknowns, halves));
  PetscCall(HamDenseCreate(2 * probes->count, rom->embedding.n, &probes->rows));
  for (int half = 0; half < 2; half++) PetscCall(HamGemm("NN", 1, halves[half], rom->embedding, 0, HamHalf(probes->rows, half)));
  PetscCall(HamDenseDestroyAll(&halves[0], &halves[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbesCreate(HamRom rom, HamFile file, PetscInt count, const PetscInt unknowns[], HamProbes *probes)
{
  PetscBool stored = PETSC_FALSE;

  PetscFunctionBegin;
  *probes = (HamProbes){.count = count};
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamCoefficientTableAppend(&probes->coefficients, HamCoefficientOne()));
  PetscCall(Enter(rom, file, &stored));
  PetscCall(stored ? ReadRows(rom, file, unknowns, probes) : ComputeRows(rom, unknowns, probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbesCreateDefault(HamRom rom, HamModel model, PetscInt unknowns[HAM_MAX_SENSORS], HamProbes *probes)
{
  const PetscInt count = rom->system.outputs ? 0 : HamModelDefaultOutputs(model);
  HamFile        file;

  PetscFunctionBegin;
  *probes = (HamProbes){0};
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < count; i++) unknowns[i] = i;
  PetscCall(HamRomOpenFile(rom, &file));
  PetscCall(HamProbesCreate(rom, file, count, unknowns, probes));
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbesDestroy(HamProbes *probes)
{
  return HamDenseDestroyAll(&probes->rows, &probes->coefficients);
}

void HamProbesEvaluate(const HamProbes *probes, const PetscReal mu[], HamDense values, HamDense q, HamDense p)
{
  HamDenseCopy(HamRows(values, 0, probes->count), q);
  HamDenseZero(p);
  for (PetscInt t = 0; t < probes->coefficients.n; t++) {
    const PetscReal factor = HamCoefficientAt(HamCoefficientInTable(probes->coefficients, t), mu);

    HamDenseAdd(p, factor, HamRows(values, (1 + t) * probes->count, probes->count));
  }
}

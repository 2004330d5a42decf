#include "rom/run/probes.h"
#include "model/interface/labels.h"

/* Enters the group, or else loads the fields. */
static PetscErrorCode Enter(HamRom rom, HamFile file, PetscBool *has)
{
  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileHas(file, "outline", has));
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

/* Programs list their unknowns by node and direction, so bisection finds a label in a few reads. It gives -1 if it does not. */
static PetscErrorCode BisectLabels(HamFile file, PetscInt unknowns, PetscReal node, PetscReal direction, PetscInt *natural)
{
  PetscBool has;

  PetscFunctionBegin;
  PetscCall(HamFileEnter(file, "/model"));
  PetscCall(HamFileHas(file, "labels", &has));
  for (PetscInt low = 0, high = has ? unknowns : 0; low < high && *natural < 0;) {
    const PetscInt middle = low + (high - low) / 2;
    HamDense       label;
    PetscReal      excess;

    PetscCall(HamFileReadRows(file, "labels", 1, &middle, &label));
    excess = label.n != 2 ? 1 : label.a[0] != node ? label.a[0] - node : HamEntry(label, 0, 1) - direction;
    PetscCall(HamDenseDestroy(&label));
    if (excess == 0) *natural = middle;
    else if (excess < 0) low = middle + 1;
    else high = middle;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOutlineFindUnknown(HamRom rom, HamFile file, const char option[], const char text[], PetscInt *natural)
{
  const char  *digits = "0123456789", *rest = text + strspn(text, digits);
  const double number = (double)strtoll(text, NULL, 10);

  PetscFunctionBegin;
  *natural = rest > text && !*rest && number < rom->record.unknowns ? (PetscInt)number : -1;
  if (!rom->model && rest > text && *rest == '.' && rest[1] && !rest[1 + strspn(rest + 1, digits)])
    PetscCall(BisectLabels(file, rom->record.unknowns, number, strtod(rest + 1, NULL), natural));
  if (*natural >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomLoadFields(rom, NULL));
  PetscCall(HamModelFindUnknown(rom->model, option, text, natural));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of q, and side by side of p's terms, in the coordinates of the frame. */
static PetscErrorCode ReadRows(HamRom rom, HamFile file, const PetscInt unknowns[], HamProbes *probes, HamDense rows[2])
{
  const PetscInt k = rom->embedding.m / 2;
  PetscBool      massive, valid;

  PetscFunctionBegin;
  PetscCall(HamFileHas(file, "momentum", &massive));
  if (massive) {
    PetscCall(HamDenseDestroy(&probes->powers));
    PetscCall(HamFileReadDense(file, "momentum_powers", 2, -1, &probes->powers));
    PetscCall(HamFileReadRows(file, "momentum", probes->count, unknowns, &rows[1]));
  }
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(HamFileReadRows(file, "frame", probes->count, unknowns, &rows[0]));
  if (!massive) PetscCall(HamDenseDuplicate(rows[0], &rows[1]));
  valid = (PetscBool)(rows[0].n == k && rows[1].n == k * probes->powers.n);
  for (PetscInt t = 0; t < probes->powers.n; t++) valid = (PetscBool)(valid && HamEntry(probes->powers, 0, t) < rom->system.parameters);
  PetscCheck(valid, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: /frame or /outline does not fit the ROM", rom->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbesCreate(HamRom rom, HamFile file, PetscInt count, const PetscInt unknowns[], HamProbes *probes)
{
  HamDense  rows[2];
  PetscBool stored;

  PetscFunctionBegin;
  *probes = (HamProbes){.count = count};
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseDuplicate(HamWrap((PetscReal[]){HAM_CONSTANT, 0}, 2, 1), &probes->powers));
  PetscCall(Enter(rom, file, &stored));
  PetscCall(stored ? ReadRows(rom, file, unknowns, probes, rows)
                   : HamSpaceProbeRows(rom->space, rom->record.range.a, count, unknowns, rows));
  PetscCall(HamDenseCreate(count * (1 + probes->powers.n), rom->embedding.n, &probes->rows));
  for (PetscInt t = 0; t <= probes->powers.n; t++) {
    const HamDense embedding = stored ? HamHalf(rom->embedding, t > 0) : rom->embedding;

    PetscCall(HamGemm("NN", 1, HamColumns(rows[t > 0], PetscMax(t - 1, 0) * embedding.m, embedding.m), embedding, 0,
                      HamRows(probes->rows, t * count, count)));
  }
  PetscCall(HamDenseDestroyAll(&rows[0], &rows[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProbesDestroy(HamProbes *probes)
{
  return HamDenseDestroyAll(&probes->rows, &probes->powers);
}

void HamProbesEvaluate(const HamProbes *probes, const PetscReal mu[], HamDense values, HamDense q, HamDense p)
{
  HamDenseCopy(HamRows(values, 0, probes->count), q);
  HamDenseZero(p);
  for (PetscInt t = 0; t < probes->powers.n; t++) {
    const PetscReal *power = HamColumn(probes->powers, t);

    HamDenseAdd(p, power[0] < 0 ? 1 : pow(mu[(PetscInt)power[0]], power[1]), HamRows(values, (1 + t) * probes->count, probes->count));
  }
}

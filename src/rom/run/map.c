/* Encoding, decoding, outputs and energies, for blocks of states. */
#include "rom/interface/rom.h"
#include "model/interface/variables.h"
#include "rom/interface/startterms.h"

/* X = A^T Y if `transpose`, and else Y = A X, for the embedding or the encoder. That of a split system is block diagonal. */
static PetscErrorCode Multiply(HamRom rom, PetscBool transpose, HamDense A, HamDense X, HamDense Y)
{
  const PetscInt blocks = rom->split ? 2 : 1, rows = A.m / blocks;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < blocks; i++) {
    const PetscInt first = i * rom->split, end = i + 1 < blocks ? rom->split : rom->system.size;
    const HamDense block = HamBlockOf(A, i * rows, first, rows, end - first);
    const HamDense x = HamRows(X, first, block.n), y = HamRows(Y, i * rows, rows);

    PetscCall(transpose ? HamGemm("TN", 1, block, y, 0, x) : HamGemm("NN", 1, block, x, 0, y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEncodeColumns(HamRom rom, HamDense Y, PetscBool linear, HamDense Z)
{
  HamDense centred, X;

  PetscFunctionBegin;
  PetscCall(HamDenseDuplicate(Y, &centred));
  PetscCall(HamDenseCreate(rom->system.size, Y.n, &X));
  HamDenseAddToColumns(centred, -1, HamRomReference(rom).a);
  PetscCall(Multiply(rom, PETSC_TRUE, rom->encoder.a ? rom->encoder : rom->embedding, X, centred));
  if (linear && rom->curvedMomenta > 0) HamDenseZero(HamRows(X, X.m - rom->curvedMomenta, rom->curvedMomenta));
  for (PetscInt j = 0; j < Z.n; j++)
    PetscCall(rom->system.scheme->encode(&rom->stepper, HamColumn(X, j), j ? HamColumn(Z, j - 1) : NULL, HamColumn(Z, j)));
  PetscCall(HamDenseDestroyAll(&centred, &X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomLocalColumns(HamRom rom, HamDense Z, HamDense X)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < Z.n; j++) PetscCall(rom->system.scheme->decode(&rom->stepper, HamColumn(Z, j), HamColumn(X, j)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomEmbedColumns(HamRom rom, HamDense X, HamDense Y)
{
  PetscFunctionBegin;
  PetscCall(Multiply(rom, PETSC_FALSE, rom->embedding, X, Y));
  HamDenseAddToColumns(Y, 1, HamRomReference(rom).a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDecodeColumns(HamRom rom, HamDense Z, HamDense Y)
{
  HamDense X;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(rom->system.size, Z.n, &X));
  PetscCall(HamRomLocalColumns(rom, Z, X));
  PetscCall(HamRomEmbedColumns(rom, X, Y));
  PetscCall(HamDenseDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomOutputColumns(HamRom rom, HamDense Z, HamDense outputs)
{
  PetscFunctionBegin;
  if (!rom->system.outputs) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < Z.n; j++) {
    PetscCall(HamRomLocalColumns(rom, HamColumns(Z, j, 1), rom->stepping.x));
    HamSystemOutputs(&rom->system, rom->stepping.x.a, HamColumn(outputs, j));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands the full fields to `visit`, a block of states at a time. The columns are reduced states if `decode`, and else coordinates in the
   compression basis. With one half, only q is made, and every state's second half is the same column of zeros. */
static PetscErrorCode VisitIn(HamRom rom, HamDense columns, PetscBool decode, int halves, HamDense *room, HamBlockFn *visit, void *ctx)
{
  const HamCompression *compression = &rom->subspace->compression;
  const PetscInt        width       = PetscMin(columns.n, HamBlockWidth(compression->N) / 2 * 2);
  const PetscInt        k           = compression->F.n;
  const PetscInt        needed      = halves == 2 ? 2 * width : width + 1;
  HamDense              decoded, coordinates, fields;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(2 * k, width, &decoded));
  PetscCall(HamDenseCreate(k, halves * width, &coordinates));
  if (room->n < needed) {
    PetscCall(HamDenseDestroy(room));
    PetscCall(HamDenseCreate(compression->F.m, needed, room));
  }
  fields = *room;
  for (PetscInt first = 0; first < columns.n; first += width) {
    const PetscInt n         = PetscMin(width, columns.n - first);
    const HamDense Y         = decode ? HamColumns(decoded, 0, n) : HamColumns(columns, first, n);
    const HamDense states[2] = {HamColumns(fields, 0, n),
                                halves == 2 ? HamColumns(fields, n, n) : (HamDense){fields.m, n, 0, HamColumn(fields, width), NULL}};

    if (decode) PetscCall(HamRomDecodeColumns(rom, HamColumns(columns, first, n), Y));
    /* One product for both halves reads the basis once. */
    for (int half = 0; half < halves; half++) HamDenseCopy(HamHalf(Y, half), HamColumns(coordinates, half * n, n));
    PetscCall(HamGemm("NN", 1, compression->F, HamColumns(coordinates, 0, halves * n), 0, HamColumns(fields, 0, halves * n)));
    PetscCall(visit(ctx, first, states));
  }
  PetscCall(HamDenseDestroyAll(&decoded, &coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Visit(HamRom rom, HamDense columns, PetscBool decode, int halves, HamBlockFn *visit, void *ctx)
{
  HamDense room = {0};

  PetscFunctionBegin;
  PetscCall(VisitIn(rom, columns, decode, halves, &room, visit, ctx));
  PetscCall(HamDenseDestroy(&room));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomVisitStatesIn(HamRom rom, HamDense Z, HamDense *room, HamBlockFn *visit, void *ctx)
{
  return VisitIn(rom, Z, PETSC_TRUE, 2, room, visit, ctx);
}

PetscErrorCode HamRomVisitStates(HamRom rom, HamDense Z, int halves, HamBlockFn *visit, void *ctx)
{
  return Visit(rom, Z, PETSC_TRUE, halves, visit, ctx);
}

PetscErrorCode HamRomVisitCoordinates(HamRom rom, HamDense Y, int halves, HamBlockFn *visit, void *ctx)
{
  return Visit(rom, Y, PETSC_FALSE, halves, visit, ctx);
}

PetscErrorCode HamRomOwnEnergies(HamRom rom, HamDense Z, PetscBool withTerms, PetscReal energy[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < Z.n; j++) {
    PetscCall(HamRomLocalColumns(rom, HamColumns(Z, j, 1), rom->stepping.x));
    PetscCall(rom->system.scheme->energy(&rom->stepper, HamColumn(Z, j), rom->stepping.x.a, withTerms, energy + j));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  HamRom     rom;
  PetscReal *values;
} Target;

static PetscErrorCode AddNonlinearEnergies(void *ctx, PetscInt first, const HamDense states[2])
{
  const Target *target = ctx;

  return HamModelAddEnergies(target->rom->model, target->rom->stepper.mu, states, PETSC_TRUE, target->values + first);
}

PetscErrorCode HamRomFullEnergies(HamRom rom, HamDense Z, PetscReal energy[])
{
  const PetscBool projected = (PetscBool)(HamSystemNumber(&rom->system, "nonlinear_blocks", 0) > 0);

  PetscFunctionBegin;
  PetscCall(HamRomOwnEnergies(rom, Z, (PetscBool)!projected, energy));
  if (projected)
    PetscCall(HamRomVisitStates(rom, Z, HamModelIsSeparable(rom->model) ? 1 : 2, AddNonlinearEnergies, &(Target){rom, energy}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireFields(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(rom->subspace, HamRomComm(rom), PETSC_ERR_ARG_WRONGSTATE,
             "this ROM was loaded without its fields; call HamRomLoadFields() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomEncode - Gives the reduced state that stands for a full one.

  Collective

  Parameters:
+ rom - the ROM
. q   - the displacements
. p   - the momenta
- z   - room for the reduced state, which is the same on every rank

  Notes: If the mass depends on the parameters, set them first.

.seealso: HamRomDecode(), HamRomGetInitialState()
@*/
PetscErrorCode HamRomEncode(HamRom rom, Vec q, Vec p, PetscReal z[])
{
  HamDense y, Y;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  HamValidPointer(z);
  PetscCall(RequireFields(rom));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  PetscCall(HamModelStateFromVecs(rom->model, rom->stepper.mu, q, p, y.a));
  PetscCall(HamSubspaceReduce(rom->subspace, y.a, Y.a, NULL));
  PetscCall(HamRomEncodeColumns(rom, Y, PETSC_FALSE, HamWrap(z, rom->spec.dim, 1)));
  PetscCall(HamDenseDestroyAll(&y, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomDecode - Gives the full state that a reduced one stands for.

  Collective

  Parameters:
+ rom - the ROM
. z   - the reduced state, the same on every rank
. q   - gets the displacements
- p   - gets the momenta

.seealso: HamRomEncode(), HamRomOutputs()
@*/
PetscErrorCode HamRomDecode(HamRom rom, const PetscReal z[], Vec q, Vec p)
{
  HamDense y, Y;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(q, Vec);
  HamValidOptionalHandle(p, Vec);
  HamValidPointer(z);
  PetscCall(RequireFields(rom));
  PetscCall(HamDenseCreate(2 * rom->model->layout.n, 1, &y));
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  PetscCall(HamRomDecodeColumns(rom, HamWrap(z, rom->spec.dim, 1), Y));
  PetscCall(HamGemm("NN", 1, rom->subspace->compression.F, HamWrap(Y.a, Y.m / 2, 2), 0, HamWrap(y.a, y.m / 2, 2)));
  PetscCall(HamModelStateToVecs(rom->model, rom->stepper.mu, y.a, q, p));
  PetscCall(HamDenseDestroyAll(&y, &Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetInitialState - Gives the model's initial state, encoded, without any vector of the full size.

  Not collective

  Parameters:
+ rom - the ROM
- z   - room for the reduced state

  Notes: It is an error if that state depends on the parameters; then use HamModelGetInitialState() and HamRomEncode(). A grid
  model's ROM that was loaded from a file gives it for the parameters that were last set.

.seealso: HamRomEncode(), HamRomLoadSystem()
@*/
PetscErrorCode HamRomGetInitialState(HamRom rom, PetscReal z[])
{
  HamDense Y;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(z);
  PetscCall(HamRomRequireBuilt(rom));
  PetscCheck(rom->initial.m || (rom->stepping.haveParameters && HamRomKnowsStart(rom, rom->stepper.mu)), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "this model's initial state depends on its parameters, so it must be encoded from the full one%s",
             rom->start.terms.shapes.n ? ", unless they are set first and lie in the range in which it is interpolated" : "");
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  PetscCall(HamRomKnownStart(rom, rom->stepper.mu, Y, (PetscReal[2]){0}));
  PetscCall(HamRomEncodeColumns(rom, Y, PETSC_FALSE, HamWrap(z, rom->spec.dim, 1)));
  PetscCall(HamDenseDestroy(&Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomOutputs - Gives the outputs y = Cp q + Cv q' of a reduced state.

  Not collective

  Parameters:
+ rom - the ROM
. z   - the reduced state
- y   - room for the outputs

.seealso: HamRomGetCounts(), HamModelSetOutput()
@*/
PetscErrorCode HamRomOutputs(HamRom rom, const PetscReal z[], PetscReal y[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidArray(y, rom->system.outputs);
  HamValidPointer(z);
  PetscCall(HamRomRequireBuilt(rom));
  PetscCall(HamRomOutputColumns(rom, HamWrap(z, rom->spec.dim, 1), HamWrap(y, rom->system.outputs, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpandToMat(HamRom rom, HamDense coordinates, Mat *A)
{
  const HamCompression *compression = &rom->subspace->compression;
  HamDense              local;

  PetscFunctionBegin;
  if (!A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateDense(HamRomComm(rom), compression->F.m, PETSC_DECIDE, compression->N, coordinates.n, NULL, A));
  PetscCall(HamDenseOfMat(*A, &local));
  PetscCall(HamGemm("NN", 1, compression->F, coordinates, 0, local));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetManifold - Gives the matrices of q = qref + Phi a + Vbar features(a).

  Collective

  Parameters:
+ rom  - the ROM
. Phi  - a new dense matrix with the model's row layout, or NULL
- Vbar - likewise

.seealso: HamRomDecode()
@*/
PetscErrorCode HamRomGetManifold(HamRom rom, Mat *Phi, Mat *Vbar)
{
  HamDense parts[2] = {{0}};

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(RequireFields(rom));
  if (rom->ops->getManifold && !HamModelMixesUnknowns(rom->model)) PetscCall(rom->ops->getManifold(rom, &parts[0], &parts[1]));
  PetscCheck(parts[0].a, HamRomComm(rom), PETSC_ERR_SUP, "this ROM's q is no polynomial in coordinates of its own");
  PetscCall(ExpandToMat(rom, parts[0], Phi));
  PetscCall(ExpandToMat(rom, parts[1], Vbar));
  PetscCall(HamDenseDestroyAll(&parts[0], &parts[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads a stencil off a model's matrices, a row of the grid at a time. Exchanging the unknowns' own numbers tells each point which
   columns are its neighbours. */
#include "model/stencil/stencil.h"
#include <string.h>

/* The columns of a row's sums. The links along axis d are 2 d and 2 d + 1; MAGNITUDE is that of all that went into the diagonal. */
enum { LINKS = 2 * HAM_AXES, DIAGONAL = LINKS, MAGNITUDE, DENSITY, DAMPING, SUMS };

/* A diagonal entry that is this close to the sum of its links, relative to its magnitude, has no ground but rounding. */
static const PetscReal rounding = 16 * PETSC_MACHINE_EPSILON;

PetscErrorCode HamStencilExchange(HamStencil stencil, const PetscReal u[])
{
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(stencil->halo, MPIU_REAL, u, stencil->copies, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(stencil->halo, MPIU_REAL, u, stencil->copies, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static HamWindow PackedWindow(HamBox box, PetscInt first)
{
  return (HamWindow){{box.from[0], box.from[1], box.from[2]}, {1, HamBoxWidth(box, 0), HamBoxWidth(box, 0) * HamBoxWidth(box, 1)}, first};
}

/* The copies are the faces around the rank's box. One that lies outside the grid stays zero. They begin with a row of zeros,
   which stands for the whole of the two faces that a plane lacks. */
static PetscErrorCode CreateHalo(HamStencil stencil)
{
  const HamPatch *patch = &stencil->patch;
  const HamBox    own   = patch->own;
  const HamWindow plain = PackedWindow(own, 0);
  HamWindow       faces[HAM_AXES][2];
  HamCopies       copies = {0};
  PetscInt        length = stencil->length;

  PetscFunctionBegin;
  for (int d = 0; d < HAM_AXES; d++)
    for (int side = 0; side < 2; side++) {
      HamBox face = own;

      face.from[d]   = side ? own.to[d] : own.from[d] - 1;
      face.to[d]     = face.from[d] + 1;
      faces[d][side] = PackedWindow(face, length);
      if (d == 1 && !HamPatchIsSolid(patch)) faces[d][side] = (HamWindow){.corner = {own.from[0]}};
      else length += (PetscInt)HamBoxPoints(face);
      PetscCall(HamCopiesAdd(&copies, patch, HamPatchGrow(patch, face, 0), &faces[d][side], &plain));
    }
  PetscCall(HamCopiesConnect(&copies, patch->comm, stencil->rows * stencil->length, &stencil->halo));
  PetscCall(HamArenaTake(&stencil->arena, sizeof(PetscReal) * (size_t)length, &stencil->copies));
  for (PetscInt j = 0; j < stencil->rows; j++)
    for (int d = 0; d < HAM_AXES; d++)
      for (int side = 0; side < 2; side++) {
        PetscInt point[HAM_AXES] = {side && d == 0 ? own.to[0] - 1 : own.from[0], own.from[1] + j % stencil->lag,
                                    own.from[2] + j / stencil->lag};

        point[d] += side ? 1 : -1;
        if (point[d] < own.from[d] || point[d] >= own.to[d])
          stencil->row[j].copies[d][side] = stencil->copies + HamWindowOffset(&faces[d][side], point[0], point[1], point[2]);
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For each point of row j, its own column in the matrices, after those of its neighbours along each link; -1 if there is none.
   The numbers count from 1, and have been exchanged. */
static void FindColumns(HamStencil stencil, const PetscReal numbers[], PetscInt j, PetscInt (*columns)[LINKS + 1])
{
  const PetscInt   n    = stencil->length;
  const PetscReal *here = numbers + (ptrdiff_t)j * n;

  for (PetscInt i = 0; i < n; i++) {
    columns[i][0]        = (PetscInt)(i > 0 ? here[i - 1] : *stencil->row[j].copies[0][0]) - 1;
    columns[i][1]        = (PetscInt)(i + 1 < n ? here[i + 1] : *stencil->row[j].copies[0][1]) - 1;
    columns[i][DIAGONAL] = (PetscInt)here[i] - 1;
  }
  for (int k = 2; k < LINKS; k++) {
    const PetscReal *there = HamStencilNeighbours(stencil, numbers, j, k / 2, k % 2);

    for (PetscInt i = 0; i < n; i++) columns[i][k] = (PetscInt)there[i] - 1;
  }
}

/* Adds a term's entries in a row of the grid to the sums. */
static PetscErrorCode AddTerm(const HamTerm *term, PetscReal scale, PetscInt (*expected)[LINKS + 1], HamDense sums, PetscBool *suits)
{
  const int diagonal = term->block == HAM_HQ ? DIAGONAL : term->block == HAM_MASS ? DENSITY : DAMPING;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < sums.m; i++) {
    const PetscInt    *neighbours = expected[i], row = expected[i][DIAGONAL], *columns;
    const PetscScalar *values;
    PetscInt           count;

    PetscCall(MatGetRow(term->A, row, &count, &columns, &values));
    for (PetscInt e = 0; e < count; e++) {
      const PetscReal value = scale * values[e];
      int             k     = 0;

      if (columns[e] == row) HamEntry(sums, i, diagonal) += value;
      if (columns[e] == row && diagonal == DIAGONAL) HamEntry(sums, i, MAGNITUDE) += PetscAbsReal(value);
      if (columns[e] == row || value == 0) continue;
      while (k < LINKS && neighbours[k] != columns[e]) k++;
      if (k == LINKS || diagonal != DIAGONAL) *suits = PETSC_FALSE;
      else if (k % 2 == 0 && neighbours[k + 1] == columns[e]) {
        /* On a periodic axis of two points, both links join the same pair. */
        HamEntry(sums, i, k) -= value / 2;
        HamEntry(sums, i, k + 1) -= value / 2;
      } else HamEntry(sums, i, k) -= value;
    }
    PetscCall(MatRestoreRow(term->A, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the diagonal into the ground, completes the density and the damping, and returns whether all have the right signs. */
static PetscBool Complete(HamModel model, HamStencil stencil, HamDense sums)
{
  PetscBool suits = PETSC_TRUE;

  for (PetscInt i = 0; i < sums.m; i++) {
    PetscReal ground = HamEntry(sums, i, DIAGONAL);

    for (int k = 0; k < LINKS; k++) {
      ground -= HamEntry(sums, i, k);
      if (!(HamEntry(sums, i, k) >= 0)) suits = PETSC_FALSE;
    }
    if (PetscAbsReal(ground) <= rounding * HamEntry(sums, i, MAGNITUDE)) ground = 0;
    HamEntry(sums, i, DIAGONAL) = ground;
    if (stencil->unitDensity) HamEntry(sums, i, DENSITY) = 1;
    HamEntry(sums, i, DAMPING) += model->rayleigh[0] * HamEntry(sums, i, DENSITY);
    if (!(ground >= 0 && HamEntry(sums, i, DENSITY) > 0 && HamEntry(sums, i, DAMPING) >= 0)) suits = PETSC_FALSE;
  }
  return suits;
}

/* *kept becomes `likely`, which may be NULL, if that has the same values, and else a copy of them. */
static PetscErrorCode Keep(HamStencil stencil, const PetscReal values[], PetscInt count, const PetscReal *likely, const PetscReal **kept)
{
  const size_t bytes = sizeof(PetscReal) * (size_t)count;
  PetscReal   *copy;

  PetscFunctionBegin;
  *kept = likely;
  if (likely && memcmp(likely, values, bytes) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaTake(&stencil->arena, bytes, &copy));
  PetscCall(PetscArraycpy(copy, values, count));
  *kept = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsUniform(HamDense sums)
{
  for (PetscInt i = 1; i + 1 < sums.m; i++) {
    if (HamEntry(sums, i, DIAGONAL) != 0) return PETSC_FALSE;
    for (int k = 0; k < LINKS; k++)
      if (HamEntry(sums, i, k) != HamEntry(sums, 1, k - k % 2)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscErrorCode KeepRow(HamStencil stencil, PetscInt j, HamDense sums)
{
  const PetscInt      n    = stencil->length;
  const HamStencilRow none = {0}, *previous = j ? &stencil->row[j - 1] : &none;
  HamStencilRow      *row = &stencil->row[j];

  PetscFunctionBegin;
  /* Along x, one array holds both the lower and the upper links. */
  HamEntry(sums, n, 0) = HamEntry(sums, n - 1, 1);
  PetscCall(Keep(stencil, HamColumn(sums, 0), n + 1, previous->lower[0], &row->lower[0]));
  row->upper[0] = row->lower[0] + 1;
  for (int d = 1; d < HAM_AXES; d++) {
    const HamStencilRow *before = d == 2 && j >= stencil->lag ? row - stencil->lag : previous;

    PetscCall(Keep(stencil, HamColumn(sums, 2 * d), n, before->upper[d], &row->lower[d]));
    PetscCall(Keep(stencil, HamColumn(sums, 2 * d + 1), n, row->lower[d], &row->upper[d]));
  }
  PetscCall(Keep(stencil, HamColumn(sums, DIAGONAL), n, previous->ground, &row->ground));
  PetscCall(Keep(stencil, HamColumn(sums, DENSITY), n, previous->density, &row->density));
  PetscCall(Keep(stencil, HamColumn(sums, DAMPING), n, previous->damping, &row->damping));
  row->uniform = IsUniform(sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(HamModel model, const PetscReal mu[], HamStencil stencil, PetscBool *suits)
{
  HamDense numbers, work;
  PetscInt first, (*columns)[LINKS + 1];

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 1, &numbers));
  PetscCall(HamDenseCreate(stencil->length + 1, SUMS, &work));
  PetscCall(PetscMalloc1(stencil->length, &columns));
  PetscCall(VecGetOwnershipRange(model->views[0], &first, NULL));
  for (PetscInt i = 0; i < numbers.m; i++) numbers.a[i] = first + i + 1;
  PetscCall(HamStencilExchange(stencil, numbers.a));
  for (PetscInt j = 0; j < stencil->rows; j++) {
    const HamDense sums = HamRows(work, 0, stencil->length);

    HamDenseZero(sums);
    FindColumns(stencil, numbers.a, j, columns);
    for (const HamTerm *term = model->terms; term < model->terms + model->allTermCount; term++)
      if (term->origin != HAM_FROM_RAYLEIGH) PetscCall(AddTerm(term, HamTermCoefficient(term, mu), columns, sums, suits));
    if (!Complete(model, stencil, sums)) *suits = PETSC_FALSE;
    if (!*suits) break;
    PetscCall(KeepRow(stencil, j, sums));
  }
  PetscCall(PetscFree(columns));
  PetscCall(HamDenseDestroyAll(&numbers, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStencilCreate(HamModel model, const PetscReal mu[], HamStencil *result)
{
  PetscBool  suits    = PETSC_TRUE;
  PetscInt   perPoint = 0;
  HamStencil stencil;

  PetscFunctionBegin;
  *result = NULL;
  if (model->da) PetscCall(DMDAGetDof(model->da, &perPoint));
  if (perPoint != 1 || !HamModelIsSecondOrder(model)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&stencil));
  *result = stencil;
  PetscCall(HamPatchCreate(&stencil->arena, model->da, &stencil->patch));
  stencil->length      = HamBoxWidth(stencil->patch.own, 0);
  stencil->lag         = HamBoxWidth(stencil->patch.own, 1);
  stencil->rows        = stencil->lag * HamBoxWidth(stencil->patch.own, 2);
  stencil->unitDensity = (PetscBool)!HamModelHasBlock(model, HAM_MASS);
  stencil->damped      = HamModelHasBlock(model, HAM_DAMPING);
  PetscCall(HamArenaTake(&stencil->arena, sizeof(HamStencilRow) * (size_t)stencil->rows, &stencil->row));
  PetscCall(CreateHalo(stencil));
  PetscCall(ReadRows(model, mu, stencil, &suits));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &suits, 1, MPIU_BOOL, MPI_LAND, model->comm));
  if (!suits) PetscCall(HamStencilDestroy(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamStencilDestroy(HamStencil *handle)
{
  PetscFunctionBegin;
  if (!*handle) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFDestroy(&(*handle)->halo));
  PetscCall(HamArenaDestroy(&(*handle)->arena));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

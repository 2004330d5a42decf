#include "commands/study/pictures.h"

/* The most points along one axis: about as many as a profile, a subspace-time plot or a map can show in the report. */
enum { PROFILE_POINTS = 480, IMAGE_POINTS = 160, MAP_POINTS = 100 };
/* The panels of a figure: the most, and how many it has unless the user names their times. */
enum { MAX_TIMES = 8, PROFILE_TIMES = 4, MAP_TIMES = 3 };

/* The least stride that takes no more than `limit` of `count` items. */
static PetscInt Stride(PetscInt count, PetscInt limit)
{
  return (count + limit - 1) / limit;
}

static PetscBool IsMap(const HamPictures *pictures)
{
  return (PetscBool)(pictures->set->model->grid.dim >= 2);
}

/* The map of a grid in three dimensions is its middle plane of constant z. */
static void ChoosePoints(HamPictures *pictures)
{
  HamModel       model = pictures->set->model;
  const PetscInt nx    = IsMap(pictures) ? model->grid.size[0] : model->layout.N;
  const PetscInt ny    = IsMap(pictures) ? model->grid.size[1] : 1;
  const PetscInt plane = model->grid.size[2] / 2;

  for (PetscInt j = 0; j < ny; j += Stride(ny, MAP_POINTS))
    for (PetscInt i = 0; i < nx; i += Stride(nx, IsMap(pictures) ? MAP_POINTS : PROFILE_POINTS))
      pictures->points[pictures->pointCount++] = (plane * ny + j) * nx + i;
}

static PetscErrorCode ChooseStates(HamPictures *pictures, PetscInt timeCount, const PetscReal times[])
{
  HamSnapshots   set   = pictures->set;
  const PetscInt last  = PetscMin(set->trajectories[0].count, set->trajectories[set->count - 1].count) - 1;
  const PetscInt usual = IsMap(pictures) ? MAP_TIMES : PROFILE_TIMES;
  PetscInt       count = timeCount ? PetscMin(timeCount, MAX_TIMES) : usual;
  PetscInt      *panels;

  PetscFunctionBegin;
  if (!IsMap(pictures))
    for (PetscInt j = 0; j <= last; j += Stride(last + 1, IMAGE_POINTS)) pictures->states[pictures->spaceTimeCount++] = j;
  panels = pictures->states + pictures->spaceTimeCount;
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal state = timeCount ? fmax(times[i] - set->trajectories->start, 0) / set->h : last * (i + 1.0) / count;

    panels[i] = (PetscInt)fmin(last, round(state));
  }
  PetscCall(PetscSortRemoveDupsInt(&count, panels));
  pictures->stateCount = pictures->spaceTimeCount + count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesCreate(HamSnapshots set, const char setName[], PetscInt timeCount, const PetscReal times[], HamPictures *pictures)
{
  PetscFunctionBegin;
  *pictures =
    (HamPictures){.set = set, .setName = setName, .runs = {0, set->count - 1}, .runCount = PetscMin(set->count, HAM_PICTURED_RUNS)};
  PetscCall(PetscMalloc2(MAP_POINTS * MAP_POINTS, &pictures->points, IMAGE_POINTS + MAX_TIMES, &pictures->states));
  ChoosePoints(pictures);
  PetscCall(ChooseStates(pictures, timeCount, times));
  for (int i = 0; i < HAM_PICTURED_RUNS; i++) PetscCall(HamDenseCreate(pictures->pointCount, pictures->stateCount, &pictures->truth[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesSampleTruth(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamPictures *pictures = ctx;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < pictures->runCount; i++)
    for (PetscInt s = 0; s < pictures->stateCount; s++) {
      const PetscInt j = pictures->states[s] - first;

      if (pictures->runs[i] != pictures->current || j < 0 || j >= states[0].n) continue;
      PetscCall(HamProbeStates(pictures->set->model, pictures->set->trajectories[pictures->current].mu.a, pictures->points,
                               (HamDense[]){HamColumns(states[0], j, 1), HamColumns(states[1], j, 1)},
                               (HamDense[]){HamColumns(pictures->truth[i], s, 1), {0}}));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesDecodeTruth(HamPictures *pictures, HamSubspace subspace, const HamProjectedTrajectory trajectories[])
{
  HamDense rows[2];

  PetscFunctionBegin;
  PetscCall(HamSubspaceProbeRows(subspace, trajectories->mu.a, pictures->pointCount, pictures->points, rows));
  for (PetscInt i = 0; i < pictures->runCount; i++)
    for (PetscInt s = 0; s < pictures->stateCount; s++)
      PetscCall(HamGemm("NN", 1, rows[0], HamColumns(trajectories[pictures->runs[i]].Y, pictures->states[s], 1), 0,
                        HamColumns(pictures->truth[i], s, 1)));
  PetscCall(HamDenseDestroyAll(&rows[0], &rows[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows of one model's q, for the i-th pictured run at its s-th pictured state. `row` names the model and the run. */
static PetscErrorCode AddRows(const HamPictures *pictures, HamFieldRow row, PetscInt i, PetscInt s, const PetscReal q[],
                              const HamTables *tables)
{
  const HamCartesianGrid *grid      = &pictures->set->model->grid;
  const PetscBool         spaceTime = (PetscBool)(s < pictures->spaceTimeCount);
  const HamCsvLayout     *line      = spaceTime ? &HamSpaceTimeCsv : &HamProfilesCsv;
  const PetscInt          stride    = spaceTime ? Stride(pictures->pointCount, IMAGE_POINTS) : 1;
  PetscInt                count     = 0;
  HamFieldRow            *rows;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(pictures->pointCount, &rows));
  row.t = pictures->set->trajectories[pictures->runs[i]].start + pictures->states[s] * pictures->set->h;
  for (PetscInt p = 0; p < pictures->pointCount; p += stride) {
    PetscReal x[HAM_MAX_AXES] = {pictures->points[p]};

    if (grid->dim) HamGridPosition(grid, pictures->points[p], x);
    row.x         = x[0];
    row.y         = x[1];
    row.q         = q[p];
    row.error     = fabs(q[p] - HamEntry(pictures->truth[i], p, s));
    rows[count++] = row;
  }
  PetscCall(HamTablesAddTogether(HamModelComm(pictures->set->model), tables, IsMap(pictures) ? &HamMapsCsv : line, count, rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const HamPictures *pictures;
  const PetscReal   *mu;
  HamDense           q;
} Sampler;

static PetscErrorCode SampleBlock(void *ctx, PetscInt first, const HamDense states[2])
{
  const Sampler *sampler = ctx;

  return HamProbeStates(sampler->pictures->set->model, sampler->mu, sampler->pictures->points, states,
                        (HamDense[]){HamColumns(sampler->q, first, states[0].n), {0}});
}

/* Makes q, points by states. The columns of states that a failed run did not reach mean nothing. */
static PetscErrorCode SampleRun(const HamPictures *pictures, const HamRun *run, HamDense *q)
{
  const int halves = HamModelMixesUnknowns(pictures->set->model) ? 2 : 1;
  HamDense  Z;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(run->Z.m, pictures->stateCount, &Z));
  for (PetscInt s = 0; s < Z.n; s++)
    HamDenseCopy(HamColumns(run->Z, pictures->states[s] < HamRunStates(run).n ? pictures->states[s] : 0, 1), HamColumns(Z, s, 1));
  PetscCall(HamDenseCreate(pictures->pointCount, Z.n, q));
  PetscCall(HamRomSetParameters(run->rom, run->mu));
  PetscCall(HamRomVisitStates(run->rom, Z, halves, SampleBlock, &(Sampler){pictures, run->mu, *q}));
  PetscCall(HamDenseDestroy(&Z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRun(const HamPictures *pictures, PetscInt i, const HamRun *run, PetscBool withTruth, const HamTables *tables)
{
  HamRom      rom = run->rom;
  HamFieldRow trueRow, romRow;
  HamDense    q;
  char       *mu;

  PetscFunctionBegin;
  PetscCall(HamCsvJoinReals(rom->system.parameters, run->mu, &mu));
  trueRow    = (HamFieldRow){.rom = "fom", .set = pictures->setName, .run = pictures->runs[i], .mu = mu};
  romRow     = trueRow;
  romRow.rom = rom->spec.type;
  romRow.dim = rom->spec.dim;
  PetscCall(SampleRun(pictures, run, &q));
  for (PetscInt s = 0; s < pictures->stateCount; s++) {
    if (withTruth) PetscCall(AddRows(pictures, trueRow, i, s, HamColumn(pictures->truth[i], s), tables));
    if (pictures->states[s] < HamRunStates(run).n) PetscCall(AddRows(pictures, romRow, i, s, HamColumn(q, s), tables));
  }
  PetscCall(HamDenseDestroy(&q));
  PetscCall(PetscFree(mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesAddRom(const HamPictures *pictures, const HamTrial *trial, const HamTables *tables)
{
  size_t    written;
  PetscBool first;

  PetscFunctionBegin;
  (void)HamTablesText(tables, IsMap(pictures) ? &HamMapsCsv : &HamProfilesCsv, &written);
  first = (PetscBool)!written;
  PetscCallMPI(MPI_Bcast(&first, 1, MPIU_BOOL, 0, HamModelComm(pictures->set->model)));
  for (PetscInt i = 0; i < pictures->runCount; i++) PetscCall(AddRun(pictures, i, &trial->runs[pictures->runs[i]], first, tables));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesDestroy(HamPictures *pictures)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(pictures->points, pictures->states));
  PetscCall(HamDenseDestroyAll(&pictures->truth[0], &pictures->truth[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#include "commands/study/pictures.h"
#include "sys/console.h"

enum { LINE_POINTS = 480, IMAGE_POINTS = 160, MAP_POINTS = 100, MAX_TIMES = 8 };

static PetscInt Stride(PetscInt count, PetscInt most)
{
  return (count + most - 1) / most;
}

PetscErrorCode HamPicturesCreate(HamSnapshots set, const char setName[], PetscInt timeCount, const PetscReal times[], HamPictures *pictures)
{
  const HamGrid *grid  = &set->model->grid;
  const PetscInt plane = grid->dim == 2, nx = plane ? grid->size[0] : set->model->layout.N, ny = plane ? grid->size[1] : 1;
  const PetscInt last  = PetscMin(set->trajectories[0].count, set->trajectories[set->count - 1].count) - 1;
  const PetscInt shown = timeCount ? PetscMin(timeCount, MAX_TIMES) : plane ? 3 : 4;
  PetscInt       count = 0;

  PetscFunctionBegin;
  *pictures = (HamPictures){.set = set, .setName = setName, .runs = {0, set->count - 1}, .runCount = PetscMin(set->count, 2)};
  PetscCall(PetscMalloc2(MAP_POINTS * MAP_POINTS, &pictures->points, IMAGE_POINTS + MAX_TIMES, &pictures->steps));
  for (PetscInt j = 0; j < ny; j += Stride(ny, MAP_POINTS))
    for (PetscInt i = 0; i < nx; i += Stride(nx, plane ? MAP_POINTS : LINE_POINTS)) pictures->points[pictures->pointCount++] = j * nx + i;
  for (PetscInt step = 0; !plane && step <= last; step += Stride(last + 1, IMAGE_POINTS))
    pictures->steps[pictures->spaceTimeCount++] = step;
  for (; count < shown; count++)
    pictures->steps[pictures->spaceTimeCount + count] =
      (PetscInt)fmin(last, round(timeCount ? fmax(times[count] - set->trajectories->start, 0) / set->h : last * (count + 1.0) / shown));
  PetscCall(PetscSortRemoveDupsInt(&count, pictures->steps + pictures->spaceTimeCount));
  pictures->stepCount = pictures->spaceTimeCount + count;
  for (int i = 0; i < 2; i++) PetscCall(HamDenseCreate(pictures->pointCount, pictures->stepCount, &pictures->truth[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesSampleTruth(void *ctx, PetscInt first, const HamDense states[2])
{
  const HamPictures *pictures = ctx;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < pictures->runCount; i++)
    for (PetscInt s = 0; s < pictures->stepCount && pictures->runs[i] == pictures->current; s++) {
      const PetscInt j = pictures->steps[s] - first;

      if (j < 0 || j >= states[0].n) continue;
      PetscCall(HamProbeStates(pictures->set->model, pictures->set->trajectories[pictures->current].mu.a, pictures->points,
                               (HamDense[]){HamColumns(states[0], j, 1), HamColumns(states[1], j, 1)},
                               (HamDense[]){HamColumns(pictures->truth[i], s, 1), {0}}));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddRows(const HamPictures *pictures, const char rom[], PetscInt dim, PetscInt i, PetscInt s, const PetscReal q[],
                    const HamTables *tables)
{
  const HamGrid  *grid  = &pictures->set->model->grid;
  const HamDense  mu    = pictures->set->trajectories[pictures->runs[i]].mu;
  const HamTable  table = grid->dim == 2 ? HAM_TABLE_MAPS : s < pictures->spaceTimeCount ? HAM_TABLE_SPACETIME : HAM_TABLE_PROFILES;
  const PetscReal t     = pictures->set->trajectories[pictures->runs[i]].start + pictures->steps[s] * pictures->set->h;

  for (PetscInt p = 0; p < pictures->pointCount; p += table == HAM_TABLE_SPACETIME ? Stride(pictures->pointCount, IMAGE_POINTS) : 1) {
    const PetscInt point = pictures->points[p], row = grid->dim == 2 ? point / grid->size[0] : 0;

    HamTablesAdd(tables, table, "%s,%" PetscInt_FMT ",%s,%" PetscInt_FMT ",", rom, dim, pictures->setName, pictures->runs[i]);
    HamTablesAddVector(tables, table, mu.m, mu.a);
    if (grid->dim == 2)
      HamTablesAdd(tables, table, ",%.10g,%.7g,%.7g,%.5g,%.4g\n", t, grid->origin[0] + point % grid->size[0] * grid->spacing[0],
                   grid->origin[1] + row * grid->spacing[1], q[p], fabs(q[p] - HamEntry(pictures->truth[i], p, s)));
    else HamTablesAdd(tables, table, ",%.10g,%.7g,%.5g\n", t, grid->dim ? grid->origin[0] + point * grid->spacing[0] : point, q[p]);
  }
}

PetscErrorCode HamPicturesAddRom(HamPictures *pictures, const HamTrial *trial, const HamTables *tables)
{
  HamRom          rom   = trial->runs->rom;
  const PetscBool first = (PetscBool)!pictures->rows.a;
  HamDense        Y, q, rows[2];

  PetscFunctionBegin;
  if (first) {
    PetscCall(HamSpaceProbeRows(rom->space, trial->runs->mu, pictures->pointCount, pictures->points, rows));
    PetscCall(HamDenseDestroy(&rows[1]));
    pictures->rows = rows[0];
  }
  PetscCall(HamDenseCreate(rom->embedding.m, 1, &Y));
  PetscCall(HamDenseCreate(pictures->pointCount, 1, &q));
  for (PetscInt i = 0; i < pictures->runCount && tables->streams[HAM_TABLE_MAPS]; i++)
    for (PetscInt s = 0; s < pictures->stepCount; s++) {
      const HamRun *run = &trial->runs[pictures->runs[i]];

      if (first) AddRows(pictures, "fom", 0, i, s, HamColumn(pictures->truth[i], s), tables);
      if (pictures->steps[s] >= HamRunStates(run).n) continue;
      PetscCall(HamRomSetParameters(rom, run->mu));
      PetscCall(HamRomDecodeColumns(rom, HamColumns(run->Z, pictures->steps[s], 1), Y));
      PetscCall(HamGemm("NN", 1, pictures->rows, Y, 0, q));
      AddRows(pictures, rom->spec.type, rom->spec.dim, i, s, q.a, tables);
    }
  PetscCall(HamDenseDestroyAll(&Y, &q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamPicturesDestroy(HamPictures *pictures)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(pictures->points, pictures->steps));
  PetscCall(HamDenseDestroyAll(&pictures->truth[0], &pictures->truth[1], &pictures->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

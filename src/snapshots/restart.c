/* Finished simulations are kept in OUT/restart until the job ends well. A file's name holds a hash of everything that its states depend on,
   so work done under other options is never found. */
#include "snapshots/snapshots.h"
#include "sys/console.h"
#include "sys/root.h"
#include "sys/spelling.h"
#include <dirent.h>
#include <string.h>
#include <unistd.h>

typedef unsigned long long Hash;

/* Options that cannot change a trajectory, or that enter its name by themselves. Any other counts, since a plug-in may read it. */
static const char *const harmless[] = {"-rom",
                                       "-gamma",
                                       "-center",
                                       "-hyper_",
                                       "-basis_",
                                       "-manifold_",
                                       "-svd_",
                                       "-bv_",
                                       "-ds_",
                                       "-fit_",
                                       "-compress_",
                                       "-scale_p",
                                       "-train_mu",
                                       "-test_",
                                       "-output",
                                       "-target_",
                                       "-indicator",
                                       "-plot_",
                                       "-report",
                                       "-reference",
                                       "-energy_samples",
                                       "-memory_",
                                       "-streaming",
                                       "-groups",
                                       "-restart",
                                       "-log_",
                                       "-malloc",
                                       "-options_",
                                       "-info",
                                       "-traceback",
                                       "-ts_dt",
                                       "-ts_max_steps",
                                       "-ts_max_time",
                                       "-ts_monitor",
                                       "-ts_view",
                                       "-snes_monitor",
                                       "-snes_view",
                                       "-snes_converged_reason",
                                       "-ksp_monitor",
                                       "-ksp_view",
                                       "-ksp_converged_reason",
                                       "-dm_view",
                                       NULL};

/* Fowler, Noll and Vo's hash. */
static Hash Mix(Hash hash, const void *data, size_t size)
{
  /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): it takes the later bytes of a real for unset */
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * 0x100000001b3ULL;
  return hash;
}

/* The contents of the files that a value names, as in A.mtx,B.mat:K. */
static Hash MixFiles(Hash hash, char value[])
{
  char buffer[1 << 16], *rest;

  for (char *word = strtok_r(value, ",", &rest); word; word = strtok_r(NULL, ",", &rest)) {
    FILE *file;

    for (char *colon; !HamPathIsFile(word) && (colon = strrchr(word, ':'));) *colon = '\0';
    if (!HamPathIsFile(word) || !(file = fopen(word, "rb"))) continue;
    for (size_t size; (size = fread(buffer, 1, sizeof(buffer), file));) hash = Mix(hash, buffer, size);
    (void)fclose(file);
  }
  return hash;
}

static PetscErrorCode Fingerprint(Hash *fingerprint)
{
  const Hash seed = 0xcbf29ce484222325ULL;
  HamOption *options;
  PetscInt   count;

  PetscFunctionBegin;
  *fingerprint = Mix(seed, HAMROM_VERSION, sizeof(HAMROM_VERSION));
  PetscCall(HamOptionsList(&count, &options));
  for (HamOption *option = options; option < options + count; option++) {
    Hash hash = Mix(seed, option->name, strlen(option->name) + 1);

    if (HamStartsWithAny(option->name, harmless) || !strcmp(option->name, "-mu")) continue;
    if (option->value) hash = MixFiles(Mix(hash, option->value, strlen(option->value)), option->value);
    /* A sum, so that the options' order does not matter. */
    *fingerprint += Mix(seed, &hash, sizeof(hash));
  }
  PetscCall(HamOptionsListDestroy(count, &options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartFind(HamSnapshots snapshots, PetscInt k, HamPath path, PetscBool *finished)
{
  const HamTrajectory *trajectory = &snapshots->trajectories[k];
  const PetscReal      time[2]    = {snapshots->h, trajectory->count};
  const Hash           hash =
    Mix(Mix(snapshots->restart.fingerprint, time, sizeof(time)), trajectory->mu.a, sizeof(PetscReal) * (size_t)trajectory->mu.m);
  char name[32];
  int  exists;

  PetscFunctionBegin;
  path[0]   = '\0';
  *finished = PETSC_FALSE;
  if (!snapshots->restart.folder[0] || trajectory->source != HAM_SOURCE_SIMULATION) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(name, sizeof(name), "%016llx.h5", hash);
  PetscCall(HamPathJoin(snapshots->restart.folder, name, path));
  exists = HamPathIsFile(path);
  PetscCallMPI(MPI_Bcast(&exists, 1, MPI_INT, 0, snapshots->model->comm));
  *finished = (PetscBool)exists;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the finished trajectories in the folder; the others, and with `all` those too, are removed. Other files are left alone. */
static PetscErrorCode Sweep(const char folder[], PetscBool all, PetscInt *finished)
{
  DIR    *listing = opendir(folder);
  HamPath path;

  PetscFunctionBegin;
  *finished = 0;
  for (const struct dirent *entry; listing && (entry = readdir(listing));) {
    const size_t digits = strspn(entry->d_name, "0123456789abcdef");
    PetscBool    whole  = (PetscBool)(!all && !strcmp(entry->d_name + digits, ".h5"));

    if (digits != 16 || strncmp(entry->d_name + digits, ".h5", 3) != 0) continue;
    PetscCall(HamPathJoin(folder, entry->d_name, path));
    if (whole) PetscCall(HamFileIsWhole(path, &whole));
    if (!whole) (void)unlink(path);
    *finished += whole;
  }
  if (listing) (void)closedir(listing);
  if (all) (void)rmdir(folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(HamRestart *restart, PetscReal survey[2])
{
  PetscInt finished;

  PetscFunctionBegin;
  PetscCall(HamFolderCreate(restart->folder));
  PetscCall(Fingerprint(&restart->fingerprint));
  PetscCall(Sweep(restart->folder, PETSC_FALSE, &finished));
  survey[0] = finished;
  survey[1] = HamFolderFreeBytes(restart->folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartOpen(PetscInt setCount, const HamSnapshots sets[], const char output[], PetscReal reserved)
{
  HamModel   model     = sets[0]->model;
  HamRestart restart   = {.fingerprint = 0};
  PetscReal  survey[2] = {0}, bytes = 0;
  PetscInt   found = 0, total = 0;
  char       needed[32], available[32];

  PetscFunctionBegin;
  PetscCall(HamPathJoin(output, "restart", restart.folder));
  HamCallOnRoot(model->comm, Prepare(&restart, survey));
  PetscCallMPI(MPI_Bcast(&restart.fingerprint, 1, MPI_UNSIGNED_LONG_LONG, 0, model->comm));
  PetscCallMPI(MPI_Bcast(survey, 2, MPIU_REAL, 0, model->comm));
  for (PetscInt s = 0; s < setCount; s++) {
    sets[s]->restart = restart;
    for (PetscInt k = 0; k < sets[s]->count; k++) {
      HamPath   path;
      PetscBool finished;

      PetscCall(HamRestartFind(sets[s], k, path, &finished));
      total += path[0] != '\0';
      found += finished;
      if (path[0] && !finished) bytes += 16.0 * model->layout.N * sets[s]->trajectories[k].count;
    }
  }
  if (found) HamSay("restart: going on from %" PetscInt_FMT " of %" PetscInt_FMT " trajectories, finished earlier", found, total);
  if (survey[0] > found)
    HamSay("restart: ignoring %.0f trajectories in %s that were made with other options", survey[0] - found, restart.folder);
  survey[1] = fmax(0, survey[1] - reserved);
  if (bytes < 0.7 * survey[1]) PetscFunctionReturn(PETSC_SUCCESS);
  HamWarn("this run cannot be restarted: its trajectories take %s, and the disk has %s to spare", HamFormatBytes(bytes, needed),
          HamFormatBytes(survey[1], available));
  for (PetscInt s = 0; s < setCount; s++) sets[s]->restart.folder[0] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the unfinished trajectories that are due to this group, on a model of its own. */
static PetscErrorCode SimulateShare(MPI_Comm group, PetscInt setCount, const HamSnapshots sets[], const PetscBool due[],
                                    const char modelFile[])
{
  HamModel  model = NULL;
  PetscReal h;

  PetscFunctionBegin;
  PetscCall(modelFile ? HamSnapshotsFileDescribe(group, modelFile, &model, &h) : HamModelCreate(group, &model));
  if (!modelFile) PetscCall(HamModelSetType(model, sets[0]->model->type));
  for (PetscInt s = 0; s < setCount; s++)
    for (PetscInt k = 0; k < sets[s]->count; k++) {
      HamSnapshots one;

      if (!*due++) continue;
      PetscCall(HamSnapshotsCreate(model, sets[s]->h, &one));
      PetscCall(HamSnapshotsAddSimulation(one, sets[s]->trajectories[k].mu.a, sets[s]->trajectories[k].count - 1));
      one->restart = sets[s]->restart;
      PetscCall(HamSnapshotsVisit(one, 0, HAM_PHASE_FILES, NULL, NULL));
      PetscCall(HamSnapshotsDestroy(&one));
    }
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartSimulateInGroups(PetscInt setCount, const HamSnapshots sets[], PetscInt groups, const char modelFile[])
{
  MPI_Comm    comm = sets[0]->model->comm, group;
  PetscMPIInt rank, size, mine;
  PetscInt    total = 0, dealt = 0;
  PetscReal   states = 0;
  PetscBool  *due;
  char      **paths;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  groups = PetscMin(groups, size);
  if (groups == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(sets[0]->restart.folder[0], comm, PETSC_ERR_USER_INPUT,
             "-groups hands trajectories over on the disk, so it needs -restart and room for them");
  mine = (PetscMPIInt)((PetscInt64)rank * groups / size);
  for (PetscInt s = 0; s < setCount; s++) total += sets[s]->count;
  PetscCall(PetscCalloc2(total, &due, total, &paths));
  for (PetscInt s = 0, i = 0; s < setCount; s++)
    for (PetscInt k = 0; k < sets[s]->count; k++, i++) {
      HamPath   path;
      PetscBool taken;

      PetscCall(HamRestartFind(sets[s], k, path, &taken));
      PetscCall(PetscStrallocpy(path, &paths[i]));
      /* A test run may repeat a training run, and two groups must not write one file. */
      for (PetscInt j = 0; j < i; j++) taken = (PetscBool)(taken || !strcmp(paths[j], path));
      due[i] = (PetscBool)(path[0] && !taken && dealt++ % groups == mine);
      if (due[i]) states += sets[s]->trajectories[k].count;
    }
  if (dealt) HamSay("simulating %" PetscInt_FMT " trajectories in %" PetscInt_FMT " groups of ranks", dealt, groups);
  PetscCallMPI(MPI_Comm_split(comm, mine, rank, &group));
  HamProgressBegin("full model", states);
  HamCallOnEach(comm, SimulateShare(group, setCount, sets, due, modelFile));
  HamProgressEnd();
  PetscCallMPI(MPI_Comm_free(&group));
  for (PetscInt i = 0; i < total; i++) PetscCall(PetscFree(paths[i]));
  PetscCall(PetscFree2(due, paths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartClear(MPI_Comm comm, const char output[])
{
  HamPath  folder;
  PetscInt finished;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(output, "restart", folder));
  HamCallOnRoot(comm, Sweep(folder, PETSC_TRUE, &finished));
  PetscFunctionReturn(PETSC_SUCCESS);
}

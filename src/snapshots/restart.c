/* Finished simulations are kept in OUT/restart until the job ends well. A file's name is a hash of everything that its states depend on,
   so work done under other options is never found. A plug-in may read what no hash sees, so a file also has fingerprints of its model. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for dladdr() */
#include "snapshots/snapshots.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/reads.h"
#include "sys/root.h"
#include "sys/spelling.h"
#include <dirent.h>
#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

typedef unsigned long long Hash;

/* The 64-bit FNV-1a hash of Fowler, Noll and Vo, and its digits in a file's name. */
static const Hash seed = 0xcbf29ce484222325ULL, prime = 0x100000001b3ULL;
enum { HASH_DIGITS = 16 };
/* Of the disk's free room, which other jobs need too. */
static const PetscReal maxDiskFraction = 0.7;

/* Options that cannot change a trajectory, or that enter its name by themselves. Any other counts, since a plug-in may read it; and so
   does one that the model's type has read. */
static const char *const harmless[] = {
  /* clang-format off */
  "-rom", "-gamma", "-center", "-hyper_", "-basis_", "-manifold_", "-svd_", "-bv_", "-ds_", "-fit_", "-compress_", "-scale_p",
  "-train_mu", "-train_input", "-input", "-test_", "-snapshots_dt", "-output", "-target_", "-indicator", "-plot_", "-report", "-reference",
  "-energy_samples", "-memory_", "-streaming", "-groups", "-restart", "-log_", "-malloc", "-options_", "-info", "-traceback",
  "-ts_dt", "-ts_max_steps", "-ts_max_time", "-ts_monitor", "-ts_view", "-snes_monitor", "-snes_view", "-snes_converged_reason",
  "-ksp_monitor", "-ksp_view", "-ksp_converged_reason", "-dm_view", NULL
  /* clang-format on */
};

static Hash HashBytes(Hash hash, const void *data, size_t size)
{
  /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): it takes the later bytes of a real for unset */
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * prime;
  return hash;
}

/* A file counts by its contents and by what follows its name, as in B.mat:K, so that a job goes on from any working directory. */
static Hash HashEntry(Hash hash, const char entry[])
{
  char    buffer[1 << 16];
  HamPath path;
  FILE   *file;

  if (snprintf(path, sizeof(path), "%s", entry) >= (int)sizeof(path)) path[0] = '\0';
  while (!HamPathIsFile(path) && strchr(path, ':')) *strrchr(path, ':') = '\0';
  file = HamPathIsFile(path) ? fopen(path, "rb") : NULL;
  if (file) {
    while (!feof(file) && !ferror(file)) hash = HashBytes(hash, buffer, fread(buffer, 1, sizeof(buffer), file));
    (void)fclose(file);
    entry += strlen(path);
  }
  return HashBytes(hash, entry, strlen(entry) + 1);
}

static Hash HashValue(Hash hash, const HamOption *option)
{
  PetscInt    count;
  const char *entry = HamOptionsEntries(option->name, option->value, &count);
  char       *rest;

  for (PetscInt i = 0; i < count; i++) {
    hash = HashEntry(hash, entry);
    entry += strlen(entry) + 1;
  }
  if (count) return hash;
  /* A plug-in's option may name files too. */
  for (char *word = strtok_r(option->value, ",", &rest); word; word = strtok_r(NULL, ",", &rest)) hash = HashEntry(hash, word);
  return hash;
}

static PetscBool IsHarmless(HamModel model, const char name[])
{
  for (const char *line = model->definition.options; line && *line; line += strcspn(line, "\n") + 1)
    if (!strncmp(line, name, strlen(name)) && line[strlen(name)] == ' ') return PETSC_FALSE;
  return (PetscBool)(HamStartsWithAny(name, harmless) || !strcmp(name, "-mu"));
}

/* The files that the model was read from, such as a job.dof that no option names, and the library that has its type's code. */
static Hash HashModelFiles(Hash hash, HamModel model)
{
  char *const *paths;
  PetscInt     count;
  Dl_info      library;
  void        *code;

  HamReadsGet(&count, &paths);
  for (PetscInt i = 0; i < count; i++) hash = HashEntry(hash, paths[i]);
  memcpy(&code, &model->ops->define, sizeof(code));
  return code && dladdr(code, &library) && library.dli_fname ? HashEntry(hash, library.dli_fname) : hash;
}

static PetscErrorCode Fingerprint(HamModel model, Hash *fingerprint)
{
  HamOption *options;

  PetscFunctionBegin;
  *fingerprint = HashModelFiles(HashBytes(seed, HAMROM_VERSION, sizeof(HAMROM_VERSION)), model);
  PetscCall(HamOptionsList(&options));
  for (HamOption *option = options; option->name; option++) {
    Hash hash = HashBytes(seed, option->name, strlen(option->name) + 1);

    if (IsHarmless(model, option->name)) continue;
    if (option->value) hash = HashValue(hash, option);
    /* A sum, so that the options' order does not matter. */
    *fingerprint += HashBytes(seed, &hash, sizeof(hash));
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartFind(HamSnapshots snapshots, PetscInt k, HamPath path, PetscBool *finished)
{
  const HamTrajectory *trajectory = &snapshots->trajectories[k];
  const PetscReal      time[3]    = {snapshots->h, trajectory->count, snapshots->substeps};
  Hash                 hash       = HashBytes(snapshots->restart.fingerprint, time, sizeof(time));
  char                 name[32];
  PetscMPIInt          rank;

  PetscFunctionBegin;
  path[0]   = '\0';
  *finished = PETSC_FALSE;
  if (!snapshots->restart.folder[0] || !trajectory->source->computed) PetscFunctionReturn(PETSC_SUCCESS);
  hash = HashBytes(hash, trajectory->mu.a, sizeof(PetscReal) * (size_t)trajectory->mu.m);
  for (PetscInt j = 0; j < trajectory->signal.n; j++)
    hash = HashBytes(hash, HamColumn(trajectory->signal, j), sizeof(PetscReal) * (size_t)trajectory->signal.m);
  (void)snprintf(name, sizeof(name), "%0*llx.h5", HASH_DIGITS, hash);
  PetscCall(HamPathJoin(snapshots->restart.folder, name, path));
  PetscCallMPI(MPI_Comm_rank(snapshots->model->comm, &rank));
  if (!rank && HamPathIsFile(path)) PetscCall(HamFileIsWhole(path, finished));
  PetscCallMPI(MPI_Bcast(finished, 1, MPIU_BOOL, 0, snapshots->model->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the model's equations, and of a run's initial state. */
typedef struct {
  PetscReal equations[HAM_FINGERPRINT], start[HAM_FINGERPRINT];
} Fingerprints;

static PetscErrorCode MakeFingerprints(HamModel model, const PetscReal mu[], Fingerprints *prints)
{
  HamDense y;

  PetscFunctionBegin;
  *prints = (Fingerprints){0};
  PetscCall(HamTrajectoryFingerprint(model, prints->equations));
  PetscCall(HamModelCreateInitial(model, mu, &y));
  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < model->layout.n; i++)
      prints->start[half] += HamHashUniform(HamLayoutNatural(&model->layout, i)) * HamHalf(y, half).a[i];
  PetscCall(HamDenseSum(model->comm, HamWrap(prints->start, HAM_FINGERPRINT, 1)));
  PetscCall(HamDenseDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartCreateFile(HamModel model, const PetscReal mu[], const char path[], HamFile *file)
{
  Fingerprints prints;

  PetscFunctionBegin;
  PetscCall(MakeFingerprints(model, mu, &prints));
  PetscCall(HamFileCreate(model->comm, path, "restart", file));
  PetscCall(HamFileWriteVector(*file, "fingerprint", HAM_FINGERPRINT, prints.equations));
  PetscCall(HamFileWriteVector(*file, "start_fingerprint", HAM_FINGERPRINT, prints.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(HamFile file, const Fingerprints *prints, PetscBool *same)
{
  HamDense  equations, start;
  PetscBool hasChecksums;

  PetscFunctionBegin;
  PetscCall(HamFileVerify(file, &hasChecksums));
  PetscCall(HamFileReadDense(file, "fingerprint", HAM_FINGERPRINT, 1, &equations));
  PetscCall(HamFileReadDense(file, "start_fingerprint", HAM_FINGERPRINT, 1, &start));
  *same = (PetscBool)(hasChecksums && HamFingerprintsAgree(prints->equations, equations.a) && HamFingerprintsAgree(prints->start, start.a));
  PetscCall(HamDenseDestroyAll(&equations, &start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads an earlier job's trajectory through before anything is built on it, and removes it unless it can be used. */
static PetscErrorCode Examine(HamModel model, const PetscReal mu[], const char path[], PetscBool *usable)
{
  HamFile        file = NULL;
  Fingerprints   prints;
  PetscErrorCode failure;
  PetscMPIInt    rank, present = HamPathIsFile(path);

  PetscFunctionBegin;
  *usable = PETSC_FALSE;
  PetscCallMPI(MPI_Bcast(&present, 1, MPI_INT, 0, model->comm));
  if (!present) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MakeFingerprints(model, mu, &prints));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  failure = HamFileOpen(model->comm, path, "restart", &file);
  if (!failure) failure = Compare(file, &prints, usable);
  PetscCall(PetscPopErrorHandler());
  PetscCall(HamFileClose(&file));
  if (*usable) PetscFunctionReturn(PETSC_SUCCESS);
  HamSay("restart: %s %s, so its trajectory is simulated again", path, failure ? "is damaged" : "was edited, or made by another model");
  /* By its name it is ours, even if damage has left nothing else to know it by. */
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  if (!rank) (void)unlink(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts our trajectories in the folder, and removes what killed jobs had begun; with `all`, the trajectories that open too. */
static PetscErrorCode Sweep(const char folder[], PetscBool all, PetscInt *finished)
{
  DIR    *listing = opendir(folder);
  HamPath path;

  PetscFunctionBegin;
  *finished = 0;
  if (!listing) PetscFunctionReturn(PETSC_SUCCESS);
  for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
    const size_t digits = strspn(entry->d_name, "0123456789abcdef");
    PetscBool    whole  = PETSC_FALSE;

    if (digits != HASH_DIGITS) continue;
    PetscCall(HamPathJoin(folder, entry->d_name, path));
    if (!strcmp(entry->d_name + digits, ".h5" HAM_PARTIAL)) (void)unlink(path);
    if (!strcmp(entry->d_name + digits, ".h5")) PetscCall(HamFileIsWhole(path, &whole));
    if (whole && all) (void)HamPathRemove(path);
    *finished += whole;
  }
  (void)closedir(listing);
  if (all) (void)rmdir(folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What rank 0 finds out for all. */
typedef struct {
  Hash      fingerprint;
  PetscInt  finished; /* trajectories in the folder */
  PetscReal freeBytes;
} Survey;

static PetscErrorCode Prepare(HamModel model, const char folder[], Survey *survey)
{
  PetscFunctionBegin;
  PetscCall(HamFolderCreate(folder));
  PetscCall(Fingerprint(model, &survey->fingerprint));
  PetscCall(Sweep(folder, PETSC_FALSE, &survey->finished));
  survey->freeBytes = HamFolderFreeBytes(folder);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartOpen(PetscInt setCount, const HamSnapshots sets[], const char output[], PetscReal reserved)
{
  HamModel   model   = sets[0]->model;
  HamRestart restart = {.fingerprint = 0};
  Survey     survey  = {0};
  PetscReal  bytes   = 0;
  PetscInt   found = 0, rejected = 0, total = 0;
  char       needed[32], available[32];

  PetscFunctionBegin;
  PetscCall(HamPathJoin(output, "restart", restart.folder));
  HamCallOnRoot(model->comm, Prepare(model, restart.folder, &survey));
  PetscCallMPI(MPI_Bcast(&survey, sizeof(survey), MPI_BYTE, 0, model->comm));
  restart.fingerprint = survey.fingerprint;
  for (PetscInt s = 0; s < setCount; s++) {
    sets[s]->restart = restart;
    for (PetscInt k = 0; k < sets[s]->count; k++) {
      HamPath   path;
      PetscBool finished, usable = PETSC_FALSE;

      PetscCall(HamRestartFind(sets[s], k, path, &finished));
      if (path[0]) PetscCall(Examine(model, sets[s]->trajectories[k].mu.a, path, &usable));
      rejected += finished && !usable;
      total += path[0] != '\0';
      found += usable;
      if (path[0] && !usable) bytes += 2.0 * sizeof(PetscReal) * model->layout.N * sets[s]->trajectories[k].count;
    }
  }
  if (found) HamSay("restart: going on from %" PetscInt_FMT " of %" PetscInt_FMT " trajectories, finished earlier", found, total);
  if (survey.finished > found + rejected)
    HamSay("restart: ignoring %" PetscInt_FMT " trajectories in %s that were made with other options", survey.finished - found - rejected,
           restart.folder);
  survey.freeBytes = fmax(0, survey.freeBytes - reserved);
  if (bytes < maxDiskFraction * survey.freeBytes) PetscFunctionReturn(PETSC_SUCCESS);
  HamWarn("this run cannot be restarted: its trajectories take %s, and the disk has %s to spare", HamFormatBytes(bytes, needed),
          HamFormatBytes(survey.freeBytes, available));
  for (PetscInt s = 0; s < setCount; s++) sets[s]->restart.folder[0] = '\0';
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

/* Finished simulations are kept in OUT/restart until the job ends well. A file's name is a hash of everything that its states depend on,
   so work done under other options is never found. A plug-in may read what no hash sees, so a file also has fingerprints of its model. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for dladdr() */
#include "snapshots/restart.h"
#include "io/checksums.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/reads.h"
#include "sys/root.h"
#include "sys/spelling.h"
#include <dirent.h>
#include <dlfcn.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

typedef unsigned long long Hash;

/* The 64-bit FNV-1a hash of Fowler, Noll and Vo, and its digits in a file's name. */
static const Hash seed = 0xcbf29ce484222325ULL, prime = 0x100000001b3ULL;
enum { HASH_DIGITS = 16 };
/* Of the disk's free room, which other jobs need too. */
static const PetscReal maxDiskFraction = 0.7;

/* clang-format off */
/* Options that change no result; and those that cannot change a trajectory, or that enter its name by themselves. Any other counts, since
   a plug-in may read it; and so does one that the model's type has read. */
static const char *const idleOptions[] = {
  "-output", "-report", "-reference", "-memory_", "-streaming", "-groups", "-restart", "-log_", "-malloc", "-options_", "-info", "-traceback",
  "-ts_monitor", "-ts_view", "-snes_monitor", "-snes_view", "-snes_converged_reason", "-ksp_monitor", "-ksp_view", "-ksp_converged_reason",
  "-dm_view", "-rom_ts_monitor", "-rom_ts_view", "-rom_snes_monitor", NULL};
static const char *const romOptions[] = {
  "-rom", "-gamma", "-center", "-hyper_", "-basis_", "-manifold_", "-svd_", "-bv_", "-ds_", "-fit_", "-compress_", "-scale_p", "-train_",
  "-input", "-test_", "-snapshots_dt", "-target_", "-indicator", "-plot_", "-energy_samples", "-ts_dt", "-ts_max_steps",
  "-ts_max_time", NULL};
/* clang-format on */

static Hash HashBytes(Hash hash, const void *data, size_t size)
{
  /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): it takes the later bytes of a real for unset */
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * prime;
  return hash;
}

/* One of our own files has a digest already, and need not be read. */
static Hash HashFile(Hash hash, FILE *file)
{
  unsigned char buffer[1 << 16];
  HamChecksums  checksums;

  if (!HamChecksumsFind(fileno(file), &checksums) || !checksums.length) {
    checksums = (HamChecksums){0};
    for (size_t count; (count = fread(buffer, 1, sizeof(buffer), file)); checksums.length += (PetscInt64)count)
      checksums.digest = (PetscInt64)crc32((uLong)checksums.digest, buffer, (uInt)count);
  }
  hash = HashBytes(hash, &checksums.length, sizeof(checksums.length));
  return HashBytes(hash, &checksums.digest, sizeof(checksums.digest));
}

/* A file counts by its contents and by what follows its name, as in B.mat:K, so that a job goes on from any working directory. */
static Hash HashEntry(Hash hash, const char entry[])
{
  HamPath path;
  FILE   *file;

  if (snprintf(path, sizeof(path), "%s", entry) >= (int)sizeof(path)) path[0] = '\0';
  while (!HamPathIsFile(path) && strchr(path, ':')) *strrchr(path, ':') = '\0';
  file = HamPathIsFile(path) ? fopen(path, "rb") : NULL;
  if (file) {
    hash = HashFile(hash, file);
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

static PetscBool IsHarmless(HamModel model, PetscBool forRoms, const char name[])
{
  for (const char *line = model->definition.options; line && *line; line += strcspn(line, "\n") + 1)
    if (!strncmp(line, name, strlen(name)) && line[strlen(name)] == ' ') return PETSC_FALSE;
  if (HamStartsWithAny(name, idleOptions)) return PETSC_TRUE;
  return (PetscBool)(!forRoms && (HamStartsWithAny(name, romOptions) || !strcmp(name, "-mu")));
}

/* The library that holds this address. */
static Hash HashLibrary(Hash hash, const void *address)
{
  Dl_info library;

  return address && dladdr(address, &library) && library.dli_fname ? HashEntry(hash, library.dli_fname) : hash;
}

/* The files that the model was read from, such as a job.dof that no option names, and the library that has its type's code. */
static Hash HashModelFiles(Hash hash, HamModel model)
{
  char *const *paths;
  PetscInt     count;
  void        *code;

  HamReadsGet(&count, &paths);
  for (PetscInt i = 0; i < count; i++) hash = HashEntry(hash, paths[i]);
  memcpy(&code, &model->ops->define, sizeof(code));
  return HashLibrary(hash, code);
}

/* Of what all trajectories depend on; or of what the ROMs do. */
static PetscErrorCode Fingerprint(HamModel model, PetscBool forRoms, Hash *fingerprint)
{
  HamOption *options;

  PetscFunctionBegin;
  *fingerprint = HashModelFiles(HashBytes(seed, HAMROM_VERSION, sizeof(HAMROM_VERSION)), model);
  if (forRoms) *fingerprint = HashLibrary(*fingerprint, idleOptions);
  PetscCall(HamOptionsList(&options));
  for (HamOption *option = options; option->name; option++) {
    Hash hash = HashBytes(seed, option->name, strlen(option->name) + 1);

    if (IsHarmless(model, forRoms, option->name)) continue;
    if (option->value) hash = HashValue(hash, option);
    /* A sum, so that the options' order does not matter. */
    *fingerprint += HashBytes(seed, &hash, sizeof(hash));
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Hash HashRun(Hash hash, HamSnapshots snapshots, const HamTrajectory *trajectory)
{
  const PetscReal time[3] = {snapshots->h, trajectory->count, snapshots->substeps};

  hash = HashBytes(hash, time, sizeof(time));
  hash = HashBytes(hash, trajectory->mu.a, sizeof(PetscReal) * (size_t)trajectory->mu.m);
  for (PetscInt j = 0; j < trajectory->signal.n; j++)
    hash = HashBytes(hash, HamColumn(trajectory->signal, j), sizeof(PetscReal) * (size_t)trajectory->signal.m);
  return hash;
}

PetscErrorCode HamRestartHashJob(PetscInt setCount, const HamSnapshots sets[], HamJobHash text)
{
  MPI_Comm comm = sets[0]->model->comm;
  Hash     hash = 0;

  PetscFunctionBegin;
  HamCallOnRoot(comm, Fingerprint(sets[0]->model, PETSC_TRUE, &hash));
  for (PetscInt s = 0; s < setCount; s++)
    for (PetscInt k = 0; k < sets[s]->count; k++) hash = HashRun(hash, sets[s], &sets[s]->trajectories[k]);
  PetscCallMPI(MPI_Bcast(&hash, 1, MPI_UNSIGNED_LONG_LONG, 0, comm));
  (void)snprintf(text, sizeof(HamJobHash), "%0*llx", HASH_DIGITS, hash);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRestartFind(HamSnapshots snapshots, PetscInt k, HamPath path, PetscBool *finished)
{
  const HamTrajectory *trajectory = &snapshots->trajectories[k];
  char                 name[32];
  PetscMPIInt          rank;

  PetscFunctionBegin;
  path[0]   = '\0';
  *finished = PETSC_FALSE;
  if (!snapshots->restart.folder[0] || !trajectory->source->computed) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(name, sizeof(name), "%0*llx.h5", HASH_DIGITS, HashRun(snapshots->restart.fingerprint, snapshots, trajectory));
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

PetscErrorCode HamRestartExamine(HamModel model, const PetscReal mu[], const char path[], const char otherwise[], PetscBool *usable)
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
  HamSay("restart: %s %s, so %s", path, failure ? "is damaged" : "was edited, or made by another model", otherwise);
  /* By its name it is ours, even if damage has left nothing else to know it by. */
  PetscCallMPI(MPI_Comm_rank(model->comm, &rank));
  if (!rank) (void)unlink(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts our trajectories in the folder, and removes what killed jobs had begun; with `all`, the trajectories that open too. Each rank
   takes some of the files, since removing a large one is slow. */
static PetscErrorCode Sweep(MPI_Comm comm, const char folder[], PetscBool all, PetscInt *finished)
{
  DIR        *listing = opendir(folder);
  HamPath     path;
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  *finished = 0;
  if (!listing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
    const size_t digits = strspn(entry->d_name, "0123456789abcdef");
    PetscBool    whole  = PETSC_FALSE;

    if (digits != HASH_DIGITS || strtoull(entry->d_name, NULL, 16) % (Hash)size != (Hash)rank) continue;
    PetscCall(HamPathJoin(folder, entry->d_name, path));
    if (!strcmp(entry->d_name + digits, ".h5" HAM_PARTIAL)) (void)unlink(path);
    if (!strcmp(entry->d_name + digits, ".h5")) PetscCall(HamFileIsWhole(path, &whole));
    if (whole && all) (void)HamPathRemove(path);
    *finished += whole;
  }
  (void)closedir(listing);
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
  PetscCall(Fingerprint(model, PETSC_FALSE, &survey->fingerprint));
  PetscCall(Sweep(PETSC_COMM_SELF, folder, PETSC_FALSE, &survey->finished));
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
      if (path[0]) PetscCall(HamRestartExamine(model, sets[s]->trajectories[k].mu.a, path, "its trajectory is simulated again", &usable));
      rejected += finished && !usable;
      total += path[0] != '\0';
      found += usable;
      if (path[0] && !usable) bytes += 2.0 * sizeof(PetscReal) * model->layout.N * sets[s]->trajectories[k].count;
    }
  }
  if (found) HamSay("restart: going on from %" PetscInt_FMT " of %" PetscInt_FMT " trajectories, finished earlier", found, total);
  /* A set with a range may yet come to the others. */
  if (survey.finished > found + rejected && !sets[0]->range.n)
    HamSay("restart: ignoring %" PetscInt_FMT " trajectories in %s that were made with other options", survey.finished - found - rejected,
           restart.folder);
  survey.freeBytes = fmax(0, survey.freeBytes - reserved);
  if (bytes < maxDiskFraction * survey.freeBytes) PetscFunctionReturn(PETSC_SUCCESS);
  HamWarn("this run cannot be restarted: its trajectories take %s, and the disk has %s to spare", HamFormatBytes(bytes, needed),
          HamFormatBytes(survey.freeBytes, available));
  for (PetscInt s = 0; s < setCount; s++) sets[s]->restart.folder[0] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RemoveIfEmpty(const char folder[])
{
  (void)rmdir(folder);
  return PETSC_SUCCESS;
}

PetscErrorCode HamRestartClear(MPI_Comm comm, const char output[])
{
  HamPath  folder;
  PetscInt finished;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(output, "restart", folder));
  HamCallOnEach(comm, Sweep(comm, folder, PETSC_TRUE, &finished));
  HamCallOnRoot(comm, RemoveIfEmpty(folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

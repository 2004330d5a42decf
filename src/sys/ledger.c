#include "sys/ledger.h"
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static const char ledgerName[] = ".hamrom-files";
static const char heading[]    = "# The CRC-32, size and name of the files that hamrom wrote here. It replaces and deletes no others.\n";

typedef char Entry[sizeof(HamPath) + 64];

static const char *Join(const char folder[], const char name[], HamPath path)
{
  if (snprintf(path, sizeof(HamPath), "%s/%s", folder, name) >= (int)sizeof(HamPath)) path[0] = '\0';
  return path;
}

static FILE *OpenRegular(const char path[])
{
  return HamPathIsFile(path) ? fopen(path, "rb") : NULL;
}

/* Whether the file begins with `start` and, unless that is NULL, has `later` within its first 64 kB. */
static PetscBool Begins(const char path[], const char start[], const char later[])
{
  char         head[1 << 16];
  FILE        *file   = OpenRegular(path);
  const size_t length = file ? fread(head, 1, sizeof(head), file) : 0;

  if (file) (void)fclose(file);
  if (length < strlen(start) || memcmp(head, start, strlen(start)) != 0) return PETSC_FALSE;
  if (!later) return PETSC_TRUE;
  for (size_t i = 0; i + strlen(later) <= length; i++)
    if (head[i] == later[0] && !memcmp(head + i, later, strlen(later))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* By the bytes, so that a file of ours that was cut short is still known. */
static PetscBool ShowsItself(const char path[])
{
  return (PetscBool)(Begins(path, "\x89HDF\r\n", "hamrom_kind") ||
                     Begins(path, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n  <Domain>\n    <Grid Name=\"trajectory_", NULL));
}

static PetscBool MakeEntry(const char name[], const char path[], Entry entry)
{
  unsigned char      block[1 << 16];
  unsigned long      checksum = 0;
  unsigned long long size     = 0;
  FILE              *file     = OpenRegular(path);
  int                failed;

  if (!file) return PETSC_FALSE;
  for (size_t length; (length = fread(block, 1, sizeof(block), file)); size += length) checksum = crc32(checksum, block, (unsigned)length);
  failed = ferror(file);
  (void)fclose(file);
  (void)snprintf(entry, sizeof(Entry), "%08lx %llu %s\n", checksum, size, name);
  return (PetscBool)!failed;
}

static PetscBool Lists(const char folder[], const Entry entry)
{
  HamPath path;
  Entry   line;
  FILE   *ledger = OpenRegular(Join(folder, ledgerName, path));
  int     found  = 0;

  while (ledger && !found && fgets(line, sizeof(line), ledger)) found = !strcmp(line, entry);
  if (ledger) (void)fclose(ledger);
  return (PetscBool)found;
}

PetscBool HamLedgerHas(const char folder[], const char name[])
{
  HamPath path;
  Entry   entry;

  return (PetscBool)(ShowsItself(Join(folder, name, path)) || (MakeEntry(name, path, entry) && Lists(folder, entry)));
}

int HamLedgerAdd(const char folder[], const char name[], const char path[])
{
  HamPath ledgerPath;
  Entry   entry;
  FILE   *ledger;
  int     isNew;

  if (ShowsItself(path)) return 0;
  if (!MakeEntry(name, path, entry)) return EIO;
  if (Lists(folder, entry)) return 0;
  isNew = !HamPathIsFile(Join(folder, ledgerName, ledgerPath));
  if (!(ledger = fopen(ledgerPath, "a"))) return errno;
  (void)fprintf(ledger, "%s%s", isNew ? heading : "", entry);
  return fclose(ledger) ? errno : 0;
}

void HamLedgerCompact(const char folder[])
{
  HamPath path, partial, file;
  Entry   line, entry;
  FILE   *ledger = OpenRegular(Join(folder, ledgerName, path)), *kept = NULL;
  int     failed;

  if (ledger && snprintf(partial, sizeof(partial), "%s" HAM_PARTIAL, path) < (int)sizeof(partial)) kept = fopen(partial, "w");
  if (kept) {
    (void)fputs(heading, kept);
    while (fgets(line, sizeof(line), ledger)) {
      HamPath name;
      int     start = 0;

      if (line[0] == '#' || sscanf(line, "%*x %*u %n", &start) < 0 || !start) continue;
      (void)snprintf(name, sizeof(name), "%.*s", (int)strcspn(line + start, "\n"), line + start);
      if (MakeEntry(name, Join(folder, name, file), entry) ? !strcmp(entry, line) : HamPathIsFile(file)) (void)fputs(line, kept);
    }
    failed = ferror(ledger) || ferror(kept);
    if (fclose(kept) || failed || rename(partial, path)) (void)unlink(partial);
  }
  if (ledger) (void)fclose(ledger);
}

static int Adopt(const char folder[], const char name[])
{
  HamPath path;

  return HamPathIsFile(Join(folder, name, path)) && !access(path, R_OK) ? HamLedgerAdd(folder, name, path) : 0;
}

/* A script names its own figure in its first line, so a copy under another name is the user's. */
static int AdoptFigures(const char folder[])
{
  static const char *const extensions[] = {"gp", "csv", "svg", "pdf"};
  HamPath                  path, name, signature;
  DIR                     *listing = opendir(Join(folder, "figures", path));
  int                      cause   = 0;

  if (!listing) return 0;
  for (const struct dirent *file; !cause && (file = readdir(listing));) {
    const int stem = (int)strcspn(file->d_name, ".");

    (void)snprintf(name, sizeof(name), "figures/%s", file->d_name);
    (void)snprintf(signature, sizeof(signature), "# %.*s: a figure of hamrom's report.\n", stem, file->d_name);
    if (strcmp(file->d_name + stem, ".gp") != 0 || !Begins(Join(folder, name, path), signature, NULL)) continue;
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(extensions) && !cause; i++) {
      (void)snprintf(name, sizeof(name), "figures/%.*s.%s", stem, file->d_name, extensions[i]);
      cause = Adopt(folder, name);
    }
  }
  (void)closedir(listing);
  return cause;
}

/* A study writes all its tables within moments. */
static PetscBool IsAsOld(const char path[], const char other[])
{
  struct stat first, second;

  return (PetscBool)(!stat(path, &first) && !stat(other, &second) && labs((long)(first.st_mtime - second.st_mtime)) < 60);
}

int HamLedgerAdopt(const char folder[])
{
  static const struct {
    const char *name, *start, *later;
  } known[] = {
    {"options.txt", "# hamrom ", NULL},
    {"errors.csv", "rom,dim,gamma_q,gamma_p,set,metric,value\n", NULL},
    {"timings.csv", "stage,rom,dim,count,seconds\n", NULL},
    {"stages.csv", "stage,seconds,peak_bytes\n", NULL},
    {"runs.csv", "rom,dim,gamma_q,gamma_p,set,run,mu,state,", NULL},
    {"singular_values.csv", "index,sigma\n", NULL},
    {"energy.csv", "rom,dim,gamma_q,gamma_p,set,run,t,energy,", NULL},
    {"gamma_search.csv", "rom,dim,gamma_q,gamma_p,left_out_error\n", NULL},
    {"profiles.csv", "rom,dim,set,run,mu,t,x,q\n", NULL},
    {"spacetime.csv", "rom,dim,set,run,mu,t,x,q\n", NULL},
    {"maps.csv", "rom,dim,set,run,mu,t,x,y,q,error\n", NULL},
    {"report.html", "<!DOCTYPE html>", "<title>hamrom study: "},
  };
  HamPath options, path;
  int     cause;

  if (!access(Join(folder, ledgerName, path), F_OK)) return 0;
  cause = AdoptFigures(folder);
  if (Begins(Join(folder, "options.txt", options), known[0].start, NULL) && HamPathIsFile(Join(folder, "errors.csv", path))) {
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(known) && !cause; i++)
      if (Begins(Join(folder, known[i].name, path), known[i].start, known[i].later)) cause = Adopt(folder, known[i].name);
    if (!cause && IsAsOld(Join(folder, "warnings.txt", path), options)) cause = Adopt(folder, "warnings.txt");
    /* If -reference named a reference.csv, this may be the original and not the study's copy. */
    if (!cause && Begins(options, "", "\n-reference ") && !Begins(options, "", "reference.csv") &&
        IsAsOld(Join(folder, "reference.csv", path), options))
      cause = Adopt(folder, "reference.csv");
  } else if (!cause && Begins(Join(folder, "report.html", path), "<!DOCTYPE html>", "<title>hamrom study: "))
    cause = Adopt(folder, "report.html");
  return cause;
}

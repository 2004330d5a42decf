/* From FILE[:NAME] to the opener of the file's format. */
#include "io/formats/formats.h"
#include "io/formats/binary.h"
#include "sys/text.h"
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

void HamChoicesAdd(HamChoices *choices, const char name[])
{
  const size_t used = strlen(choices->list), room = sizeof(choices->list) - used;

  if (!choices->count++) (void)snprintf(choices->first, sizeof(choices->first), "%s", name);
  if (used >= 3 && !strcmp(choices->list + used - 3, "...")) return;
  (void)snprintf(choices->list + used, room, "%s%s", used ? ", " : "", strlen(name) + sizeof(", , ...") <= room ? name : "...");
}

PetscErrorCode HamChoicesRefuse(HamSource *source, const HamChoices *choices, const char kind[])
{
  PetscFunctionBegin;
  HamSourceCheck(choices->count, source, "holds no %s", kind);
  HamSourceCheck(!source->name, source, "has no %s '%s'; it has %s", kind, source->name, choices->list);
  HamSourceRefuse(source, "holds %zu %ss (%s); choose one with FILE:NAME", choices->count, kind, choices->list);
}

/* The path is the longest part of the spec, up to a colon or the end, that exists. */
static PetscErrorCode OpenFile(HamSource *source)
{
  struct stat status;

  PetscFunctionBegin;
  PetscCall(PetscMemcpy(source->path, source->spec, sizeof(HamPath)));
  while (stat(source->path, &status)) {
    char *colon = strrchr(source->path, ':');

    HamSourceCheck(colon, source, "cannot be opened: %s", strerror(errno));
    *colon       = '\0';
    source->name = colon[1] || source->name ? source->spec + (colon - source->path) + 1 : NULL;
  }
  HamSourceCheck(S_ISREG(status.st_mode), source, "is %s", S_ISDIR(status.st_mode) ? "a folder, not a file" : "not a regular file");
  HamSourceCheck(status.st_size, source, "is empty");
  source->fileSize   = status.st_size;
  source->descriptor = open(source->path, O_RDONLY | O_CLOEXEC);
  HamSourceCheck(source->descriptor >= 0, source, "cannot be opened: %s", strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseArchives(HamSource *source, const HamFileHead head)
{
  static const struct {
    const char *magic, *advice;
  } archives[] = {
    {"\x1f\x8b", "is compressed with gzip; unpack it first"},
    {"BZh91AY", "is compressed with bzip2; unpack it first"},
    {"\xfd\x37zXZ", "is compressed with xz; unpack it first"},
    {"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it first"},
    {"PK\x03\x04", "is a zip archive, as .npz and .xlsx files are; save the data as .npy, Matrix Market or CSV"},
    {"\xd0\xcf\x11\xe0", "is an Excel workbook or another Office file; save the data as CSV"},
  };

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(archives); k++)
    HamSourceCheck(memcmp(head, archives[k].magic, strlen(archives[k].magic)) != 0, source, "%s", archives[k].advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenText(HamSource *source)
{
  size_t length;
  int    cause;

  PetscFunctionBegin;
  PetscCall(HamSourceRequireMemory(source, 2.0 * source->fileSize, 1));
  cause = HamTextRead(source->path, &source->text, &length);
  HamSourceCheck(cause != EILSEQ, source, "is damaged, or is none of PETSc binary, Matrix Market, .npy, .mat, HDF5 and text");
  HamSourceCheck(!cause, source, "cannot be read: %s", strerror(cause));
  if (HamIsMatrixMarket(source->text)) PetscCall(HamOpenMatrixMarket(source));
  else PetscCall(HamOpenDelimited(source));
  free(source->text);
  source->text = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceOpen(const char spec[], PetscInt wantedWidth, HamSource *source)
{
  HamFileHead head = {0};

  PetscFunctionBegin;
  source->descriptor  = -1;
  source->wantedWidth = wantedWidth;
  PetscCheck(spec[0], PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the name of an input file is empty");
  PetscCheck(strlen(spec) < sizeof(HamPath), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", spec);
  PetscCall(PetscStrncpy(source->spec, spec, sizeof(HamPath)));
  PetscCall(OpenFile(source));
  PetscCall(HamReadBytes(source, 0, (size_t)PetscMin(source->fileSize, (PetscInt64)sizeof(head)), head));
  PetscCall(RefuseArchives(source, head));
  if (HamIsPetscBinary(head)) PetscCall(HamOpenPetscBinary(source));
  else if (HamIsNpy(head)) PetscCall(HamOpenNpy(source));
  else if (HamIsMatlab(head)) PetscCall(HamOpenMatlab(source)); /* before HDF5, which version 7.3 is too */
  else if (HamIsHdf5(source)) PetscCall(HamOpenHdf5(source, source->name, PETSC_FALSE));
  else PetscCall(OpenText(source));
  HamEntriesSort(&source->entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceClose(HamSource *source)
{
  PetscFunctionBegin;
  if (source->release) PetscCall(source->release(source->state));
  if (source->spec[0] && source->descriptor >= 0) (void)close(source->descriptor);
  free(source->text);
  PetscCall(PetscFree(source->state));
  PetscCall(PetscFree(source->values));
  PetscCall(PetscFree(source->entries.items));
  PetscCall(PetscMemzero(source, sizeof(*source)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

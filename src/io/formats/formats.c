/* From FILE[:NAME] to an open source: finds the file, unpacks it, recognises its format and chooses a variable. */
#include "io/formats/binary.h"
#include "io/formats/format.h"
#include "io/formats/inflate.h"
#include "io/formats/lines.h"
#include "sys/reads.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* The first that recognises a file reads it. Those after the gap see it as text, whatever its encoding; the last takes any. */
/* clang-format off */
static const HamFormat *const formats[] = {
  &HamFormatPetsc, &HamFormatNpy, &HamFormatNpz, &HamFormatMatlabHdf5, &HamFormatOp4Binary, &HamFormatMatlab, &HamFormatHdf5, &HamFormatFrd,
  NULL,
  &HamFormatMarket, &HamFormatHarwellBoeing, &HamFormatAnsysMapping, &HamFormatOp4Text, &HamFormatDmig, &HamFormatOctave,
  &HamFormatPetscText, &HamFormatAbaqusLoad, &HamFormatCalculix, &HamFormatCoordinates, &HamFormatDelimited};
/* clang-format on */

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
  PetscCall(HamReadsAdd(source->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHead(HamSource *source)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(source->head, HAM_HEAD_BYTES));
  PetscCall(HamReadBytes(source, 0, (size_t)PetscMin(source->fileSize, HAM_HEAD_BYTES), source->head));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Unpack(HamSource *source)
{
  static const struct {
    const char *magic, *advice;
  } unread[] = {
    {"BZh91AY", "is compressed with bzip2; unpack it, or use gzip"},
    {"\xfd\x37zXZ", "is compressed with xz; unpack it, or use gzip"},
    {"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it, or use gzip"},
    {"\xd0\xcf\x11\xe0", "is an Excel workbook or another Office file; save the data as CSV"},
    {"Octave-1-", "is in Octave's binary format; save it with -v7, -hdf5 or -text"},
  };

  PetscFunctionBegin;
  PetscCall(ReadHead(source));
  if (!memcmp(source->head, "\x1f\x8b", 2)) {
    PetscCall(HamUnpackToFile(source, (HamPacked){HAM_PACKED_GZIP, 0, source->fileSize, 0}));
    HamSourceCheck(source->fileSize, source, "is empty");
    PetscCall(ReadHead(source));
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(unread); k++)
    HamSourceCheck(memcmp(source->head, unread[k].magic, strlen(unread[k].magic)) != 0, source, "%s", unread[k].advice);
  HamSourceCheck(memcmp(source->head + 257, "ustar", 5) != 0 || source->head[99], source, "is a tar archive; unpack it first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Recognise(HamSource *source, const HamFormat **format)
{
  PetscFunctionBegin;
  for (const HamFormat *const *next = formats; !*format; next++) {
    if (!*next) PetscCall(HamLinesPrepare(source));
    else if (!(*next)->recognise || (*next)->recognise(source)) *format = *next;
  }
  source->format          = (*format)->name;
  source->labelsExtension = (*format)->labelsExtension;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the format has offered its variables and none was wanted. */
static PetscErrorCode Choose(HamSource *source, const HamFormat *format)
{
  char list[240];
  int  kind = 0;

  PetscFunctionBegin;
  HamSourceCheck(source->offered.count, source, "holds no %s", format->variable);
  (void)HamStringsList(&source->offered, list, sizeof(list));
  HamSourceCheck(!source->name, source, "has no %s '%s'; it has %s", format->variable, source->name, list);
  while (!source->offers[kind]) kind++;
  if (source->offers[kind] > 1) {
    HamSourceCheck(source->purpose == HAM_FOR_INFO, source, "holds %zu %ss (%s); choose one with FILE:NAME", source->offered.count,
                   format->variable, list);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscStrncpy(source->chosen, HamStringsGet(&source->offered, source->firstOffer[kind]), sizeof(HamPath)));
  source->name          = source->chosen;
  source->offered.count = source->offered.length = 0;
  PetscCall(format->open(source));
  HamSourceCheck(source->shape[0], source, "is damaged: its %s '%s' cannot be found again", format->variable, source->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceOpen(const char spec[], HamPurpose purpose, PetscInt wantedWidth, HamSource *source)
{
  const HamFormat *format = NULL;

  PetscFunctionBegin;
  source->descriptor  = -1;
  source->purpose     = purpose;
  source->wantedWidth = wantedWidth;
  source->spaceAxis   = -1;
  PetscCheck(spec[0], PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the name of an input file is empty");
  PetscCheck(strlen(spec) < sizeof(HamPath), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "the path %.60s... is too long", spec);
  PetscCall(PetscStrncpy(source->spec, spec, sizeof(HamPath)));
  PetscCall(OpenFile(source));
  PetscCall(Unpack(source));
  PetscCall(Recognise(source, &format));
  HamSourceCheck(format->variable || !source->name, source, "this format (%s) holds one array without a name; leave out ':%s'",
                 format->name, source->name);
  PetscCall(format->open(source));
  HamSourceCheck(!source->readError, source, "cannot be read");
  if (!source->shape[0]) PetscCall(Choose(source, format));
  if (source->compressed) source->sliced = PETSC_FALSE; /* only one process unpacks it */
  PetscCall(HamSourceFold(source, PETSC_FALSE));
  PetscCall(HamSourceTidy(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

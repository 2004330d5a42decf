/* The layout is that of PKWARE's APPNOTE.TXT, section 4.3, without its 64-bit extensions. */
#include "export/zip.h"
#include <stdint.h>
#include <string.h>
#include <zlib.h>

/* What the directory must say of an entry that has been written. */
typedef struct {
  unsigned long checksum, deflatedLength, offset;
} Written;

static void PutNumber(FILE *out, int bytes, uint64_t value)
{
  for (int i = 0; i < bytes; i++) (void)fputc((int)((value >> 8 * i) & 255), out);
}

/* What an entry's own header and its line in the directory share. */
static void PutDescription(FILE *out, const HamZipEntry *entry, const Written *written)
{
  enum { VERSION = 20, FIRST_DAY_OF_1980 = 0x21 };

  PutNumber(out, 4, VERSION);
  PutNumber(out, 4, Z_DEFLATED);
  PutNumber(out, 2, FIRST_DAY_OF_1980);
  PutNumber(out, 4, written->checksum);
  PutNumber(out, 4, written->deflatedLength);
  PutNumber(out, 4, entry->length);
  PutNumber(out, 4, strlen(entry->name));
}

static PetscErrorCode PutEntry(FILE *out, const HamZipEntry *entry, Written *written)
{
  /* zlib's own format puts so many bytes before and after the deflated ones. */
  enum { BEFORE = 2, AFTER = 4 };
  uLongf size = compressBound(entry->length);
  Bytef *deflated;

  PetscFunctionBegin;
  PetscCheck(entry->length < 1UL << 30, PETSC_COMM_SELF, PETSC_ERR_SUP, "%s is too large for an archive", entry->name);
  PetscCall(PetscMalloc1(size, &deflated));
  PetscCheck(compress(deflated, &size, (const Bytef *)entry->bytes, entry->length) == Z_OK, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "out of memory");
  *written = (Written){crc32(0, (const Bytef *)entry->bytes, (uInt)entry->length), size - BEFORE - AFTER, (unsigned long)ftell(out)};
  (void)fputs("PK\3\4", out);
  PutDescription(out, entry, written);
  (void)fputs(entry->name, out);
  (void)fwrite(deflated + BEFORE, 1, written->deflatedLength, out);
  PetscCall(PetscFree(deflated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamZipWrite(FILE *out, int count, const HamZipEntry entries[])
{
  enum { MADE_ON_UNIX = 0x314, PLAIN_FILE = 0100644 };
  Written *written;
  long     start, end;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &written));
  for (int i = 0; i < count; i++) PetscCall(PutEntry(out, &entries[i], &written[i]));
  start = ftell(out);
  for (int i = 0; i < count; i++) {
    (void)fputs("PK\1\2", out);
    PutNumber(out, 2, MADE_ON_UNIX);
    PutDescription(out, &entries[i], &written[i]);
    PutNumber(out, 8, 0);
    PutNumber(out, 2, PLAIN_FILE);
    PutNumber(out, 4, written[i].offset);
    (void)fputs(entries[i].name, out);
  }
  end = ftell(out);
  (void)fputs("PK\5\6", out);
  PutNumber(out, 4, 0);
  PutNumber(out, 2, (unsigned long)count); /* on this disk */
  PutNumber(out, 2, (unsigned long)count); /* in all */
  PutNumber(out, 4, (unsigned long)(end - start));
  PutNumber(out, 4, (unsigned long)start);
  PutNumber(out, 2, 0);
  PetscCall(PetscFree(written));
  PetscFunctionReturn(PETSC_SUCCESS);
}

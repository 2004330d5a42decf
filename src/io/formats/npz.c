/* NumPy's .npz, a zip archive of .npy files (PKWARE's APPNOTE, with its 64-bit extensions). SciPy saves a sparse matrix as one. */
#include "io/formats/format.h"
#include "io/formats/inflate.h"
#include "io/formats/npy.h"

enum { END_BYTES = 22, END64_BYTES = 56, LOCATOR_BYTES = 20, ENTRY_BYTES = 46, LOCAL_BYTES = 30, FIELD_BYTES = 65535, DEFLATED = 8 };

typedef struct {
  HamPacked  packed; /* its offset is that of the local header */
  PetscInt64 size;
  PetscBool  present;
} Member;

enum { FORMAT, SHAPE, DATA, INDICES, INDPTR, ROW, COL, OFFSETS, PARTS, WANTED = PARTS };

static const char *const partNames[PARTS] = {"format", "shape", "data", "indices", "indptr", "row", "col", "offsets"};

static PetscBool Recognise(HamSource *source)
{
  return (PetscBool)!memcmp(source->head, "PK\3\4", 4);
}

/* A damaged field may be huge, but must not overflow. */
static PetscInt64 Field(const unsigned char bytes[], int size)
{
  return (PetscInt64)PetscMin(HamDecodeUnsigned(bytes, size, PETSC_FALSE), UINT64_C(1) << 60);
}

static PetscErrorCode FindDirectory(HamSource *source, PetscInt64 *offset, PetscInt64 *count)
{
  unsigned char    tail[LOCATOR_BYTES + END_BYTES + FIELD_BYTES];
  const PetscInt64 length = PetscMin(source->fileSize, (PetscInt64)sizeof(tail));
  PetscInt64       at     = length - END_BYTES;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, source->fileSize - length, (size_t)length, tail));
  while (at >= 0 && memcmp(tail + at, "PK\5\6", 4) != 0) at--;
  HamSourceCheck(at >= 0, source, "is a truncated zip archive or .npz: the list of its files is missing");
  *count  = Field(tail + at + 10, 2);
  *offset = Field(tail + at + 16, 4);
  if (at < LOCATOR_BYTES || memcmp(tail + at - LOCATOR_BYTES, "PK\6\7", 4) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamReadBytes(source, Field(tail + at - LOCATOR_BYTES + 8, 8), END64_BYTES, tail));
  *count  = Field(tail + 32, 8);
  *offset = Field(tail + 48, 8);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name comes without .npy, and is empty for any other file. */
static PetscErrorCode ReadEntry(HamSource *source, PetscInt64 *offset, Member *member, HamPath name)
{
  unsigned char entry[ENTRY_BYTES], extra[FIELD_BYTES];
  PetscInt64   *wide[] = {&member->size, &member->packed.length, &member->packed.offset}, nameBytes, extraBytes, method;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, *offset, sizeof(entry), entry));
  nameBytes  = Field(entry + 28, 2);
  extraBytes = Field(entry + 30, 2);
  method     = Field(entry + 10, 2);
  HamSourceCheck(!memcmp(entry, "PK\1\2", 4) && nameBytes < (PetscInt64)sizeof(HamPath), source,
                 "is damaged: the list of its files is wrong at byte %" PetscInt64_FMT, *offset);
  HamSourceCheck(!(entry[8] & 1) && (!method || method == DEFLATED), source,
                 "is encrypted, or compressed otherwise than by NumPy; unpack it first");
  *member = (Member){{method ? HAM_PACKED_ZIP : HAM_PACKED_NOT, Field(entry + 42, 4), Field(entry + 20, 4), (uint32_t)Field(entry + 16, 4)},
                     Field(entry + 24, 4),
                     PETSC_TRUE};
  PetscCall(HamReadBytes(source, *offset + ENTRY_BYTES, (size_t)nameBytes, name));
  name[nameBytes > 4 && !memcmp(name + nameBytes - 4, ".npy", 4) ? nameBytes - 4 : 0] = '\0';
  PetscCall(HamReadBytes(source, *offset + ENTRY_BYTES + nameBytes, (size_t)extraBytes, extra));
  for (PetscInt64 at = 0; at + 4 <= extraBytes; at += 4 + Field(extra + at + 2, 2)) {
    PetscInt64 next = at + 4;

    /* The extra field number 1, of Zip64, has those of the sizes and the offset that did not fit in 32 bits. */
    if (Field(extra + at, 2) != 1) continue;
    for (int k = 0; k < 3; k++) {
      if (*wide[k] != UINT32_MAX || next + 8 > extraBytes) continue;
      *wide[k] = Field(extra + next, 8);
      next += 8;
    }
  }
  *offset += ENTRY_BYTES + nameBytes + extraBytes + Field(entry + 32, 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(HamSource *source, const Member *member, HamPacked *packed)
{
  unsigned char local[LOCAL_BYTES];

  PetscFunctionBegin;
  HamSourceCheck(member->present, source, "is damaged: a part of its sparse matrix is missing");
  *packed = member->packed;
  PetscCall(HamReadBytes(source, packed->offset, sizeof(local), local));
  HamSourceCheck(!memcmp(local, "PK\3\4", 4), source, "is damaged: no file starts at byte %" PetscInt64_FMT, packed->offset);
  packed->offset += LOCAL_BYTES + Field(local + 26, 2) + Field(local + 28, 2);
  PetscCall(HamRequireFileSize(source, (double)packed->offset + (double)packed->length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadBytes(HamSource *source, const Member *member)
{
  HamPacked packed;

  PetscFunctionBegin;
  PetscCall(Locate(source, member, &packed));
  PetscCall(HamUnpackToBuffer(source, packed, (double)member->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the first index fastest to the last. */
static PetscErrorCode UseRowMajorOrder(HamSource *source, const HamNpyHeader *header, HamNumbers *numbers)
{
  HamNumbers *stored = source->scratch + 3;

  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, header->count, stored));
  PetscCall(PetscArraycpy(stored->values, numbers->values, stored->count));
  for (size_t k = 0; k < stored->count; k++) {
    size_t rest = k, place = 0;

    for (int d = 0; d < header->dimensions; d++) {
      place = place * (size_t)header->extents[d] + rest % (size_t)header->extents[d];
      rest /= (size_t)header->extents[d];
    }
    numbers->values[place] = stored->values[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(HamSource *source, const Member *member, HamNpyHeader *header, HamNumbers *numbers)
{
  const unsigned char *bytes;

  PetscFunctionBegin;
  PetscCall(LoadBytes(source, member));
  bytes = (const unsigned char *)source->buffer;
  PetscCall(HamNpyParseHeader(source, bytes, (size_t)member->size, header));
  HamSourceCheck((double)header->length + header->count * header->type.size == (double)member->size, source,
                 "is damaged: a part of its sparse matrix does not match its header");
  PetscCall(HamDecodeNumbers(source, bytes + header->length, header->type, (size_t)header->count, numbers));
  if (header->columnMajor) PetscCall(UseRowMajorOrder(source, header, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDiagonals(HamSource *source, const HamNpyHeader *data)
{
  const HamNumbers offsets = source->scratch[0];

  PetscFunctionBegin;
  HamSourceCheck(data->dimensions == 2 && (size_t)data->extents[0] == offsets.count, source,
                 "is damaged: offsets and data differ in length");
  for (size_t k = 0; k < offsets.count; k++)
    for (PetscInt64 j = 0; j < PetscMin(data->extents[1], source->shape[1]); j++) {
      const PetscReal row = (PetscReal)j - offsets.values[k];

      if (HamIsWhole(row, 0, (PetscReal)source->shape[0] - 1))
        PetscCall(HamSourceAddEntry(source, (PetscInt64)row, j, source->scratch[2].values[k * data->extents[1] + j]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OpenSparse(HamSource *source, const Member parts[])
{
  HamNumbers  *scratch = source->scratch;
  HamNpyHeader header, data;
  char         layout[4] = "";

  PetscFunctionBegin;
  /* The layout's three letters end their file, as bytes or as UTF-32. */
  PetscCall(LoadBytes(source, parts + FORMAT));
  for (PetscInt64 at = parts[FORMAT].size - 1, k = 2; at >= 0 && k >= 0; at--)
    if (source->buffer[at]) layout[k--] = source->buffer[at];
  PetscCall(Load(source, parts + SHAPE, &header, scratch));
  HamSourceCheck(scratch->count == 2 && HamIsSize(scratch->values[0]) && HamIsSize(scratch->values[1]), source,
                 "its shape is not that of a matrix");
  PetscCall(HamSourceSetShape(source, (PetscInt64)scratch->values[0], (PetscInt64)scratch->values[1]));
  PetscCall(Load(source, parts + DATA, &data, scratch + 2));
  source->format = "SciPy sparse .npz";
  if (!strcmp(layout, "dia")) {
    PetscCall(Load(source, parts + OFFSETS, &header, scratch));
    PetscCall(AddDiagonals(source, &data));
  } else if (!strcmp(layout, "coo")) {
    PetscCall(Load(source, parts + ROW, &header, scratch));
    PetscCall(Load(source, parts + COL, &header, scratch + 1));
    HamSourceCheck(scratch[0].count == scratch[2].count && scratch[1].count == scratch[2].count, source,
                   "is damaged: row, col and data differ in length");
    PetscCall(HamSourceAddCoordinates(source, scratch[2].count, scratch[0].values, scratch[1].values, scratch[2].values, 0));
  } else {
    const PetscBool blocks = (PetscBool)(!strcmp(layout, "bsr") && data.dimensions == 3 && data.extents[1] && data.extents[2] &&
                                         source->shape[0] % data.extents[1] == 0 && source->shape[1] % data.extents[2] == 0);

    PetscCall(Load(source, parts + INDPTR, &header, scratch));
    PetscCall(Load(source, parts + INDICES, &header, scratch + 1));
    HamSourceCheck(blocks || !strcmp(layout, "csr") || !strcmp(layout, "csc"), source, "has the unknown sparse layout '%s'", layout);
    PetscCall(HamSourceAddCompressed(source, !strcmp(layout, "csc"), 0, blocks ? data.extents + 1 : NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(HamSource *source)
{
  Member     members[PARTS + 1] = {0};
  HamPacked  packed;
  PetscInt64 offset, count;

  PetscFunctionBegin;
  PetscCall(FindDirectory(source, &offset, &count));
  for (PetscInt64 k = 0; k < count; k++) {
    Member    member;
    HamPath   name;
    PetscBool wanted;

    PetscCall(ReadEntry(source, &offset, &member, name));
    if (!name[0]) continue;
    PetscCall(HamSourceOffer(source, name, HAM_OFFER_MAIN, &wanted));
    if (wanted) members[WANTED] = member;
    for (int part = 0; part < PARTS; part++)
      if (!strcmp(name, partNames[part])) members[part] = member;
  }
  HamSourceCheck(source->offered.count, source,
                 "is a zip archive, as .xlsx files are, without NumPy arrays; save the data as CSV, or unpack it");
  if (!source->name && members[FORMAT].present && members[SHAPE].present && members[DATA].present) {
    source->offered.count = 0;
    PetscCall(OpenSparse(source, members));
  }
  if (!members[WANTED].present) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Locate(source, members + WANTED, &packed));
  if (packed.method == HAM_PACKED_NOT) PetscFunctionReturn(HamNpyOpenAt(source, packed.offset, packed.length));
  PetscCall(HamUnpackToFile(source, packed));
  PetscCall(HamNpyOpenAt(source, 0, source->fileSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamFormat HamFormatNpz = {"NumPy .npz", Recognise, Open, "array", NULL};

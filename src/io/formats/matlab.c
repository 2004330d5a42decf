/* MATLAB's .mat files, through libmatio. */
#include "io/formats/binary.h"
#include "io/formats/formats.h"
#include <string.h>

enum { HEADER4_BYTES = 20, HEADER5_BYTES = 128 };

/* By the tens digit of a version 4 header's first field. */
static const HamNumberType version4Types[] = {{'f', 8, PETSC_FALSE}, {'f', 4, PETSC_FALSE}, {'i', 4, PETSC_FALSE},
                                              {'i', 2, PETSC_FALSE}, {'u', 2, PETSC_FALSE}, {'u', 1, PETSC_FALSE}};

/* Version 4 has no signature, only a header before each variable. Gives the variable's length in bytes, or 0 if this is no header. */
static double Version4Length(const unsigned char header[HEADER4_BYTES])
{
  for (int big = 0; big < 2; big++) {
    int        size;
    PetscInt64 field[5]; /* type, rows, columns, whether complex, length of the name */

    for (int k = 0; k < 5; k++) field[k] = HamDecodeSigned(header + 4 * k, 4, (PetscBool)big);
    field[0] -= 1000 * big;
    if (field[0] < 0 || field[0] > 52 || field[0] % 10 > 2 || field[1] < 0 || field[2] < 0) continue;
    if (field[3] < 0 || field[3] > 1 || field[4] < 1 || field[4] > 4096) continue;
    size = version4Types[field[0] / 10].size;
    return HEADER4_BYTES + (double)field[4] + (double)field[1] * (double)field[2] * (double)(1 + field[3]) * size;
  }
  return 0;
}

static PetscBool HasVersion5Header(const HamFileHead head)
{
  static const char endings[][4] = {{0, 1, 'I', 'M'}, {1, 0, 'M', 'I'}, {0, 2, 'I', 'M'}, {2, 0, 'M', 'I'}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(endings); k++)
    if (!memcmp(head + HEADER5_BYTES - 4, endings[k], 4)) return PETSC_TRUE;
  return (PetscBool)(!memcmp(head, "MATLAB ", 7) && !memcmp(head + 10, " MAT-file", 9));
}

PetscBool HamIsMatlab(const HamFileHead head)
{
  return (PetscBool)(HasVersion5Header(head) || Version4Length(head) > 0);
}

#if defined(HAMROM_HAVE_MATIO)
  #include <hdf5.h>
  #include <matio.h>
  #include <zlib.h>

  /* zlib comes with matio, if that can read compressed files at all. */
  #pragma weak inflate
  #pragma weak inflateInit_
  #pragma weak inflateEnd

enum { MAX_DIMENSIONS = 32, ZLIB_BUFFER_BYTES = 1 << 15 };

typedef unsigned char VariableHead[4096];

typedef struct {
  mat_t     *file;
  matvar_t  *variable;
  PetscInt64 offset, end; /* where the variable lies, before version 7.3 */
  PetscBool  bigEndian;
} Reader;

/* matio reports much of the damage that it meets only to its log. */
static char complaint[160];

static void KeepComplaint(int level, char *message)
{
  if (level <= (MATIO_LOG_LEVEL_WARNING) && !complaint[0]) (void)snprintf(complaint, sizeof(complaint), "%s", message);
}

static PetscErrorCode RequireIntact(HamSource *source, PetscBool succeeded)
{
  PetscFunctionBegin;
  HamSourceCheck(succeeded && !complaint[0], source, "is a damaged or truncated .mat file%s%.*s", complaint[0] ? ": " : "",
                 (int)strcspn(complaint, "\n"), complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* matio takes a file that ends early for one with fewer variables or values, so add up the lengths ourselves.
   Also finds the offset of the variable at the given position. */
static PetscErrorCode WalkFile(HamSource *source, PetscInt64 position, Reader *reader)
{
  HamFileHead head = {0};
  PetscBool   version5, bigEndian;

  PetscFunctionBegin;
  PetscCall(HamReadBytes(source, 0, (size_t)PetscMin(source->fileSize, HEADER5_BYTES), head));
  version5  = HasVersion5Header(head);
  bigEndian = (PetscBool)(head[HEADER5_BYTES - 1] == 'I');
  if (version5) PetscCall(HamRequireFileSize(source, HEADER5_BYTES));
  if (version5 && HamDecodeUnsigned(head + HEADER5_BYTES - 4, 2, bigEndian) == MAT_FT_MAT73) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt64 at = version5 ? HEADER5_BYTES : 0; at < source->fileSize;) {
    double length;

    PetscCall(HamReadBytes(source, at, version5 ? 8 : HEADER4_BYTES, head));
    length = version5 ? 8 + (double)HamDecodeUnsigned(head + 4, 4, bigEndian) : Version4Length(head);
    HamSourceCheck(length > 0, source, "is damaged: no variable starts at byte %" PetscInt64_FMT, at);
    PetscCall(HamRequireFileSize(source, (double)at + length));
    if (!position--) {
      reader->offset = at;
      reader->end    = at + (PetscInt64)length;
    }
    at += (PetscInt64)length;
  }
  reader->bigEndian = bigEndian;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNumeric(const matvar_t *variable)
{
  return (PetscBool)(variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64);
}

/* In version 7.3 matio drops the last letter of a class name that is padded and not terminated, as h5py writes it. */
static void RecoverClass(const HamSource *source, matvar_t *variable)
{
  static const char *const numeric[] = {"double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"};
  char                     name[16]  = "";
  hid_t                    file, attribute, type;

  if (variable->class_type == MAT_C_SPARSE && variable->data_type == MAT_T_UNKNOWN) variable->data_type = MAT_T_DOUBLE;
  if (variable->class_type != MAT_C_EMPTY) return;
  file      = H5Fopen(source->path, H5F_ACC_RDONLY, H5P_DEFAULT);
  attribute = H5Aopen_by_name(file, variable->name, "MATLAB_class", H5P_DEFAULT, H5P_DEFAULT);
  type      = H5Aget_type(attribute);
  if (H5Tis_variable_str(type) == 0 && H5Aget_storage_size(attribute) < sizeof(name)) (void)H5Aread(attribute, type, name);
  (void)H5Tclose(type);
  (void)H5Aclose(attribute);
  (void)H5Fclose(file);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(numeric); k++)
    if (!strcmp(name, numeric[k])) variable->class_type = (enum matio_classes)(MAT_C_DOUBLE + k);
}

/* Reads the description of the variable, not yet its data. */
static PetscErrorCode ChooseVariable(HamSource *source, Reader *reader)
{
  HamChoices choices = {0};
  matvar_t  *next;
  PetscInt64 position = 0;

  PetscFunctionBegin;
  while ((next = Mat_VarReadNextInfo(reader->file))) {
    const PetscBool named = (PetscBool)(next->name && next->name[0]);
    PetscBool       numeric;

    if (named && Mat_GetVersion(reader->file) == MAT_FT_MAT73) RecoverClass(source, next);
    numeric = (PetscBool)(named && IsNumeric(next));
    if (numeric) HamChoicesAdd(&choices, next->name);
    if (!reader->variable && (source->name ? named && !strcmp(next->name, source->name) : numeric)) reader->variable = next;
    else Mat_VarFree(next);
    if (!reader->variable) position++;
    else if (source->name) break;
  }
  if (!reader->variable || !source->name) PetscCall(RequireIntact(source, PETSC_TRUE));
  if (!reader->variable || (!source->name && choices.count > 1)) PetscCall(HamChoicesRefuse(source, &choices, "numeric variable"));
  complaint[0] = '\0';
  PetscCall(WalkFile(source, position, reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetNumberType(HamSource *source, enum matio_types stored, HamNumberType *type)
{
  static const char kinds[] = {
    [MAT_T_INT8] = 'i',   [MAT_T_UINT8] = 'u',  [MAT_T_INT16] = 'i',  [MAT_T_UINT16] = 'u', [MAT_T_INT32] = 'i',
    [MAT_T_UINT32] = 'u', [MAT_T_SINGLE] = 'f', [MAT_T_DOUBLE] = 'f', [MAT_T_INT64] = 'i',  [MAT_T_UINT64] = 'u'};

  PetscFunctionBegin;
  HamSourceCheck((size_t)stored < sizeof(kinds) && kinds[stored], source, "is damaged: its values have the unknown type %d", (int)stored);
  *type = (HamNumberType){kinds[stored], (int)Mat_SizeOf(stored), (PetscBool)PetscBinaryBigEndian()};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* matio stops once it has the values and never reaches the checksum, so inflate the variable here too. Keeps its first bytes. */
static PetscErrorCode VerifyCompressed(HamSource *source, const Reader *reader, VariableHead head)
{
  unsigned char  in[ZLIB_BUFFER_BYTES], out[ZLIB_BUFFER_BYTES];
  z_stream       stream = {.next_out = head, .avail_out = sizeof(VariableHead)};
  PetscInt64     at     = reader->offset + 8;
  PetscErrorCode status = PETSC_SUCCESS;
  int            outcome;

  PetscFunctionBegin;
  HamSourceCheck(inflate, source, "is compressed, but libmatio was built without zlib; save it with -v6");
  for (outcome = inflateInit(&stream); outcome == Z_OK && !status;) {
    if (!stream.avail_in) {
      stream.next_in  = in;
      stream.avail_in = (uInt)PetscMin((PetscInt64)sizeof(in), reader->end - at);
      status          = HamReadBytes(source, at, stream.avail_in, in);
      at += stream.avail_in;
    }
    if (!stream.avail_out) {
      stream.next_out  = out;
      stream.avail_out = sizeof(out);
    }
    if (!status) outcome = inflate(&stream, Z_NO_FLUSH);
  }
  (void)inflateEnd(&stream);
  PetscCall(status);
  HamSourceCheck(outcome == Z_STREAM_END, source, "is damaged: the compressed variable at byte %" PetscInt64_FMT " fails its checksum",
                 reader->offset);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A dense variable of version 5 is a run of tagged elements: flags, extents, name, values. matio trusts the extents alone. */
static PetscErrorCode VerifyVersion5(HamSource *source, const Reader *reader)
{
  const double count = (double)source->shape[0] * (double)source->shape[1];
  VariableHead head  = {0};
  uint64_t     at = 8, type = 0, length = 0;

  PetscFunctionBegin;
  if (reader->variable->compression != MAT_COMPRESSION_NONE) PetscCall(VerifyCompressed(source, reader, head));
  else PetscCall(HamReadBytes(source, reader->offset, (size_t)PetscMin((PetscInt64)sizeof(head), reader->end - reader->offset), head));
  if (reader->variable->class_type == MAT_C_SPARSE) PetscFunctionReturn(PETSC_SUCCESS);
  for (int element = 0; element < 4; element++) {
    PetscBool packed;

    PetscCall(RequireIntact(source, (PetscBool)(at + 8 <= sizeof(head))));
    type   = HamDecodeUnsigned(head + at, 4, reader->bigEndian);
    packed = (PetscBool)(type >> 16 != 0); /* up to four bytes lie in the tag itself */
    length = packed ? type >> 16 : HamDecodeUnsigned(head + at + 4, 4, reader->bigEndian);
    at += 8 + (packed ? 0 : (length + 7) / 8 * 8);
  }
  HamSourceCheck(length && (double)length == count * (double)Mat_SizeOf((enum matio_types)(type & 0xffff)), source,
                 "is damaged: its %.15g values do not match their %.15g bytes", count, (double)length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadDense(HamSource *source, const Reader *reader)
{
  matvar_t     *variable = reader->variable;
  const double  count    = (double)source->shape[0] * (double)source->shape[1];
  HamNumberType type;

  PetscFunctionBegin;
  PetscCall(HamSourceRequireMemory(source, 2 * count * sizeof(PetscReal), 1));
  PetscCall(RequireIntact(source, (PetscBool)(!Mat_VarReadDataAll(reader->file, variable) && variable->data)));
  PetscCall(GetNumberType(source, variable->data_type, &type));
  PetscCall(RequireIntact(source, (PetscBool)((double)variable->nbytes >= count * type.size)));
  PetscCall(PetscMalloc1((size_t)count, &source->values));
  HamDecodeReals(variable->data, type, (size_t)count, source->values);
  source->columnMajor = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadSparse(HamSource *source, const Reader *reader)
{
  const PetscInt64    columns = source->shape[1];
  const mat_sparse_t *sparse;
  HamNumberType       type;
  size_t              count;

  PetscFunctionBegin;
  PetscCall(HamSourceRequireMemory(source, (double)columns * sizeof(*sparse->jc), 1));
  PetscCall(RequireIntact(source, (PetscBool)(!Mat_VarReadDataAll(reader->file, reader->variable) && reader->variable->data)));
  sparse = reader->variable->data;
  HamSourceCheck(sparse->jc && (PetscInt64)sparse->njc == columns + 1 && !sparse->jc[0], source, "is damaged: its column starts are wrong");
  count = sparse->jc[columns];
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  HamSourceCheck(sparse->ir && sparse->data && count <= sparse->nir && count <= sparse->ndata, source,
                 "is damaged: it holds fewer than its %zu entries", count);
  PetscCall(GetNumberType(source, reader->variable->data_type, &type));
  PetscCall(HamEntriesReserve(source, &source->entries, count));
  for (PetscInt64 j = 0; j < columns; j++) {
    HamSourceCheck(sparse->jc[j] <= sparse->jc[j + 1] && sparse->jc[j + 1] <= count, source, "is damaged: its column starts are wrong");
    for (size_t k = sparse->jc[j]; k < sparse->jc[j + 1]; k++) {
      PetscReal value;

      HamSourceCheck((PetscInt64)sparse->ir[k] < source->shape[0], source, "is damaged: column %" PetscInt64_FMT " has a row too many",
                     j + 1);
      HamDecodeReals((const unsigned char *)sparse->data + k * type.size, type, 1, &value);
      PetscCall(HamEntriesAppend(source, &source->entries, sparse->ir[k], j, value));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsCount(PetscReal value, PetscReal least, PetscReal most)
{
  return (PetscBool)(value >= least && value <= most && value == PetscFloorReal(value));
}

/* Version 4 keeps a sparse matrix as the three columns (row, column, value), with the shape in a last row.
   matio misplaces entries that are not sorted by column, and SciPy writes such. */
static PetscErrorCode LoadTriplets(HamSource *source, const Reader *reader)
{
  const size_t  length = (size_t)source->shape[0];
  unsigned char header[HEADER4_BYTES];
  PetscBool     big;
  PetscReal    *rows, *columns, *values;
  HamNumberType type;

  PetscFunctionBegin;
  HamSourceCheck(source->shape[1] != 4, source, "holds complex numbers; only real data can be used");
  HamSourceCheck(source->shape[1] == 3, source, "is damaged: a sparse matrix of version 4 has three columns");
  PetscCall(HamReadBytes(source, reader->offset, sizeof(header), header));
  big            = (PetscBool)(header[3] || header[2]);
  type           = version4Types[HamDecodeUnsigned(header, 4, big) % 100 / 10];
  type.bigEndian = big;
  PetscCall(HamSourceRequireMemory(source, 6.0 * length * sizeof(PetscReal), 1));
  PetscCall(PetscMalloc1(3 * length, &source->values));
  PetscCall(PetscMalloc(3 * length * type.size, &source->state));
  PetscCall(
    HamReadBytes(source, reader->offset + HEADER4_BYTES + HamDecodeSigned(header + 16, 4, big), 3 * length * type.size, source->state));
  HamDecodeReals(source->state, type, 3 * length, source->values);
  PetscCall(PetscFree(source->state));
  rows    = source->values;
  columns = rows + length;
  values  = columns + length;
  HamSourceCheck(IsCount(rows[length - 1], 0, 1e18) && IsCount(columns[length - 1], 0, 1e18), source, "is damaged: its shape is wrong");
  PetscCall(HamSourceSetShape(source, (PetscInt64)rows[length - 1], (PetscInt64)columns[length - 1]));
  for (size_t k = 0; k + 1 < length; k++) {
    HamSourceCheck(IsCount(rows[k], 1, rows[length - 1]) && IsCount(columns[k], 1, columns[length - 1]), source,
                   "is damaged: entry %zu lies outside the matrix", k + 1);
    PetscCall(HamEntriesAppend(source, &source->entries, (PetscInt64)rows[k] - 1, (PetscInt64)columns[k] - 1, values[k]));
  }
  PetscCall(PetscFree(source->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves a dense variable of version 7.3 unread and names its dataset instead, since HDF5 can read that in slices. */
static PetscErrorCode Load(HamSource *source, Reader *reader, HamPath dataset)
{
  PetscInt64      extents[MAX_DIMENSIONS];
  const matvar_t *variable;

  PetscFunctionBegin;
  complaint[0] = '\0';
  (void)Mat_LogInitFunc("hamrom", KeepComplaint);
  reader->file = Mat_Open(source->path, MAT_ACC_RDONLY);
  PetscCall(RequireIntact(source, (PetscBool)(reader->file != NULL)));
  PetscCall(ChooseVariable(source, reader));
  variable = reader->variable;
  HamSourceCheck(variable && IsNumeric(variable), source, "is not a numeric array; save the numbers as a variable of their own");
  HamSourceCheck(!variable->isComplex, source, "holds complex numbers; only real data can be used");
  PetscCall(RequireIntact(source, (PetscBool)(variable->dims && variable->rank > 0 && variable->rank <= MAX_DIMENSIONS)));
  for (int k = 0; k < variable->rank; k++) extents[k] = (PetscInt64)variable->dims[k];
  PetscCall(HamSourceSetExtents(source, variable->rank, extents));
  if (Mat_GetVersion(reader->file) == MAT_FT_MAT5) PetscCall(VerifyVersion5(source, reader));
  if (variable->class_type == MAT_C_SPARSE && Mat_GetVersion(reader->file) == MAT_FT_MAT4) PetscCall(LoadTriplets(source, reader));
  else if (variable->class_type == MAT_C_SPARSE) PetscCall(LoadSparse(source, reader));
  else if (Mat_GetVersion(reader->file) == MAT_FT_MAT73) PetscCall(PetscStrncpy(dataset, variable->name, sizeof(HamPath)));
  else PetscCall(LoadDense(source, reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOpenMatlab(HamSource *source)
{
  Reader         reader  = {0};
  HamPath        dataset = "";
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(WalkFile(source, -1, &reader));
  /* matio replaces HDF5's error handler; this puts ours back. */
  H5E_BEGIN_TRY
  {
    status = Load(source, &reader, dataset);
    Mat_VarFree(reader.variable);
    if (reader.file) (void)Mat_Close(reader.file);
  }
  H5E_END_TRY;
  PetscCall(status);
  if (dataset[0]) PetscCall(HamOpenHdf5(source, dataset, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#else
PetscErrorCode HamOpenMatlab(HamSource *source)
{
  HamSourceRefuse(source, "is a MATLAB file, but hamrom was built without libmatio; rebuild with it, or save as HDF5 or Matrix Market");
}
#endif

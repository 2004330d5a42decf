/* MATLAB's .mat files, through libmatio. */
#include "io/formats/binary.h"
#include "io/formats/formats.h"
#include <string.h>

enum { HEADER4_BYTES = 20, HEADER5_BYTES = 128 };

/* Version 4 has no signature, only a header before each variable. Gives the variable's length in bytes, or 0 if this is no header. */
static double Version4Length(const unsigned char header[HEADER4_BYTES])
{
  static const int sizes[] = {8, 4, 4, 2, 2, 1};

  for (int big = 0; big < 2; big++) {
    PetscInt64 field[5]; /* type, rows, columns, whether complex, length of the name */

    for (int k = 0; k < 5; k++) field[k] = HamDecodeSigned(header + 4 * k, 4, (PetscBool)big);
    field[0] -= 1000 * big;
    if (field[0] < 0 || field[0] > 52 || field[0] % 10 > 2 || field[1] < 0 || field[2] < 0) continue;
    if (field[3] < 0 || field[3] > 1 || field[4] < 1 || field[4] > 4096) continue;
    return HEADER4_BYTES + (double)field[4] + (double)field[1] * (double)field[2] * (double)(1 + field[3]) * sizes[field[0] / 10];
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

enum { MAX_DEFLATE_RATIO = 1032, MAX_DIMENSIONS = 32 };

typedef struct {
  mat_t    *file;
  matvar_t *variable;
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

/* matio takes a file that ends early for one with fewer variables or values, so add up the lengths first. */
static PetscErrorCode RequireWholeFile(HamSource *source)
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
    at += (PetscInt64)length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNumeric(const matvar_t *variable)
{
  return (PetscBool)(variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64);
}

/* Reads the description of the variable, not yet its data. */
static PetscErrorCode ChooseVariable(HamSource *source, Reader *reader)
{
  HamChoices choices = {0};
  matvar_t  *next;

  PetscFunctionBegin;
  while ((next = Mat_VarReadNextInfo(reader->file))) {
    const PetscBool named = (PetscBool)(next->name && next->name[0]), numeric = (PetscBool)(named && IsNumeric(next));

    if (numeric) HamChoicesAdd(&choices, next->name);
    if (!reader->variable && (source->name ? named && !strcmp(next->name, source->name) : numeric)) reader->variable = next;
    else Mat_VarFree(next);
    if (reader->variable && source->name) break;
  }
  if (!reader->variable || !source->name) PetscCall(RequireIntact(source, PETSC_TRUE));
  if (!reader->variable || (!source->name && choices.count > 1)) PetscCall(HamChoicesRefuse(source, &choices, "numeric variable"));
  complaint[0] = '\0';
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

static PetscErrorCode LoadDense(HamSource *source, const Reader *reader)
{
  matvar_t     *variable = reader->variable;
  const double  count    = (double)source->shape[0] * (double)source->shape[1];
  HamNumberType type;

  PetscFunctionBegin;
  PetscCall(HamRequireFileSize(source, variable->compression == MAT_COMPRESSION_NONE ? count : PetscFloorReal(count / MAX_DEFLATE_RATIO)));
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
  HamSourceCheck(!reader->variable->isComplex, source, "holds complex numbers; only real data can be used");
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
  if (variable->class_type == MAT_C_SPARSE) PetscCall(LoadSparse(source, reader));
  else if (Mat_GetVersion(reader->file) == MAT_FT_MAT73) PetscCall(PetscStrncpy(dataset, variable->name, sizeof(HamPath)));
  else PetscCall(LoadDense(source, reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOpenMatlab(HamSource *source)
{
  Reader         reader  = {NULL, NULL};
  HamPath        dataset = "";
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(RequireWholeFile(source));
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

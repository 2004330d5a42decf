/* The datasets of our own files. */
#include "io/h5impl.h"

enum { MIN_BULK_BLOCKS = 4 };

/* A dataset's extent as (columns, rows); a one-dimensional one is a single column. */
static int Extent(hid_t space, hsize_t extent[2])
{
  const int rank = H5Sget_simple_extent_ndims(space);

  extent[0] = 1;
  extent[1] = 0;
  return rank == 1 || rank == 2 ? H5Sget_simple_extent_dims(space, extent + 2 - rank, NULL) : 0;
}

/* Smaller datasets share most of their blocks with metadata, and are verified with those. */
static PetscErrorCode NoteBulk(HamFile file, hid_t dataset)
{
  const PetscInt64 start = (PetscInt64)H5Dget_offset(dataset), size = (PetscInt64)H5Dget_storage_size(dataset);
  const PetscInt   count = file->bulkCount;

  PetscFunctionBegin;
  if (size < MIN_BULK_BLOCKS * (PetscInt64)HAM_CHECKSUM_BLOCK || start < (count ? file->bulk[count - 1].end : 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  /* The room doubles at each power of two. */
  if (!(count & (count - 1))) PetscCall(PetscRealloc((2 * (size_t)count + 1) * sizeof(*file->bulk), &file->bulk));
  file->bulk[file->bulkCount++] = (HamByteRange){start, start + size};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileNewDataset(HamFile file, const char name[], hid_t type, int rank, const hsize_t shape[], hid_t *dataset)
{
  const hid_t space = H5Screate_simple(rank, shape, NULL), properties = H5Pcreate(H5P_DATASET_CREATE);

  PetscFunctionBegin;
  (void)H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER);
  (void)H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY);
  *dataset = H5Dcreate2(file->group, name, type, space, H5P_DEFAULT, properties, H5P_DEFAULT);
  (void)H5Pclose(properties);
  (void)H5Sclose(space);
  if (*dataset >= 0) PetscCall(NoteBulk(file, *dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateDataset(HamFile file, const char name[], hid_t type, int rank, PetscInt64 m, PetscInt64 n)
{
  const hsize_t extent[2] = {(hsize_t)n, (hsize_t)m};
  hid_t         dataset;

  PetscFunctionBegin;
  PetscCall(HamFileReserve(file, 8 * m * n));
  PetscCall(HamFileNewDataset(file, name, type, rank, extent + 2 - rank, &dataset));
  (void)H5Dclose(dataset);
  PetscCall(HamFileAgree(file, (PetscBool)(dataset >= 0), name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank verifies what it reads of each column. Where the ranks' parts interleave they read whole columns between them, and share those. */
static PetscErrorCode Verify(HamFile file, const char name[], hid_t dataset, PetscInt64 height, const HamLayout *layout, PetscInt64 offset,
                             PetscInt first, PetscInt columns)
{
  PetscInt64  low = offset + layout->start, high = low + layout->n;
  PetscBool   sound = PETSC_TRUE;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(file->comm, &size));
  if (layout->strided) {
    low  = height * file->rank / size;
    high = height * (file->rank + 1) / size;
  }
  /* Columns whose parts are less than a block apart are one range. */
  const PetscInt joined = low < high && (height - (high - low)) * (PetscInt64)sizeof(PetscReal) < HAM_CHECKSUM_BLOCK ? columns : 1;

  for (PetscInt64 j = first; j < first + columns; j += joined)
    if (!HamChecksumsVerifyValues(&file->checksums, dataset, j * height + low, (j + joined - 1) * height + high)) sound = PETSC_FALSE;
  PetscCall(HamFileRequireSound(file, sound, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the layout's part of `columns` columns, shifted by offset, between the file and memory with leading dimension ld. */
static PetscErrorCode Transfer(HamFile file, const char name[], hid_t type, const HamLayout *layout, PetscInt64 offset, PetscInt first,
                               PetscInt columns, PetscInt ld, void *values)
{
  const hid_t   dataset = H5Dopen2(file->group, name, H5P_DEFAULT), space = H5Dget_space(dataset), how = H5Pcreate(H5P_DATASET_XFER);
  const hsize_t room[2] = {(hsize_t)PetscMax(columns, 1), (hsize_t)PetscMax(ld, 1)}, part[2] = {(hsize_t)columns, (hsize_t)layout->n};
  const hsize_t origin[2] = {0, 0};
  const hid_t   memory    = H5Screate_simple(2, room, NULL);
  hsize_t       extent[2];
  const int     rank = Extent(space, extent), skip = 2 - rank, any = layout->n && columns;
  int           ok = rank && (hsize_t)first + part[0] <= extent[0];

  PetscFunctionBegin;
  (void)H5Sselect_none(space);
  (void)H5Sselect_none(memory);
  for (PetscInt plane = 0; ok && any && plane < layout->planes; plane++) {
    const hsize_t start[2]  = {(hsize_t)first, (hsize_t)(offset + layout->start + plane * layout->planeStride)};
    const hsize_t stride[2] = {1, (hsize_t)layout->rowStride}, count[2] = {1, (hsize_t)layout->rows};
    const hsize_t block[2] = {(hsize_t)columns, (hsize_t)layout->run};

    ok = H5Sselect_hyperslab(space, plane ? H5S_SELECT_OR : H5S_SELECT_SET, start + skip, stride + skip, count + skip, block + skip) >= 0;
  }
  if (ok && any) ok = H5Sselect_hyperslab(memory, H5S_SELECT_SET, origin, NULL, part, NULL) >= 0 && H5Sselect_valid(space) > 0;
  PetscCall(HamFileAgree(file, (PetscBool)ok, name));
  if (file->checksums.length) PetscCall(Verify(file, name, dataset, (PetscInt64)extent[1], layout, offset, first, columns));
#if defined(H5_HAVE_PARALLEL)
  /* Short strided pieces gain from being merged by MPI-IO; long runs lose. */
  if (layout->strided) (void)H5Pset_dxpl_mpio(how, H5FD_MPIO_COLLECTIVE);
#endif
  if (any || layout->strided)
    ok = (file->writing ? H5Dwrite(dataset, type, memory, space, how, values) : H5Dread(dataset, type, memory, space, how, values)) >= 0;
  (void)H5Pclose(how);
  (void)H5Sclose(memory);
  (void)H5Sclose(space);
  (void)H5Dclose(dataset);
  PetscCall(HamFileAgree(file, (PetscBool)ok, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileCreateColumns(HamFile file, const char name[], PetscInt m, PetscInt n)
{
  return CreateDataset(file, name, H5T_NATIVE_DOUBLE, 2, m, n);
}

PetscErrorCode HamFileGetShape(HamFile file, const char name[], PetscInt *m, PetscInt *n)
{
  const hid_t dataset = H5Dopen2(file->group, name, H5P_DEFAULT), space = H5Dget_space(dataset), properties = H5Dget_create_plist(dataset);
  hsize_t     extent[2];
  int         ok = Extent(space, extent) && extent[0] < (hsize_t)PETSC_MAX_INT && extent[1] < (hsize_t)PETSC_MAX_INT;

  PetscFunctionBegin;
  /* A shape that the stored bytes do not bear out must not be allocated; a copy that another tool compressed has fewer. */
  ok = ok && (double)extent[0] * (double)extent[1] <= (double)H5Dget_storage_size(dataset) * (H5Pget_nfilters(properties) > 0 ? 1024 : 1);
  (void)H5Pclose(properties);
  (void)H5Sclose(space);
  (void)H5Dclose(dataset);
  PetscCall(HamFileAgree(file, (PetscBool)ok, name));
  *m = (PetscInt)extent[1];
  *n = (PetscInt)extent[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteColumns(HamFile file, const char name[], const HamLayout *layout, PetscInt first, HamDense A)
{
  return Transfer(file, name, H5T_NATIVE_DOUBLE, layout, 0, first, A.n, A.ld, A.a);
}

PetscErrorCode HamFileReadColumns(HamFile file, const char name[], const HamLayout *layout, PetscInt first, HamDense A)
{
  PetscInt m, n;

  PetscFunctionBegin;
  PetscCall(HamFileGetShape(file, name, &m, &n));
  PetscCheck(m == layout->N, file->comm, PETSC_ERR_FILE_UNEXPECTED,
             "%s: %s has %" PetscInt_FMT " unknowns, but the model has %" PetscInt_FMT, file->path, name, m, layout->N);
  PetscCall(Transfer(file, name, H5T_NATIVE_DOUBLE, layout, 0, first, A.n, A.ld, A.a));
  PetscCall(HamFileAgree(file, (PetscBool) !!isfinite(HamDenseMaxNorm(A)), name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReadRows(HamFile file, const char name[], PetscInt count, const PetscInt rows[], HamDense *A)
{
  PetscInt m, n;

  PetscFunctionBegin;
  PetscCall(HamFileGetShape(file, name, &m, &n));
  PetscCall(HamDenseCreate(count, n, A));
  for (PetscInt i = 0, run; i < count; i += run) {
    HamLayout layout;

    run = 1;
    while (i + run < count && rows[i + run] == rows[i] + run) run++;
    PetscCheck(rows[i] >= 0 && rows[i] + run <= m, file->comm, PETSC_ERR_ARG_OUTOFRANGE,
               "%s: %s has %" PetscInt_FMT " unknowns, so none is numbered %" PetscInt_FMT, file->path, name, m,
               rows[i] < 0 ? rows[i] : rows[i] + run - 1);
    layout = HamLayoutContiguous(rows[i], file->rank ? 0 : run, m);
    PetscCall(Transfer(file, name, H5T_NATIVE_DOUBLE, &layout, 0, 0, n, A->ld, A->a + i));
  }
  PetscCall(HamDenseBroadcast(file->comm, 0, *A));
  PetscCall(HamFileAgree(file, (PetscBool) !!isfinite(HamDenseMaxNorm(*A)), name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFromRoot(HamFile file, const char name[], int rank, HamDense A)
{
  const HamLayout layout = HamLayoutContiguous(0, file->rank ? 0 : A.m, A.m);

  PetscFunctionBegin;
  PetscCall(CreateDataset(file, name, H5T_NATIVE_DOUBLE, rank, A.m, A.n));
  PetscCall(HamFileWriteColumns(file, name, &layout, 0, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteVector(HamFile file, const char name[], PetscInt count, const PetscReal values[])
{
  return WriteFromRoot(file, name, 1, HamWrap(values, count, 1));
}

PetscErrorCode HamFileWriteDense(HamFile file, const char name[], HamDense A)
{
  return WriteFromRoot(file, name, 2, A);
}

PetscErrorCode HamFileReadDense(HamFile file, const char name[], PetscInt m, PetscInt n, HamDense *A)
{
  PetscInt  rows, columns;
  HamLayout layout;

  PetscFunctionBegin;
  PetscCall(HamFileGetShape(file, name, &rows, &columns));
  PetscCall(HamFileAgree(file, (PetscBool)((m < 0 || m == rows) && (n < 0 || n == columns)), name));
  PetscCall(HamDenseCreate(rows, columns, A));
  layout = HamLayoutContiguous(0, file->rank ? 0 : rows, rows);
  PetscCall(HamFileReadColumns(file, name, &layout, 0, *A));
  PetscCall(HamDenseBroadcast(file->comm, 0, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static hid_t MemoryType(PetscDataType type)
{
  if (type == PETSC_INT) return sizeof(PetscInt) == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
  return type == PETSC_CHAR ? H5T_NATIVE_UCHAR : H5T_NATIVE_DOUBLE;
}

static PetscErrorCode TransferSlice(HamFile file, const char name[], PetscDataType type, PetscInt64 start, PetscInt count, void *values)
{
  const HamLayout layout = HamLayoutContiguous(0, count, count);

  return Transfer(file, name, MemoryType(type), &layout, start, 0, 1, count, values);
}

PetscErrorCode HamFileWriteSlice(HamFile file, const char name[], PetscDataType type, PetscInt64 total, PetscInt64 start, PetscInt count,
                                 const void *values)
{
  PetscFunctionBegin;
  PetscCall(CreateDataset(file, name, type == PETSC_INT ? H5T_STD_I64LE : MemoryType(type), 1, total, 1));
  PetscCall(TransferSlice(file, name, type, start, count, (void *)values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileReadSlice(HamFile file, const char name[], PetscDataType type, PetscInt64 start, PetscInt count, void *values)
{
  return TransferSlice(file, name, type, start, count, values);
}

/* HDF5's own Fletcher32 filter would not do: it covers no metadata, passes a chunk that is zeroed with its sum, and makes a parallel job
   write every dataset twice. */
#include "io/checksums.h"
#include "io/formats/binary.h"
#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum {
  FIRST_VERSION = 3,  /* of the format that has checksums */
  END_ADDRESS   = 40, /* where a superblock of version 0 says how long the file is */
  SUM_BYTES     = 4,
  NUMBER_BYTES  = 8,
  RANGE_BYTES   = 2 * NUMBER_BYTES,
  LANES         = 8,
  READ_BLOCKS   = 16,  /* at a time, so that they stay in the cache */
  TURN_BLOCKS   = 2048 /* that a rank sums before the first collects the sums */
};

/* The end of the file. The seal is zeros, since an editor's next dataset may lie there and be filled only in part. */
typedef struct {
  unsigned char length[NUMBER_BYTES], bulkCount[NUMBER_BYTES], digest[SUM_BYTES];
  unsigned char sum[SUM_BYTES]; /* of those */
  unsigned char mark[NUMBER_BYTES], seal[NUMBER_BYTES];
} Footer;

static const Footer blank = {.mark = {'h', 'a', 'm', 'r', 'o', 'm', 'C', 'K'}};

/* Little-endian on every machine. */
static void PutNumber(unsigned char bytes[], size_t size, PetscInt64 number)
{
  for (size_t i = 0; i < size; i++) bytes[i] = (unsigned char)((uint64_t)number >> 8 * i);
}

static PetscInt64 GetNumber(const unsigned char bytes[], int size)
{
  return (PetscInt64)HamDecodeUnsigned(bytes, size, PETSC_FALSE);
}

static PetscInt64 BlockCount(PetscInt64 bytes)
{
  return (bytes + HAM_CHECKSUM_BLOCK - 1) / HAM_CHECKSUM_BLOCK;
}

static PetscBool ReadAt(int descriptor, PetscInt64 offset, PetscInt64 size, void *bytes)
{
  return (PetscBool)(pread(descriptor, bytes, (size_t)size, (off_t)offset) == size);
}

/* Invertible, so that no change of a word is lost. The factor is 2^64 over the golden ratio. */
static uint64_t Mix(uint64_t state, uint64_t word)
{
  const uint64_t product = (state ^ word) * 0x9e3779b97f4a7c15ULL;

  return product ^ product >> 32;
}

/* Written out, so that compilers make one load of it. */
static inline uint64_t Word(const unsigned char b[])
{
  return (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 | (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 |
         (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
}

/* Several times as fast as zlib's CRC, since its lanes do not wait for each other. They start from the block's number, so that neither
   a block in another's place nor one of zeros passes. */
static PetscInt64 SumBlock(const unsigned char bytes[], PetscInt64 number)
{
  uint64_t lanes[LANES], sum = 0;

  for (int lane = 0; lane < LANES; lane++) lanes[lane] = (uint64_t)number + 1;
  for (const unsigned char *row = bytes; row < bytes + HAM_CHECKSUM_BLOCK; row += sizeof(lanes)) {
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) lanes[lane] = Mix(lanes[lane], Word(row + lane * sizeof(*lanes)));
  }
  for (int lane = 0; lane < LANES; lane++) sum = Mix(sum, lanes[lane]);
  return (PetscInt64)(sum & UINT32_MAX);
}

static PetscBool SumBlocks(const HamChecksums *checksums, PetscInt64 first, PetscInt64 count, unsigned char sums[])
{
  /* Some processors copy several times slower to an address that is just off the page's alignment. */
  _Alignas(HAM_CHECKSUM_BLOCK) unsigned char bytes[READ_BLOCKS * HAM_CHECKSUM_BLOCK];

  for (PetscInt64 done = 0; done < count; done += READ_BLOCKS) {
    const PetscInt64 blocks = PetscMin(READ_BLOCKS, count - done), start = (first + done) * HAM_CHECKSUM_BLOCK;
    const PetscInt64 size = PetscMin(blocks * HAM_CHECKSUM_BLOCK, checksums->length - start);

    if (!ReadAt(checksums->descriptor, start, size, bytes)) return PETSC_FALSE;
    memset(bytes + size, 0, (size_t)(blocks * HAM_CHECKSUM_BLOCK - size));
    for (PetscInt64 i = 0; i < blocks; i++)
      PutNumber(sums + (done + i) * SUM_BYTES, SUM_BYTES, SumBlock(bytes + i * HAM_CHECKSUM_BLOCK, first + done + i));
  }
  return PETSC_TRUE;
}

PetscErrorCode HamChecksumsMakeEarly(int descriptor, HamByteRange range, HamEarlySums *early)
{
  const HamChecksums file  = {.descriptor = descriptor, .length = range.end};
  const PetscInt64   first = BlockCount(range.start), end = range.end / HAM_CHECKSUM_BLOCK;

  PetscFunctionBegin;
  if (end > early->blocks) {
    PetscCall(PetscRealloc(2 * (size_t)end * SUM_BYTES, &early->sums));
    memset(early->sums + early->blocks * SUM_BYTES, 0, (size_t)(2 * end - early->blocks) * SUM_BYTES);
    early->blocks = 2 * end;
  }
  /* What cannot be read now is tried again at the end, and reported then. */
  if (first < end) (void)SumBlocks(&file, first, end - first, early->sums + first * SUM_BYTES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool WasSummed(const HamEarlySums *early, PetscInt64 block)
{
  return (PetscBool)(block < early->blocks && GetNumber(early->sums + block * SUM_BYTES, SUM_BYTES));
}

static PetscBool CompleteSums(const HamChecksums *checksums, const HamEarlySums *early, PetscInt64 first, PetscInt64 count,
                              unsigned char sums[])
{
  for (PetscInt64 done = 0, run; done < count; done += run) {
    const PetscBool summed = WasSummed(early, first + done);

    run = 1;
    while (done + run < count && WasSummed(early, first + done + run) == summed) run++;
    if (summed) memcpy(sums + done * SUM_BYTES, early->sums + (first + done) * SUM_BYTES, (size_t)run * SUM_BYTES);
    else if (!SumBlocks(checksums, first + done, run, sums + done * SUM_BYTES)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The ranks take turns along the file, and the first writes to the stream. */
static PetscErrorCode WriteSums(MPI_Comm comm, HamChecksums *checksums, const HamEarlySums *early, FILE *stream, int *cause)
{
  const PetscInt64 total                        = BlockCount(checksums->length);
  unsigned char    own[TURN_BLOCKS * SUM_BYTES] = {0}, *all;
  PetscMPIInt      rank, size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc1(rank ? 0 : (size_t)size * sizeof(own), &all));
  for (PetscInt64 done = 0; done < total; done += (PetscInt64)size * TURN_BLOCKS) {
    const PetscInt64 first = done + (PetscInt64)rank * TURN_BLOCKS;
    const size_t     bytes = (size_t)PetscMin((PetscInt64)size * TURN_BLOCKS, total - done) * SUM_BYTES;

    if (!*cause && !CompleteSums(checksums, early, first, PetscMin(TURN_BLOCKS, total - first), own)) *cause = EIO;
    PetscCallMPI(MPI_Gather(own, (int)sizeof(own), MPI_BYTE, all, (int)sizeof(own), MPI_BYTE, 0, comm));
    if (!stream) continue;
    (void)fwrite(all, 1, bytes, stream);
    checksums->digest = (PetscInt64)crc32((uLong)checksums->digest, all, (uInt)bytes);
  }
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt64 FooterSum(const Footer *footer)
{
  return (PetscInt64)crc32(0, (const Bytef *)footer, offsetof(Footer, sum));
}

static PetscInt64 BulkOffset(const HamChecksums *checksums, PetscInt64 i)
{
  return checksums->length + BlockCount(checksums->length) * SUM_BYTES + i * RANGE_BYTES;
}

static PetscInt64 FileSize(const HamChecksums *checksums)
{
  return BulkOffset(checksums, checksums->bulkCount) + (PetscInt64)sizeof(Footer);
}

static void WriteFooter(const HamChecksums *checksums, const HamByteRange bulk[], FILE *stream)
{
  Footer footer = blank;

  for (PetscInt64 i = 0; i < checksums->bulkCount; i++) {
    unsigned char range[RANGE_BYTES];

    PutNumber(range, NUMBER_BYTES, bulk[i].start);
    PutNumber(range + NUMBER_BYTES, NUMBER_BYTES, bulk[i].end);
    (void)fwrite(range, 1, sizeof(range), stream);
  }
  PutNumber(footer.length, sizeof(footer.length), checksums->length);
  PutNumber(footer.bulkCount, sizeof(footer.bulkCount), checksums->bulkCount);
  PutNumber(footer.digest, sizeof(footer.digest), checksums->digest);
  PutNumber(footer.sum, sizeof(footer.sum), FooterSum(&footer));
  (void)fwrite(&footer, 1, sizeof(footer), stream);
}

/* Gives back the disk that was claimed and not used, and moves HDF5's end of the file to where the seal will be. NULL if that fails. */
static FILE *MakeRoom(const char path[], HamChecksums *checksums)
{
  const int     descriptor = open(path, O_RDWR | O_CLOEXEC);
  unsigned char end[NUMBER_BYTES];
  PetscBool     made = ReadAt(descriptor, END_ADDRESS, sizeof(end), end);

  if (made) {
    checksums->length = GetNumber(end, sizeof(end));
    PutNumber(end, sizeof(end), FileSize(checksums) - (PetscInt64)sizeof(blank.seal));
    made =
      (PetscBool)(!ftruncate(descriptor, (off_t)checksums->length) && pwrite(descriptor, end, sizeof(end), END_ADDRESS) == NUMBER_BYTES);
  }
  if (descriptor >= 0) (void)close(descriptor);
  return made ? fopen(path, "ab") : NULL;
}

PetscErrorCode HamChecksumsAppend(MPI_Comm comm, const char path[], PetscInt bulkCount, const HamByteRange bulk[],
                                  const HamEarlySums *early, int *cause)
{
  HamChecksums checksums = {.bulkCount = bulkCount};
  FILE        *stream    = NULL;
  PetscMPIInt  rank;

  PetscFunctionBegin;
  *cause = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) stream = MakeRoom(path, &checksums);
  if (!rank && !stream) *cause = errno ? errno : EIO;
  PetscCallMPI(MPI_Bcast(&checksums.length, 1, MPIU_INT64, 0, comm));
  checksums.descriptor = open(path, O_RDONLY | O_CLOEXEC);
  PetscCall(WriteSums(comm, &checksums, early, stream, cause));
  if (checksums.descriptor >= 0) (void)close(checksums.descriptor);
  if (stream) {
    WriteFooter(&checksums, bulk, stream);
    if (ferror(stream)) *cause = EIO;
    if (fclose(stream)) *cause = errno;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cause, 1, MPI_INT, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool HamChecksumsFind(int descriptor, HamChecksums *checksums)
{
  Footer      footer;
  struct stat status;

  *checksums = (HamChecksums){.descriptor = descriptor};
  if (fstat(descriptor, &status)) return PETSC_FALSE;
  if (status.st_size < (off_t)sizeof(footer)) return PETSC_TRUE;
  if (!ReadAt(descriptor, status.st_size - (off_t)sizeof(footer), sizeof(footer), &footer)) return PETSC_FALSE;
  if (memcmp(footer.mark, blank.mark, sizeof(blank.mark)) != 0) return PETSC_TRUE;
  if (GetNumber(footer.sum, sizeof(footer.sum)) != FooterSum(&footer) || GetNumber(footer.seal, sizeof(footer.seal))) return PETSC_FALSE;
  checksums->length    = GetNumber(footer.length, sizeof(footer.length));
  checksums->bulkCount = GetNumber(footer.bulkCount, sizeof(footer.bulkCount));
  checksums->digest    = GetNumber(footer.digest, sizeof(footer.digest));
  return (PetscBool)(FileSize(checksums) == status.st_size);
}

PetscBool HamChecksumsVerify(const HamChecksums *checksums, HamByteRange range)
{
  const PetscInt64 end = BlockCount(PetscMin(range.end, checksums->length));
  unsigned char    stored[TURN_BLOCKS * SUM_BYTES], found[TURN_BLOCKS * SUM_BYTES];

  if (range.start >= range.end) return PETSC_TRUE;
  for (PetscInt64 first = range.start / HAM_CHECKSUM_BLOCK; first < end; first += TURN_BLOCKS) {
    const PetscInt64 count = PetscMin(TURN_BLOCKS, end - first);

    if (!ReadAt(checksums->descriptor, checksums->length + first * SUM_BYTES, count * SUM_BYTES, stored)) return PETSC_FALSE;
    if (!SumBlocks(checksums, first, count, found) || memcmp(stored, found, (size_t)count * SUM_BYTES) != 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscBool HamChecksumsVerifyMetadata(const HamChecksums *checksums)
{
  HamByteRange gap = {0};

  for (PetscInt64 i = 0; i < checksums->bulkCount; i++) {
    unsigned char range[RANGE_BYTES];

    if (!ReadAt(checksums->descriptor, BulkOffset(checksums, i), RANGE_BYTES, range)) return PETSC_FALSE;
    gap.end = GetNumber(range, NUMBER_BYTES);
    if (gap.end < gap.start || !HamChecksumsVerify(checksums, gap)) return PETSC_FALSE;
    gap.start = GetNumber(range + NUMBER_BYTES, NUMBER_BYTES);
    if (gap.start <= gap.end || gap.start > checksums->length) return PETSC_FALSE;
  }
  gap.end = checksums->length;
  return HamChecksumsVerify(checksums, gap);
}

PetscBool HamChecksumsVerifyValues(const HamChecksums *checksums, hid_t dataset, PetscInt64 first, PetscInt64 end)
{
  PetscInt64 offset, size;
  hid_t      type;

  if (!checksums->length || first >= end) return PETSC_TRUE;
  type   = H5Dget_type(dataset);
  size   = (PetscInt64)H5Tget_size(type);
  offset = (PetscInt64)H5Dget_offset(dataset);
  (void)H5Tclose(type);
  return (PetscBool)(offset >= 0 && HamChecksumsVerify(checksums, (HamByteRange){offset + first * size, offset + end * size}));
}

PetscBool HamChecksumsVerifyEnd(const HamChecksums *checksums, hid_t file)
{
  struct stat status;
  int         version = 0;
  hid_t       attribute, space;

  if (checksums->length || H5Aexists(file, "hamrom_kind") <= 0) return PETSC_TRUE;
  attribute = H5Aopen(file, "format_version", H5P_DEFAULT);
  space     = H5Aget_space(attribute);
  if (H5Sget_simple_extent_npoints(space) == 1) (void)H5Aread(attribute, H5T_NATIVE_INT, &version);
  (void)H5Sclose(space);
  (void)H5Aclose(attribute);
  if (version < FIRST_VERSION) return PETSC_TRUE;
  /* The size of the image is where HDF5 takes the file to end. */
  return (PetscBool)(!fstat(checksums->descriptor, &status) && status.st_size <= H5Fget_file_image(file, NULL, 0));
}

/* Checksums of our HDF5 files: one for each block of bytes, metadata included, in space that no HDF5 object refers to. They are in
   force while a seal of a few zeros follows HDF5's end of the file. HDF5 cuts that off whenever it has had the file open for writing, so a
   file that was edited is not taken for a damaged one.

   The checksums follow the first L bytes of the file. All numbers are little-endian.

     4 bytes a block            the sum of block k (4 kB, counted from 0, the last filled up with zeros)
     16 bytes a large dataset   where its values start and end; they are verified as they are read, and all else on opening
     8, 8, 4 and 4 bytes        L, the count of those datasets, the CRC-32 of the blocks' sums, and the CRC-32 of these three numbers
     8 bytes                    "hamromCK"
     8 bytes                    zeros, the seal, behind the end that the superblock gives

   With mix(s, w) = p ^ (p >> 32) for p = (s ^ w) * 0x9e3779b97f4a7c15 in 64 bits, eight lanes start from k + 1 and take the block's words
   in turn. The sum is the low half of the lanes, mixed in their order into 0. The sums are made by reading the file back. */
#ifndef HAMROM_IO_CHECKSUMS_H
#define HAMROM_IO_CHECKSUMS_H

#include <hamrom/sys.h>
#include <hdf5.h>

enum { HAM_CHECKSUM_BLOCK = 4096 };

typedef struct {
  PetscInt64 start, end;
} HamByteRange;

typedef struct {
  int        descriptor; /* the caller's */
  PetscInt64 length;     /* of the bytes that they cover; 0 in a file without checksums, where every check passes */
  PetscInt64 bulkCount;
  PetscInt64 digest; /* of them all */
} HamChecksums;

/* Sums that were made while the file was still being written, as the file has them. Zeros stand for one that was not. */
typedef struct {
  PetscInt64     blocks; /* that there is room for */
  unsigned char *sums;   /* PetscFree() it */
} HamEarlySums;

/* Not collective. Of the whole blocks in a range that will not change again. */
PetscErrorCode HamChecksumsMakeEarly(int descriptor, HamByteRange range, HamEarlySums *early);
/* Collective. Appends them to a file that HDF5 has closed, with a superblock of version 0. The bulk is the values of its large datasets, in
   ascending order. *cause is 0 or an errno, the same on every rank. */
PetscErrorCode HamChecksumsAppend(MPI_Comm comm, const char path[], PetscInt bulkCount, const HamByteRange bulk[],
                                  const HamEarlySums *early, int *cause);

/* The rest is not collective, and returns whether the file is sound as far as it has looked. */
PetscBool HamChecksumsFind(int descriptor, HamChecksums *checksums);
PetscBool HamChecksumsVerify(const HamChecksums *checksums, HamByteRange range);
/* All but the bulk, and so all that HDF5 needs to find its way. */
PetscBool HamChecksumsVerifyMetadata(const HamChecksums *checksums);
/* The values of a dataset from number `first` up to `end`, in the order of the file. */
PetscBool HamChecksumsVerifyValues(const HamChecksums *checksums, hid_t dataset, PetscInt64 first, PetscInt64 end);
/* False for a file of ours that has its seal, but whose checksums were not found. */
PetscBool HamChecksumsVerifyEnd(const HamChecksums *checksums, hid_t file);

#endif

#include "io/formats/binary.h"
#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Reading through a gap of up to a page costs less than another system call. */
enum { WINDOW_BYTES = 1 << 16, CHEAP_GAP_BYTES = 4096 };

PetscErrorCode HamRequireFileSize(HamSource *source, double bytes)
{
  PetscFunctionBegin;
  HamSourceCheck(bytes <= (double)source->fileSize, source, "is truncated: its header calls for %.15g bytes, but it has %" PetscInt64_FMT,
                 bytes, source->fileSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamReadBytes(HamSource *source, PetscInt64 offset, size_t length, void *bytes)
{
  PetscFunctionBegin;
  for (size_t done = 0; done < length;) {
    const ssize_t got = pread(source->descriptor, (char *)bytes + done, length - done, (off_t)(offset + done));

    if (got < 0 && errno == EINTR) continue;
    HamSourceCheck(got >= 0, source, "cannot be read: %s", strerror(errno));
    HamSourceCheck(got > 0, source, "is truncated: it ends before byte %" PetscInt64_FMT, offset + (PetscInt64)length);
    done += (size_t)got;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

uint64_t HamDecodeUnsigned(const unsigned char bytes[], int size, PetscBool bigEndian)
{
  uint64_t bits = 0;

  if (bigEndian)
    for (int k = 0; k < size; k++) bits = bits << 8 | bytes[k];
  else
    for (int k = 0; k < size; k++) bits |= (uint64_t)bytes[k] << 8 * k;
  return bits;
}

PetscInt64 HamDecodeSigned(const unsigned char bytes[], int size, PetscBool bigEndian)
{
  const uint64_t sign = size > 0 ? UINT64_C(1) << (8 * size - 1) : 0;

  return (PetscInt64)((HamDecodeUnsigned(bytes, size, bigEndian) ^ sign) - sign);
}

void HamDecodeReals(const unsigned char bytes[], HamNumberType type, size_t count, PetscReal values[])
{
  if (type.kind == 'f' && type.size == sizeof(PetscReal) && type.bigEndian == PetscBinaryBigEndian()) {
    memcpy(values, bytes, count * sizeof(PetscReal));
    return;
  }
  for (size_t k = 0; k < count; k++, bytes += type.size) {
    if (type.kind == 'i') values[k] = (PetscReal)HamDecodeSigned(bytes, type.size, type.bigEndian);
    else if (type.kind == 'u') values[k] = (PetscReal)HamDecodeUnsigned(bytes, type.size, type.bigEndian);
    else if (type.size == 8) {
      const uint64_t bits = HamDecodeUnsigned(bytes, 8, type.bigEndian);

      memcpy(values + k, &bits, sizeof(bits));
    } else {
      const uint32_t bits = (uint32_t)HamDecodeUnsigned(bytes, 4, type.bigEndian);
      float          single;

      memcpy(&single, &bits, sizeof(bits));
      values[k] = single;
    }
  }
}

PetscErrorCode HamDecodeNumbers(HamSource *source, const unsigned char bytes[], HamNumberType type, size_t count, HamNumbers *numbers)
{
  PetscFunctionBegin;
  PetscCall(HamSourceAllocateNumbers(source, (double)count, numbers));
  HamDecodeReals(bytes, type, count, numbers->values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRawArray(HamSource *source, const HamRegion *region, PetscReal values[])
{
  const HamRawArray *array = source->state;
  const int          slow = source->columnMajor ? 1 : 0, fast = 1 - slow;
  const PetscInt64   size = array->type.size, pitch = source->shape[fast] * size, length = region->count[fast] * size;
  const PetscInt64   first       = array->offset + region->start[slow] * pitch + region->start[fast] * size;
  const PetscInt64   last        = first + (region->count[slow] - 1) * pitch + length;
  PetscInt64         windowStart = 0, windowEnd = 0;
  unsigned char      window[WINDOW_BYTES];

  PetscFunctionBegin;
  for (PetscInt64 line = first; line < last; line += pitch)
    for (PetscInt64 at = line; at < line + length;) {
      PetscInt64 count;

      if (at >= windowEnd) {
        windowStart = at;
        windowEnd   = PetscMin(at + WINDOW_BYTES, pitch - length <= CHEAP_GAP_BYTES ? last : line + length);
        PetscCall(HamReadBytes(source, at, (size_t)(windowEnd - at), window));
      }
      count = (PetscMin(windowEnd, line + length) - at) / size;
      HamDecodeReals(window + (at - windowStart), array->type, (size_t)count, values);
      values += count;
      at += count * size;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSourceUseRawArray(HamSource *source, HamRawArray array)
{
  HamRawArray *state;

  PetscFunctionBegin;
  PetscCall(PetscNew(&state));
  *state             = array;
  source->state      = state;
  source->readValues = ReadRawArray;
  source->sliced     = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

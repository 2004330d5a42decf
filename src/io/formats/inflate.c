#include "io/formats/inflate.h"
#include "io/formats/binary.h"
#include <errno.h>
#include <unistd.h>
#include <zlib.h>

enum { PIECE_BYTES = 1 << 16, MAX_EXPANSION = 1032 };

/* Either a file, or memory of a given size. */
typedef struct {
  int            descriptor;
  unsigned char *memory;
  size_t         capacity, length;
  PetscBool      startOnly;
} Output;

typedef struct {
  z_stream      stream;
  unsigned char in[PIECE_BYTES], out[PIECE_BYTES];
} Inflater;

static PetscErrorCode Emit(HamSource *source, Output *output, const unsigned char bytes[], size_t length)
{
  PetscFunctionBegin;
  if (output->memory) {
    HamSourceCheck(output->startOnly || length <= output->capacity - output->length, source,
                   "is damaged: compressed data is longer than its header says");
    length = PetscMin(length, output->capacity - output->length);
    memcpy(output->memory + output->length, bytes, length);
  }
  for (size_t done = 0; done < length && !output->memory;) {
    const ssize_t written = write(output->descriptor, bytes + done, length - done);

    HamSourceCheck(written > 0 || errno == EINTR, source, "cannot be unpacked to %s: %s; set TMPDIR to a folder with room",
                   source->unpacked, strerror(errno));
    done += (size_t)PetscMax(written, 0);
  }
  output->length += length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(HamSource *source, HamPacked packed, Inflater *inflater, Output *output)
{
  const PetscInt64 end    = packed.offset + packed.length;
  z_stream        *stream = &inflater->stream;
  unsigned char   *in = inflater->in, *out = inflater->out;
  uLong            checksum = 0;
  int              outcome  = Z_OK;

  PetscFunctionBegin;
  for (PetscInt64 at = packed.offset; !output->startOnly || output->length < output->capacity;) {
    if (!stream->avail_in && at < end) {
      stream->next_in  = in;
      stream->avail_in = (uInt)PetscMin(PIECE_BYTES, end - at);
      PetscCall(HamReadBytes(source, at, stream->avail_in, in));
      at += stream->avail_in;
    }
    if (outcome == Z_STREAM_END) {
      /* A gzip file may be several, joined. */
      if (packed.method != HAM_PACKED_GZIP || !stream->avail_in || !*stream->next_in) break;
      (void)inflateReset(stream);
    }
    stream->next_out  = out;
    stream->avail_out = output->startOnly ? (uInt)PetscMin(output->capacity - output->length, PIECE_BYTES) : PIECE_BYTES;
    outcome           = inflate(stream, Z_NO_FLUSH);
    HamSourceCheck(outcome != Z_BUF_ERROR, source, "is truncated or damaged: the data that %s compressed ends early",
                   packed.method == HAM_PACKED_GZIP ? "gzip" : "was");
    HamSourceCheck(outcome == Z_OK || outcome == Z_STREAM_END, source,
                   "is damaged: the compressed data from byte %" PetscInt64_FMT " fails (%s)", packed.offset,
                   stream->msg ? stream->msg : "no cause given");
    if (packed.method == HAM_PACKED_ZIP) checksum = crc32(checksum, out, (uInt)(stream->next_out - out));
    PetscCall(Emit(source, output, out, (size_t)(stream->next_out - out)));
  }
  HamSourceCheck(output->startOnly || packed.method != HAM_PACKED_ZIP || checksum == packed.checksum, source,
                 "is damaged: the compressed data from byte %" PetscInt64_FMT " fails its checksum", packed.offset);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Inflate(HamSource *source, HamPacked packed, Output *output)
{
  const int      windowBits[] = {[HAM_PACKED_ZLIB] = MAX_WBITS, [HAM_PACKED_GZIP] = MAX_WBITS + 16, [HAM_PACKED_ZIP] = -MAX_WBITS};
  Inflater       inflater;
  PetscErrorCode status;

  PetscFunctionBegin;
  if (packed.method == HAM_PACKED_NOT) {
    output->length = PetscMin(output->capacity, (size_t)packed.length);
    PetscCall(HamReadBytes(source, packed.offset, output->length, output->memory));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  inflater.stream = (z_stream){0};
  PetscCheck(inflateInit2(&inflater.stream, windowBits[packed.method]) == Z_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "zlib cannot start");
  status = Run(source, packed, &inflater, output);
  (void)inflateEnd(&inflater.stream);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamUnpackToFile(HamSource *source, HamPacked packed)
{
  const char    *folder = getenv("TMPDIR");
  Output         output = {0};
  PetscErrorCode status;

  PetscFunctionBegin;
  if (!folder || !*folder) folder = "/tmp";
  if (source->unpacked[0]) (void)unlink(source->unpacked);
  (void)snprintf(source->unpacked, sizeof(HamPath), "%s/hamrom-XXXXXX", folder);
  output.descriptor = mkstemp(source->unpacked);
  if (output.descriptor < 0) source->unpacked[0] = '\0';
  HamSourceCheck(output.descriptor >= 0, source, "cannot be unpacked in %s: %s; set TMPDIR to a folder with room", folder, strerror(errno));
  status = Inflate(source, packed, &output);
  (void)close(source->descriptor);
  source->descriptor = output.descriptor;
  source->fileSize   = (PetscInt64)output.length;
  source->compressed = PETSC_TRUE;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamUnpackToBuffer(HamSource *source, HamPacked packed, double bytes)
{
  Output output = {0};

  PetscFunctionBegin;
  HamSourceCheck(bytes <= (double)packed.length * (packed.method == HAM_PACKED_NOT ? 1 : MAX_EXPANSION), source,
                 "is damaged: %" PetscInt64_FMT " bytes cannot hold the %.15g that their header claims", packed.length, bytes);
  PetscCall(HamSourceGrow(source, (size_t)bytes + 1, 1, &source->bufferSize, &source->buffer));
  output.memory   = (unsigned char *)source->buffer;
  output.capacity = (size_t)bytes;
  PetscCall(Inflate(source, packed, &output));
  HamSourceCheck(output.length == output.capacity, source, "is damaged: compressed data is shorter than its header says");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamUnpackStart(HamSource *source, HamPacked packed, unsigned char bytes[], size_t *length)
{
  Output output = {-1, bytes, *length, 0, PETSC_TRUE};

  PetscFunctionBegin;
  PetscCall(Inflate(source, packed, &output));
  *length = output.length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

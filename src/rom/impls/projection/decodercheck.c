/* Whether the derivatives that a user's decoder gives are those of its values, along a line through one point. */
#include "rom/impls/projection/projection.h"
#include "linalg/differences.h"
#include "linalg/kernels.h"

typedef struct {
  const HamUserDecoder *decoder;
  HamDense              z, direction, point;
  HamDense              x, Dx, D2x; /* each as one column */
} Line;

static PetscErrorCode Decode(const Line *line, PetscReal s, PetscReal x[], PetscReal Dx[], PetscReal D2x[])
{
  HamCombine(line->point.m, line->z.a, s, line->direction.a, line->point.a);
  return line->decoder->decode(line->point.m, line->x.m, line->point.a, D2x ? line->direction.a : NULL, x, Dx, D2x, line->decoder->ctx);
}

static PetscErrorCode Values(void *ctx, PetscReal s, PetscReal x[])
{
  return Decode(ctx, s, x, ((const Line *)ctx)->Dx.a, NULL);
}

static PetscErrorCode Jacobian(void *ctx, PetscReal s, PetscReal Dx[])
{
  return Decode(ctx, s, ((const Line *)ctx)->x.a, Dx, NULL);
}

PetscErrorCode HamRomCheckDecoder(HamRom rom, const HamProjectedTrajectory *run)
{
  const HamUserDecoder *decoder = &HamRomManifold(rom)->decoder;
  const PetscInt        r       = rom->spec.dim / 2;
  Line                  line    = {.decoder = decoder};
  HamDense              slope;
  PetscReal             first, second, size;

  PetscFunctionBegin;
  if (!decoder->decode) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(2 * r, 1, &line.z));
  PetscCall(HamDenseCreate(r, 1, &line.direction));
  PetscCall(HamDenseCreate(r, 1, &line.point));
  PetscCall(HamDenseCreate(decoder->width, 1, &line.x));
  PetscCall(HamDenseCreate(decoder->width * r, 1, &line.Dx));
  PetscCall(HamDenseCreate(decoder->width * r, 1, &line.D2x));
  PetscCall(HamRomEncodeColumns(rom, HamColumns(run->Y, run->Y.n / 2, 1), PETSC_FALSE, line.z));
  for (PetscInt i = 0; i < r; i++) line.direction.a[i] = (2 * HamHashUniform(i) - 1) * HamDenseMaxNorm(HamHalf(line.z, 0));
  PetscCall(Decode(&line, 0, line.x.a, line.Dx.a, line.D2x.a));
  PetscCall(HamProduct("NN", HamWrap(line.Dx.a, decoder->width, r), line.direction, &slope));
  /* A flat decoder's second derivative is all rounding. */
  size = PETSC_SQRT_MACHINE_EPSILON * HamDenseMaxNorm(line.Dx);
  PetscCall(HamDerivativeMismatch(PETSC_COMM_SELF, Values, &line, slope, 0, &first));
  PetscCall(HamDerivativeMismatch(PETSC_COMM_SELF, Jacobian, &line, line.D2x, size, &second));
  if (first > 0 || second > 0)
    HamWarn("the decoder's %s derivative is %.3g%% off its differences, so the ROM's equations are wrong", first > 0 ? "first" : "second",
            100 * (first > 0 ? first : second));
  PetscCall(HamDenseDestroyAll(&line.z, &line.direction, &line.point, &line.x, &line.Dx, &line.D2x, &slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

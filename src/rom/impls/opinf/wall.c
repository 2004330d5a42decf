#include "rom/impls/opinf/wall.h"

static const PetscReal nearestWall = 1.3, farthestWall = 1000, wallStride = 1.1;

/* The polynomial along ray number `ray`, by degree. The first rays are the axes, and irrational numbers scatter the others. */
static void AlongRay(HamOscillator *o, PetscInt ray, PetscReal byDegree[])
{
  const PetscInt r = o->form.r;
  PetscReal      direction[HAM_MAX_OSCILLATORS], square = 0;

  for (PetscInt i = 0; i < r; i++) {
    direction[i] = ray < 2 * r ? (ray == 2 * i) - (ray == 2 * i + 1) : fmod(ray * sqrt(i + 1 + sqrt(2.0)), 1) - 0.5;
    square += direction[i] * direction[i];
  }
  for (PetscInt i = 0; i < r; i++) direction[i] /= sqrt(square);
  HamMonomialsEvaluate(&o->monomials, o->form.degree, direction, o->values.a);
  for (PetscInt d = 0; d <= o->form.degree; d++) {
    byDegree[d] = 0;
    for (PetscInt k = o->monomials.below[d]; k < o->monomials.below[d + 1]; k++) byDegree[d] += o->potential.a[k] * o->values.a[k];
  }
}

static PetscReal RaySlope(PetscInt degree, const PetscReal byDegree[], PetscReal t)
{
  PetscReal slope = 0;

  for (PetscInt d = degree; d > 0; d--) slope = slope * t + d * byDegree[d];
  return slope;
}

static void MoveIn(HamOscillator *o, const PetscReal byDegree[])
{
  PetscReal t = nearestWall;

  while (t < o->radius && RaySlope(o->form.degree, byDegree, wallStride * wallStride * t) > 0) t *= wallStride;
  o->radius = PetscMin(o->radius, t);
}

/* From a fifth beyond the radius on, the wall's slope outweighs twice the polynomial's, and a tenth of a linear system's. */
static void Strengthen(HamOscillator *o, const PetscReal byDegree[])
{
  const PetscInt k = o->form.degree / 2 + 1;

  for (int i = 2; i < 20; i++) {
    const PetscReal t = o->radius * pow(wallStride, i), wanted = PetscMax(-2 * RaySlope(o->form.degree, byDegree, t), 0.1 * t);

    o->strength = PetscMax(o->strength, wanted / (2 * k * t * pow(t * t - o->radius * o->radius, k - 1)));
  }
}

void HamPlaceWall(HamOscillator *o)
{
  PetscReal byDegree[HAM_HIGHEST_DEGREE + 1];

  o->radius   = farthestWall;
  o->strength = 0;
  for (int pass = 0; pass < 2; pass++)
    for (PetscInt ray = 0; ray < 2 + 50 * (o->form.r - 1); ray++) {
      AlongRay(o, ray, byDegree);
      (pass ? Strengthen : MoveIn)(o, byDegree);
    }
}

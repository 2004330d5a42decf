/* Any radius and any positive strength make U grow in every direction. These are chosen along a few hundred rays from the origin. The
   radius grows as long as the polynomial pulls back by itself, and the strength stops a run soon after the polynomial no longer does. */
#include "rom/impls/opinf/confinement.h"

enum { RAYS_PER_COORDINATE = 50 };
/* The strength is checked from the first of these strides beyond the radius to the second. */
enum { FIRST_STRIDE = 2, LAST_STRIDE = 19 };

/* In multiples of the training's amplitude. Along a ray, each point is a stride further than the last. */
static const PetscReal leastRadius = 1.3, largestRadius = 1000, stride = 1.1;
/* The confining force is at least this multiple of the polynomial's outward push, and this fraction of a unit spring's pull. */
static const PetscReal overPush = 2, ofSpring = 0.1;

/* The polynomial along a ray, by degree. The first rays are the axes, and irrational numbers scatter the others. */
static void AlongRay(const HamOscillator *o, PetscInt ray, PetscReal byDegree[])
{
  const PetscInt r = o->form.r;
  PetscReal      direction[HAM_MAX_OSCILLATORS];

  for (PetscInt i = 0; i < r; i++)
    direction[i] = ray < 2 * r ? (ray == 2 * i) - (ray == 2 * i + 1) : fmod(ray * sqrt(i + 1 + sqrt(2.0)), 1) - 0.5;
  HamDenseScale(HamWrap(direction, r, 1), 1 / sqrt(HamShortDot(r, direction, direction)));
  HamMonomialsEvaluate(&o->monomials, o->form.degree, direction, o->values.a);
  for (PetscInt d = 0; d <= o->form.degree; d++) {
    const PetscInt first = o->monomials.below[d];

    byDegree[d] = HamShortDot(o->monomials.below[d + 1] - first, o->potential.a + first, o->values.a + first);
  }
}

static PetscReal RaySlope(PetscInt degree, const PetscReal byDegree[], PetscReal t)
{
  PetscReal slope = 0;

  for (PetscInt d = degree; d > 0; d--) slope = slope * t + d * byDegree[d];
  return slope;
}

void HamOscillatorConfine(HamOscillator *o)
{
  const PetscInt rays = 2 + RAYS_PER_COORDINATE * (o->form.r - 1), k = HamConfiningPower(o);
  PetscReal      byDegree[HAM_HIGHEST_DEGREE + 1];

  o->radius = largestRadius;
  for (PetscInt ray = 0; ray < rays; ray++) {
    PetscReal t = leastRadius;

    AlongRay(o, ray, byDegree);
    while (t < o->radius && RaySlope(o->form.degree, byDegree, pow(stride, FIRST_STRIDE) * t) > 0) t *= stride;
    o->radius = PetscMin(o->radius, t);
  }
  o->strength = 0;
  for (PetscInt ray = 0; ray < rays; ray++) {
    AlongRay(o, ray, byDegree);
    for (int i = FIRST_STRIDE; i <= LAST_STRIDE; i++) {
      const PetscReal t = o->radius * pow(stride, i), force = fmax(-overPush * RaySlope(o->form.degree, byDegree, t), ofSpring * t);

      o->strength = fmax(o->strength, force / (2 * k * t * pow(t * t - o->radius * o->radius, k - 1)));
    }
  }
}

#include "linalg/kernels.h"
#include "linalg/widest.h"

/* So many vectors of rows are summed in registers; AVX2 has 16. */
#define PANEL 10

/* Runs CASE() with the number of vectors as a constant, so that the sums stay in registers. */
/* clang-format off */
#define FOR_PANEL_OF(rows) \
  switch (((rows) + LANES - 1) / LANES) { \
  case 1: CASE(1); break; \
  case 2: CASE(2); break; \
  case 3: CASE(3); break; \
  case 4: CASE(4); break; \
  case 5: CASE(5); break; \
  case 6: CASE(6); break; \
  case 7: CASE(7); break; \
  case 8: CASE(8); break; \
  case 9: CASE(9); break; \
  default: CASE(PANEL); \
  }
/* clang-format on */

#define LANES      2
#define NAME(name) name##Portable
#define TARGET
#include "linalg/kernels_body.h"

#if defined(__x86_64__)
  #define LANES      4
  #define NAME(name) name##Avx2
  #define TARGET     HAM_AVX2
  #include "linalg/kernels_body.h"

  #define LANES      8
  #define NAME(name) name##Avx512
  #define TARGET     HAM_AVX512
  #include "linalg/kernels_body.h"
#endif

#define WIDEST(name) HAM_WIDEST_OF(name, name##Portable)

void HamMult(const HamDense *A, const PetscReal x[], const PetscReal add[], PetscReal y[])
{
  WIDEST(Mult)(A, x, add, y);
}

void HamMultTransposeAdd(const HamDense *A, PetscReal alpha, const PetscReal x[], PetscReal y[])
{
  WIDEST(MultTransposeAdd)(A, alpha, x, y);
}

void HamMultPairsAdd(const HamDense *A, const PetscReal x[], const HamDense *S)
{
  WIDEST(MultPairsAdd)(A, x, S);
}

void HamSmallProductAdd(const char ops[2], PetscReal alpha, HamDense A, HamDense B, HamDense C)
{
  (ops[0] == 'N' ? WIDEST(ProductAdd) : WIDEST(TransposeProductAdd))(alpha, &A, &B, &C);
}

PetscBool HamSmallInvert(const HamDense *A)
{
  return WIDEST(Invert)(A);
}

void HamCombine(PetscInt n, const PetscReal x[], PetscReal alpha, const PetscReal z[], PetscReal y[])
{
  WIDEST(Combine)(n, x, alpha, z, y);
}

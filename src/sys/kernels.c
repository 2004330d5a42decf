#include "sys/kernels.h"

#define PANEL 10

#define LANES      2
#define NAME(name) name##Portable
#define TARGET
#include "sys/kernels_body.h"

#if defined(__x86_64__)
  #define LANES      4
  #define NAME(name) name##Avx2
  #define TARGET     __attribute__((target("avx2,fma")))
  #include "sys/kernels_body.h"

  #define LANES      8
  #define NAME(name) name##Avx512
  #define TARGET     __attribute__((target("avx512f,fma")))
  #include "sys/kernels_body.h"

  #define WIDEST(name)                                                                                                                     \
    (__builtin_cpu_supports("avx512f")                                 ? name##Avx512                                                      \
     : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? name##Avx2                                                        \
                                                                       : name##Portable)
#else
  #define WIDEST(name) name##Portable
#endif

void HamMult(const HamDense *A, const PetscReal x[], const PetscReal add[], PetscReal y[])
{
  WIDEST(Mult)(A, x, add, y);
}

void HamMultTransposeAdd(const HamDense *A, PetscReal alpha, const PetscReal x[], PetscReal y[])
{
  WIDEST(MultTransposeAdd)(A, alpha, x, y);
}

void HamCombine(PetscInt n, const PetscReal x[], PetscReal alpha, const PetscReal z[], PetscReal y[])
{
  WIDEST(Combine)(n, x, alpha, z, y);
}

/* Code that is compiled for each vector width; the widest that the processor has is chosen at run time. */
#ifndef HAMROM_LINALG_WIDEST_H
#define HAMROM_LINALG_WIDEST_H

#define HAM_LOOP static inline __attribute__((always_inline))

/* HAM_WIDEST_OF() picks name##Avx512, name##Avx2 or the portable function. */
#if defined(__x86_64__)
  #define HAM_AVX512                    __attribute__((target("avx512f,fma")))
  #define HAM_AVX2                      __attribute__((target("avx2,fma")))
  #define HAM_HAS_AVX512                __builtin_cpu_supports("avx512f")
  #define HAM_HAS_AVX2                  (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
  #define HAM_WIDEST_OF(name, portable) (HAM_HAS_AVX512 ? name##Avx512 : HAM_HAS_AVX2 ? name##Avx2 : (portable))
  #define HAM_WIDE_VERSIONS(name, parameters, arguments)                                                                                   \
    HAM_AVX512 static void name##Avx512 parameters                                                                                         \
    {                                                                                                                                      \
      name##Loop arguments;                                                                                                                \
    }                                                                                                                                      \
    HAM_AVX2 static void name##Avx2 parameters                                                                                             \
    {                                                                                                                                      \
      name##Loop arguments;                                                                                                                \
    }
#else
  #define HAM_WIDEST_OF(name, portable) (portable)
  #define HAM_WIDE_VERSIONS(name, parameters, arguments)
#endif

/* Defines the function `name`, which calls the HAM_LOOP name##Loop. */
#define HAM_WIDEST(name, parameters, arguments)                                                                                            \
  HAM_WIDE_VERSIONS(name, parameters, arguments)                                                                                           \
  static void name##Portable parameters                                                                                                    \
  {                                                                                                                                        \
    name##Loop arguments;                                                                                                                  \
  }                                                                                                                                        \
  static void name parameters                                                                                                              \
  {                                                                                                                                        \
    __typeof__(name##Portable) *const widest = HAM_WIDEST_OF(name, name##Portable);                                                        \
    widest                            arguments;                                                                                           \
  }

#endif

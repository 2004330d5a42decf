/* Plain loops, compiled for each vector width; the widest that the processor has is chosen at run time. */
#ifndef HAMROM_MODEL_WIDEST_H
#define HAMROM_MODEL_WIDEST_H

#define HAM_LOOP static inline __attribute__((always_inline))

/* Defines the function `name`, which calls the HAM_LOOP name##Loop. */
#if defined(__x86_64__)
  #define HAM_WIDEST(name, parameters, arguments)                                                                                          \
    __attribute__((target("avx512f,fma"))) static void name##Avx512 parameters                                                             \
    {                                                                                                                                      \
      name##Loop arguments;                                                                                                                \
    }                                                                                                                                      \
    __attribute__((target("avx2,fma"))) static void name##Avx2 parameters                                                                  \
    {                                                                                                                                      \
      name##Loop arguments;                                                                                                                \
    }                                                                                                                                      \
    static void name parameters                                                                                                            \
    {                                                                                                                                      \
      if (__builtin_cpu_supports("avx512f")) name##Avx512 arguments;                                                                       \
      else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) name##Avx2 arguments;                                      \
      else name##Loop arguments;                                                                                                           \
    }
#else
  #define HAM_WIDEST(name, parameters, arguments)                                                                                          \
    static void name parameters                                                                                                            \
    {                                                                                                                                      \
      name##Loop arguments;                                                                                                                \
    }
#endif

#endif

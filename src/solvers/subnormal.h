/* The tails of a wave are subnormal numbers, on which many x86 processors are a hundred times slower. */
#ifndef HAMROM_SOLVERS_SUBNORMAL_H
#define HAMROM_SOLVERS_SUBNORMAL_H

#if defined(__SSE2__)
  #include <xmmintrin.h>
#endif

/* Makes this thread take them for zero, and returns the mode to restore. */
static inline unsigned HamSubnormalsFlush(void)
{
#if defined(__SSE2__)
  const unsigned mode = _mm_getcsr(), results = 0x8000, operands = 0x40;

  _mm_setcsr(mode | results | operands);
  return mode;
#else
  return 0;
#endif
}

static inline void HamSubnormalsRestore(unsigned mode)
{
#if defined(__SSE2__)
  _mm_setcsr(mode);
#else
  (void)mode;
#endif
}

#endif

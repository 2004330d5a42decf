/* What the C tests share: checks that end the program when they fail, and seeded numbers. */
#ifndef HAMROM_TESTS_CHECK_H
#define HAMROM_TESTS_CHECK_H

#include "linalg/dense.h"
#include <string.h>

#define Check(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, __VA_ARGS__)

/* Fails for NaN too. */
#define CheckBelow(value, limit, what)                                                                                                     \
  do {                                                                                                                                     \
    const double value_ = (value), limit_ = (limit);                                                                                       \
    Check(value_ <= limit_, "%s: %s is %g, above %g", what, #value, value_, limit_);                                                       \
  } while (0)

/* call must fail with a message of one line that contains `words`. */
#define CheckRefused(call, words)                                                                                                          \
  do {                                                                                                                                     \
    char           message_[MESSAGE_SIZE] = "";                                                                                            \
    PetscErrorCode status_;                                                                                                                \
    PetscCall(PetscPushErrorHandler(KeepMessage, message_));                                                                               \
    status_ = (call);                                                                                                                      \
    PetscCall(PetscPopErrorHandler());                                                                                                     \
    Check(status_ &&strstr(message_, words) && !strchr(message_, '\n'), "%s gave \"%s\", not \"%s\"", #call, message_, words);             \
  } while (0)

enum { MESSAGE_SIZE = 1024 };

static inline PetscErrorCode KeepMessage(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                         PetscErrorType type, const char *message, void *ctx)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(ctx, MESSAGE_SIZE, "%s", message);
  return code;
}

/* In (-1, 1), and the same on every rank. */
static inline PetscReal Seeded(PetscInt seed, PetscInt i, PetscInt j)
{
  return 2 * HamHashUniform(((PetscInt64)seed << 40) + ((PetscInt64)i << 20) + j) - 1;
}

/* The largest difference, or NaN. */
static inline PetscReal Distance(PetscInt n, const PetscReal x[], const PetscReal y[])
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < n && !isnan(largest); i++)
    if (!(PetscAbsReal(x[i] - y[i]) <= largest)) largest = PetscAbsReal(x[i] - y[i]);
  return largest;
}

/* Until PopOptions(), these are the only options. */
static inline PetscErrorCode PushOptions(const char text[], PetscOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(options));
  PetscCall(PetscOptionsInsertString(*options, text));
  PetscCall(PetscOptionsPush(*options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode PopOptions(PetscOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#endif

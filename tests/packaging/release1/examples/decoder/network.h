/* A neural decoder with one hidden layer, from r coordinates to 2r: x(a) = (a, W2 tanh(W1 a + b) - W2 tanh(b)).
   Passing a through keeps the Jacobian at full rank whatever the weights. */
#ifndef NETWORK_H
#define NETWORK_H

#include <hamrom.h>

/* Makes rom, whose dimension is set, the manifold cotangent lift of q = qref + E x(a), with E the 2r leading modes of its basis. */
PetscErrorCode UseNetwork(HamRom rom);

#endif

// Questions that any method answers: argument checks, the empty sketch, and the order of results.
#pragma once

#include <cstdint>

#include "core/sketch/sketch.h"

namespace countmin {

// False for a sketch that holds nothing; refuses one whose answers would be meaningless.
bool has_answers(const Sketch& sketch);

int64_t estimate(const Sketch& sketch, Bytes key);
Estimate bounds(const Sketch& sketch, Bytes key);

// Largest magnitude first, ties in the order of the keys' bytes. heavy() and above() raise an
// error wherever they could miss a key.
Hits heavy(const Sketch& sketch, double phi);
Hits above(const Sketch& sketch, int64_t threshold);
Hits top(const Sketch& sketch, int64_t k);

// The magnitude of a hit on the scale of phi.
double share(const Sketch& sketch, const Hit& hit);

bool is_exact(const Sketch& sketch);

// Checks phi as heavy() does, and says whether there are keys to look for.
bool has_answers_at(const Sketch& sketch, double phi);

double norm(const Sketch& sketch, double p);
double residual(const Sketch& sketch, int64_t k);
Int128 inner_product(const Sketch& a, const Sketch& b);

}  // namespace countmin

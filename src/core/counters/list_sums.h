// The weight of many keys together, from a matrix. Estimates of single keys err one way, so their
// sum errs in proportion to their number. Here the errors cancel instead.
#pragma once

#include "core/counters/matrix.h"

namespace countmin {

// The mean over the rows of the keys' counters, less what the other keys add to a counter on
// average. `counters` has the size and the hashes of `matrix`. Unbiased, and so perhaps negative.
double sum_less_collisions(const Matrix& matrix, const Counters& counters,
                           std::span<const uint64_t> prints);

}  // namespace countmin

// Estimates of sums over all keys, from the rows of a matrix.
#pragma once

#include <algorithm>
#include <span>

#include "core/counters/counters.h"

namespace countmin {

// Reorders `values`. Of an even number it takes the mean of the middle two, so that negating the
// values negates the result.
template <typename T>
T median(std::span<T> values) {
  std::sort(values.begin(), values.end());
  const T low = values[(values.size() - 1) / 2];
  const T high = values[values.size() / 2];
  return low == high ? low : low / 2 + high / 2;
}

// Of the rows' dot products, for grids of one size. The least is never below the true inner
// product while no net weight is negative.
Int128 least_dot_product(const Counters& a, const Counters& b);
Int128 median_dot_product(const Counters& a, const Counters& b);

// The magnitude that one counter in `n` of the first row reaches.
int64_t noise_in(const Counters& counters, uint32_t n);

// F2 from rows that give each key a random sign: the median of their sums of squares.
double second_moment_with_signs(const Counters& counters);

// F2 from rows without signs. Collisions add (N^2 - F2) / width on average, which this takes out.
double second_moment_without_signs(const Counters& counters);

}  // namespace countmin

// Integer arithmetic that never wraps silently.
#pragma once

#include <algorithm>
#include <cstdint>

#include "core/base/error.h"

namespace countmin {

__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

template <typename T>
T checked_add(T a, T b) {
  T sum;
  if (__builtin_add_overflow(a, b, &sum)) fail_overflow();
  return sum;
}

// sum + value * factor. The product alone may leave the range: 1 - (-2^63 + 2) does not.
inline int64_t checked_add_product(int64_t sum, int64_t value, int64_t factor) {
  const Int128 result = Int128{value} * factor + sum;
  if (result != static_cast<int64_t>(result)) fail_overflow();
  return static_cast<int64_t>(result);
}

inline int64_t saturate(Int128 value) {
  return static_cast<int64_t>(std::clamp<Int128>(value, -INT64_MAX, INT64_MAX));
}

// A total or a weight, which can be negated.
inline int64_t checked_total(Int128 value) {
  if (value != saturate(value)) fail_overflow();
  return static_cast<int64_t>(value);
}

// Rounds a number that is not negative toward zero.
inline int64_t saturate(double value) {
  return value >= 0x1p63 ? INT64_MAX : static_cast<int64_t>(value);
}

inline uint64_t magnitude(int64_t value) {
  return value < 0 ? 0 - static_cast<uint64_t>(value) : static_cast<uint64_t>(value);
}

}  // namespace countmin

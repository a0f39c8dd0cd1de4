// What every random step of a sample shares.
#pragma once

#include <algorithm>
#include <cstdint>

#include "core/base/hashing.h"

namespace countmin {

inline uint64_t mixed(uint64_t hash, uint64_t more) {
  return Generator(Generator(hash).next() ^ more).next();
}

// After a draw took a weight `from` to `to`: the old estimate scaled as the weight was, and
// to * (to - from), whose expectation is the variance of that draw.
inline double variance_after_draw(double variance, double from, double to) {
  return std::max(0.0, to * (to - from + variance / from));
}

}  // namespace countmin

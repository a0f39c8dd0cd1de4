// A factor in (0, 1] that scales whole numbers exactly.
#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>

#include "core/base/arithmetic.h"

namespace countmin {

class Fraction {
 public:
  // A factor that was written with up to 15 decimal places is that decimal, so 0.9 of 1000 is 900.
  // One below 2^-64 counts as 2^-64, which also takes every weight below 1.
  explicit Fraction(double factor) {
    constexpr uint64_t kDecimal = 1000000000000000;
    const double decimal = std::round(factor * kDecimal);
    if (decimal / kDecimal == factor) {
      const uint64_t divisor = std::gcd(static_cast<uint64_t>(decimal), kDecimal);
      numerator_ = static_cast<uint64_t>(decimal) / divisor;
      denominator_ = kDecimal / divisor;
      return;
    }
    int exponent = 0;
    numerator_ = static_cast<uint64_t>(std::frexp(std::max(factor, 0x1p-64), &exponent) * 0x1p53);
    denominator_ = Uint128{1} << (53 - exponent);
  }

  [[nodiscard]] double value() const {
    return static_cast<double>(numerator_) / static_cast<double>(denominator_);
  }
  [[nodiscard]] Uint128 denominator() const { return denominator_; }

  // The product plus offset / denominator(), rounded down. Neither is negative, and offset is less
  // than the denominator.
  [[nodiscard]] int64_t down(int64_t weight, Uint128 offset = 0) const {
    return static_cast<int64_t>((Uint128{numerator_} * static_cast<uint64_t>(weight) + offset) /
                                denominator_);
  }
  [[nodiscard]] int64_t up(int64_t weight) const { return down(weight, denominator_ - 1); }
  [[nodiscard]] bool is_whole(int64_t weight) const { return down(weight) == up(weight); }

 private:
  uint64_t numerator_;
  Uint128 denominator_;
};

}  // namespace countmin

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
    excess_bits_ = std::max(0, 53 - exponent - 60);
  }

  [[nodiscard]] double value() const {
    return static_cast<double>(numerator_) / static_cast<double>(denominator_);
  }

  // The product with a weight that is not negative, rounded.
  [[nodiscard]] int64_t down(int64_t weight) const {
    return static_cast<int64_t>(scaled(weight) / denominator_);
  }
  [[nodiscard]] int64_t up(int64_t weight) const {
    return static_cast<int64_t>((scaled(weight) + denominator_ - 1) / denominator_);
  }
  [[nodiscard]] bool is_whole(int64_t weight) const { return scaled(weight) % denominator_ == 0; }

  // What down() leaves of the product is remainder() / unit(), to within 2^-60.
  [[nodiscard]] int64_t unit() const { return static_cast<int64_t>(denominator_ >> excess_bits_); }
  [[nodiscard]] int64_t remainder(int64_t weight) const {
    return static_cast<int64_t>(scaled(weight) % denominator_ >> excess_bits_);
  }

 private:
  [[nodiscard]] Uint128 scaled(int64_t weight) const {
    return Uint128{numerator_} * static_cast<uint64_t>(weight);
  }

  uint64_t numerator_;
  Uint128 denominator_;
  int excess_bits_ = 0;  // of the denominator, beyond 2^60
};

}  // namespace countmin

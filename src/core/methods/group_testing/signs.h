// A sign for each key in each row: all plus, or 4-wise independent. The latter is the low bit of
// a random cubic polynomial of the fingerprint, modulo the prime 2^61 - 1.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/base/hashing.h"
#include "core/counters/kernels.h"

namespace countmin {

class Signs {
 public:
  // All plus.
  explicit Signs(Arena* arena) : rows_(arena) {}
  Signs(Arena* arena, Generator coefficients, uint32_t rows);

  // The value times the key's sign in that row.
  [[nodiscard]] int64_t apply(uint32_t row, uint64_t print, int64_t value) const;

  // Calls use(row, weights) for each row, with the weights times their keys' signs there. Takes
  // at most kBatchRows.
  template <typename Use>
  void for_each_row(uint32_t rows, std::span<const uint64_t> prints, const int64_t* weights,
                    Use use) const {
    if (rows_.empty()) {
      for (uint32_t row = 0; row < rows; ++row) use(row, std::span(weights, prints.size()));
      return;
    }
    std::array<Powers, kBatchRows> powers;
    std::array<int64_t, kBatchRows> with_signs;
    for (size_t i = 0; i < prints.size(); ++i) powers[i] = powers_of(prints[i]);
    for (uint32_t row = 0; row < rows; ++row) {
      const Polynomial polynomial = rows_[row];
      for (size_t i = 0; i < prints.size(); ++i) {
        const int64_t minus = -static_cast<int64_t>(is_minus(polynomial, powers[i]));
        with_signs[i] = (weights[i] ^ minus) - minus;
      }
      use(row, std::span<const int64_t>(with_signs.data(), prints.size()));
    }
  }

  void release() { rows_.release(); }

 private:
  using Polynomial = std::array<uint64_t, 4>;
  using Powers = std::array<uint64_t, 3>;

  static constexpr uint64_t kPrime = (uint64_t{1} << 61) - 1;

  // For values below 2^124.
  static uint64_t reduce(Uint128 value) {
    uint64_t folded = (static_cast<uint64_t>(value) & kPrime) + static_cast<uint64_t>(value >> 61);
    folded = (folded & kPrime) + (folded >> 61);
    return (folded + ((folded + 1) >> 61)) & kPrime;
  }

  static Powers powers_of(uint64_t print) {
    const uint64_t x = reduce(print);
    const uint64_t square = reduce(Uint128{x} * x);
    return {x, square, reduce(Uint128{square} * x)};
  }

  static bool is_minus(const Polynomial& c, const Powers& x) {
    return (reduce(c[0] + Uint128{c[1]} * x[0] + Uint128{c[2]} * x[1] + Uint128{c[3]} * x[2]) &
            1) != 0;
  }

  Array<Polynomial> rows_;
};

}  // namespace countmin

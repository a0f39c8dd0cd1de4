// A pair's rank is its hash, read as a share of 2^64. Rounded, it is a short floating-point number,
// which is as precise near 0, where the kept ranks lie, as anywhere.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace countmin {

inline constexpr unsigned kRankFractionBits = 18;

// No rank is 0, so a limit just below any of them exists.
inline uint64_t rank_of(uint64_t pair_print) { return std::max<uint64_t>(pair_print, 1); }

inline unsigned bits_rounded_off(uint64_t rank) {
  return static_cast<unsigned>(std::bit_width(rank >> (kRankFractionBits + 1)));
}

inline uint64_t rounded(uint64_t rank) {
  return rank >> bits_rounded_off(rank) << bits_rounded_off(rank);
}

// Codes number the rounded ranks in order.
inline uint64_t code_of_rank(uint64_t rank) {
  const unsigned shift = bits_rounded_off(rank);
  return (uint64_t{shift} << kRankFractionBits) + (rank >> shift);
}

inline constexpr uint64_t kLastRankCode =
    (uint64_t{65 - kRankFractionBits} << kRankFractionBits) - 1;

// The code after the last gives 2^64, which wraps to 0.
inline uint64_t rank_of_code(uint64_t code) {
  const uint64_t shift = std::max<uint64_t>(code >> kRankFractionBits, 1) - 1;
  return (code - (shift << kRankFractionBits)) << shift;
}

}  // namespace countmin

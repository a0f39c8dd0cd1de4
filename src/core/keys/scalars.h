// The canonical bytes of scalar keys, where there is more to them than a copy.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

#include "core/base/bytes.h"

namespace countmin {

// A signed number is big-endian with its sign bit flipped, so that the bytes sort as it does.
inline void store_signed(int64_t value, uint8_t* to) {
  const auto word = in_byte_order<std::endian::big>(static_cast<uint64_t>(value ^ INT64_MIN));
  std::memcpy(to, &word, sizeof word);
}

template <typename Signed>
void put_signed(Signed value, Writer& out) {
  if constexpr (sizeof value == 8) {
    store_signed(value, out.extend(sizeof value));
  } else {
    out.big_endian(static_cast<Uint128>(value) ^ Uint128{1} << (8 * sizeof value - 1),
                   sizeof value);
  }
}

inline Int128 get_signed(Bytes key) {
  return static_cast<Int128>(load_big_endian(key) - (Uint128{1} << (8 * key.size() - 1)));
}

inline constexpr uint64_t kCanonicalNan = 0x7ff8000000000000;

// All NaNs are one key, and so are both zeros.
inline uint64_t canonical_bits(double value) {
  if (std::isnan(value)) return kCanonicalNan;
  return value == 0 ? 0 : std::bit_cast<uint64_t>(value);
}

inline double get_double(Bytes key) {
  return std::bit_cast<double>(static_cast<uint64_t>(load_big_endian(key)));
}

// An address is 4 or 16 bytes. One more byte holds the prefix length if that is not all the bits.
inline constexpr size_t kIpv4Bytes = 4;
inline constexpr size_t kIpv6Bytes = 16;

inline size_t address_bytes(Bytes inet) {
  return inet.size() < kIpv6Bytes ? kIpv4Bytes : kIpv6Bytes;
}

// A numeric is its kind. Unless it is zero or special, a 2-byte exponent and base-10,000 digits
// follow, with no zero digit at either end.
enum class NumericKind : uint8_t {
  kMinusInfinity = 0,
  kNegative = 1,
  kZero = 2,
  kPositive = 3,
  kInfinity = 4,
  kNan = 5,
};

// Dates count days and timestamps microseconds from 2000-01-01. The extremes of the integer are
// the infinities; between them and this range lie numbers that are no key.
struct FiniteRange {
  int64_t first;
  int64_t last;
};

inline constexpr FiniteRange kFiniteDates{-2451545, 2145031948};
inline constexpr FiniteRange kFiniteTimestamps{-211813488000000000, 9223371331199999999};

template <typename Signed>
constexpr bool is_moment(Signed value, const FiniteRange& finite) {
  return (value >= finite.first && value <= finite.last) ||
         value == std::numeric_limits<Signed>::min() || value == std::numeric_limits<Signed>::max();
}

// An interval is its length in microseconds, at 30 days a month.
inline constexpr int64_t kMicrosPerDay = 86400000000;
inline constexpr int64_t kMicrosPerMonth = 30 * kMicrosPerDay;

constexpr Int128 interval_length(int32_t months, int32_t days, int64_t micros) {
  return Int128{months} * kMicrosPerMonth + Int128{days} * kMicrosPerDay + micros;
}

}  // namespace countmin

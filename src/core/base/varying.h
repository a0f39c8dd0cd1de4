// Writer::varint for numbers whose lengths vary at random, as weights do. A branch on each byte
// would be mispredicted about once for each number, so up to four bytes are written without one.
#pragma once

#include "core/base/bytes.h"

namespace countmin {

// The writer may touch all of these, however few it keeps.
inline constexpr size_t kMostVaryingBytes = 14;

// Returns the end of the number.
inline uint8_t* put_varying(uint64_t value, uint8_t* to) {
  for (; value >> 28 != 0; value >>= 7) *to++ = static_cast<uint8_t>(value | 0x80);
  const auto more = static_cast<unsigned>(std::bit_width(value | 1) - 1) / 7;
  // Moves the upper 14 bits up by two, and then the upper 7 of each half up by one.
  value += 3 * (value & 0xfffc000);
  value += value & 0x3f803f80;
  store_little_endian(value | (0x808080U & ((1U << 8 * (more & 3)) - 1)), to);
  return to + 1 + more;
}

inline void put_varying(uint64_t value, Writer& out) {
  const uint8_t* end = put_varying(value, out.extend(kMostVaryingBytes));
  out.truncate(static_cast<size_t>(end - out.data()));
}

}  // namespace countmin

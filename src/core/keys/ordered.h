// The keys whose bytes are a number that sorts as they do.
#pragma once

#include <algorithm>
#include <array>

#include "core/keys/key_type.h"

namespace countmin {

inline bool is_ordered(const KeyType& type) {
  using enum Family;
  constexpr std::array kOrdered{kInteger, kDate,     kTimestamp, kTimestampTz,
                                kMacaddr, kMacaddr8, kInet};
  return std::count(kOrdered.begin(), kOrdered.end(), type.root().family()) > 0;
}

}  // namespace countmin

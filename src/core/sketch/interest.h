// The question that an excerpt of a stored sketch must answer as the whole would.
#pragma once

#include <cstdint>
#include <span>

#include "core/base/bytes.h"

namespace countmin {

// Each of the first three includes those before it.
enum class Question : uint8_t {
  kEstimates,
  kBounds,
  kBreakdown,  // also shares, and the bounds of all other keys together
  kRanges,     // from one of the keys to another, and the weight of a network that is one of them
  kListing,    // with the shares and the noise floor
};

// Only a listing has no keys.
struct Interest {
  Question question;
  std::span<const Bytes> keys{};
  size_t largest = 0;  // a listing has at most this many keys
};

}  // namespace countmin

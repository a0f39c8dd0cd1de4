// The families of scalar keys. Within one, two values are the same key exactly when their
// canonical bytes are equal.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

// These numbers are stored.
enum class Family : uint8_t {
  kEndOfRow = 0,
  kInteger = 1,
  kText = 2,
  kInet = 3,
  kMacaddr = 4,
  kMacaddr8 = 5,
  kUuid = 6,
  kBytea = 7,
  kBoolean = 8,
  kNumeric = 9,
  kDouble = 10,
  kDate = 11,
  kTime = 12,
  kTimestamp = 13,
  kTimestampTz = 14,
  kInterval = 15,
  kPaddedText = 16,
  kReal = 17,
  kJsonb = 18,
  kCaselessText = 19,
  kBits = 20,
  kArray = 64,
  kRow = 65,
  kRange = 66,
  kMultirange = 67,
  kCustomRange = 68,
  kCustomMultirange = 69,
};

struct ScalarTraits {
  Family family;
  // Differs for a variant, which has the keys of its base and reads literals in its own way:
  // '0.1' as a real, 'a  ' without the padding.
  Family base;
  const char* name;
  uint8_t size;  // 0 if it varies
  bool (*is_valid)(Bytes key);
};

// Null for anything but a scalar family.
const ScalarTraits* find_scalar(Family family);

}  // namespace countmin

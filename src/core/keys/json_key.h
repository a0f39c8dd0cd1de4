// The canonical bytes of a jsonb value: a tag, and what the tag calls for.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

// These numbers are stored.
enum class JsonTag : uint8_t {
  kNull = 0,
  kFalse = 1,
  kTrue = 2,
  kNumber = 3,  // a sized numeric key, which is finite
  kString = 4,  // a sized text key
  kArray = 5,   // a varint count, and the elements
  kObject = 6,  // a varint count, and for each field its name as a sized text key and its value
};

inline constexpr uint32_t kMaxJsonNesting = 100;

// The order of an object's fields, which in a UTF-8 database is the server's own.
inline bool json_name_precedes(Bytes a, Bytes b) {
  return a.size() != b.size() ? a.size() < b.size() : compare(a, b) < 0;
}

bool is_json(Bytes key);

}  // namespace countmin

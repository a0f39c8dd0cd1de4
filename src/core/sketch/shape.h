// A sketch's parameters.
#pragma once

#include <cstdint>

#include "core/base/error.h"

namespace countmin {

// These numbers are stored.
enum class Method : uint8_t {
  kTracked = 0,
  kDyadic = 1,
  kSigned = 2,
  kCountSketch = 3,
  kSample = 4,
  kSpread = 5
};

struct Shape {
  Method method;
  uint64_t seed;
  uint32_t width;  // a power of two; 1 for a method without counters
  uint32_t depth;
  uint32_t capacity;   // about 1 / the smallest phi
  uint32_t key_bytes;  // the longest key

  bool operator==(const Shape&) const = default;
};

// As in "width 4096, depth 5, capacity 1000".
inline Text describe_sizes(const Shape& shape) {
  return Text("width %u, depth %u, capacity %u", shape.width, shape.depth, shape.capacity);
}

}  // namespace countmin

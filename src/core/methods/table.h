// The table of methods: the one place that decides which class a sketch is.
#pragma once

#include <cstdint>
#include <span>

#include "core/base/host.h"
#include "core/operations/sizing.h"

namespace countmin {

class Sketch;

// How a key's counters, one from each row, become its estimate.
enum class Estimator : uint8_t { kMinimum, kMedian };

struct MethodTraits {
  const char* name;
  // Whether the sketch is a linear function of the weights, which may then be negative.
  bool linear;
  Estimator estimator;
  // The smallest phi that a given epsilon serves, as a multiple of it.
  double phi_per_epsilon;
  uint32_t default_key_bytes;
  uint32_t max_key_bytes;
  // The most that the counters of a shape can come to need.
  uint64_t (*counter_bytes)(const Shape& shape);
  Sketch* (*create)(Arena* arena, const Shape& shape);
};

// Indexed by Method.
std::span<const MethodTraits> all_methods();

inline const MethodTraits& traits_of(Method method) {
  return all_methods()[static_cast<size_t>(method)];
}

Method method_named(const char* name);

inline Sketch* create_sketch(Arena* arena, const Shape& shape) {
  return traits_of(shape.method).create(arena, shape);
}

}  // namespace countmin

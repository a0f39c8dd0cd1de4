// What a method says about itself. Each has its own as kTraits, and methods/table.cpp lists them.
#pragma once

#include <cstdint>
#include <numbers>

#include "core/base/array.h"
#include "core/sketch/interest.h"
#include "core/sketch/shape.h"

namespace countmin {

class Sketch;

// How a key's counters, one from each row, become its estimate. A sample has no counters: its
// capacity gives its epsilon, and its depth only says how sure its bounds are. The same goes for
// a sample of distinct pairs.
enum class Estimator : uint8_t { kMinimum, kMedian, kSample, kDistinct };

inline constexpr double kSampledKeysPerEpsilon = 4;
inline constexpr double kDistinctPairsPerEpsilon = 16;

// A capacity of distinct pairs is a multiple of this, and one key may take one such part of it.
inline constexpr uint32_t kFullKeysInCapacity = 16;
inline constexpr uint32_t kLeastDistinctPairs = 4 * kFullKeysInCapacity;

// A row of width factor / epsilon errs by more than epsilon with probability at most 1 / factor.
constexpr double width_factor(Estimator estimator) {
  return estimator == Estimator::kMedian ? 8 : std::numbers::e;
}

// A row of two IPv6 addresses, two ports and a protocol takes 61.
inline constexpr uint32_t kFlowKeyBytes = 64;

struct MethodTraits {
  const char* name;
  // Whether the sketch is a linear function of the weights, which may then be negative.
  bool linear;
  // Whether the question can read less than the whole of a stored sketch.
  bool (*has_excerpts_for)(Question question);
  Estimator estimator;
  // The smallest phi that a given epsilon serves, as a multiple of it.
  double phi_per_epsilon;
  uint32_t default_key_bytes;
  uint32_t max_key_bytes;
  // The most that the counters of a shape can come to need.
  uint64_t (*counter_bytes)(const Shape& shape);
  Sketch* (*create)(Arena* arena, const Shape& shape);

  // The guarantee that the sizes give, which is at least the one asked for.
  [[nodiscard]] double epsilon_of(const Shape& shape) const {
    return has_counters() ? width_factor(estimator) / shape.width
                          : capacity_per_epsilon() / shape.capacity;
  }

  [[nodiscard]] double capacity_per_epsilon() const {
    if (has_counters()) return 1 / phi_per_epsilon;
    return counts_distinct() ? kDistinctPairsPerEpsilon : kSampledKeysPerEpsilon;
  }

  [[nodiscard]] bool has_counters() const {
    return estimator == Estimator::kMinimum || estimator == Estimator::kMedian;
  }

  // Whether f counts distinct items. The answers of two sketches then do not add up to their
  // merge's.
  [[nodiscard]] bool counts_distinct() const { return estimator == Estimator::kDistinct; }

  // Whether it answers for a key whose weights add up to less than zero.
  [[nodiscard]] bool has_negative_sums() const { return estimator == Estimator::kMedian; }
};

template <typename Class>
Sketch* create_as(Arena* arena, const Shape& shape) {
  return create<Class>(arena, arena, shape);
}

}  // namespace countmin

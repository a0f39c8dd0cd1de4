#include "core/operations/sizing.h"

#include <algorithm>
#include <bit>
#include <cinttypes>
#include <cmath>

#include "core/base/host.h"
#include "core/base/limits.h"
#include "core/methods/table.h"

namespace countmin {
namespace {

constexpr double kDefaultEpsilon = 0.001;
constexpr double kDefaultDelta = 0.01;

// The minimum errs when every row does, the median when half of them do.
double failure_probability(Estimator estimator, uint32_t depth) {
  const double row_fails = 1 / width_factor(estimator);
  const uint32_t fatal = estimator == Estimator::kMedian ? (depth + 1) / 2 : depth;
  double probability = 0;
  double ways = 1;
  for (uint32_t failed = depth; failed >= fatal; --failed) {
    probability += ways * std::pow(row_fails, failed) * std::pow(1 - row_fails, depth - failed);
    ways = ways * failed / (depth - failed + 1);
  }
  return probability;
}

double checked_fraction(const char* name, double value) {
  if (value > 0 && value < 1) return value;
  host::fail(
      Fault::kInvalidArgument, Text("%s must be between 0 and 1, not %g", name, value),
      Text("Leave it out for the default: epsilon %g, delta %g.", kDefaultEpsilon, kDefaultDelta));
}

uint32_t checked_size(const char* name, int64_t size, uint32_t most) {
  if (size >= 1 && size <= most) return static_cast<uint32_t>(size);
  host::fail(size < 1 ? Fault::kInvalidArgument : Fault::kLimit,
             Text("%s must be between 1 and %u, not %" PRId64, name, most, size),
             Text("Choose a value in that range, or leave %s out for its default.", name));
}

// 1 / 0.001 is 1000, even where rounding makes the quotient a hair larger.
double size_for(double factor, double epsilon) {
  return std::ceil(factor / epsilon * (1 - 0x1p-48));
}

// The nearest that the method can have, at or above the one wanted.
uint32_t possible_capacity(const MethodTraits& method, uint32_t wanted) {
  if (!method.counts_distinct()) return wanted;
  const uint32_t parts = (wanted + kFullKeysInCapacity - 1) / kFullKeysInCapacity;
  return std::max(kLeastDistinctPairs, parts * kFullKeysInCapacity);
}

uint32_t size_for_epsilon(const char* name, double factor, double epsilon, uint32_t most) {
  const double size = size_for(factor, epsilon);
  if (size <= most) return static_cast<uint32_t>(size);
  host::fail(Fault::kLimit,
             Text("epsilon %g needs a %s above the limit of %u", epsilon, name, most),
             Text("Choose a larger epsilon."));
}

uint32_t depth_for_delta(Estimator estimator, double delta) {
  for (uint32_t depth = 1; depth <= kMaxDepth; ++depth) {
    if (failure_probability(estimator, depth) <= delta) return depth;
  }
  host::fail(Fault::kLimit, Text("delta %g needs a depth above the limit of %u", delta, kMaxDepth),
             Text("Choose a larger delta."));
}

uint32_t width_for(const MethodTraits& method, std::optional<int64_t> width, double epsilon) {
  const uint32_t chosen = width ? checked_size("width", *width, kMaxWidth) : 0;
  if (!method.has_counters()) return 1;
  return std::bit_ceil(
      width ? chosen
            : size_for_epsilon("width", width_factor(method.estimator), epsilon, kMaxWidth));
}

}  // namespace

Shape make_shape(const ShapeOptions& options) {
  const MethodTraits& method = traits_of(options.method);
  const double epsilon = checked_fraction("epsilon", options.epsilon.value_or(kDefaultEpsilon));
  const double delta = checked_fraction("delta", options.delta.value_or(kDefaultDelta));

  const Shape shape{
      .method = options.method,
      .seed = static_cast<uint64_t>(options.seed.value_or(0)),
      .width = width_for(method, options.width, epsilon),
      .depth = options.depth ? checked_size("depth", *options.depth, kMaxDepth)
                             : depth_for_delta(method.estimator, delta),
      .capacity = possible_capacity(
          method, options.capacity ? checked_size("capacity", *options.capacity, kMaxCapacity)
                                   : size_for_epsilon("capacity", method.capacity_per_epsilon(),
                                                      epsilon, kMaxCapacity)),
      .key_bytes = checked_size("key_bytes", options.key_bytes.value_or(method.default_key_bytes),
                                method.max_key_bytes),
  };
  const uint64_t bytes = method.counter_bytes(shape);
  if (bytes > kMaxCounterBytes) {
    host::fail(
        Fault::kLimit,
        Text("a %s sketch of %s can need %" PRIu64 " MB, above the limit of %" PRIu64 " MB",
             method.name, describe_sizes(shape).c_str(), (bytes >> 20) + 1, kMaxCounterBytes >> 20),
        Text("Choose a larger epsilon or delta, or smaller sizes. "
             "For signed and countsketch, a smaller key_bytes saves the most."));
  }
  return shape;
}

uint32_t longest_key_at(Method method, double epsilon) {
  const MethodTraits& traits = traits_of(method);
  const double capacity = size_for(traits.capacity_per_epsilon(), epsilon);
  if (capacity > kMaxCapacity || size_for(width_factor(traits.estimator), epsilon) > kMaxWidth) {
    return 0;
  }
  Shape shape{method,
              0,
              width_for(traits, std::nullopt, epsilon),
              depth_for_delta(traits.estimator, kDefaultDelta),
              possible_capacity(traits, static_cast<uint32_t>(capacity)),
              traits.max_key_bytes};
  while (shape.key_bytes > 0 && !is_within_limits(shape)) --shape.key_bytes;
  return shape.key_bytes;
}

bool is_within_limits(const Shape& shape) {
  const MethodTraits& method = traits_of(shape.method);
  const auto within = [](uint32_t size, uint32_t most) { return size >= 1 && size <= most; };
  return within(shape.width, method.has_counters() ? kMaxWidth : 1) &&
         within(shape.depth, kMaxDepth) && within(shape.capacity, kMaxCapacity) &&
         shape.capacity == possible_capacity(method, shape.capacity) &&
         within(shape.key_bytes, method.max_key_bytes) &&
         method.counter_bytes(shape) <= kMaxCounterBytes;
}

double epsilon_of(const Shape& shape) { return traits_of(shape.method).epsilon_of(shape); }

double delta_of(const Shape& shape) {
  return failure_probability(traits_of(shape.method).estimator, shape.depth);
}

Shape coarser_of(const Shape& a, const Shape& b) {
  if (a.method != b.method) {
    host::fail(Fault::kInvalidArgument,
               Text("cannot combine sketches of methods %s and %s", traits_of(a.method).name,
                    traits_of(b.method).name),
               traits_of(a.method).counts_distinct() || traits_of(b.method).counts_distinct()
                   ? Text("Distinct counts and weights do not mix. Build both with "
                          "cms_spread_agg(), and give any shape as cms_empty(method => 'spread').")
                   : Text("Build both with the same method in cms_empty()."));
  }
  if (a.seed != b.seed) {
    host::fail(Fault::kInvalidArgument,
               Text("cannot combine sketches with seeds %" PRId64 " and %" PRId64,
                    static_cast<int64_t>(a.seed), static_cast<int64_t>(b.seed)),
               Text("Build both with the same seed in cms_empty()."));
  }
  // Within the limits: no size exceeds those of the side that has the longer keys.
  return {a.method,
          a.seed,
          std::min(a.width, b.width),
          std::min(a.depth, b.depth),
          std::min(a.capacity, b.capacity),
          std::max(a.key_bytes, b.key_bytes)};
}

}  // namespace countmin

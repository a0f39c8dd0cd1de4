// A sketch's parameters, and how they follow from the accuracy that a user asks for.
#pragma once

#include <cstdint>
#include <optional>

#include "core/base/error.h"

namespace countmin {

// These numbers are stored.
enum class Method : uint8_t { kTracked = 0, kDyadic = 1, kSigned = 2, kCountSketch = 3 };

struct Shape {
  Method method;
  uint64_t seed;
  uint32_t width;  // a power of two
  uint32_t depth;
  uint32_t capacity;   // about 1 / the smallest phi
  uint32_t key_bytes;  // the longest key

  bool operator==(const Shape&) const = default;
};

// What is left out takes its default, or follows from epsilon and delta.
struct ShapeOptions {
  Method method = Method::kTracked;
  std::optional<double> epsilon{};
  std::optional<double> delta{};
  std::optional<int64_t> seed{};
  std::optional<int64_t> width{};
  std::optional<int64_t> depth{};
  std::optional<int64_t> capacity{};
  std::optional<int64_t> key_bytes{};
};

Shape make_shape(const ShapeOptions& options);

// For a shape that was read rather than made.
bool is_within_limits(const Shape& shape);

// The guarantee that the sizes give, which is at least the one asked for.
double epsilon_of(const Shape& shape);
double delta_of(const Shape& shape);

// The largest shape that both convert to. Refuses different methods or seeds.
Shape coarser_of(const Shape& a, const Shape& b);

// As in "width 4096, depth 5, capacity 1000".
Text describe_sizes(const Shape& shape);

}  // namespace countmin

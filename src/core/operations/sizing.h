// How a sketch's parameters follow from the accuracy that a user asks for.
#pragma once

#include <cstdint>
#include <optional>

#include "core/sketch/shape.h"

namespace countmin {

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

// The longest key for which make_shape() takes this epsilon, with the default delta; or 0.
uint32_t longest_key_at(Method method, double epsilon);

// For a shape that was read rather than made.
bool is_within_limits(const Shape& shape);

// The guarantee that the sizes give, which is at least the one asked for.
double epsilon_of(const Shape& shape);
double delta_of(const Shape& shape);

// The largest shape that both convert to. Refuses different methods or seeds.
Shape coarser_of(const Shape& a, const Shape& b);

}  // namespace countmin

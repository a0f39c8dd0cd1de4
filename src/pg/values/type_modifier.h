// What cms(0.0001), cms(dyadic) and cms(dyadic, 0.0001) ask of a sketch.
#pragma once

#include <optional>
#include <span>

#include "core/sketch/shape.h"

namespace countmin {

// Keeps what was written, so that it prints the same. Without a method it asks for tracked, and
// without an epsilon for no size.
class TypeModifier {
 public:
  // From the words between the parentheses.
  static TypeModifier parse(std::span<const char* const> words);

  // The catalogs hold the packed form, which is not negative.
  static TypeModifier unpack(int32_t typmod);
  [[nodiscard]] int32_t pack() const;

  // As in "(dyadic,0.0001)".
  [[nodiscard]] Text text() const;

  // Refuses another method, and a smaller width or capacity than the epsilon gives. A sketch that
  // holds nothing is no exception, since cms_add() and cms_agg() take their shape from it.
  void require_fit(const Shape& shape) const;

  [[nodiscard]] Shape fitting_shape() const;

 private:
  void set_epsilon(const char* word);

  [[nodiscard]] Method method() const { return method_.value_or(Method::kTracked); }
  [[nodiscard]] bool has_epsilon() const { return digits_ != 0; }
  [[nodiscard]] Text epsilon_text() const;
  [[nodiscard]] Shape least_shape() const;
  [[nodiscard]] Text building_hint() const;

  std::optional<Method> method_;
  // Epsilon is digits_ / 10^places_.
  int32_t digits_ = 0;
  int32_t places_ = 0;
};

}  // namespace countmin

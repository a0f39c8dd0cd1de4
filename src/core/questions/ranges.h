// Questions about the order of keys, which the dyadic method alone answers.
#pragma once

#include <cstdint>
#include <optional>

#include "core/methods/dyadic/dyadic_sketch.h"

namespace countmin {

// These refuse any other method.
void require_dyadic(Method method);
const DyadicSketch& as_dyadic(const Sketch& sketch);

// The weight from `low` to `high`, both included. Never too low.
int64_t range(const DyadicSketch& sketch, Bytes low, Bytes high);

// The first key at which range() from the start reaches q * N. None if the sketch holds nothing.
std::optional<Bytes> quantile(const DyadicSketch& sketch, double q);

}  // namespace countmin

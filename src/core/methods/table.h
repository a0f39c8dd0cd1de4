// The table of methods: the one place that decides which class a sketch is.
#pragma once

#include <span>

#include "core/sketch/traits.h"

namespace countmin {

// Indexed by Method.
std::span<const MethodTraits* const> all_methods();

inline const MethodTraits& traits_of(Method method) {
  return *all_methods()[static_cast<size_t>(method)];
}

Method method_named(const char* name);

inline Sketch* create_sketch(Arena* arena, const Shape& shape) {
  return traits_of(shape.method).create(arena, shape);
}

}  // namespace countmin

// Sketches from other sketches. All but a decay and forgetting are Sketch::absorb() into the right
// shape.
#pragma once

#include <cstdint>

#include "core/sketch/sketch.h"

namespace countmin {

// A new sketch of source * factor. No size of `shape` is larger than the source's.
Sketch* convert(Arena* arena, const Sketch& source, const Shape& shape, int64_t factor = 1);

// These two take `target`, which may be null, and return the result: `target` itself, or its
// replacement in `arena` when the shape changes. A sketch that holds nothing is the identity,
// whatever its shape.
[[nodiscard]] Sketch* merge(Arena* arena, Sketch* target, const Sketch& addend);
[[nodiscard]] Sketch* subtract(Arena* arena, Sketch* target, const Sketch& subtrahend);

Sketch* scale(Arena* arena, const Sketch& source, int64_t factor);

// Every weight times a factor in (0, 1]. Takes `sketch`, and changes it.
void decay(Sketch& sketch, double factor);

// Takes out those of the keys that `sketch` lists. They have fingerprints for its seed.
void forget(Sketch& sketch, const KeyTable& keys);

// Each size becomes the smaller of the source's and the wanted one.
Sketch* shrink(Arena* arena, const Sketch& source, const Shape& wanted);

}  // namespace countmin

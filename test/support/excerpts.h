// Holds the excerpts of a stored sketch against its whole.
#pragma once

#include "core/operations/format.h"
#include "support/sketches.h"

namespace countmin::test {

// Puts each question to an excerpt for it and to `whole`, and names the first that they answer or
// refuse differently. Null if there is none. Without a whole, it only asks. The keys differ.
const char* first_difference(const StoredSketch& stored, const Sketch* whole,
                             const std::vector<Key>& keys, size_t k);

}  // namespace countmin::test

// Finds heavy keys by walking down from the root and entering only nodes that pass a threshold.
// An ancestor weighs at least as much as its key and no estimate is low, so none is missed.
#pragma once

#include <climits>
#include <cstdint>

#include "core/methods/dyadic/tree.h"

namespace countmin {

struct SearchResult {
  Array<TreeNode> keys;
  bool complete;   // false if some level had more than `beam` nodes and the lightest were cut
  size_t visited;  // at most beam * fan-out a level
};

// Finds keys, or else the nodes that are `levels` below the root.
SearchResult search(const Tree& tree, int64_t threshold, size_t beam, unsigned levels = UINT_MAX);

[[noreturn]] void fail_search_too_wide();

}  // namespace countmin

#include "core/methods/dyadic/search.h"

#include <algorithm>

namespace countmin {
namespace {

void keep_heaviest(Array<TreeNode>& nodes, size_t beam) {
  std::nth_element(
      nodes.begin(), &nodes[beam], nodes.end(), [](const TreeNode& a, const TreeNode& b) {
        return a.estimate != b.estimate ? a.estimate > b.estimate : a.position < b.position;
      });
  nodes.truncate(beam);
}

}  // namespace

SearchResult search(const Tree& tree, int64_t threshold, size_t beam, unsigned levels) {
  SearchResult result{{}, true, 0};
  if (!tree.is_planted()) return result;
  Array<TreeNode>& frontier = result.keys;
  Array<TreeNode> children;
  const auto cut_children_beyond = [&](size_t most) {
    if (children.size() <= most) return;
    keep_heaviest(children, beam);
    result.complete = false;
  };

  frontier.push_back({0, INT64_MAX});
  for (unsigned level = 0; level < std::min(levels, tree.height()); ++level) {
    for (const TreeNode& parent : frontier) {
      for (unsigned digit = 0; digit < Tree::kFanOut; ++digit) {
        poll_at(result.visited++);
        const Position node = parent.position << Tree::kLevelBits | digit;
        const int64_t estimate = std::min(parent.estimate, tree.node_estimate(level, node));
        if (estimate >= threshold) children.push_back({node, estimate});
      }
      cut_children_beyond(2 * beam);
    }
    cut_children_beyond(beam);
    std::swap(frontier, children);
    children.clear();
  }
  children.release();
  return result;
}

void fail_search_too_wide() {
  host::fail(Fault::kLimit, Text("the search for heavy keys met too many collisions"),
             Text("Ask with a larger phi, or build the sketch with a smaller epsilon "
                  "or another seed."));
}

}  // namespace countmin

#include "core/questions/prefixes.h"

#include <cinttypes>

#include "core/keys/scalars.h"
#include "core/questions/questions.h"

namespace countmin {
namespace {

void require_addresses(const DyadicSketch& sketch) {
  const KeyType& type = sketch.key_type();
  if (type.empty() || type.root().family() == Family::kInet) return;
  host::fail(Fault::kKeyMismatch,
             Text("prefixes need keys of type inet, but this sketch has %s", type.name()),
             Text("Use cms_range() for other keys."));
}

int64_t weight_under(const Tree& tree, Position address, unsigned length) {
  if (!tree.is_planted()) return 0;
  const Position host_bits = length == tree.key_bits() ? 0 : tree.last_position() >> length;
  return tree.range(address & ~host_bits, address | host_bits);
}

// Halves a prefix for as long as it is heavy, and decides on the way back up.
class PrefixWalk {
 public:
  PrefixWalk(const DyadicSketch& sketch, size_t tree, int64_t threshold, unsigned step,
             Array<HeavyPrefix>& found)
      : sketch_(sketch),
        tree_(tree),
        threshold_(threshold),
        step_(step),
        budget_(sketch.beam() * sketch.tree(tree).key_bits()),
        found_(found) {
    for (unsigned level = 0; level < sketch.tree(tree).height(); ++level) {
      noise_.push_back(sketch.tree(tree).noise(level, 4));
    }
  }

  // Returns the weight that listed prefixes account for, this one included.
  Int128 visit(Position address, unsigned length) {
    const Tree& tree = sketch_.tree(tree_);
    const int64_t estimate = weight_under(tree, address, length);
    if (estimate < threshold_) return 0;
    if (budget_-- == 0) fail_search_too_wide();
    host::poll();

    Int128 listed = 0;
    if (length < tree.key_bits()) {
      const Position next_bit = Position{1} << (tree.key_bits() - 1 - length);
      listed = visit(address, length + 1) + visit(address | next_bit, length + 1);
    }
    const bool is_level = length % step_ == 0 || length == tree.key_bits();
    if (!is_level || estimate - listed < threshold_) return listed;
    found_.push_back(
        {sketch_.key_at({tree_, address}), length, estimate, saturate(estimate - listed)});
    return std::max(listed, estimate - likely_excess(length));
  }

 private:
  // A listed prefix accounts for its estimate less this. Otherwise the errors of many would add up
  // and hide the network around them.
  [[nodiscard]] Int128 likely_excess(unsigned length) const {
    if (length == 0) return 0;
    const unsigned level = (length - 1) / Tree::kLevelBits;
    const unsigned nodes = 1U << ((level + 1) * Tree::kLevelBits - length);
    return Int128{noise_[level]} * nodes;
  }

  const DyadicSketch& sketch_;
  size_t tree_;
  int64_t threshold_;
  unsigned step_;
  size_t budget_;
  Array<int64_t> noise_;  // by level
  Array<HeavyPrefix>& found_;
};

bool comes_first(const HeavyPrefix& a, const HeavyPrefix& b) {
  if (a.estimate != b.estimate) return a.estimate > b.estimate;
  if (a.address.size() != b.address.size()) return a.address.size() < b.address.size();
  const int order = compare(a.address, b.address);
  return order != 0 ? order < 0 : a.length < b.length;
}

}  // namespace

int64_t prefix_weight(const DyadicSketch& sketch, Bytes network) {
  require_addresses(sketch);
  if (!has_answers(sketch)) return 0;
  const size_t size = address_bytes(network);
  const auto [tree, address] = sketch.place_of(network.first(size));
  const auto length = static_cast<unsigned>(network.size() > size ? network.back() : 8 * size);
  return weight_under(sketch.tree(tree), address, length);
}

Array<HeavyPrefix> heavy_prefixes(const DyadicSketch& sketch, double phi, int64_t step) {
  if (step < 1 || step > 128) {
    host::fail(Fault::kInvalidArgument, Text("step must be between 1 and 128, not %" PRId64, step),
               Text("8 gives /8, /16, /24 and so on; 1 gives every length."));
  }
  require_addresses(sketch);
  Array<HeavyPrefix> found;
  if (!has_answers_at(sketch, phi)) return found;
  for (size_t tree = 0; tree < DyadicSketch::kTrees; ++tree) {
    PrefixWalk(sketch, tree, sketch.threshold_for(phi), static_cast<unsigned>(step), found)
        .visit(0, 0);
  }
  sort_polling(found, comes_first);
  return found;
}

}  // namespace countmin

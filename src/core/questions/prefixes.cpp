#include "core/questions/prefixes.h"

#include <cinttypes>
#include <cmath>
#include <functional>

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
    found_.push_back({sketch_.key_at({tree_, address}), length, estimate,
                      saturate(estimate - listed), saturate(2 * likely_excess(length))});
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

int64_t weight_of(const HeavyPrefix& prefix) { return prefix.estimate; }
int64_t weight_of(const TopPrefix& prefix) { return prefix.estimate.value; }

template <typename Prefix>
bool comes_first(const Prefix& a, const Prefix& b) {
  if (weight_of(a) != weight_of(b)) return weight_of(a) > weight_of(b);
  if (a.address.size() != b.address.size()) return a.address.size() < b.address.size();
  const int order = compare(a.address, b.address);
  return order != 0 ? order < 0 : a.length < b.length;
}

template <typename Prefix>
Doubt doubt_about_each(std::span<const Prefix> prefixes) {
  Doubt doubt;
  for (const Prefix& prefix : prefixes) doubt.count(weight_of(prefix), prefix.noise_floor);
  return doubt;
}

unsigned checked_length(const char* name, int64_t length, size_t address_bytes) {
  if (length >= 0 && static_cast<size_t>(length) <= 8 * address_bytes) {
    return static_cast<unsigned>(length);
  }
  host::fail(Fault::kInvalidArgument,
             Text("%s must be between 0 and %zu, not %" PRId64, name, 8 * address_bytes, length),
             Text("masklen is the length of IPv4 networks, and masklen6 that of IPv6 networks."));
}

// A prefix is up to eight nodes of one level, each of which errs as a key does.
Estimate with_bounds(const DyadicSketch& sketch, const Tree& tree, unsigned length,
                     int64_t estimate) {
  const unsigned levels = (length + Tree::kLevelBits - 1) / Tree::kLevelBits;
  if (levels == 0 || tree.is_exact(levels - 1)) return {estimate, estimate, estimate};
  const double nodes = 1U << (levels * Tree::kLevelBits - length);
  // An inner level has fewer rows than delta asks for, which a larger error makes up for.
  const double shortfall =
      std::exp(static_cast<double>(sketch.shape().depth) / tree.depth_of(levels - 1) - 1);
  const double error =
      sketch.weight_of(nodes * shortfall * sketch.traits().epsilon_of(sketch.shape()));
  return {estimate, std::max<int64_t>(0, estimate - saturate(error)), estimate};
}

// As a key's noise floor, for each of the nodes that make up a prefix.
int64_t noise_floor_at(const Tree& tree, unsigned length) {
  const unsigned levels = (length + Tree::kLevelBits - 1) / Tree::kLevelBits;
  if (levels == 0 || !tree.is_planted()) return 0;
  return saturate(Int128{tree.noise(levels - 1, 16)} * 2 << (levels * Tree::kLevelBits - length));
}

// Searches down to the last level that the length covers, and splits each node found there for as
// long as its parts could be among the largest.
void append_top(const DyadicSketch& sketch, size_t index, unsigned length, size_t k,
                Array<TopPrefix>& found) {
  const Tree& tree = sketch.tree(index);
  const unsigned levels = length / Tree::kLevelBits;
  Array<TreeNode> nodes = search(tree, 1, std::max(sketch.beam(), k), levels).keys;
  sort_polling(nodes, [](const TreeNode& a, const TreeNode& b) { return a.estimate > b.estimate; });
  const unsigned split_bits = length - levels * Tree::kLevelBits;
  const int64_t noise_floor = noise_floor_at(tree, length);
  Array<int64_t> largest;  // a heap of the k largest so far, with the least on top
  for (const TreeNode& node : nodes) {
    host::poll();
    if (largest.size() == k && node.estimate < largest[0]) break;
    for (unsigned part = 0; part < 1U << split_bits; ++part) {
      const Position address =
          length == 0 ? 0 : (node.position << split_bits | part) << (tree.key_bits() - length);
      const int64_t estimate = weight_under(tree, address, length);
      if (estimate == 0 || (largest.size() == k && estimate < largest[0])) continue;
      found.push_back({sketch.key_at({index, address}), length,
                       with_bounds(sketch, tree, length, estimate), noise_floor});
      largest.push_back(estimate);
      std::push_heap(largest.begin(), largest.end(), std::greater());
      if (largest.size() <= k) continue;
      std::pop_heap(largest.begin(), largest.end(), std::greater());
      largest.truncate(k);
    }
  }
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
  sort_polling(found, comes_first<HeavyPrefix>);
  return found;
}

Array<TopPrefix> top_prefixes(const DyadicSketch& sketch, int64_t ipv4_length, int64_t ipv6_length,
                              int64_t k) {
  const std::array lengths{checked_length("masklen", ipv4_length, kIpv4Bytes),
                           checked_length("masklen6", ipv6_length, kIpv6Bytes)};
  require_valid_k(k);
  require_addresses(sketch);
  Array<TopPrefix> found;
  if (!has_answers(sketch) || k == 0) return found;
  for (size_t tree = 0; tree < DyadicSketch::kTrees; ++tree) {
    append_top(sketch, tree, lengths[tree], static_cast<size_t>(k), found);
  }
  sort_polling(found, comes_first<TopPrefix>);
  found.truncate(static_cast<size_t>(k));
  return found;
}

Doubt doubt_about(std::span<const HeavyPrefix> prefixes) { return doubt_about_each(prefixes); }

Doubt doubt_about(std::span<const TopPrefix> prefixes) { return doubt_about_each(prefixes); }

}  // namespace countmin

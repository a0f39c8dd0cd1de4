// A tree over the bits of a key, four bits a level, with a Count-Min matrix for each level
// (Cormode and Muthukrishnan 2005). Inner levels only steer a search, so three rows do; the leaf
// level alone has the shape's depth (Larsen, Nelson, Nguyen and Thorup 2016). A level with no
// more nodes than the width is exact.
//
// While no net weight is negative, no estimate is below the truth.
#pragma once

#include <cstdint>
#include <span>

#include "core/counters/matrix.h"
#include "core/sketch/shape.h"

namespace countmin {

// A key as a number, or the leading bits of one.
using Position = Uint128;

struct TreeNode {
  Position position;
  int64_t estimate;  // the least on its path
};

class Tree {
 public:
  static constexpr unsigned kLevelBits = 4;
  static constexpr unsigned kFanOut = 1U << kLevelBits;

  explicit Tree(Arena* arena) : levels_(arena) {}

  static uint64_t counter_bytes(const Shape& shape, size_t key_bytes);

  // A tree has no levels until it is planted, so that IPv4 data does not pay for IPv6.
  void plant(const Shape& shape, size_t key_bytes);
  [[nodiscard]] bool is_planted() const { return !levels_.empty(); }
  [[nodiscard]] bool is_zero() const;

  // Level 0 has the root's children, and the last level has the keys.
  [[nodiscard]] unsigned height() const { return static_cast<unsigned>(levels_.size()); }
  [[nodiscard]] unsigned key_bits() const { return height() * kLevelBits; }
  [[nodiscard]] Position last_position() const { return ~Position{0} >> (128 - key_bits()); }
  [[nodiscard]] bool is_exact(unsigned level) const { return level < exact_levels_; }
  [[nodiscard]] uint32_t depth_of(unsigned level) const { return levels_[level].depth(); }
  [[nodiscard]] const Counters& leaves() const { return levels_[height() - 1].counters(); }

  // The exact sum of the weights, for a tree with no negative counter.
  [[nodiscard]] int64_t total() const;

  // At most kBatchRows.
  void add(std::span<const Position> positions, const int64_t* weights);
  void absorb(const Tree& other, int64_t factor);

  // The weight under a node, from its own level alone.
  [[nodiscard]] int64_t node_estimate(unsigned level, Position node) const {
    return levels_[level].minimum(print_of(level, node));
  }

  // The weight that one counter in `n` on a level reaches: what collisions add to a node there, in
  // each row with probability 1 / n.
  [[nodiscard]] int64_t noise(unsigned level, uint32_t n) const;

  // The weight from `low` to `high`, both included. A tree that is not planted has none.
  [[nodiscard]] int64_t range(Position low, Position high) const;

  // A bound on the weight of these keys together, which ascend.
  [[nodiscard]] int64_t bound_on(std::span<const Position> keys, unsigned level = 0) const;

  // The weight of these keys together, once that of `known` keys is taken out. Unbiased.
  [[nodiscard]] double sum_beyond(std::span<const TreeNode> known,
                                  std::span<const Position> keys) const;

  // The sum that all levels have. Refuses levels that differ.
  [[nodiscard]] CounterSummary summarize() const;

  void write(Writer& out) const;
  void read(Reader& in);
  // Only the nodes above these keys, and for ranges that end at them their siblings too. Returns
  // whether any counter of the whole tree is negative.
  bool read_paths(Reader& in, std::span<const Position> keys, bool with_siblings);
  void release();

 private:
  [[nodiscard]] uint64_t print_of(unsigned level, Position node) const;
  [[nodiscard]] int64_t range_under(unsigned level, Position parent, Position low,
                                    Position high) const;

  Array<Matrix> levels_;
  uint64_t seed_ = 0;
  unsigned exact_levels_ = 0;
};

}  // namespace countmin

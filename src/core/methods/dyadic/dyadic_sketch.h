// The dyadic method: linear, for keys that have an order and net weights that are not negative.
#pragma once

#include <array>
#include <optional>

#include "core/methods/dyadic/search.h"
#include "core/methods/dyadic/tree.h"
#include "core/sketch/sketch.h"

namespace countmin {

class DyadicSketch final : public Sketch,
                           public Excerpting,
                           public Restricted,
                           public JointlyBounded {
 public:
  static const MethodTraits kTraits;

  // In key order. The second holds IPv6 addresses, and the first every other key.
  static constexpr size_t kTrees = 2;

  struct Place {
    size_t tree;
    Position position;
  };

  DyadicSketch(Arena* arena, const Shape& shape);

  static uint64_t counter_bytes(const Shape& shape);

  [[nodiscard]] const Tree& tree(size_t index) const { return trees_[index]; }
  // Refuses a network, which is no single place.
  [[nodiscard]] Place place_of(Bytes key) const;
  [[nodiscard]] Bytes key_at(Place place) const;
  // The most nodes on one level that a search may hold.
  [[nodiscard]] size_t beam() const;

  [[nodiscard]] bool is_empty() const override;
  [[nodiscard]] uint8_t format() const override { return 1; }
  void write_body(Writer& out) const override;

  void require_answerable() const override;
  [[nodiscard]] Estimate estimate(Bytes key) const override;
  [[nodiscard]] Estimate sum(const KeyTable& keys) const override;
  [[nodiscard]] Int128 most_together(std::span<const Bytes> keys, Int128 least) const override;
  [[nodiscard]] int64_t noise_floor() const override;
  [[nodiscard]] Hits above(int64_t threshold) const override;
  [[nodiscard]] Hits candidates() const override;
  [[nodiscard]] Hits largest(size_t k) const override;
  [[nodiscard]] double second_moment() const override;
  [[nodiscard]] Int128 inner_product(const Sketch& other) const override;

 private:
  void check_key_type(const KeyType& type) const override;
  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  void read_body(Reader& in) override;
  void read_excerpt_body(Reader& in, const Interest& interest) override;
  void release_body() override;

  [[nodiscard]] bool holds_addresses() const { return key_type().root().family() == Family::kInet; }
  [[nodiscard]] size_t key_bytes_of(size_t tree) const;
  Tree& planted(size_t tree);
  // Null if the stored sketch does not have it.
  Tree* plant_if_stored(Reader& in, size_t tree);
  [[nodiscard]] CounterSummary summarize() const;
  [[nodiscard]] int64_t noise_of(size_t tree) const;
  [[nodiscard]] Estimate with_bounds(int64_t estimate) const;
  [[nodiscard]] Hits candidates_from(int64_t least) const;
  void append_hits(size_t tree, std::span<const TreeNode> nodes, Hits& hits) const;

  std::array<Tree, kTrees> trees_;
  mutable std::optional<bool> has_negative_;  // unknown since the last change
};

}  // namespace countmin

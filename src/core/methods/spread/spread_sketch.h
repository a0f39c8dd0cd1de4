// The spread method: f(x) is the number of distinct items seen with key x, and N that of distinct
// pairs. It is distinct sampling (Gibbons 2001) with a threshold of its own for each large key
// (Ting, "Adaptive threshold sampling"). Each pair is hashed to a rank. Up to capacity / 4 pairs
// all are kept, and every answer is exact. Beyond that ranks are rounded, and with
// m = capacity / 16:
//
//   of each key, the m least ranks are kept;
//   of those, all up to the limit, which is as high as leaves at most `capacity`.
//
// So a key with fewer than m has each of its items up to the limit, and a full key each up to its
// own largest rank. More pairs or a smaller capacity never bring back a pair that was dropped,
// since m is in exact proportion. The sketch therefore depends on the set of pairs alone.
#pragma once

#include "core/keys/key_table.h"
#include "core/methods/spread/bit_stream.h"
#include "core/methods/spread/catch.h"
#include "core/methods/spread/pair_pool.h"
#include "core/sketch/sketch.h"

namespace countmin {

class SpreadSketch final : public Sketch,
                           public KeyKeeping,
                           public Forgetting,
                           public Excerpting,
                           public DistinctCounting {
 public:
  static const MethodTraits kTraits;

  SpreadSketch(Arena* arena, const Shape& shape);

  [[nodiscard]] bool is_empty() const override;
  [[nodiscard]] bool has_surplus() const override { return is_pooled_; }
  void drop_surplus() override;
  [[nodiscard]] uint8_t format() const override { return 3; }
  void write_body(Writer& out) const override;
  void save_body(Writer& out) const override;

  [[nodiscard]] bool is_exact() const override { return !is_rounded_; }
  [[nodiscard]] int64_t estimate_total() const override;
  [[nodiscard]] Estimate estimate(Bytes key) const override;
  [[nodiscard]] Estimate sum(const KeyTable& keys) const override;
  [[nodiscard]] Estimate sum_without(const KeyTable& keys) const override;
  [[nodiscard]] int64_t noise_floor() const override { return estimate_of(nullptr).upper_bound; }
  [[nodiscard]] Hits above(int64_t threshold) const override;
  [[nodiscard]] Hits candidates() const override { return above(1); }
  [[nodiscard]] std::optional<SampledRows> sampled_rows() const override;
  [[nodiscard]] double second_moment() const override;
  [[nodiscard]] Int128 inner_product(const Sketch& other) const override;

 private:
  using Entry = KeyTable::Entry;

  [[nodiscard]] size_t most_exact_pairs() const { return shape().capacity / 4; }
  [[nodiscard]] size_t most_for_a_key() const { return shape().capacity / kFullKeysInCapacity; }

  [[nodiscard]] size_t most_pairs() const {
    return is_rounded_ ? shape().capacity : most_exact_pairs();
  }

  // An entry's count is the number of its ranks. In place of a prior it has the place of the first.
  [[nodiscard]] std::span<const uint64_t> ranks_of(const Entry& entry) const {
    return {ranks_.data() + entry.prior, static_cast<size_t>(entry.count)};
  }
  [[nodiscard]] bool is_full(const Entry& entry) const {
    return is_rounded_ && ranks_of(entry).size() == most_for_a_key();
  }

  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  int64_t forget_body(const KeyTable& keys) override;
  void read_body(Reader& in) override;
  void read_excerpt_body(Reader& in, const Interest& interest) override;
  void restore_body(Reader& in) override;
  void release_body() override;

  // Returns the number of keys.
  size_t read_preamble(Reader& in);
  // Appends those of the next key. The entry has no key yet.
  Entry read_ranks(BitReader& in);
  Array<Entry> read_first_ranks(BitReader in, size_t keys);

  // Calls visit(pair) for each that is at most `last_rank`, which may fall on the way.
  template <typename Visitor>
  void for_each_pair(const uint64_t& last_rank, Visitor visit) const;
  void start_pooling();
  void add_pair(Pair pair);
  void round_ranks();
  void prune();
  void list_pool();

  [[nodiscard]] Catch catch_of(const Entry& entry) const;
  [[nodiscard]] double surprise() const;
  [[nodiscard]] Estimate estimate_of_full(const Entry& entry, double surprise) const;
  [[nodiscard]] Estimate estimate_of(const Entry* entry) const;
  [[nodiscard]] Estimate sum_of(std::span<const Entry* const> entries) const;

  bool is_rounded_ = false;
  uint64_t limit_ = UINT64_MAX;  // just below a rounded rank, once the capacity has dropped one

  // The pairs are all in the pool while it changes, and all in the table once it is settled.
  bool is_pooled_ = false;
  PairPool pool_;
  KeyTable table_;
  Array<uint64_t> ranks_;  // those of each key descend

  // By the number of ranks, as far as questions have come. Bounds take a search.
  mutable Array<std::optional<Estimate>> known_;
};

template <typename Visitor>
void SpreadSketch::for_each_pair(const uint64_t& last_rank, Visitor visit) const {
  pool_.for_each([&](Bytes key, uint64_t rank) {
    if (rank <= last_rank) visit(Pair{key, fingerprint(key, shape().seed), rank});
  });
  table_.for_each([&](const Entry& entry, Bytes key) {
    for (const uint64_t rank : ranks_of(entry)) {
      if (rank <= last_rank) visit(Pair{key, entry.print, rank});
    }
  });
}

}  // namespace countmin

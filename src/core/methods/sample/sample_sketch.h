// The sample method: a table of keys with adjusted weights, after VarOpt sampling (Cohen, Duffield,
// Kaplan, Lund and Thorup 2009). Always, for any order of rows and any tree of merges:
//
//   the adjusted weights add up to N;
//   over the draws, the expected adjusted weight of every key is f, so any subset is unbiased;
//   no draw has raised a weight above the threshold t, which is about N / capacity or less.
//
// Until a key is dropped t is 0 and every answer is exact.
#pragma once

#include <bit>

#include "core/keys/key_table.h"
#include "core/sketch/sketch.h"

namespace countmin {

class SampleSketch final : public Sketch, public KeyKeeping, public Fading {
 public:
  static const MethodTraits kTraits;

  SampleSketch(Arena* arena, const Shape& shape)
      : Sketch(arena, shape, kTraits, {.key_keeping = this, .fading = this}), table_(arena) {}

  [[nodiscard]] bool is_empty() const override { return total() == 0; }
  [[nodiscard]] bool has_surplus() const override { return table_.size() > shape().capacity; }
  void drop_surplus() override { thin(); }
  [[nodiscard]] uint8_t format() const override { return 2; }
  void write_body(Writer& out) const override;
  void save_body(Writer& out) const override;

  [[nodiscard]] Estimate estimate(Bytes key) const override;
  [[nodiscard]] int64_t total_slack() const override { return 0; }
  [[nodiscard]] int64_t noise_floor() const override { return with_bounds(0, 0).upper_bound; }
  [[nodiscard]] bool is_exact() const override { return threshold_ == 0; }
  [[nodiscard]] Hits above(int64_t threshold) const override;
  [[nodiscard]] Hits candidates() const override { return above(1); }
  [[nodiscard]] Estimate sum(const KeyTable& keys) const override;
  [[nodiscard]] std::optional<SampledRows> sampled_rows() const override;
  [[nodiscard]] double second_moment() const override;
  [[nodiscard]] Int128 inner_product(const Sketch& other) const override;

 private:
  using Entry = KeyTable::Entry;

  // An entry's count is its adjusted weight. In place of a prior it has an unbiased estimate of
  // the variance of that, as if the draws were independent.
  static double variance_of(const Entry& entry) { return std::bit_cast<double>(entry.prior); }
  static int64_t as_prior(double variance) { return std::bit_cast<int64_t>(variance); }

  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  int64_t decay_body(const Fraction& factor) override;
  void read_body(Reader& in) override;
  void restore_body(Reader& in) override;
  void release_body() override { table_.release(); }

  void add_key(uint64_t print, Bytes key, int64_t weight, double variance);
  void add_thinned(const Rows& rows, std::span<const uint32_t> light, int64_t target);
  [[nodiscard]] size_t most_entries() const { return size_t{2} * shape().capacity; }
  void thin();
  void drop_weightless();
  [[nodiscard]] uint64_t draws_for_table() const;

  // Then the two have the same errors, as in a + a.
  [[nodiscard]] bool shares_draws_with(const SampleSketch& peer) const {
    return !is_exact() && draws_ == peer.draws_;
  }
  [[nodiscard]] Estimate with_bounds(int64_t weight, double variance) const;

  KeyTable table_;
  int64_t threshold_ = 0;
  // A hash of the seed and of all the data that draws were made on; 0 while exact.
  uint64_t draws_ = 0;
};

}  // namespace countmin

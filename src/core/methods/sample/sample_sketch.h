// The sample method: a table of keys with adjusted weights, after VarOpt sampling (Cohen, Duffield,
// Kaplan, Lund and Thorup 2009). Always, for any order of rows and any tree of merges, even
// one in which parts repeat:
//
//   the adjusted weights add up to N;
//   over the draws, the expected adjusted weight of every key is f, so any subset is unbiased;
//   draws have added at most the threshold t to any one key, and t is about N / capacity or less.
//
// Until a key is dropped t is 0 and every answer is exact.
#pragma once

#include <bit>

#include "core/keys/key_table.h"
#include "core/sketch/sketch.h"

namespace countmin {

class SampleSketch final : public Sketch,
                           public KeyKeeping,
                           public Fading,
                           public Forgetting,
                           public Excerpting {
 public:
  static const MethodTraits kTraits;

  SampleSketch(Arena* arena, const Shape& shape)
      : Sketch(arena, shape, kTraits,
               {.key_keeping = this, .fading = this, .forgetting = this, .excerpting = this}),
        table_(arena),
        covariances_(arena) {}

  [[nodiscard]] bool is_empty() const override { return total() == 0 && is_exact(); }
  [[nodiscard]] bool has_surplus() const override { return table_.size() > shape().capacity; }
  void drop_surplus() override { thin(); }
  [[nodiscard]] uint8_t format() const override;
  void write_body(Writer& out) const override;
  void save_body(Writer& out) const override;

  [[nodiscard]] Estimate estimate(Bytes key) const override;
  [[nodiscard]] int64_t total_slack() const override { return 0; }
  [[nodiscard]] int64_t total_shortfall() const override { return shortfall_; }
  [[nodiscard]] int64_t noise_floor() const override { return with_bounds({}).upper_bound; }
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

  // What that variance lacks at worst, if merged parts had draws in common.
  [[nodiscard]] double covariance_of(const Entry& entry) const {
    return position_of(entry) < covariances_.size() ? covariances_[position_of(entry)] : 0;
  }
  [[nodiscard]] double worst_variance_of(const Entry& entry) const {
    return variance_of(entry) + covariance_of(entry);
  }
  void set_covariance(const Entry& entry, double covariance);
  void scale_covariance(const Entry& entry, double factor) {
    if (position_of(entry) < covariances_.size()) covariances_[position_of(entry)] *= factor;
  }
  [[nodiscard]] size_t position_of(const Entry& entry) const {
    return static_cast<size_t>(&entry - table_.entries().data());
  }

  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  int64_t decay_body(const Fraction& factor) override;
  int64_t forget_body(const KeyTable& keys) override;
  void read_body(Reader& in) override;
  void read_excerpt_body(Reader& in, const Interest& interest) override;
  void restore_body(Reader& in) override;
  void release_body() override {
    table_.release();
    covariances_.release();
  }

  void add_key(uint64_t print, Bytes key, int64_t weight, double variance);
  void add_thinned(const Rows& rows, std::span<const uint32_t> light, int64_t target);
  [[nodiscard]] size_t most_entries() const { return size_t{2} * shape().capacity; }
  void thin();
  void drop_weightless();
  [[nodiscard]] uint64_t draws_for_table() const;

  void add_errors(Entry& entry, double variance, double covariance, bool same_draws);
  void scale_errors(const Fraction& factor);
  void round_at_random(const Fraction& factor);

  // The numbers of one key, as they are stored.
  struct StoredEntry {
    int64_t excess;  // over the threshold
    uint64_t variance_code;
    uint64_t covariance_code;
  };
  // Returns the number of entries.
  size_t read_preamble(Reader& in);
  [[nodiscard]] StoredEntry read_entry(Reader& in) const;
  void skip_entries(Reader& in, size_t count) const;
  // Returns its weight, and refuses one above `most`.
  int64_t append_entry(Bytes key, const StoredEntry& stored, int64_t most);

  // Then the two have the same errors, as in a + a.
  [[nodiscard]] bool has_draws_of(const SampleSketch& peer) const {
    return !is_exact() && draws_ == peer.draws_;
  }

  // Some entries, added up.
  struct Subset {
    int64_t weight = 0;
    double variance = 0;
    double covariance = 0;
    int64_t keys = 0;
  };
  [[nodiscard]] Subset with_entry(const Subset& subset, const Entry& entry) const;
  [[nodiscard]] Estimate with_bounds(const Subset& subset) const;
  [[nodiscard]] double least_row_variance() const;

  KeyTable table_;
  Array<double> covariances_;  // by position in the table; those past its end are 0
  int64_t threshold_ = 0;
  // A hash of the seed and of all the data that draws were made on; 0 while exact.
  uint64_t draws_ = 0;
  // Counts the decays that rounded, so that one which changes nothing is not repeated for ever.
  uint64_t roundings_ = 0;
  // The keys may weigh this much more than N, after a decay or after forgetting. With N it is at
  // least t.
  int64_t shortfall_ = 0;
};

}  // namespace countmin

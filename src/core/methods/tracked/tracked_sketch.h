// The tracked method: a table of keys in front of a Count-Min matrix.
//
// The matrix holds the weight that is in no entry's count, so heavy keys do not pollute it, and
// when stored up to 1/32 more from rounding. One number, the ceiling T, bounds every key outside
// the table. Always, and for any seed:
//
//   a key outside lies in [0, min(T, matrix(x))], and a key inside in [count, count + prior];
//   the sum of max(0, count + prior - T) over the table, plus (capacity + 1) * T, is at most N.
//
// So T <= N / (capacity + 1) after any rows and any tree of merges, and every key above T is in
// the table. Until a key is dropped T is 0, the matrix is empty and every answer is exact.
// A decay rounds T up, after which the second invariant may be off by those few units of T.
// Forgetting lowers N and not T, and so gives the second invariant up.
#pragma once

#include "core/counters/matrix.h"
#include "core/keys/key_table.h"
#include "core/sketch/sketch.h"

namespace countmin {

class TrackedSketch final : public Sketch,
                            public KeyKeeping,
                            public Fading,
                            public Forgetting,
                            public Excerpting,
                            public JointlyBounded,
                            public OlderFormats {
 public:
  static const MethodTraits kTraits;

  TrackedSketch(Arena* arena, const Shape& shape);

  static uint64_t counter_bytes(const Shape& shape);

  [[nodiscard]] bool is_empty() const override { return total() == 0; }
  [[nodiscard]] bool has_surplus() const override;
  void drop_surplus() override;
  void adopt_latest_format() override;
  [[nodiscard]] uint8_t format() const override;
  void write_body(Writer& out) const override;
  void save_body(Writer& out) const override;

  [[nodiscard]] Estimate estimate(Bytes key) const override;
  [[nodiscard]] Estimate sum(const KeyTable& keys) const override;
  [[nodiscard]] int64_t total_slack() const override { return total_slack_; }
  [[nodiscard]] int64_t total_shortfall() const override { return 0; }
  [[nodiscard]] Int128 most_together(std::span<const Bytes> /*keys*/, Int128 least) const override {
    return least + uncounted_weight();
  }
  // What the matrix would hold without rounding.
  [[nodiscard]] int64_t uncounted_weight() const;
  [[nodiscard]] int64_t noise_floor() const override { return ceiling_; }
  [[nodiscard]] std::optional<SampledRows> sampled_rows() const override;
  [[nodiscard]] bool is_exact() const override { return ceiling_ == 0; }
  [[nodiscard]] Hits above(int64_t threshold) const override;
  [[nodiscard]] Hits candidates() const override { return above(1); }
  [[nodiscard]] double second_moment() const override;
  [[nodiscard]] Int128 inner_product(const Sketch& other) const override;

 private:
  using Entry = KeyTable::Entry;

  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  int64_t decay_body(const Fraction& factor) override;
  int64_t forget_body(const KeyTable& keys) override;
  void read_body(Reader& in) override;
  void read_excerpt_body(Reader& in, const Interest& interest) override;
  void restore_body(Reader& in) override;
  void release_body() override;

  [[nodiscard]] int64_t untracked_bound(uint64_t print) const {
    return ceiling_ == 0 ? 0 : std::min(ceiling_, matrix_.minimum(print));
  }
  [[nodiscard]] Estimate estimate(uint64_t print, Bytes key) const;

  void add_row(const Rows& rows, size_t row);
  size_t count_tracked(Rows rows, uint32_t* untracked);
  template <typename Depth>
  size_t add_light_to_matrix(const Rows& rows, std::span<uint32_t> untracked, Depth depth);
  [[nodiscard]] bool is_full() const { return table_.size() >= size_t{2} * shape().capacity; }
  void prune_ahead(const Rows& rows);
  void prune();
  // The left side of the second invariant, if T were `ceiling`.
  [[nodiscard]] Int128 committed_weight(int64_t ceiling) const;

  struct Strangers;
  void absorb_shared(const TrackedSketch& peer, int64_t factor, bool* shared_here,
                     bool* shared_there);
  void widen_unshared(const TrackedSketch& peer, int64_t factor, const bool* shared);
  void absorb_unshared(const TrackedSketch& peer, int64_t factor, const bool* shared);

  void write_format_1(std::span<const uint32_t> order, Writer& out) const;
  void write_format_2(std::span<const uint32_t> order, Writer& out) const;

  // Without an interest, these take every entry.
  void read_table(Reader& in, const Interest* interest);
  template <typename Keys, typename Column>
  void take_entries(size_t size, Keys& keys, const Column& counts, const Column& priors,
                    const Interest* interest);
  [[nodiscard]] bool needs_unread_weight(const Interest* interest) const;
  void add_up_unread(std::span<const int64_t> counts);
  unsigned read_shift(Reader& in) const;
  void check_sums() const;

  KeyTable table_;
  Matrix matrix_;
  int64_t ceiling_ = 0;
  // Decays round N up, by at most this in all. Zero until one has rounded anything.
  int64_t total_slack_ = 0;
  // The counts of the entries that an excerpt left out, if its questions need them.
  int64_t unread_weight_ = 0;
  // Whether it, or a part of it, forgot a key when it was not exact.
  bool has_forgotten_ = false;
  // The format in which it is ready to store, without rounding again; or 0, after any change.
  uint8_t stored_as_ = 0;
};

}  // namespace countmin

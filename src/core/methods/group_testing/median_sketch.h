// What the signed and countsketch methods share: a matrix read by the median of its rows, and a
// group tester that proposes the keys to look up in it. The two differ in signs and in their norm.
#pragma once

#include <optional>

#include "core/counters/matrix.h"
#include "core/methods/group_testing/group_tester.h"
#include "core/methods/group_testing/signs.h"
#include "core/sketch/sketch.h"

namespace countmin {

class MedianSketch : public Sketch, public Excerpting, public OwnNorm {
 public:
  static uint64_t counter_bytes(const Shape& shape);
  // Bounds and shares rest on the norm, which takes every counter.
  static bool has_excerpts_for(Question question) { return question == Question::kEstimates; }

  [[nodiscard]] bool is_empty() const override;
  [[nodiscard]] uint8_t format() const final { return 1; }
  void write_body(Writer& out) const override;

  [[nodiscard]] Estimate estimate(Bytes key) const final;
  [[nodiscard]] int64_t point_estimate(Bytes key) const final;
  [[nodiscard]] Estimate sum(const KeyTable& keys) const final;
  [[nodiscard]] int64_t noise_floor() const final;
  [[nodiscard]] Hits above(int64_t threshold) const final;
  [[nodiscard]] Hits heavy(double phi) const final;
  [[nodiscard]] Hits candidates() const final { return named_from(1); }
  [[nodiscard]] Hits largest(size_t k) const final { return named_from(1, k); }
  [[nodiscard]] Int128 inner_product(const Sketch& other) const final;

 protected:
  MedianSketch(Arena* arena, const Shape& shape, const MethodTraits& traits, bool with_signs);
  ~MedianSketch() = default;

  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  void read_body(Reader& in) override;
  void read_excerpt_body(Reader& in, const Interest& interest) final;
  void release_body() override;

  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] const Signs& signs() const { return signs_; }
  [[nodiscard]] const GroupTester& tester() const { return tester_; }

  // The suspects that the matrix confirms, once each, ranked and without bounds.
  [[nodiscard]] Hits verified_keys() const;

  // The points with the estimates of these keys taken out, in scratch memory.
  [[nodiscard]] Counters points_without(std::span<const Hit> hits) const;

  // F1 or F2, whichever phi is a share of. Measuring reads every counter, so the result is kept.
  // A caller that has the verified_keys() passes them, which spares a second search.
  [[nodiscard]] double own_moment(const Hits* verified = nullptr) const;

 private:
  [[nodiscard]] virtual double measure_own_moment(const Hits* verified) const = 0;
  // The weight of these keys in `counters`, which are like the points. Unbiased.
  [[nodiscard]] virtual double sum_in(const Counters& counters,
                                      std::span<const uint64_t> prints) const = 0;
  // By how much a sum over so many keys errs, as a multiple of the error of one.
  [[nodiscard]] virtual double error_growth(double keys) const = 0;

  [[nodiscard]] int64_t median_of(uint64_t print) const;
  [[nodiscard]] int64_t error_bound() const;
  [[nodiscard]] Estimate with_bounds(int64_t estimate) const;
  [[nodiscard]] Hits named_from(int64_t least_magnitude, size_t most = SIZE_MAX) const;

  Matrix points_;
  Signs signs_;
  GroupTester tester_;
  mutable std::optional<double> own_moment_;
};

}  // namespace countmin

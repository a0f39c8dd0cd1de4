#include "core/methods/group_testing/signed_sketch.h"

#include <algorithm>

#include "core/counters/list_sums.h"
#include "core/counters/moments.h"

namespace countmin {
namespace {

// Each key taken out leaves its error of about 1 / width of the rest behind.
constexpr uint32_t kColumnsPerSkimmedKey = 32;

}  // namespace

const MethodTraits SignedSketch::kTraits{
    .name = "signed",
    .linear = true,
    .has_excerpts_for = has_excerpts_for,
    .estimator = Estimator::kMedian,
    .phi_per_epsilon = 20,
    .default_key_bytes = kFlowKeyBytes,
    .max_key_bytes = GroupTester::kMaxKeyBytes,
    .counter_bytes = counter_bytes,
    .create = create_as<SignedSketch>,
};

void SignedSketch::add_rows(const Rows& rows) {
  MedianSketch::add_rows(rows);
  for (size_t i = 0; i < rows.size(); ++i) projections_.add(rows.prints[i], rows.weights[i]);
}

void SignedSketch::absorb_body(const Sketch& other, int64_t factor) {
  MedianSketch::absorb_body(other, factor);
  projections_.absorb(static_cast<const SignedSketch&>(other).projections_, factor);
}

bool SignedSketch::is_empty() const { return MedianSketch::is_empty() && projections_.is_zero(); }

void SignedSketch::write_body(Writer& out) const {
  MedianSketch::write_body(out);
  projections_.write(out);
}

void SignedSketch::read_body(Reader& in) {
  MedianSketch::read_body(in);
  projections_.read(in);
  require_valid(points().summarize().sum == total() && tester().totals().summarize().sum == total(),
                "counts do not add up to the total");
}

void SignedSketch::release_body() {
  MedianSketch::release_body();
  projections_.release();
}

// Skims the k largest verified keys off the projections, and the next ones too, since a bucket that
// one key dominates is noisy. Those count by their estimates instead.
double SignedSketch::first_moment_beyond(size_t k, Hits skimmed) const {
  skimmed.truncate(k + shape().width / kColumnsPerSkimmedKey);
  CauchyProjections rest(host::scratch());
  rest.absorb(projections_, 1);
  double sum = 0;
  for (size_t i = 0; i < skimmed.size(); ++i) {
    const int64_t estimate = skimmed[i].estimate.value;
    rest.add(fingerprint(skimmed[i].key, shape().seed), -estimate);
    if (i >= k) sum += static_cast<double>(std::abs(estimate));
  }
  sum += rest.first_moment();
  rest.release();
  return sum;
}

// Collisions only cancel, so the magnitudes in a row never add up to more than F1.
double SignedSketch::measure_own_moment(const Hits* verified) const {
  double estimate = first_moment_beyond(0, verified != nullptr ? *verified : verified_keys());
  for (uint32_t row = 0; row < points().depth(); ++row) {
    Uint128 certain = 0;
    points().counters().for_each_in_row(
        row, [&](size_t /*index*/, int64_t value) { certain += magnitude(value); });
    estimate = std::max(estimate, static_cast<double>(certain));
  }
  return estimate;
}

double SignedSketch::sum_in(const Counters& counters, std::span<const uint64_t> prints) const {
  return sum_less_collisions(points(), counters, prints);
}

// Each key may err by as much as it does alone.
double SignedSketch::error_growth(double keys) const { return keys; }

double SignedSketch::second_moment() const {
  return second_moment_without_signs(points().counters());
}

double SignedSketch::residual(std::span<const Hit> top) const {
  return top.empty() ? first_moment() : first_moment_beyond(top.size(), verified_keys());
}

}  // namespace countmin

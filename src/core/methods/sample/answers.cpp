// What a sample answers.
#include <cmath>
#include <numbers>

#include "core/methods/sample/sample_sketch.h"

namespace countmin {

// Bernstein's bounds, with delta / 2 on each side. Weight that was kept shows in the variance.
// Weight that was all dropped does not, and is above t * ln(2 / delta) with probability at most
// delta / 2, since each part of it had a chance of at least its share of t.
Estimate SampleSketch::with_bounds(int64_t weight, double variance) const {
  const double surprise = shape().depth + std::numbers::ln2;
  const int64_t spread = saturate(std::ceil(std::sqrt(2 * variance * surprise)));
  const int64_t unseen = saturate(std::ceil(static_cast<double>(threshold_) * surprise));
  return {weight, std::max<int64_t>(0, weight - spread),
          saturate(std::min<Int128>(total(), Int128{weight} + spread + unseen))};
}

Estimate SampleSketch::estimate(Bytes key) const {
  const Entry* entry = table_.find(fingerprint(key, shape().seed), key);
  return entry == nullptr ? with_bounds(0, 0) : with_bounds(entry->count, variance_of(*entry));
}

Hits SampleSketch::above(int64_t threshold) const {
  Hits hits;
  size_t step = 0;
  for (const Entry& entry : table_.entries()) {
    poll_at(step++);
    const Estimate found = with_bounds(entry.count, variance_of(entry));
    if (found.upper_bound >= threshold) hits.push_back({table_.key_of(entry), found});
  }
  return hits;
}

Estimate SampleSketch::sum(const KeyTable& keys) const {
  int64_t weight = 0;
  double variance = 0;
  keys.for_each([&](const Entry& wanted, Bytes key) {
    if (const Entry* entry = table_.find(wanted.print, key)) {
      weight += entry->count;
      variance += variance_of(*entry);
    }
  });
  return with_bounds(weight, variance);
}

// A heavy key has no variance of its own, but a group of rows around it often had light keys that
// were all dropped, and would seem exact. So each row allows for an error of up to t / 2, in
// proportion to its weight until it is heavy indeed. That adds little to a group with light rows.
std::optional<SampledRows> SampleSketch::sampled_rows() const {
  constexpr double kThresholdsForAllowance = 64;
  const auto threshold = static_cast<double>(threshold_);
  SampledRows rows;
  table_.for_each([&](const Entry& entry, Bytes key) {
    const double allowance =
        threshold / 4 *
        std::min(threshold, static_cast<double>(entry.count) / kThresholdsForAllowance);
    rows.push_back({key, entry.count, std::max(variance_of(entry), allowance)});
  });
  return rows;
}

// The square of an adjusted weight is too high by its variance.
double SampleSketch::second_moment() const {
  double sum = 0;
  for (const Entry& entry : table_.entries()) {
    const auto weight = static_cast<double>(entry.count);
    sum += std::max(0.0, weight * weight - variance_of(entry));
  }
  return sum;
}

// Unbiased if one side is exact, or both have the same draws. Other samples may share some of their
// draws, as a day does with its week, and nothing says how many.
Int128 SampleSketch::inner_product(const Sketch& other) const {
  const auto& peer = static_cast<const SampleSketch&>(other);
  if (!is_exact() && !peer.is_exact() && !shares_draws_with(peer)) {
    host::fail(Fault::kUnsupported,
               Text("two samples that have dropped keys give no inner product"),
               Text("Method tracked does: build both with cms_empty(method => 'tracked')."));
  }
  Int128 sum = 0;
  double covariance = 0;
  table_.for_each([&](const Entry& entry, Bytes key) {
    if (const Entry* theirs = peer.table_.find(entry.print, key)) {
      sum += Int128{entry.count} * theirs->count;
      covariance += std::sqrt(variance_of(entry) * variance_of(*theirs));
    }
  });
  if (!shares_draws_with(peer)) return sum;
  return sum - std::min(sum, static_cast<Int128>(std::min(covariance, 0x1p126)));
}

}  // namespace countmin

// What a sample answers.
#include <cmath>
#include <numbers>

#include "core/methods/sample/sample_sketch.h"

namespace countmin {

SampleSketch::Subset SampleSketch::with_entry(const Subset& subset, const Entry& entry) const {
  return {subset.weight + entry.count, subset.variance + variance_of(entry),
          subset.covariance + covariance_of(entry), subset.keys + 1};
}

// Bernstein's bounds, with delta / 2 on each side. Weight that was kept shows in the variance.
// Weight that was all dropped does not, and is above t * ln(2 / delta) with probability at most
// delta / 2, since each part of it had a chance of at least its share of t.
// However the parts repeated, draws have added at most t to each key, which limits the worst case.
Estimate SampleSketch::with_bounds(const Subset& subset) const {
  const double surprise = shape().depth + std::numbers::ln2;
  const auto spread_for = [&](double variance) {
    return saturate(std::ceil(std::sqrt(2 * variance * surprise)));
  };
  int64_t spread = spread_for(subset.variance);
  if (subset.covariance > 0) {
    spread = std::clamp(saturate(Int128{threshold_} * subset.keys), spread,
                        spread_for(subset.variance + subset.covariance));
  }
  const int64_t weight = subset.weight;
  const int64_t unseen = saturate(std::ceil(static_cast<double>(threshold_) * surprise));
  return {weight, std::max<int64_t>(0, weight - spread),
          saturate(std::min<Int128>(most_total(), Int128{weight} + spread + unseen))};
}

Estimate SampleSketch::estimate(Bytes key) const {
  const Entry* entry = table_.find(fingerprint(key, shape().seed), key);
  return with_bounds(entry == nullptr ? Subset() : with_entry({}, *entry));
}

Hits SampleSketch::above(int64_t threshold) const {
  Hits hits;
  size_t step = 0;
  for (const Entry& entry : table_.entries()) {
    poll_at(step++);
    const Estimate found = with_bounds(with_entry({}, entry));
    if (found.upper_bound >= threshold) hits.push_back({table_.key_of(entry), found});
  }
  return hits;
}

Estimate SampleSketch::sum(const KeyTable& keys) const {
  Subset found;
  keys.for_each([&](const Entry& wanted, Bytes key) {
    if (const Entry* entry = table_.find(wanted.print, key)) found = with_entry(found, *entry);
  });
  return with_bounds(found);
}

// Just over the capacity, few keys are dropped. A group that lost one is then off by about t, and
// nothing in its own rows shows that: least of all with small whole weights, where most stay as
// they were and a few are doubled. With 2.5 times the mean variance of the light rows on each row,
// two standard errors cover that loss unless it has a chance under a tenth. Once a row's own chance
// to be dropped is that high, only the t that rounding can account for is kept.
double SampleSketch::least_row_variance() const {
  double variance = 0;
  double rows = 0;
  for (const Entry& entry : table_.entries()) {
    // No branch: heavy and light rows come in any order.
    const auto is_light = static_cast<double>(entry.count <= threshold_);
    variance += is_light * variance_of(entry);
    rows += is_light;
  }
  const auto threshold = static_cast<double>(threshold_);
  const double mean = rows == 0 ? 0 : variance / rows;
  return std::min(2.5 * mean, std::max(threshold, threshold * threshold / 3 - 2 * mean));
}

// A heavy key has no variance of its own, but a group of rows around it often had light keys that
// were all dropped, and would seem exact. So each row allows for an error of up to t / 2, in
// proportion to its weight until it is heavy indeed. That adds little to a group with light rows.
std::optional<SampledRows> SampleSketch::sampled_rows() const {
  constexpr double kThresholdsForAllowance = 64;
  const auto threshold = static_cast<double>(threshold_);
  const double least = least_row_variance();
  SampledRows rows;
  rows.reserve(table_.size());
  table_.for_each([&](const Entry& entry, Bytes key) {
    const double allowance =
        threshold / 4 *
        std::min(threshold, static_cast<double>(entry.count) / kThresholdsForAllowance);
    rows.push_back({key, entry.count, std::max({worst_variance_of(entry), allowance, least})});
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
  if (!is_exact() && !peer.is_exact() && !has_draws_of(peer)) {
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
  if (!has_draws_of(peer)) return sum;
  return sum - std::min(sum, static_cast<Int128>(std::min(covariance, 0x1p126)));
}

}  // namespace countmin

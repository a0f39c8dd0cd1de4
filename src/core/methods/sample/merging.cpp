// How a sample takes another. The two may have any draws in common, as a day has with its week, and
// no state of bounded size could say which. So a merge allows for the worst: thresholds add, and so
// do the standard errors of each key.
//
// That costs independent parts little. The next thinning takes the threshold of two full samples
// to their sum anyway, and leaves a light key with a standard error near that.
#include <cmath>

#include "core/methods/sample/draws.h"
#include "core/methods/sample/sample_sketch.h"

namespace countmin {

void SampleSketch::set_covariance(const Entry& entry, double covariance) {
  const size_t position = position_of(entry);
  if (position >= covariances_.size()) {
    if (covariance == 0) return;
    const size_t missing = table_.size() - covariances_.size();
    std::fill_n(covariances_.extend(missing), missing, 0);
  }
  covariances_[position] = covariance;
}

// Where the draws are known to be the same, what they add is no mere possibility, but variance.
void SampleSketch::add_errors(Entry& entry, double variance, double covariance, bool same_draws) {
  const double own = variance_of(entry);
  const double at_worst = 2 * std::sqrt(worst_variance_of(entry) * (variance + covariance));
  const double known = same_draws ? 2 * std::sqrt(own * variance) : 0;
  entry.prior = as_prior(own + variance + known);
  set_covariance(entry, covariance_of(entry) + covariance + (at_worst - known));
}

void SampleSketch::absorb_body(const Sketch& other, int64_t factor) {
  const auto& peer = static_cast<const SampleSketch&>(other);
  const bool same_draws = has_draws_of(peer);
  const auto scale = static_cast<double>(factor);
  table_.reserve(table_.size() + peer.table_.size() + 1);
  peer.table_.for_each([&](const Entry& theirs, Bytes key) {
    const double variance = variance_of(theirs) * scale * scale;
    const double covariance = peer.covariance_of(theirs) * scale * scale;
    const KeyTable::Place place = table_.locate(theirs.print, key);
    if (place.entry == nullptr) {
      table_.insert_at(place, theirs.print, key, theirs.count * factor, as_prior(variance));
      if (covariance > 0) set_covariance(table_.entries().back(), covariance);
      return;
    }
    place.entry->count += theirs.count * factor;
    if (variance + covariance > 0) add_errors(*place.entry, variance, covariance, same_draws);
  });
  if (!same_draws && !peer.is_exact()) {
    draws_ = is_exact() ? peer.draws_ : mixed(draws_, peer.draws_);
  }
  threshold_ = saturate(Int128{peer.threshold_} * factor + threshold_);
  shortfall_ = saturate(Int128{peer.shortfall_} * factor + shortfall_);
  roundings_ = std::max(roundings_, peer.roundings_);
  if (table_.size() >= most_entries()) thin();
}

}  // namespace countmin

// How a sample fades.
#include "core/methods/sample/draws.h"
#include "core/methods/sample/pivot.h"
#include "core/methods/sample/sample_sketch.h"

namespace countmin {

// The fractions duel for whole units, as light keys do for the threshold. So each weight goes up or
// down with the probability that keeps it unbiased, whatever pattern the keys have, and the total
// is within 1 of its product.
void SampleSketch::round_at_random(const Fraction& factor) {
  const std::span<Entry> entries = table_.entries();
  const auto nobody = static_cast<uint32_t>(entries.size());
  const auto round_up = [&](Pivot::Item item) {
    if (item.index != nobody) ++entries[item.index].count;
  };
  const int64_t unit = factor.unit();
  Pivot pivot(
      mixed(mixed(draws_for_table(), ++roundings_), std::bit_cast<uint64_t>(factor.value())));
  for (uint32_t position = 0; position < entries.size(); ++position) {
    poll_at(position);
    Entry& entry = entries[position];
    const int64_t fraction = factor.remainder(entry.count);
    entry.count = factor.down(entry.count);
    if (fraction > 0) pivot.offer({position, fraction}, unit, round_up);
  }
  if (pivot.undecided() > 0) pivot.offer({nobody, unit - pivot.undecided()}, unit, round_up);
}

// For the weights as they will be once they are rounded.
void SampleSketch::scale_errors(const Fraction& factor) {
  const double square = factor.value() * factor.value();
  size_t step = 0;
  for (Entry& entry : table_.entries()) {
    poll_at(step++);
    const double product = factor.value() * static_cast<double>(entry.count);
    const double variance = variance_of(entry) * square;
    const double rounding = factor.is_whole(entry.count) ? 0 : 0.25;
    entry.prior =
        as_prior(product < 1 ? variance_after_draw(variance, product, 1) : variance + rounding);
    scale_covariance(entry, square / std::min(1.0, product));
  }
}

int64_t SampleSketch::decay_body(const Fraction& factor) {
  const std::span<Entry> entries = table_.entries();
  const bool needs_rounding = std::any_of(entries.begin(), entries.end(), [&](const Entry& entry) {
    return !factor.is_whole(entry.count);
  });
  scale_errors(factor);
  if (needs_rounding) {
    round_at_random(factor);
  } else {
    for (Entry& entry : entries) entry.count = factor.down(entry.count);
  }
  drop_weightless();
  int64_t new_total = 0;
  for (const Entry& entry : table_.entries()) new_total += entry.count;
  if (is_exact() && !needs_rounding) return new_total;

  // Rounding errs too little to part a sample from those that have its draws.
  if (is_exact()) draws_ = draws_for_table();
  shortfall_ = factor.up(most_total()) - new_total;
  // Once no key is left the threshold rounds down, so that the sample ends up holding nothing.
  threshold_ =
      new_total > 0 ? std::max<int64_t>(1, factor.up(threshold_)) : factor.down(threshold_);
  if (threshold_ == 0) {
    shortfall_ = 0;
    draws_ = roundings_ = 0;
  }
  return new_total;
}

}  // namespace countmin

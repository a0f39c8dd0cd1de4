// How a tracked sketch fades. Counts round down and every upper bound rounds up, so the bounds hold
// for the true weights, which are no longer whole.
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {

int64_t TrackedSketch::decay_body(const Fraction& factor) {
  stored_as_ = 0;
  ceiling_ = factor.up(ceiling_);
  matrix_.counters().transform([&](int64_t value) { return factor.up(value); });

  const std::span<Entry> entries = table_.entries();
  for (uint32_t position = 0; position < entries.size(); ++position) {
    poll_at(position);
    Entry& entry = entries[position];
    const int64_t upper_bound = factor.up(entry.upper_bound());
    // What the count loses must be in the matrix, in case the key is dropped.
    const int64_t fraction = factor.is_whole(entry.count) ? 0 : 1;
    if (fraction != 0) matrix_.add({&entry.print, 1}, &fraction);
    entry.count = factor.down(entry.count);
    entry.prior = upper_bound - entry.count;
    ceiling_ = std::max(ceiling_, entry.prior);
  }

  const int64_t new_total = factor.up(total());
  if (!is_exact()) total_slack_ = std::max<int64_t>(1, new_total - factor.down(least_total()));
  return new_total;
}

}  // namespace countmin

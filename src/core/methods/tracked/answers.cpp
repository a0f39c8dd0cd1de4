// What a tracked sketch answers.
#include "core/counters/list_sums.h"
#include "core/counters/moments.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {

Estimate TrackedSketch::estimate(uint64_t print, Bytes key) const {
  if (const Entry* entry = table_.find(print, key)) {
    return {entry->upper_bound(), entry->count, entry->upper_bound()};
  }
  const int64_t bound = untracked_bound(print);
  return {bound, 0, bound};
}

Estimate TrackedSketch::estimate(Bytes key) const {
  return estimate(fingerprint(key, shape().seed), key);
}

// The counts are exact, so only what a key may have in the matrix is estimated.
Estimate TrackedSketch::sum(const KeyTable& keys) const {
  EstimateSum parts;
  Array<uint64_t> in_matrix;
  keys.for_each([&](const Entry& wanted, Bytes key) {
    const Estimate part = estimate(wanted.print, key);
    parts.add(part);
    if (part.lower_bound == 0 || part.lower_bound < part.upper_bound) {
      in_matrix.push_back(wanted.print);
    }
  });
  parts.upper_bound = std::min(parts.upper_bound, parts.lower_bound + uncounted_weight());
  return parts.around(parts.lower_bound,
                      sum_less_collisions(matrix_, matrix_.counters(), in_matrix));
}

Hits TrackedSketch::above(int64_t threshold) const {
  Hits hits;
  table_.for_each([&](const Entry& entry, Bytes key) {
    if (entry.upper_bound() < threshold) return;
    hits.push_back({key, {entry.upper_bound(), entry.count, entry.upper_bound()}});
  });
  return hits;
}

std::optional<SampledRows> TrackedSketch::sampled_rows() const {
  if (!is_exact()) return std::nullopt;
  SampledRows rows;
  table_.for_each([&](const Entry& entry, Bytes key) { rows.push_back({key, entry.count, 0}); });
  return rows;
}

// Each f is count + rest, with the rest in the matrix, so f^2 = count * (count + 2 rest) + rest^2.
// The rest is what stands out from the mean counter.
double TrackedSketch::second_moment() const {
  const auto mean = static_cast<int64_t>(matrix_.counters().summarize_row(0).sum / shape().width);
  double sum = second_moment_without_signs(matrix_.counters());
  size_t step = 0;
  for (const Entry& entry : table_.entries()) {
    poll_at(step++);
    const auto count = static_cast<double>(entry.count);
    const int64_t rest = std::clamp<int64_t>(matrix_.minimum(entry.print) - mean, 0, entry.prior);
    sum += count * (count + 2 * static_cast<double>(rest));
  }
  return sum;
}

// count_a * f_b + rest_a * count_b + rest_a * rest_b, with an upper bound for each term.
Int128 TrackedSketch::inner_product(const Sketch& other) const {
  const auto& peer = static_cast<const TrackedSketch&>(other);
  Int128 sum = least_dot_product(matrix_.counters(), peer.matrix_.counters());
  size_t step = 0;
  for (const Entry& entry : table_.entries()) {
    poll_at(step++);
    const Estimate theirs = peer.estimate(entry.print, table_.key_of(entry));
    sum = checked_add(sum, Int128{entry.count} * theirs.upper_bound);
  }
  for (const Entry& theirs : peer.table_.entries()) {
    poll_at(step++);
    const Estimate mine = estimate(theirs.print, peer.table_.key_of(theirs));
    sum = checked_add(sum, Int128{theirs.count} * (mine.upper_bound - mine.lower_bound));
  }
  return sum;
}

}  // namespace countmin

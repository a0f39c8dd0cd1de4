// What a spread sketch answers, once it is settled.
#include <cmath>
#include <functional>
#include <numbers>

#include "core/methods/spread/spread_sketch.h"

namespace countmin {
namespace {

// Sums of estimates are in fixed point, so that they do not depend on the order of the keys.
constexpr unsigned kWeightFractionBits = 16;

Int128 fixed_point(double estimate) {
  return static_cast<Int128>(estimate * (1 << kWeightFractionBits));
}

int64_t nearest_whole(Int128 sum) {
  return saturate((sum + (1 << (kWeightFractionBits - 1))) >> kWeightFractionBits);
}

// Both descend.
double count_shared(std::span<const uint64_t> a, std::span<const uint64_t> b) {
  return static_cast<double>(std::count_if(a.begin(), a.end(), [b](uint64_t rank) {
    return std::binary_search(b.begin(), b.end(), rank, std::greater());
  }));
}

}  // namespace

// The largest rank of a full key is its threshold, and so is not a part of the sample.
Catch SpreadSketch::catch_of(const Entry& entry) const {
  const std::span<const uint64_t> ranks = ranks_of(entry);
  const auto count = static_cast<double>(ranks.size());
  if (is_exact()) return {count, count};
  if (!is_full(entry)) return Catch::up_to(limit_, ranks.size());
  Catch caught = Catch::up_to(ranks[0] - 1, ranks.size() - 1);
  caught.estimate = std::max(caught.estimate, count);
  return caught;
}

int64_t SpreadSketch::estimate_total() const {
  // Most keys have one rank.
  const Int128 of_one = fixed_point(Catch::up_to(limit_, 1).estimate);
  Int128 sum = 0;
  for (const Entry& entry : table_.entries()) {
    sum += entry.count == 1 ? of_one : fixed_point(catch_of(entry).estimate);
  }
  return nearest_whole(sum);
}

// For delta / 2 on each side.
double SpreadSketch::surprise() const { return shape().depth + std::numbers::ln2; }

Estimate SpreadSketch::estimate_of_full(const Entry& entry, double surprise) const {
  Estimate found = with_bounds(catch_of(entry), 0, surprise);
  found.lower_bound = std::max(found.lower_bound, entry.count);
  return found;
}

// Null stands for a key that is not listed.
Estimate SpreadSketch::estimate_of(const Entry* entry) const {
  const int64_t count = entry == nullptr ? 0 : entry->count;
  if (is_exact()) return {count, count, count};
  if (entry != nullptr && is_full(*entry)) return estimate_of_full(*entry, surprise());
  const auto kept = static_cast<size_t>(count);
  while (known_.size() <= kept) known_.push_back(std::nullopt);
  std::optional<Estimate>& known = known_[kept];
  if (!known) known = with_bounds(Catch::up_to(limit_, kept), chance_up_to(limit_), surprise());
  return *known;
}

Estimate SpreadSketch::estimate(Bytes key) const {
  return estimate_of(table_.find(fingerprint(key, shape().seed), key));
}

Hits SpreadSketch::above(int64_t threshold) const {
  Hits hits;
  table_.for_each([&](const Entry& entry, Bytes key) {
    const Estimate found = estimate_of(&entry);
    if (found.upper_bound >= threshold) hits.push_back({key, found});
  });
  return hits;
}

// Of these and of any keys that are not listed. All that are not full are one sample together. Each
// full key is another, and the samples share delta.
Estimate SpreadSketch::sum_of(std::span<const Entry* const> entries) const {
  const auto full_keys = std::count_if(entries.begin(), entries.end(),
                                       [this](const Entry* entry) { return is_full(*entry); });
  const double each_surprise = surprise() + std::log1p(static_cast<double>(full_keys));
  Int128 value = 0;
  EstimateSum parts;
  Catch together;
  for (const Entry* entry : entries) {
    const Catch caught = catch_of(*entry);
    value += fixed_point(caught.estimate);
    if (is_full(*entry)) {
      parts.add(estimate_of_full(*entry, each_surprise));
    } else {
      together.add(caught);
    }
  }
  parts.add(with_bounds(together, chance_up_to(limit_), each_surprise));
  return parts.around(nearest_whole(value), 0);
}

Estimate SpreadSketch::sum(const KeyTable& keys) const {
  Array<const Entry*> listed;
  keys.for_each([&](const Entry& wanted, Bytes key) {
    if (const Entry* entry = table_.find(wanted.print, key)) listed.push_back(entry);
  });
  const Estimate found = sum_of(listed);
  listed.release();
  return found;
}

Estimate SpreadSketch::sum_without(const KeyTable& keys) const {
  Array<const Entry*> others;
  table_.for_each([&](const Entry& entry, Bytes key) {
    if (keys.find(entry.print, key) == nullptr) others.push_back(&entry);
  });
  const Estimate found = sum_of(others);
  others.release();
  return found;
}

// Each row takes over what rounding left of those before it. Rounded alone, thousands of rows of
// 1.4 would all be too low.
std::optional<SampledRows> SpreadSketch::sampled_rows() const {
  SampledRows rows;
  Int128 sum = 0;
  table_.for_each([&](const Entry& entry, Bytes key) {
    const Catch caught = catch_of(entry);
    const int64_t before = nearest_whole(sum);
    sum += fixed_point(caught.estimate);
    rows.push_back({key, nearest_whole(sum) - before, caught.variance()});
  });
  return rows;
}

// The square of an estimate is too high by its variance.
double SpreadSketch::second_moment() const {
  double sum = 0;
  for (const Entry& entry : table_.entries()) {
    const Catch caught = catch_of(entry);
    sum += caught.estimate * caught.estimate - caught.variance();
  }
  return sum;
}

// A pair has one rank in both sketches, so their errors go together as far as they share pairs. The
// product of the estimates is too high by the variance of the shared pairs in the fuller sample.
Int128 SpreadSketch::inner_product(const Sketch& other) const {
  const auto& peer = static_cast<const SpreadSketch&>(other);
  double sum = 0;
  table_.for_each([&](const Entry& entry, Bytes key) {
    const Entry* match = peer.table_.find(entry.print, key);
    if (match == nullptr) return;
    const Catch mine = catch_of(entry);
    const Catch theirs = peer.catch_of(*match);
    sum += mine.estimate * theirs.estimate;
    if (is_exact() || peer.is_exact()) return;
    const double shared =
        count_shared(ranks_of(entry).last(static_cast<size_t>(mine.kept)),
                     peer.ranks_of(*match).last(static_cast<size_t>(theirs.kept)));
    const double my_weight = mine.estimate / mine.kept;
    const double their_weight = theirs.estimate / theirs.kept;
    sum -= shared * std::max(my_weight, their_weight) * (std::min(my_weight, their_weight) - 1);
  });
  return static_cast<Int128>(std::clamp(std::round(sum), 0.0, 0x1p126));
}

}  // namespace countmin

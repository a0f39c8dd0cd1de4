// How a sample takes rows, and how it thins. No sum of weights here can overflow: each is at most
// N, which Sketch has already checked.
#include <array>

#include "core/base/limits.h"
#include "core/counters/kernels.h"
#include "core/keys/key_order.h"
#include "core/methods/sample/draws.h"
#include "core/methods/sample/pivot.h"
#include "core/methods/sample/sample_sketch.h"

namespace countmin {
namespace {

// A row that misses the table, and is under this part of the threshold, is thinned to that part
// before it enters. Those draws are not in key order, but they add only that part of the variance.
constexpr int64_t kEarlyThinning = 16;

// The keys that a thinning to `capacity` must draw among, and how many of them stay.
struct Light {
  int64_t weight;
  int64_t places;

  // Keys above this stay as they are.
  [[nodiscard]] int64_t heaviest() const { return weight / places; }
};

// Solves sum of min(1, weight / t) = capacity. Each round takes out the keys that are above t so
// far, which lowers t.
Light light_keys(std::span<const KeyTable::Entry> entries, uint32_t capacity) {
  Light light{};
  for (int64_t heaviest = INT64_MAX;;) {
    host::poll();
    light = {0, capacity};
    for (const KeyTable::Entry& entry : entries) {
      const auto is_heavy = static_cast<int64_t>(entry.count > heaviest);
      light.weight += entry.count & (is_heavy - 1);
      light.places -= is_heavy;
    }
    if (light.heaviest() >= heaviest) return light;
    heaviest = light.heaviest();
  }
}

}  // namespace

const MethodTraits SampleSketch::kTraits{
    .name = "sample",
    .linear = false,
    .has_excerpts_for = [](Question question) { return question != Question::kRanges; },
    .estimator = Estimator::kSample,
    .phi_per_epsilon = 2,
    .default_key_bytes = kMaxKeyBytes,
    .max_key_bytes = kMaxKeyBytes,
    .counter_bytes = [](const Shape& /*shape*/) -> uint64_t { return 0; },
    .create = create_as<SampleSketch>,
};

// The table has room for one more.
[[gnu::always_inline]] inline void SampleSketch::add_key(uint64_t print, Bytes key, int64_t weight,
                                                         double variance) {
  const KeyTable::Place place = table_.locate(print, key);
  if (place.entry != nullptr) {
    place.entry->count += weight;
    place.entry->prior = as_prior(variance_of(*place.entry) + variance);
    return;
  }
  table_.insert_at(place, print, key, weight, as_prior(variance));
  if (table_.size() >= most_entries()) thin();
}

void SampleSketch::add_rows(const Rows& rows) {
  table_.reserve_more(rows.size(), most_entries());
  const int64_t early_target = threshold_ / kEarlyThinning;
  std::array<uint32_t, kBatchRows> light;
  std::array<uint32_t, kBatchRows> others;
  size_t light_count = 0;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    light[light_count] = row;
    others[row - light_count] = row;
    light_count += static_cast<size_t>(rows.weights[row] < early_target &&
                                       table_.find(rows.prints[row], rows.key(row)) == nullptr);
  }
  for (const uint32_t row : std::span(others.data(), rows.size() - light_count)) {
    add_key(rows.prints[row], rows.key(row), rows.weights[row], 0);
  }
  if (light_count > 0) add_thinned(rows, {light.data(), light_count}, early_target);
}

void SampleSketch::add_thinned(const Rows& rows, std::span<const uint32_t> light, int64_t target) {
  auto data = static_cast<uint64_t>(total());
  for (const uint64_t print : rows.prints) data += print;
  draws_ = mixed(draws_, data);
  const auto keep = [&](Pivot::Item item) {
    add_key(rows.prints[item.index], rows.key(item.index), item.weight,
            variance_after_draw(0, static_cast<double>(rows.weights[item.index]),
                                static_cast<double>(item.weight)));
  };
  Pivot pivot(draws_);
  for (const uint32_t row : light) pivot.offer({row, rows.weights[row]}, target, keep);
  pivot.finish(keep);
}

// The fingerprints carry the seed.
uint64_t SampleSketch::draws_for_table() const {
  uint64_t hash = draws_;
  for (const Entry& entry : table_.entries()) {
    hash =
        std::rotl(hash * 0x9e3779b97f4a7c15, 29) + entry.print + static_cast<uint64_t>(entry.count);
  }
  return mixed(hash, table_.size());
}

// The threshold is seldom whole. So the keys that stay take the whole numbers on either side of it,
// evenly mixed, and their weights add up to those of all the light keys.
void SampleSketch::thin() {
  const std::span<Entry> entries = table_.entries();
  const Light light = light_keys(entries, shape().capacity);
  const int64_t heaviest = light.heaviest();
  const int64_t rounded_up = light.weight % light.places;
  threshold_ = std::max(threshold_, heaviest + (rounded_up > 0 ? 1 : 0));

  // Until it is kept, a light key's weight is negated.
  const auto keep = [&](Pivot::Item item) {
    Entry& entry = entries[item.index];
    const auto from = static_cast<double>(-entry.count);
    const auto to = static_cast<double>(item.weight);
    entry.prior = as_prior(variance_after_draw(variance_of(entry), from, to));
    scale_covariance(entry, to / from);
    entry.count = item.weight;
  };
  draws_ = draws_for_table();
  Pivot pivot(draws_);
  Array<uint32_t> order = in_key_order(table_);
  int64_t owed = rounded_up;
  for (size_t i = 0; i < order.size(); ++i) {
    poll_at(i);
    Entry& entry = entries[order[i]];
    if (entry.count > heaviest) continue;
    const bool rounds_up = owed >= light.places;
    const Pivot::Item item{order[i], std::exchange(entry.count, -entry.count)};
    if (pivot.offer(item, heaviest + (rounds_up ? 1 : 0), keep)) {
      owed += rounded_up - (rounds_up ? light.places : 0);
    }
  }
  pivot.finish(keep);
  order.release();
  drop_weightless();
}

void SampleSketch::drop_weightless() {
  Array<uint32_t> kept;
  kept.extend(table_.size());
  size_t count = 0;
  for (uint32_t position = 0; position < table_.size(); ++position) {
    kept[count] = position;
    count += static_cast<size_t>(table_.entries()[position].count > 0);
  }
  kept.truncate(count);
  table_.retain(kept);
  size_t moved = 0;
  for (; moved < count && kept[moved] < covariances_.size(); ++moved) {
    covariances_[moved] = covariances_[kept[moved]];
  }
  covariances_.truncate(moved);
  kept.release();
}

}  // namespace countmin

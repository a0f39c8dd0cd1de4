// How a spread sketch takes rows and other sketches, and forgets keys.
#include <array>
#include <functional>

#include "core/counters/kernels.h"
#include "core/methods/spread/ranks.h"
#include "core/methods/spread/spread_sketch.h"
#include "core/sketch/pair_rows.h"

namespace countmin {

const MethodTraits SpreadSketch::kTraits{
    .name = "spread",
    .linear = false,
    .has_excerpts_for =
        [](Question question) {
          return question != Question::kBreakdown && question != Question::kRanges;
        },
    .estimator = Estimator::kDistinct,
    .phi_per_epsilon = 1,
    .default_key_bytes = kMaxKeyBytes,
    .max_key_bytes = kMaxKeyBytes,
    .counter_bytes = [](const Shape& /*shape*/) { return uint64_t{0}; },
    .create = create_as<SpreadSketch>,
};

SpreadSketch::SpreadSketch(Arena* arena, const Shape& shape)
    : Sketch(
          arena, shape, kTraits,
          {.key_keeping = this, .forgetting = this, .excerpting = this, .distinct_counting = this}),
      pool_(arena),
      table_(arena),
      ranks_(arena),
      known_(arena) {}

void SpreadSketch::release_body() {
  pool_.release();
  table_.release();
  ranks_.release();
  known_.release();
}

// One that is not exact stays so, with its limit, even if every key has been forgotten.
bool SpreadSketch::is_empty() const {
  return pool_.size() == 0 && table_.size() == 0 && !is_rounded_;
}

void SpreadSketch::start_pooling() {
  if (is_pooled_) return;
  is_pooled_ = true;
  for_each_pair(limit_, [this](const Pair& pair) { pool_.add(pair); });
  table_.release();
  table_ = KeyTable(arena());
  ranks_.release();
  known_.release();
}

// The pair is within the limit.
void SpreadSketch::add_pair(Pair pair) {
  if (is_rounded_) pair.rank = rounded(pair.rank);
  pool_.add(pair);
  if (!is_rounded_ && pool_.size() > most_exact_pairs()) round_ranks();
  if (pool_.size() >= size_t{2} * shape().capacity) prune();
}

void SpreadSketch::round_ranks() {
  is_rounded_ = true;
  pool_.round_ranks();
}

void SpreadSketch::prune() {
  limit_ = pool_.keep_least(most_for_a_key(), shape().capacity, limit_);
}

// Most rows end in the first loop, which has no branch.
[[gnu::flatten]] void SpreadSketch::add_rows(const Rows& rows) {
  start_pooling();
  std::array<uint32_t, kBatchRows> within;
  size_t count = 0;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    within[count] = row;
    count += static_cast<size_t>(rows.prints[row] <= limit_);
  }
  for (const uint32_t row : std::span(within.data(), count)) {
    const uint64_t rank = rank_of(rows.prints[row]);
    const Bytes key = key_of_pair(rows.key(row));
    if (rank <= limit_) add_pair({key, fingerprint(key, shape().seed), rank});
  }
}

// The factor is 1.
void SpreadSketch::absorb_body(const Sketch& other, int64_t /*factor*/) {
  const auto& peer = static_cast<const SpreadSketch&>(other);
  if (peer.is_empty()) return;
  // Pairs of its own above a lower limit stay until the next prune.
  limit_ = std::min(limit_, peer.limit_);
  start_pooling();
  if (peer.is_rounded_ && !is_rounded_) round_ranks();
  peer.for_each_pair(limit_, [this](const Pair& pair) { add_pair(pair); });
}

// The limit stays, so every other key has the same sample as before.
int64_t SpreadSketch::forget_body(const KeyTable& keys) {
  table_.remove(keys);
  return estimate_total();
}

void SpreadSketch::drop_surplus() {
  if (is_rounded_) prune();
  list_pool();
  pool_.release();
  is_pooled_ = false;
}

// A counting sort by key.
[[gnu::flatten]] void SpreadSketch::list_pool() {
  Array<uint32_t> owners;
  owners.reserve(pool_.size());
  table_.reserve(pool_.size());
  pool_.for_each([&](Bytes key, uint64_t /*rank*/) {
    const uint64_t print = fingerprint(key, shape().seed);
    const KeyTable::Place place = table_.locate(print, key);
    if (place.entry == nullptr) table_.insert_at(place, print, key, 0, 0);
    Entry& entry = place.entry == nullptr ? table_.entries().back() : *place.entry;
    ++entry.count;
    owners.push_back(static_cast<uint32_t>(&entry - table_.entries().data()));
  });

  int64_t end = 0;
  for (Entry& entry : table_.entries()) entry.prior = end += entry.count;
  uint64_t* ranks = ranks_.extend(pool_.size());
  const uint32_t* owner = owners.data();
  pool_.for_each(
      [&](Bytes /*key*/, uint64_t rank) { ranks[--table_.entries()[*owner++].prior] = rank; });
  owners.release();
  for (const Entry& entry : table_.entries()) {
    if (entry.count == 1) continue;
    std::span own(ranks + entry.prior, static_cast<size_t>(entry.count));
    sort_polling(own, std::greater());
  }
}

}  // namespace countmin

#include "core/methods/spread/pair_pool.h"

#include <array>

#include "core/base/selection.h"
#include "core/keys/key_table.h"
#include "core/methods/spread/ranks.h"

namespace countmin {
namespace {

constexpr size_t kLeastPoolSlots = 64;

// The upper bits of a small rank are zeros, and so are the lower bits of a rounded one.
size_t hash_of(uint64_t rank, uint32_t key_tag) {
  return ((rank ^ rank >> 32) * 0x9e3779b97f4a7c15 >> 32) ^ key_tag;
}

}  // namespace

// Where the pair is or would go. Pairs chosen against the seed can make a run as long as the table.
inline size_t PairPool::slot_for(uint64_t rank, uint32_t key_tag, Bytes key) const {
  const size_t start = hash_of(rank, key_tag);
  for (size_t step = 0;; ++step) {
    const size_t slot = (start + step) & (slots_.size() - 1);
    if (slots_[slot] == 0) return slot;
    const uint32_t position = slots_[slot] - 1;
    if (entries_[position].rank == rank && equal(key_at(position), key)) return slot;
    poll_at(step);
  }
}

void PairPool::add(const Pair& pair) {
  const auto key_tag = static_cast<uint32_t>(pair.key_print);
  if (!full_.empty()) {
    const FullKey& full = full_[key_tag % kBuckets];
    if (pair.rank > full.rank && equal(pair.key, key_at(full.position))) return;
  }
  if (2 * size() >= slots_.size()) relink(std::max(kLeastPoolSlots, 4 * slots_.size()));
  const size_t slot = slot_for(pair.rank, key_tag, pair.key);
  if (slots_[slot] != 0) return;
  if (keys_.size() + pair.key.size() > kMaxKeyTableBytes) KeyTable::fail_too_many_key_bytes();
  keys_.append(pair.key);
  entries_.push_back({pair.rank, static_cast<uint32_t>(keys_.size()), key_tag});
  slots_[slot] = static_cast<uint32_t>(size());
}

// Marks any pair that is there twice.
void PairPool::relink(size_t slots) {
  slots_.assign(slots, 0);
  for (uint32_t position = 0; position < size(); ++position) {
    poll_at(position);
    Entry& entry = entries_[position];
    const size_t slot = slot_for(entry.rank, entry.key_tag, key_at(position));
    if (slots_[slot] == 0) {
      slots_[slot] = position + 1;
    } else {
      entry.rank = 0;
    }
  }
}

void PairPool::round_ranks() {
  for (Entry& entry : entries_) entry.rank = rounded(entry.rank);
  relink(slots_.size());
  compact(UINT64_MAX);
}

uint64_t PairPool::keep_least(size_t each, size_t all, uint64_t limit) {
  mark_beyond_each(each);
  limit = std::min(limit, highest_limit_for(all));
  compact(limit);
  return limit;
}

// Only a key in a bucket with that many pairs can have them, so only those are sorted.
void PairPool::mark_beyond_each(size_t each) {
  full_.clear();
  if (size() < each) return;
  std::array<uint32_t, kBuckets> counts{};
  for (const Entry& entry : entries_) ++counts[entry.key_tag % kBuckets];
  Array<uint32_t> crowded;
  for (uint32_t position = 0; position < size(); ++position) {
    if (counts[entries_[position].key_tag % kBuckets] >= each) crowded.push_back(position);
  }

  const auto by_rank = [this](uint32_t a, uint32_t b) {
    return entries_[a].rank < entries_[b].rank;
  };
  const auto order_of_keys = [this](uint32_t a, uint32_t b) {
    if (entries_[a].key_tag != entries_[b].key_tag) {
      return entries_[a].key_tag < entries_[b].key_tag ? -1 : 1;
    }
    return equal(key_at(a), key_at(b)) ? 0 : compare(key_at(a), key_at(b));
  };
  sort_polling(crowded, [&](uint32_t a, uint32_t b) { return order_of_keys(a, b) < 0; });
  for (uint32_t *first = crowded.begin(), *last = nullptr; first != crowded.end(); first = last) {
    last = std::find_if(first, crowded.end(),
                        [&](uint32_t at) { return order_of_keys(*first, at) != 0; });
    if (static_cast<size_t>(last - first) < each) continue;
    host::poll();
    uint32_t* largest = first + each - 1;
    std::nth_element(first, largest, last, by_rank);
    for (const uint32_t position : std::span(largest + 1, last)) entries_[position].rank = 0;
    if (full_.empty()) full_.assign(kBuckets, {});
    full_[entries_[*largest].key_tag % kBuckets] = {entries_[*largest].rank, *largest};
  }
  crowded.release();
}

uint64_t PairPool::highest_limit_for(size_t all) const {
  if (size() <= all) return UINT64_MAX;
  Array<int64_t> codes;
  codes.reserve(size());
  for (const Entry& entry : entries_) {
    if (entry.rank != 0) codes.push_back(static_cast<int64_t>(code_of_rank(entry.rank)));
  }
  uint64_t limit = UINT64_MAX;
  if (codes.size() > all) {
    const int64_t first_too_many = select_descending(codes, codes.size() - 1 - all);
    limit = rank_of_code(static_cast<uint64_t>(first_too_many)) - 1;
  }
  codes.release();
  return limit;
}

// Drops the marked pairs, and those above `last_rank`.
void PairPool::compact(uint64_t last_rank) {
  for (FullKey& full : full_) {
    if (full.rank > last_rank) full = {};
  }
  uint32_t kept = 0;
  uint32_t from = 0;
  uint32_t to = 0;
  for (uint32_t position = 0; position < size(); ++position) {
    poll_at(position);
    const Entry entry = entries_[position];
    const Bytes key(keys_.data() + from, entry.key_end - from);
    from = entry.key_end;
    if (entry.rank == 0 || entry.rank > last_rank) continue;
    if (!full_.empty() && full_[entry.key_tag % kBuckets].position == position) {
      full_[entry.key_tag % kBuckets].position = kept;
    }
    move_bytes(key, keys_.data() + to);
    to += static_cast<uint32_t>(key.size());
    entries_[kept++] = {entry.rank, to, entry.key_tag};
  }
  if (kept == size()) return;
  entries_.truncate(kept);
  keys_.truncate(to);
  relink(slots_.size());
}

void PairPool::release() {
  entries_.release();
  keys_.release();
  slots_.release();
  full_.release();
}

}  // namespace countmin

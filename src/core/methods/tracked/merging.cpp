// How a tracked sketch takes another. Bounds add: a key that one side does not track takes that
// side's bound for it as prior. None can overflow, since each is at most N.
#include <array>

#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {

// Entries of one side that the other does not track, with the other's bound for each.
struct TrackedSketch::Strangers {
  std::array<uint32_t, kBatchRows> positions;
  std::array<uint64_t, kBatchRows> prints;
  std::array<int64_t, kBatchRows> bounds;
  size_t count = 0;

  void add_if(bool is_stranger, size_t position, uint64_t print) {
    positions[count] = static_cast<uint32_t>(position);
    prints[count] = print;
    count += static_cast<size_t>(is_stranger);
  }

  void bound_by(const TrackedSketch& other) {
    host::poll();
    std::fill_n(bounds.begin(), count, other.ceiling_);
    if (!other.is_exact()) other.matrix_.lower_to_minima({prints.data(), count}, bounds.data());
  }
};

// Adds to the entries of keys that both track, and marks them on each side.
void TrackedSketch::absorb_shared(const TrackedSketch& peer, int64_t factor, bool* shared_here,
                                  bool* shared_there) {
  const std::span<const Entry> theirs = peer.table_.entries();
  for (size_t first = 0; first < theirs.size(); first += kBatchRows) {
    host::poll();
    std::array<uint32_t, kBatchRows> likely;
    size_t likely_count = 0;
    for (size_t i = first; i < std::min(first + kBatchRows, theirs.size()); ++i) {
      likely[likely_count] = static_cast<uint32_t>(i);
      likely_count += static_cast<size_t>(table_.may_hold(theirs[i].print));
    }
    for (const uint32_t i : std::span(likely.data(), likely_count)) {
      Entry* entry = table_.locate(theirs[i].print, peer.table_.key_of(theirs[i])).entry;
      if (entry == nullptr) continue;
      entry->count += theirs[i].count * factor;
      entry->prior += theirs[i].prior * factor;
      shared_here[entry - table_.entries().data()] = true;
      shared_there[i] = true;
    }
  }
}

void TrackedSketch::widen_unshared(const TrackedSketch& peer, int64_t factor, const bool* shared) {
  const std::span<Entry> entries = table_.entries();
  for (size_t first = 0; first < entries.size(); first += kBatchRows) {
    Strangers own;
    for (size_t i = first; i < std::min(first + kBatchRows, entries.size()); ++i) {
      own.add_if(!shared[i], i, entries[i].print);
    }
    own.bound_by(peer);
    for (size_t i = 0; i < own.count; ++i) {
      entries[own.positions[i]].prior += own.bounds[i] * factor;
    }
  }
}

// A key that stays under the new ceiling, and that a prune would be the first to drop, goes
// straight to the matrix. In a long merge most keys of each part do.
void TrackedSketch::absorb_unshared(const TrackedSketch& peer, int64_t factor, const bool* shared) {
  const std::span<const Entry> theirs = peer.table_.entries();
  int64_t lightest_kept = table_.size() < shape().capacity ? 0 : ceiling_ + peer.ceiling_ * factor;
  for (const Entry& entry : table_.entries()) {
    lightest_kept = std::min(lightest_kept, entry.upper_bound());
  }
  for (size_t first = 0; first < theirs.size(); first += kBatchRows) {
    Strangers others;
    for (size_t i = first; i < std::min(first + kBatchRows, theirs.size()); ++i) {
      others.add_if(!shared[i], i, theirs[i].print);
    }
    others.bound_by(*this);
    std::array<uint64_t, kBatchRows> prints;
    std::array<int64_t, kBatchRows> counts;
    size_t dropped = 0;
    for (size_t i = 0; i < others.count; ++i) {
      const Entry& entry = theirs[others.positions[i]];
      const int64_t count = entry.count * factor;
      const int64_t prior = entry.prior * factor + others.bounds[i];
      if (count + prior > lightest_kept) {
        table_.insert(entry.print, peer.table_.key_of(entry), count, prior);
      } else {
        prints[dropped] = entry.print;
        counts[dropped++] = count;
      }
    }
    if (dropped > 0) matrix_.add({prints.data(), dropped}, counts.data());
  }
}

void TrackedSketch::absorb_body(const Sketch& other, int64_t factor) {
  const auto& peer = static_cast<const TrackedSketch&>(other);
  const bool is_copy = factor == 1 && total() == peer.total() && shape() == peer.shape();
  stored_as_ = is_copy ? peer.stored_as_ : 0;

  const size_t own = table_.size();
  table_.reserve(std::max<size_t>(1, peer.table_.size()));
  Array<bool> shared;
  shared.assign(own + peer.table_.size(), false);
  if (own > 0) absorb_shared(peer, factor, shared.data(), shared.data() + own);
  if (!peer.is_exact()) widen_unshared(peer, factor, shared.data());
  absorb_unshared(peer, factor, shared.data() + own);
  shared.release();

  ceiling_ += peer.ceiling_ * factor;
  has_forgotten_ = has_forgotten_ || peer.has_forgotten_;
  total_slack_ += peer.total_slack_ * factor;
  if (!peer.is_exact()) matrix_.counters().absorb(peer.matrix_.counters(), factor);
  if (is_full()) prune();
}

}  // namespace countmin

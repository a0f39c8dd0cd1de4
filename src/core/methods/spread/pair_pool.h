// The pairs of a spread sketch while it takes rows or merges: distinct, and in no order. Grouping
// them by key costs more than all else, and most are dropped again, so the pool does not.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

struct Pair {
  Bytes key;
  uint64_t key_print;
  uint64_t rank;
};

class PairPool {
 public:
  explicit PairPool(Arena* arena) : entries_(arena), keys_(arena), slots_(arena), full_(arena) {}

  [[nodiscard]] size_t size() const { return entries_.size(); }

  // Calls visit(key, rank) for each, and answers a cancel on the way.
  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (uint32_t position = 0; position < size(); ++position) {
      poll_at(position);
      visit(key_at(position), entries_[position].rank);
    }
  }

  // Ignores a pair that it has, and may ignore one that keep_least() would drop.
  void add(const Pair& pair);

  void round_ranks();

  // Of rounded ranks, keeps the `each` least of every key, as far as they are within a limit. That
  // is the highest up to `limit` that leaves at most `all`. Returns it.
  [[nodiscard]] uint64_t keep_least(size_t each, size_t all, uint64_t limit);

  void release();

 private:
  struct Entry {
    uint64_t rank;  // 0 marks one to drop
    uint32_t key_end;
    uint32_t key_tag;  // a part of the key's fingerprint
  };

  // A key that has all the pairs that it may keep, and the largest of their ranks.
  struct FullKey {
    uint64_t rank = UINT64_MAX;
    uint32_t position = 0;
  };

  // With 32 times the pairs of a full key in the pool, a bucket gets 1/8 of those by chance.
  static constexpr size_t kBuckets = 256;

  [[nodiscard]] Bytes key_at(uint32_t position) const {
    const uint32_t start = position == 0 ? 0 : entries_[position - 1].key_end;
    return {keys_.data() + start, keys_.data() + entries_[position].key_end};
  }

  [[nodiscard]] size_t slot_for(uint64_t rank, uint32_t key_tag, Bytes key) const;
  void relink(size_t slots);
  void mark_beyond_each(size_t each);
  [[nodiscard]] uint64_t highest_limit_for(size_t all) const;
  void compact(uint64_t last_rank);

  Array<Entry> entries_;
  Writer keys_;            // one for each entry
  Array<uint32_t> slots_;  // 1 + a position, or 0; probed linearly
  Array<FullKey> full_;    // by bucket, or empty. It spares a flood the work of being dropped
};

}  // namespace countmin

// The keys that a tracked sketch follows by name: a hash table with entries in arrival order.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"
#include "core/base/hashing.h"

namespace countmin {

class KeyTable {
 public:
  struct Entry {
    uint64_t print;
    int64_t count;  // the key's exact weight since it entered
    int64_t prior;  // a bound on its weight before that
    uint32_t key_offset;
    uint32_t key_size;

    [[nodiscard]] int64_t upper_bound() const { return count + prior; }
  };

  explicit KeyTable(Arena* arena) : entries_(arena), keys_(arena), slots_(arena), filter_(arena) {}

  [[nodiscard]] size_t size() const { return entries_.size(); }
  std::span<Entry> entries() { return entries_; }
  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  [[nodiscard]] Bytes key_of(const Entry& entry) const {
    return {keys_.data() + entry.key_offset, entry.key_size};
  }

  // True for every key in the table and a few percent of others. The table is not empty.
  [[nodiscard]] bool may_hold(uint64_t print) const {
    return (filter_[filter_word(print)] >> filter_bit(print) & 1) != 0;
  }

  [[nodiscard]] const Entry* find(uint64_t print, Bytes key) const {
    if (entries_.empty() || !may_hold(print)) return nullptr;
    const uint32_t position = locate(print, key);
    return position == 0 ? nullptr : &entries_[position - 1];
  }

  // Adds to the key's count, if it is in the table. The table is not empty.
  bool try_count(uint64_t print, Bytes key, int64_t weight) {
    const uint32_t position = locate(print, key);
    if (position != 0) entries_[position - 1].count += weight;
    return position != 0;
  }

  // The key is not in the table.
  void insert(uint64_t print, Bytes key, int64_t count, int64_t prior);

  void reserve(size_t entries);

  // Keeps the entries at these positions, which ascend.
  void retain(std::span<const uint32_t> positions);

  void release();

 private:
  [[nodiscard]] size_t filter_word(uint64_t print) const {
    return print >> 32 & (filter_.size() - 1);
  }
  static unsigned filter_bit(uint64_t print) { return static_cast<unsigned>(print >> 58); }

  [[nodiscard]] bool is_entry_of(const Entry& entry, uint64_t print, Bytes key) const {
    return entry.print == print && entry.key_size == key.size() &&
           (key.size() <= kCollisionFreeBytes || equal(key_of(entry), key));
  }

  // 1 + the key's position, or 0. The first slot nearly always decides.
  [[nodiscard]] uint32_t locate(uint64_t print, Bytes key) const {
    const uint32_t position = slots_[print & (slots_.size() - 1)];
    if (position == 0 || is_entry_of(entries_[position - 1], print, key)) [[likely]] {
      return position;
    }
    return locate_further(print, key);
  }

  [[nodiscard]] uint32_t locate_further(uint64_t print, Bytes key) const;
  void link(size_t position);
  void relink(size_t slots);

  Array<Entry> entries_;
  Writer keys_;             // in the order of the entries
  Array<uint32_t> slots_;   // 1 + a position, or 0; probed linearly
  Array<uint64_t> filter_;  // a bit for each entry
};

}  // namespace countmin

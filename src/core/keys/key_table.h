// The keys that a sketch follows by name: a hash table with entries in arrival order.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"
#include "core/base/hashing.h"
#include "core/base/limits.h"

namespace countmin {

class KeyTable {
 public:
  struct Entry {
    uint64_t print;
    // In a tracked sketch, the key's exact weight since it entered, and a bound on its weight
    // before that. A sample keeps its own two numbers here.
    int64_t count;
    int64_t prior;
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

  // Calls visit(entry, key) for each, and answers a cancel on the way.
  template <typename Visitor>
  void for_each(Visitor visit) const {
    for (size_t position = 0; position < size(); ++position) {
      poll_at(position);
      visit(entries_[position], key_of(entries_[position]));
    }
  }

  // True for every key in the table and a few percent of others. Room has been reserved.
  [[nodiscard]] bool may_hold(uint64_t print) const {
    return (filter_[filter_word(print)] >> filter_bit(print) & 1) != 0;
  }

  [[nodiscard]] const Entry* find(uint64_t print, Bytes key) const {
    if (entries_.empty()) return nullptr;
    if (!is_linked_) [[unlikely]] {
      relink(slots_for(size()));
    }
    if (!may_hold(print)) return nullptr;
    const uint32_t position = slots_[slot_of(print, key)];
    return position == 0 ? nullptr : &entries_[position - 1];
  }

  // Where a key is or would go, until the table next changes.
  struct Place {
    Entry* entry;  // null if the key is not in the table
    size_t slot;
  };

  // Room has been reserved.
  Place locate(uint64_t print, Bytes key) {
    const size_t slot = slot_of(print, key);
    return {slots_[slot] == 0 ? nullptr : &entries_[slots_[slot] - 1], slot};
  }

  // Room has been reserved for this entry.
  void insert_at(Place place, uint64_t print, Bytes key, int64_t count, int64_t prior) {
    append(print, key, count, prior);
    link(size() - 1, place.slot);
  }

  // The key is not in the table.
  void insert(uint64_t print, Bytes key, int64_t count, int64_t prior) {
    reserve(size() + 1);
    insert_at({nullptr, free_slot(print)}, print, key, count, prior);
  }

  // Fills a new table with keys that differ: start_filling(), append() each, finish_filling(). The
  // table gets its slots when it is first searched, which one that is only merged never is.
  void start_filling(size_t entries) { entries_.reserve(entries); }
  void append(Bytes key, int64_t count, int64_t prior) { append(0, key, count, prior); }
  void finish_filling(uint64_t seed);

  void reserve(size_t entries) {
    if (entries * kSlotsPerEntry > slots_.size()) grow(std::max(entries, size()));
  }

  // Room for `rows` more entries, but for no more than `most` in all. Grows in few, large steps.
  void reserve_more(size_t rows, size_t most) {
    const size_t needed = std::min(size() + rows, std::max(most, size() + 1));
    if (needed * kSlotsPerEntry > slots_.size()) grow(std::max(needed, std::min(4 * needed, most)));
  }

  // Keeps the entries at these positions, which ascend.
  void retain(std::span<const uint32_t> positions);

  // Takes out any of these keys, and returns the sum of their counts.
  int64_t remove(const KeyTable& keys);

  // The entries as they lie, for a snapshot. restore() fills an empty table.
  void save(Writer& out) const;
  void restore(Reader& in, uint64_t seed);

  void release();

  [[noreturn]] static void fail_too_many_key_bytes();

 private:
  static constexpr size_t kSlotsPerEntry = 4;

  void append(uint64_t print, Bytes key, int64_t count, int64_t prior) {
    if (keys_.size() + key.size() > kMaxKeyTableBytes) fail_too_many_key_bytes();
    *entries_.extend(1) = {print, count, prior, static_cast<uint32_t>(keys_.size()),
                           static_cast<uint32_t>(key.size())};
    keys_.append(key);
  }

  [[nodiscard]] size_t filter_word(uint64_t print) const {
    return print >> 32 & (filter_.size() - 1);
  }
  static unsigned filter_bit(uint64_t print) { return static_cast<unsigned>(print >> 58); }

  [[nodiscard]] bool is_entry_of(const Entry& entry, uint64_t print, Bytes key) const {
    return entry.print == print && entry.key_size == key.size() &&
           (key.size() <= kCollisionFreeBytes || equal(key_of(entry), key));
  }

  // The first slot nearly always decides. Keys chosen against the seed can make a run as long as
  // the table, so the loops poll.
  [[nodiscard]] size_t slot_of(uint64_t print, Bytes key) const {
    const size_t slot = print & (slots_.size() - 1);
    if (slots_[slot] == 0 || is_entry_of(entries_[slots_[slot] - 1], print, key)) [[likely]] {
      return slot;
    }
    return slot_further(print, key);
  }

  [[nodiscard]] size_t slot_further(uint64_t print, Bytes key) const;

  [[nodiscard]] size_t free_slot(uint64_t print) const {
    const size_t mask = slots_.size() - 1;
    size_t slot = print & mask;
    for (size_t step = 0; slots_[slot] != 0; slot = (slot + 1) & mask) poll_at(step++);
    return slot;
  }

  void link(size_t position, size_t slot) const {
    const uint64_t print = entries_[position].print;
    slots_[slot] = static_cast<uint32_t>(position + 1);
    filter_[filter_word(print)] |= uint64_t{1} << filter_bit(print);
  }

  void grow(size_t entries);
  static size_t slots_for(size_t entries);
  void relink(size_t slots) const;

  Array<Entry> entries_;
  Writer keys_;                     // in the order of the entries
  mutable Array<uint32_t> slots_;   // 1 + a position, or 0; probed linearly
  mutable Array<uint64_t> filter_;  // a bit for each entry
  mutable bool is_linked_ = false;  // also false if a cancel cut the linking short
};

}  // namespace countmin

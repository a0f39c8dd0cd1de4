#include "core/keys/key_table.h"

#include <algorithm>
#include <bit>
#include <cinttypes>

#include "core/base/limits.h"

namespace countmin {
namespace {

constexpr size_t kLeastSlots = 16;
constexpr size_t kSlotsPerEntry = 4;
constexpr size_t kSlotsPerFilterWord = 8;

[[noreturn, gnu::noinline]] void fail_too_many_key_bytes() {
  host::fail(Fault::kLimit,
             Text("the keys of one sketch exceed %" PRIu64 " MB", kMaxKeyTableBytes >> 20),
             Text("Choose a smaller capacity, or count a digest of the key, "
                  "such as md5(key)::uuid."));
}

}  // namespace

void KeyTable::insert(uint64_t print, Bytes key, int64_t count, int64_t prior) {
  if (keys_.size() + key.size() > kMaxKeyTableBytes) fail_too_many_key_bytes();
  if (size() * kSlotsPerEntry == slots_.size()) reserve(size() + 1);
  entries_.push_back({print, count, prior, static_cast<uint32_t>(keys_.size()),
                      static_cast<uint32_t>(key.size())});
  keys_.append(key);
  link(size() - 1);
}

void KeyTable::reserve(size_t entries) {
  const size_t slots = std::max(kLeastSlots, std::bit_ceil(entries * kSlotsPerEntry));
  if (slots <= slots_.size()) return;
  entries_.reserve(slots / kSlotsPerEntry);
  relink(slots);
}

void KeyTable::retain(std::span<const uint32_t> positions) {
  uint32_t key_offset = 0;
  for (size_t i = 0; i < positions.size(); ++i) {
    Entry entry = entries_[positions[i]];
    move_bytes(key_of(entry), keys_.data() + key_offset);
    entry.key_offset = key_offset;
    key_offset += entry.key_size;
    entries_[i] = entry;
  }
  entries_.truncate(positions.size());
  keys_.truncate(key_offset);
  relink(slots_.size());
}

// Keys chosen against the seed can make a run as long as the table, so both loops poll.
uint32_t KeyTable::locate_further(uint64_t print, Bytes key) const {
  for (size_t step = 1;; ++step) {
    const uint32_t position = slots_[(print + step) & (slots_.size() - 1)];
    if (position == 0 || is_entry_of(entries_[position - 1], print, key)) return position;
    poll_at(step);
  }
}

void KeyTable::link(size_t position) {
  const uint64_t print = entries_[position].print;
  const size_t mask = slots_.size() - 1;
  size_t slot = print & mask;
  for (size_t step = 0; slots_[slot] != 0; slot = (slot + 1) & mask) poll_at(step++);
  slots_[slot] = static_cast<uint32_t>(position + 1);
  filter_[filter_word(print)] |= uint64_t{1} << filter_bit(print);
}

void KeyTable::relink(size_t slots) {
  slots_.assign(slots, 0);
  filter_.assign(slots / kSlotsPerFilterWord, 0);
  for (size_t position = 0; position < size(); ++position) {
    poll_at(position);
    link(position);
  }
}

void KeyTable::release() {
  entries_.release();
  keys_.release();
  slots_.release();
  filter_.release();
}

}  // namespace countmin

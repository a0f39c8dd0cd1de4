#include "core/keys/key_table.h"

#include <algorithm>
#include <bit>
#include <cinttypes>

namespace countmin {
namespace {

constexpr size_t kLeastSlots = 16;
constexpr size_t kSlotsPerFilterWord = 8;

}  // namespace

void KeyTable::fail_too_many_key_bytes() {
  host::fail(Fault::kLimit,
             Text("the keys of one sketch exceed %" PRIu64 " MB", kMaxKeyTableBytes >> 20),
             Text("Choose a smaller capacity, or count a digest of the key, "
                  "such as md5(key::text)::uuid."));
}

// Flattened, so that the hash's work on the seed leaves the loop.
[[gnu::flatten]] void KeyTable::finish_filling(uint64_t seed) {
  for (size_t position = 0; position < size(); ++position) {
    poll_at(position);
    entries_[position].print = fingerprint(key_of(entries_[position]), seed);
  }
}

size_t KeyTable::slots_for(size_t entries) {
  return std::max(kLeastSlots, std::bit_ceil(entries * kSlotsPerEntry));
}

void KeyTable::grow(size_t entries) {
  const size_t slots = slots_for(entries);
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
  if (is_linked_) relink(slots_.size());
}

int64_t KeyTable::remove(const KeyTable& keys) {
  int64_t removed = 0;
  Array<uint32_t> kept;
  kept.reserve(size());
  for_each([&](const Entry& entry, Bytes key) {
    if (keys.find(entry.print, key) != nullptr) {
      removed += entry.count;
    } else {
      kept.push_back(static_cast<uint32_t>(&entry - entries_.data()));
    }
  });
  if (kept.size() < size()) retain(kept);
  kept.release();
  return removed;
}

size_t KeyTable::slot_further(uint64_t print, Bytes key) const {
  for (size_t step = 1;; ++step) {
    const size_t slot = (print + step) & (slots_.size() - 1);
    if (slots_[slot] == 0 || is_entry_of(entries_[slots_[slot] - 1], print, key)) return slot;
    poll_at(step);
  }
}

void KeyTable::relink(size_t slots) const {
  is_linked_ = false;
  slots_.assign(slots, 0);
  filter_.assign(slots / kSlotsPerFilterWord, 0);
  for (size_t position = 0; position < size(); ++position) {
    poll_at(position);
    link(position, free_slot(entries_[position].print));
  }
  is_linked_ = true;
}

void KeyTable::save(Writer& out) const {
  out.varint(size());
  for_each([&](const Entry& entry, Bytes key) {
    out.sized(key);
    out.varint(static_cast<uint64_t>(entry.count));
    out.varint(static_cast<uint64_t>(entry.prior));
  });
}

void KeyTable::restore(Reader& in, uint64_t seed) {
  const size_t entries = in.varint();
  start_filling(entries);
  for (size_t i = 0; i < entries; ++i) {
    poll_at(i);
    const Bytes key = in.sized();
    const auto count = static_cast<int64_t>(in.varint());
    append(key, count, static_cast<int64_t>(in.varint()));
  }
  finish_filling(seed);
}

void KeyTable::release() {
  entries_.release();
  keys_.release();
  slots_.release();
  filter_.release();
}

}  // namespace countmin

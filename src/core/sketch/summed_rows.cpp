#include "core/sketch/summed_rows.h"

namespace countmin {
namespace {

constexpr size_t kSlots = 16 * kBatchRows;
static_assert(kBatchRows <= 256);

// Like any weight, a sum must not be zero and must have a negative.
bool try_to_add(int64_t& weight, int64_t more) {
  int64_t sum = 0;
  if (__builtin_add_overflow(weight, more, &sum) || sum == 0 || sum == INT64_MIN) return false;
  weight = sum;
  return true;
}

}  // namespace

// A slot names the latest row that hashed to it, or else the first row of all.
SummedRows::SummedRows(const Rows& rows) {
  std::array<uint8_t, kSlots> slots{};
  uint8_t* keys = keys_.extend(rows.key_offsets[rows.size()]);
  const auto key_at = [&](size_t at) {
    return Bytes(keys + key_offsets_[at], keys + key_offsets_[at + 1]);
  };
  size_t size = 0;
  key_offsets_[0] = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    const uint64_t print = rows.prints[row];
    const Bytes key = rows.key(row);
    uint8_t& slot = slots[print % kSlots];
    if (size > 0 && prints_[slot] == print && key_at(slot).size() == key.size() &&
        (key.size() <= kCollisionFreeBytes || equal(key_at(slot), key)) &&
        try_to_add(weights_[slot], rows.weights[row])) {
      continue;
    }
    slot = static_cast<uint8_t>(size);
    prints_[size] = print;
    weights_[size] = rows.weights[row];
    move_bytes(key, keys + key_offsets_[size]);
    key_offsets_[size + 1] = key_offsets_[size] + static_cast<uint32_t>(key.size());
    ++size;
  }
  size_ = size;
}

}  // namespace countmin

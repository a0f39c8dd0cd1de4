#include "core/methods/group_testing/group_tester.h"

#include <algorithm>
#include <array>
#include <bit>

#include "core/counters/packing.h"
#include "core/keys/composite.h"

namespace countmin {
namespace {

constexpr uint32_t kBitsPerPlane = 8;

// A key with a share of 1 / capacity is outweighed in its bucket at most one time in ten.
uint32_t buckets_for(const Shape& shape) { return std::bit_ceil(10 * shape.capacity); }

// Enough that all `capacity` such keys win in some row, except with probability delta / 2. Each
// row gives log2(10) bits of that, and log2(1 / delta) is below 3 + 0.63 * depth. In integers,
// since the format depends on it.
uint32_t rows_for(const Shape& shape) {
  const auto capacity_bits = static_cast<uint32_t>(std::bit_width(shape.capacity - 1));
  return (8 * capacity_bits + 32 + 5 * shape.depth + 25) / 26;
}

}  // namespace

GroupTester::GroupTester(Arena* arena, const Shape& shape, bool with_signs)
    : seed_(shape.seed),
      totals_(arena, coefficients(seed_, Stream::kBuckets), rows_for(shape), buckets_for(shape)),
      signs_(with_signs ? Signs(arena, coefficients(seed_, Stream::kBucketSigns), rows_for(shape))
                        : Signs(arena)),
      planes_(arena) {}

uint64_t GroupTester::counter_bytes(const Shape& shape) {
  const uint64_t per_bucket = 1 + uint64_t{kBitsPerPlane} * (1 + shape.key_bytes);
  return per_bucket * rows_for(shape) * buckets_for(shape) * sizeof(int64_t);
}

Counters& GroupTester::plane(size_t index) {
  while (planes_.size() <= index) {
    planes_.push_back(Counters(planes_.arena(), totals_.depth(), totals_.width() * kBitsPerPlane));
  }
  return planes_[index];
}

void GroupTester::add(const Rows& rows) {
  // The bytes for each plane side by side: lengths, first bytes, second bytes, and so on.
  const size_t planes = 1 + rows.longest_key();
  Array<uint8_t> bytes;
  bytes.assign(planes * rows.size(), 0);
  std::array<uint8_t, 1 + kMaxKeyBytes> bits_set{};
  for (size_t i = 0; i < rows.size(); ++i) {
    const Bytes key = rows.key(i);
    bits_set[0] |= bytes[i] = static_cast<uint8_t>(key.size());
    for (size_t p = 1; p <= key.size(); ++p) bits_set[p] |= bytes[p * rows.size() + i] = key[p - 1];
  }

  const size_t additions = rows.size() * totals_.depth();
  totals_.counters().expect(additions);
  for (size_t p = 0; p < planes; ++p) {
    // A key has about half of the bits that any has.
    if (bits_set[p] != 0) {
      plane(p).expect(additions * static_cast<size_t>(std::popcount(bits_set[p])) / 2);
    }
  }

  const auto add_to_row = [&](uint32_t row, std::span<const int64_t> weights) {
    std::array<uint32_t, kBatchRows> columns;
    totals_.columns(row, rows.prints, columns.data());
    totals_.add_to_row(row, columns.data(), weights);
    for (size_t p = 0; p < planes; ++p) {
      if (bits_set[p] != 0) add_to_plane(p, row, columns.data(), &bytes[p * rows.size()], weights);
    }
  };
  signs_.for_each_row(totals_.depth(), rows.prints, rows.weights, add_to_row);
  bytes.release();
}

void GroupTester::add_to_plane(size_t index, uint32_t row, const uint32_t* columns,
                               const uint8_t* bytes, std::span<const int64_t> weights) {
  Counters& counters = plane(index);
  const size_t first = size_t{row} * counters.row_size();
  if (!counters.stays_sparse(weights.size() * kBitsPerPlane)) {
    if (!kernels().add_bits(counters.dense() + first, columns, bytes, weights)) fail_overflow();
    return;
  }
  for (size_t i = 0; i < weights.size(); ++i) {
    for (unsigned bit = 0; bit < kBitsPerPlane; ++bit) {
      if ((bytes[i] >> bit & 1) == 0) continue;
      counters.add(first + size_t{columns[i]} * kBitsPerPlane + bit, weights[i]);
    }
  }
}

void GroupTester::absorb(const GroupTester& other, int64_t factor) {
  totals_.counters().absorb(other.totals_.counters(), factor);
  for (size_t p = 0; p < other.planes_.size(); ++p) plane(p).absorb(other.planes_[p], factor);
}

size_t GroupTester::planes_in_use() const {
  size_t count = planes_.size();
  while (count > 0 && planes_[count - 1].is_zero()) --count;
  return count;
}

bool GroupTester::is_zero() const { return totals_.counters().is_zero() && planes_in_use() == 0; }

uint8_t GroupTester::spelled_byte(size_t plane, size_t bucket, int64_t total) const {
  if (plane >= planes_.size()) return 0;
  // A bit is set if its counter has over half of the total, whichever sign that has.
  const int64_t half = total > 0 ? total / 2 : total / 2 - 1;
  unsigned above = 0;
  for (unsigned bit = 0; bit < kBitsPerPlane; ++bit) {
    above |= static_cast<unsigned>(planes_[plane].get(bucket * kBitsPerPlane + bit) > half) << bit;
  }
  return static_cast<uint8_t>(total > 0 ? above : ~above);
}

Array<GroupTester::Suspect> GroupTester::suspects(TypeNode type) const {
  Array<Suspect> found;
  Writer key;
  for (uint32_t row = 0; row < totals_.depth(); ++row) {
    totals_.counters().for_each_in_row(row, [&](size_t bucket, int64_t total) {
      key.clear();
      const size_t length = spelled_byte(0, bucket, total);
      for (size_t p = 1; p <= length; ++p) key.push_back(spelled_byte(p, bucket, total));
      const uint64_t print = fingerprint(key, seed_);
      if (totals_.index(row, totals_.column(row, print)) != bucket || !is_valid_key(type, key)) {
        return;
      }
      Writer copy;
      copy.reserve(key.size());
      copy.append(key);
      found.push_back({copy, print, signs_.apply(row, print, total)});
    });
  }
  key.release();
  return found;
}

void GroupTester::write(Writer& out) const {
  pack(totals_.counters(), out);
  const size_t planes = planes_in_use();
  out.varint(planes);
  for (size_t p = 0; p < planes; ++p) pack(planes_[p], out);
}

void GroupTester::read(Reader& in, uint32_t key_bytes) {
  unpack(in, totals_.counters());
  const uint64_t planes = in.varint();
  require_valid(planes <= 1 + key_bytes, "keys longer than key_bytes");
  for (size_t p = 0; p < planes; ++p) unpack(in, plane(p));
}

void GroupTester::release() {
  totals_.release();
  signs_.release();
  for (Counters& counters : planes_) counters.release();
  planes_.release();
}

}  // namespace countmin

// Names keys from linear counters (Cormode and Muthukrishnan 2004). A bucket has its total and a
// counter for each bit of the key. A key that outweighs the rest of its bucket decides, bit by
// bit, which side of the total is the larger.
//
// The bit counters lie in planes, one for the key's length and one for each of its bytes, with
// the eight counters of a bucket in one cache line. A plane costs nothing until a bit is set in it.
#pragma once

#include <cstdint>

#include "core/counters/matrix.h"
#include "core/methods/group_testing/signs.h"
#include "core/sketch/sketch.h"

namespace countmin {

class GroupTester {
 public:
  // The length has to fit in its plane.
  static constexpr uint32_t kMaxKeyBytes = 255;

  struct Suspect {
    Bytes key;
    uint64_t print;
    int64_t bucket_weight;  // the bucket's total, as if it all were this key's
  };

  GroupTester(Arena* arena, const Shape& shape, bool with_signs);

  static uint64_t counter_bytes(const Shape& shape);

  void add(const Rows& rows);
  void absorb(const GroupTester& other, int64_t factor);
  [[nodiscard]] bool is_zero() const;
  [[nodiscard]] const Matrix& totals() const { return totals_; }

  // What each bucket spells, where that is a key of the type and hashes back to the bucket. A key
  // can come once from each row.
  [[nodiscard]] Array<Suspect> suspects(TypeNode type) const;

  void write(Writer& out) const;
  void read(Reader& in, uint32_t key_bytes);
  void release();

 private:
  Counters& plane(size_t index);
  [[nodiscard]] size_t planes_in_use() const;
  void add_to_plane(size_t index, uint32_t row, const uint32_t* columns, const uint8_t* bytes,
                    std::span<const int64_t> weights);
  [[nodiscard]] uint8_t spelled_byte(size_t plane, size_t bucket, int64_t total) const;

  uint64_t seed_;
  Matrix totals_;
  Signs signs_;
  Array<Counters> planes_;
};

}  // namespace countmin

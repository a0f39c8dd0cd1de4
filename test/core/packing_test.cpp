// The fast writers against the readers, which share no code with them.
#include <gtest/gtest.h>

#include <vector>

#include "core/base/varying.h"
#include "core/counters/kernels.h"

namespace countmin::test {
namespace {

TEST(Packing, VaryingNumbersAreVarints) {
  for (unsigned bits = 0; bits < 64; ++bits) {
    const uint64_t power = uint64_t{1} << bits;
    for (const uint64_t value :
         {power - 1, power, UINT64_MAX >> bits, 0x9e3779b97f4a7c15 >> bits}) {
      std::array<uint8_t, kMostVaryingBytes> bytes;
      Reader in(Bytes(bytes.data(), put_varying(value, bytes.data())));
      EXPECT_EQ(in.varint(), value);
      EXPECT_TRUE(in.finished()) << value;
    }
  }
}

void check_block(const Kernels& each, unsigned bits, size_t count) {
  Generator random(bits * count);
  std::vector<int64_t> values(count);
  for (int64_t& value : values) value = static_cast<int64_t>(random.next()) >> (64 - bits);
  std::array<uint8_t, kBlockCounters * 8 + 8> packed;
  packed.fill(0xff);
  const BlockFrame frame = each.pack_block(values, 0, packed.data());
  uint64_t marks = 0;
  each.mark_used(values, &marks);
  for (size_t i = 0; i < count; ++i) {
    ASSERT_EQ(frame.value_at(packed.data(), i), values[i]);
    ASSERT_EQ(marks >> i & 1, values[i] != 0 ? 1U : 0U);
  }
  const size_t end = count * frame.bits;
  ASSERT_TRUE(end % 8 == 0 || packed[end / 8] >> end % 8 == 0);
}

TEST(Packing, BlocksOfEveryWidthAndLengthReadBack) {
  for (const Kernels& each : supported_kernels()) {
    for (unsigned bits = 1; bits <= 64; ++bits) {
      SCOPED_TRACE(testing::Message() << each.name << ", " << bits << " bits");
      for (size_t count = 1; count <= kBlockCounters; ++count) check_block(each, bits, count);
    }
  }
}

}  // namespace
}  // namespace countmin::test

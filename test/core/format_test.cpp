// The stored form against damage, limits and overflow, and on every instruction set.
#include "core/operations/format.h"

#include "core/counters/kernels.h"
#include "core/keys/composite.h"
#include "core/methods/table.h"
#include "harness.h"

namespace countmin::test {
namespace {

using namespace std::string_literals;

class EveryMethod : public testing::TestWithParam<Method> {
 protected:
  void SetUp() override { sweep(); }

  static Shape default_shape() { return make_shape({.method = GetParam()}); }
  static Shape tiny_shape() {
    return make_shape({.method = GetParam(), .width = 8, .depth = 2, .capacity = 2});
  }

  static Input rows(int count) {
    Random random(count);
    Input input;
    for (int i = 0; i < count; ++i) {
      const int64_t sign = traits_of(GetParam()).linear ? random.sign() : 1;
      input.emplace_back(integer_key(random.zipf(1e15)), random.zipf(1e12) * sign);
    }
    return input;
  }
};

TEST_P(EveryMethod, VectorCodeGivesThePortableBytes) {
  std::vector<std::string> results;
  for (const Kernels& each : supported_kernels()) {
    use_kernels(each);
    Sketch* sketch = reopened(*build_integers(default_shape(), rows(20001)));
    results.push_back(
        stored(*merge(host::scratch(), sketch, *build_integers(default_shape(), rows(9999)))));
    EXPECT_TRUE(results.back() == results.front()) << each.name;
  }
}

TEST_P(EveryMethod, RefusesEveryCutAndEveryChangedByte) {
  const std::string whole = stored(*build_integers(tiny_shape(), rows(6)));
  for (size_t at = 0; at < whole.size(); ++at) {
    std::string changed = whole;
    changed[at] = static_cast<char>(changed[at] ^ 0x10);
    for (const std::string& damaged :
         {changed, whole.substr(0, at), with_checksum_repaired(whole.substr(0, at))}) {
      ASSERT_EQ(fault_of([&] { validate_stored(bytes_of(damaged)); }), Fault::kCorrupt) << at;
      sweep();
    }
  }
}

TEST_P(EveryMethod, ASmallSketchOfAHugeShapeTakesLittleMemory) {
  const Shape huge = make_shape({.method = GetParam(), .width = 1 << 18, .capacity = 500});
  const Sketch* sketch =
      reopened(*build_integers(huge, {{integer_key(1), 5}, {integer_key(-2), 9}}));
  EXPECT_EQ(estimates_of(top(*sketch, 5)), (Weights{{integer_key(1), 5}, {integer_key(-2), 9}}));
  EXPECT_LT(stored(*sketch).size(), 3000U);
  EXPECT_LT(peak_bytes(), 400000U);
}

TEST_P(EveryMethod, MergingHoldsNoMoreMemoryAsItGoesOn) {
  const std::string day = stored(*build_integers(default_shape(), rows(5000)));
  Sketch* sum = nullptr;
  size_t early = 0;
  for (int i = 0; i < 40; ++i) {
    Sketch* next = read_sketch(host::scratch(), bytes_of(day));
    sum = merge(host::scratch(), sum, *next);
    next->destroy();
    if (i == 5) early = live_bytes();
  }
  EXPECT_EQ(live_bytes(), early);
}

TEST_P(EveryMethod, ReachesTheLargestTotalAndRefusesOneMore) {
  const auto largest = [] {
    return reopened(*build_integers(default_shape(), {{integer_key(1), INT64_MAX}}));
  };
  EXPECT_EQ(estimates_of(heavy(*largest(), 1)), (Weights{{integer_key(1), INT64_MAX}}));
  const Input one{{integer_key(2), 1}};
  EXPECT_EQ(fault_of([&] {
              (void)merge(host::scratch(), largest(), *build_integers(default_shape(), one));
            }),
            Fault::kOverflow);
  EXPECT_EQ(fault_of([&] { scale(host::scratch(), *largest(), 2); }), Fault::kOverflow);
  EXPECT_EQ(fault_of([&] {
              build_integers(default_shape(), Input(1000, {integer_key(1), INT64_MAX / 999}));
            }),
            Fault::kOverflow);
}

INSTANTIATE_TEST_SUITE_P(Methods, EveryMethod, every_method(), method_name);

TEST(Linear, RefusesAKeyThatOverflowsWhileTheTotalDoesNot) {
  Input input;
  for (int i = 0; i < 400; ++i) {
    input.emplace_back(integer_key(i % 2), INT64_MAX / 150 * (i % 2 * 2 - 1));
  }
  for (const Method method : {Method::kDyadic, Method::kSigned, Method::kCountSketch}) {
    EXPECT_EQ(fault_of([&] { build_integers(make_shape({.method = method}), input); }),
              Fault::kOverflow);
  }
}

TEST(Kernels, AllNoticeOverflow) {
  for (const Kernels& each : supported_kernels()) {
    for (size_t bit = 0; bit < 8; ++bit) {
      std::array<int64_t, 8> cells{};
      const uint32_t column = 0;
      const auto byte = static_cast<uint8_t>(1U << bit);
      const int64_t weight = bit % 2 == 0 ? INT64_MAX : -INT64_MAX;
      EXPECT_TRUE(each.add_bits(cells.data(), &column, &byte, {&weight, 1}));
      EXPECT_EQ(cells[bit], weight);
      auto copy = cells;
      EXPECT_FALSE(each.add_cells(copy.data(), cells)) << each.name;
      EXPECT_FALSE(each.add_bits(cells.data(), &column, &byte, {&weight, 1})) << each.name;
    }
  }
}

TEST(Format, NamesALaterVersionAsSuch) {
  std::string bytes = stored(*build_integers(make_shape({}), {}));
  bytes[0] = kFormatVersion + 1;
  bytes = with_checksum_repaired(bytes);
  EXPECT_EQ(fault_of([&] { validate_stored(bytes_of(bytes)); }), Fault::kUnsupported);
}

TEST(Keys, OnlyCanonicalBytesAreValid) {
  using enum Family;
  const std::vector<std::pair<KeyType, std::vector<Key>>> invalid{
      {type_of({kInteger}), {"", "1234567", "123456789"}},
      {type_of({kText}), {"a\0"s, "\x80", "\xc0\x80", "\xc3", "\xed\xa0\x80", "\xf4\x90\x80\x80"}},
      {type_of({kPaddedText}), {"a "}},
      {type_of({kInet}), {"abc", Key("abcd") + char{32}, "abcdef", Key(16, 'a') + "\x80"}},
      {type_of({kBoolean}), {"\2"}},
      {type_of({kNumeric}), {"\3", "\6", "\3\x80\0\0\0"s, "\3\x80\0\x27\x10"s, "\3\0\0\0\1"s}},
      {type_of({kDouble}), {"\x80\0\0\0\0\0\0\0"s, Key(8, '\xff')}},
      {type_of({kReal}), {"\x3f\xf0\0\0\0\0\0\1"s}},
      {type_of({kDate}), {"\0\0\0\1"s, "\xff\xff\xff\xfe"}},
      {type_of({kTime}), {integer_key(-1), integer_key(86400000001)}},
      {type_of({kTimestamp}), {integer_key(INT64_MIN + 1), integer_key(INT64_MAX - 1)}},
      {type_of({kInterval}), {Key(16, '\xff')}},
      {type_of({kRow, kBoolean, kEndOfRow}), {"", "\2\2", "\2\1\0"s, "\x82\0\1"s}},
      {type_of({kArray, kBoolean}),
       {"", "\7", "\1\0\2"s, "\1\2\2\0"s, "\1\1\xfe\xff\xff\xff\x0f\0"s}},
  };
  for (const auto& [type, keys] : invalid) {
    for (const Key& key : keys) {
      EXPECT_FALSE(is_valid_key(type.root(), bytes_of(key)))
          << type.name() << testing::PrintToString(key);
    }
  }
}

TEST(Keys, TypesMustBeWellFormedAndShallow) {
  for (const std::string& codes : {"\0"s, "?"s, "@"s, "A\1"s, "\1\1"s, Key(9, '@') + '\1'}) {
    EXPECT_EQ(fault_of([&] { KeyType::parse(bytes_of(codes)); }), Fault::kCorrupt);
  }
  EXPECT_STREQ(KeyType::parse(bytes_of("A\3@\1\0"s)).name(), "(inet, integer[])");
}

}  // namespace
}  // namespace countmin::test

// Which bytes are keys of jsonb, citext, bit strings and ranges.
#include "core/keys/composite.h"
#include "core/keys/json_key.h"
#include "harness.h"

namespace countmin::test {
namespace {

using namespace std::string_literals;
using enum Family;

void expect_keys(const KeyType& type, const std::vector<Key>& valid,
                 const std::vector<Key>& invalid) {
  for (const auto* keys : {&valid, &invalid}) {
    for (const Key& key : *keys) {
      EXPECT_EQ(is_valid_key(type.root(), bytes_of(key)), keys == &valid)
          << type.name() << testing::PrintToString(key);
    }
  }
}

Key nested_arrays(uint32_t levels) {
  Key key;
  for (uint32_t level = 0; level < levels; ++level) key += "\5\1";
  return key + '\0';
}

Key bound(char included, const Key& value) {
  return Key{included, static_cast<char>(value.size() + 1)} + value;
}
Key closed(const Key& value) { return bound(1, value); }
Key open(const Key& value) { return bound(0, value); }
Key unbounded() { return "\0\0"s; }

TEST(Keys, JsonHasOneSpelling) {
  expect_keys(
      type_of({kJsonb}),
      {"\0"s, "\3\1\2", "\4\0"s, "\5\0"s, "\6\2\1z\1\2xx\2", nested_arrays(kMaxJsonNesting)},
      {"", "\7", "\0\0"s, "\3\0"s, "\3\1\5", "\3\1\4", "\4\1\xff", "\4\2x", "\5", "\5\2\1",
       "\5\xff\xff\xff\xff\xff\xff\xff\xff\x7f", "\6\2\2xx\2\1z\1", "\6\2\1z\1\1z\1", "\6\1\1\0\1"s,
       nested_arrays(kMaxJsonNesting + 1)});
}

TEST(Keys, CaselessTextIsLowerCaseAndBitsHaveAnEnd) {
  expect_keys(type_of({kCaselessText}), {"", "web"}, {"Web", "\xff"});
  expect_keys(type_of({kBits}), {"\x80", "\0\1"s}, {"", "\x80\0"s});
}

TEST(Keys, IntegerRangesAreHalfOpenAndNotEmpty) {
  const Key one = integer_key(1);
  const Key two = integer_key(2);
  expect_keys(
      type_of({kRange, kInteger}), {"", closed(one) + open(two), unbounded() + unbounded()},
      {closed(one), closed(one) + closed(two), open(one) + open(two), closed(two) + open(one),
       closed(one) + open(one), "\1\0"s + open(one), bound(2, one) + open(two),
       closed("1") + open(two), unbounded() + open(one) + closed(two) + unbounded()});
}

TEST(Keys, MultirangesAreInOrderWithGaps) {
  const Key minus_two = "\1\x80\0\0\2"s;
  const Key minus_one = "\1\x80\0\0\1"s;
  const Key up_to = unbounded() + open(minus_one);
  expect_keys(type_of({kMultirange, kNumeric}),
              {closed(minus_two) + closed(minus_one), up_to + open(minus_one) + unbounded()},
              {closed(minus_one) + closed(minus_two), up_to + closed(minus_one) + unbounded(),
               up_to + open(minus_two) + unbounded(), up_to + up_to});
}

TEST(Keys, CustomRangesMaySortInAnyWay) {
  expect_keys(type_of({kCustomRange, kText}), {open("z") + closed("a"), closed("a") + closed("a")},
              {open("a") + closed("a"), open("\xff") + unbounded()});
}

TEST(Keys, BuiltInRangesHaveBuiltInBounds) {
  for (const std::string& codes : {"B"s, "B\2"s, "C@\1"s, "D"s, Key(9, 'D') + '\1'}) {
    EXPECT_EQ(fault_of([&] { KeyType::parse(bytes_of(codes)); }), Fault::kCorrupt);
  }
  EXPECT_STREQ(KeyType::parse(bytes_of("AB\13E\2\0"s)).name(), "(daterange, multirange(text))");
}

}  // namespace
}  // namespace countmin::test

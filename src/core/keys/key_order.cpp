// A radix sort on eight bytes of each key at a time. Comparing keys takes ten times as long, which
// would be most of the cost of a small sketch.
#include "core/keys/key_order.h"

#include <array>
#include <bit>

namespace countmin {
namespace {

struct Item {
  uint64_t word;
  uint32_t position;
};

constexpr size_t kFewItems = 12;
constexpr unsigned kMostBucketBits = 13;
// Keys that agree for longer are compared.
constexpr size_t kMostRadixBytes = 64;

// Padded with zeros, so a key ties with itself plus zeros until they are compared.
uint64_t word_at(Bytes key, size_t offset) {
  if (key.size() >= offset + 8) {
    return in_byte_order<std::endian::big>(load_native<uint64_t>(&key[offset]));
  }
  uint64_t word = 0;
  for (size_t i = offset; i < key.size(); ++i) word |= uint64_t{key[i]} << (56 - 8 * (i - offset));
  return word;
}

// Orders the items by (word - least) >> shift, and returns the shift. Out of line, so that the
// recursion does not keep these counts on the stack.
[[gnu::noinline]] unsigned into_buckets(std::span<Item> items, uint64_t least, uint64_t most,
                                        Item* spare) {
  const auto bits = std::min(kMostBucketBits, static_cast<unsigned>(std::bit_width(items.size())));
  const auto shift = static_cast<unsigned>(std::bit_width((most - least) >> bits));
  const size_t buckets = ((most - least) >> shift) + 1;

  std::array<uint32_t, size_t{1} << kMostBucketBits> next;
  std::fill_n(next.begin(), buckets, 0);
  for (const Item& item : items) ++next[(item.word - least) >> shift];
  uint32_t start = 0;
  for (size_t bucket = 0; bucket < buckets; ++bucket) {
    start += std::exchange(next[bucket], start);
  }
  for (const Item& item : items) spare[next[(item.word - least) >> shift]++] = item;
  std::copy_n(spare, items.size(), items.begin());
  return shift;
}

// Leaves each item within kFewItems of its place by word.
void distribute(std::span<Item> items, Item* spare) {
  host::poll();
  uint64_t least = UINT64_MAX;
  uint64_t most = 0;
  for (const Item& item : items) {
    least = std::min(least, item.word);
    most = std::max(most, item.word);
  }
  if (least == most) return;
  const unsigned shift = into_buckets(items, least, most, spare);
  const auto bucket_at = [&](size_t i) { return (items[i].word - least) >> shift; };
  for (size_t first = 0; first + kFewItems < items.size(); ++first) {
    size_t last = first + kFewItems;
    if (bucket_at(last) != bucket_at(first)) continue;
    while (last + 1 < items.size() && bucket_at(last + 1) == bucket_at(first)) ++last;
    distribute(items.subspan(first, last + 1 - first), spare);
    first = last;
  }
}

template <typename Less>
void insertion_sort(std::span<Item> items, Less less) {
  for (size_t i = 1; i < items.size(); ++i) {
    const Item item = items[i];
    size_t at = i;
    for (; at > 0 && less(item, items[at - 1]); --at) items[at] = items[at - 1];
    items[at] = item;
  }
}

// The keys agree in their first `offset` bytes.
void sort_from(size_t offset, const KeyTable& table, std::span<Item> items, Item* spare) {
  const auto key_of = [&](const Item& item) {
    return table.key_of(table.entries()[item.position]);
  };
  if (offset == kMostRadixBytes) {
    sort_polling(items,
                 [&](const Item& a, const Item& b) { return compare(key_of(a), key_of(b)) < 0; });
    return;
  }
  for (Item& item : items) item.word = word_at(key_of(item), offset);
  if (items.size() > kFewItems) distribute(items, spare);
  insertion_sort(items, [](const Item& a, const Item& b) { return a.word < b.word; });
  for (size_t first = 0, last = 1; last <= items.size(); ++last) {
    if (last < items.size() && items[last].word == items[first].word) continue;
    if (last - first > 1) sort_from(offset + 8, table, items.subspan(first, last - first), spare);
    first = last;
  }
}

}  // namespace

Array<uint32_t> in_key_order(const KeyTable& table) {
  const size_t size = table.size();
  std::array<Item, 2 * kFewItems> few;
  Array<Item> both;
  const std::span items(size <= kFewItems ? few.data() : both.extend(2 * size), size);
  for (uint32_t position = 0; position < size; ++position) items[position].position = position;
  sort_from(0, table, items, items.data() + size);

  Array<uint32_t> positions;
  std::transform(items.begin(), items.end(), positions.extend(size),
                 [](const Item& item) { return item.position; });
  both.release();
  return positions;
}

}  // namespace countmin

// Selection of an order statistic.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>

#include "core/base/array.h"

namespace countmin {

// The value that descending order would put at index `rank`. Overwrites `values`.
int64_t select_descending(std::span<int64_t> values, size_t rank);

// Appends to `chosen` the `count` indexes below `size` that have the largest weight_of(index), in
// no order. Of equals it takes the first, as a listing of keys in order would. `count` <= `size`.
template <typename WeightOf>
void choose_largest(size_t size, size_t count, Array<size_t>& chosen, WeightOf weight_of) {
  if (count == 0) return;
  const auto outranks = [&](size_t a, size_t b) {
    return weight_of(a) != weight_of(b) ? weight_of(a) > weight_of(b) : a < b;
  };
  const std::span heap(chosen.extend(count), count);
  std::iota(heap.begin(), heap.end(), 0);
  std::make_heap(heap.begin(), heap.end(), outranks);
  auto least = weight_of(heap[0]);
  for (size_t i = count; i < size; ++i) {
    if (weight_of(i) <= least) continue;
    host::poll();
    std::pop_heap(heap.begin(), heap.end(), outranks);
    heap[count - 1] = i;
    std::push_heap(heap.begin(), heap.end(), outranks);
    least = weight_of(heap[0]);
  }
}

void sort_and_drop_repeats(Array<size_t>& indexes);

}  // namespace countmin

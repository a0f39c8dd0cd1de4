// Selection of an order statistic.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace countmin {

// The value that descending order would put at index `rank`. Overwrites `values`.
int64_t select_descending(std::span<int64_t> values, size_t rank);

}  // namespace countmin

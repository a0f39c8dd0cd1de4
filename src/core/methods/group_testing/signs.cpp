#include "core/methods/group_testing/signs.h"

namespace countmin {

Signs::Signs(Arena* arena, Generator coefficients, uint32_t rows) : rows_(arena) {
  for (Polynomial& polynomial : std::span(rows_.extend(rows), rows)) {
    for (uint64_t& coefficient : polynomial) coefficient = reduce(coefficients.next());
  }
}

int64_t Signs::apply(uint32_t row, uint64_t print, int64_t value) const {
  const bool minus = !rows_.empty() && is_minus(rows_[row], powers_of(print));
  return saturate(minus ? -Int128{value} : Int128{value});
}

}  // namespace countmin

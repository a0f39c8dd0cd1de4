// What sketches an expression of aggregates will give, as far as that shows without any row.
#pragma once

#include <optional>

#include "core/sketch/sketch.h"
#include "pg/server/nodes.h"

namespace countmin {

struct PlannedSketch {
  // Refuses keys, weights and shapes that every row would fail on.
  static PlannedSketch of(Expr* expression);

  [[nodiscard]] bool is_known() const { return shape && !key_type.empty(); }

  // A sketch that holds nothing, and fits a column with this type modifier.
  [[nodiscard]] Datum empty(int32 typmod) const;

  std::optional<Shape> shape;
  KeyType key_type;  // empty if it does not show
};

}  // namespace countmin

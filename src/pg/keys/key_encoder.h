// Turns the datums of one SQL type into canonical keys. All look-ups of types happen once, when
// the encoder is planned.
#pragma once

#include "pg/keys/codec.h"

namespace countmin {

class KeyEncoder {
 public:
  // Text, alone or within a row or an array, is read as what `wanted` has in its place, and so is
  // a number that keeps its value. Any other difference from `wanted` is refused. An empty `wanted`
  // takes every type as it is.
  KeyEncoder(MemoryContext context, const KeySource& source, const KeyType& wanted);

  [[nodiscard]] const KeyType& type() const { return type_; }

  // A row's type can change from one call to the next, as a PL/pgSQL record's does.
  [[nodiscard]] bool was_planned_for(Datum value) const { return codec_.was_planned_for(value); }

  void encode(Datum value, Writer& out) const { codec_.encode(value, out); }

 private:
  KeyType type_;
  Codec codec_{};
};

}  // namespace countmin

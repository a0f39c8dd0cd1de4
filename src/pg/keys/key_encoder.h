// Turns the datums of one SQL type into canonical keys. All look-ups of types happen once, when
// the encoder is planned.
#pragma once

#include <optional>

#include "core/keys/key_type.h"
#include "pg/server/server.h"

namespace countmin {

// One node of a plan: a plain function for a scalar, which is the hot path, or else an object.
struct Codec {
  class Compound {
   public:
    virtual void encode(Datum value, Writer& out) = 0;
    [[nodiscard]] virtual bool was_planned_for(Datum /*value*/) const { return true; }

   protected:
    ~Compound() = default;
  };

  void (*scalar)(Datum value, Writer& out);
  Compound* compound;

  void encode(Datum value, Writer& out) const {
    scalar != nullptr ? scalar(value, out) : compound->encode(value, out);
  }
};

struct KeySource {
  Oid type;
  int32 typmod = -1;
  Oid collation = InvalidOid;
  // An anonymous record's fields are known only from a value.
  std::optional<Datum> sample{};

  static KeySource of_argument(FunctionCallInfo fcinfo, int argument) {
    return {argument_type(fcinfo, argument), -1, PG_GET_COLLATION(), PG_GETARG_DATUM(argument)};
  }
};

class KeyEncoder {
 public:
  // Text, alone or within a row or an array, is read as what `wanted` has in its place. Any other
  // difference from `wanted` is refused. An empty `wanted` takes every type as it is.
  KeyEncoder(MemoryContext context, const KeySource& source, const KeyType& wanted);

  [[nodiscard]] const KeyType& type() const { return type_; }

  // False for a row of another type, as a PL/pgSQL record can be from one call to the next.
  [[nodiscard]] bool was_planned_for(Datum value) const {
    return codec_.compound == nullptr || codec_.compound->was_planned_for(value);
  }

  void encode(Datum value, Writer& out) const { codec_.encode(value, out); }

 private:
  KeyType type_;
  Codec codec_{};
};

}  // namespace countmin

// The nodes of a KeyEncoder's plan. Each plan_ function appends the type of its keys to `type`.
#pragma once

#include <optional>

#include "core/keys/composite.h"
#include "pg/keys/key_source.h"
#include "pg/keys/scalar_types.h"

namespace countmin {

// A plain function for a scalar, which is the hot path, or else an object.
struct Codec {
  class Compound {
   public:
    virtual void encode(Datum value, Writer& out) = 0;
    [[nodiscard]] virtual bool was_planned_for(std::optional<Datum> /*value*/) { return true; }

   protected:
    ~Compound() = default;
  };

  void (*scalar)(Datum value, Writer& out);
  Compound* compound;

  void encode(Datum value, Writer& out) const {
    scalar != nullptr ? scalar(value, out) : compound->encode(value, out);
  }

  // As a member of the row, array or range whose bytes begin at `key_start`.
  void encode_member(Datum value, bool is_null, size_t key_start, Writer& out) const {
    if (is_null) {
      put_null_member(out);
    } else {
      put_member(out, [&] { encode(value, out); });
    }
    if (out.size() - key_start > kMaxKeyBytes) fail_key_too_long();
  }

  // False once a row type in the plan was altered, or if the value holds a record of another type.
  [[nodiscard]] bool was_planned_for(std::optional<Datum> value) const {
    return compound == nullptr || compound->was_planned_for(value);
  }
};

// Where in a key's type a node is planned.
struct CodecPlace {
  MemoryContext context;  // the plan's
  std::optional<TypeNode> wanted;
  uint32_t nesting;
  std::optional<Family> parent{};

  // The place of the first member of a node of this family.
  [[nodiscard]] CodecPlace inside(Family family) const;

  template <typename Class, typename... Arguments>
  [[nodiscard]] Codec make(Arguments&&... arguments) const {
    return {nullptr, create<Class>(as_arena(context), std::forward<Arguments>(arguments)...)};
  }
};

// Chooses among those below. Their `source` is no domain.
Codec plan_codec(const KeySource& source, const CodecPlace& place, KeyType& type);

Codec plan_array(const KeySource& source, const CodecPlace& place, KeyType& type);
Codec plan_row(const KeySource& source, const CodecPlace& place, KeyType& type);
Codec plan_range(const KeySource& source, const CodecPlace& place, KeyType& type);

// Reads text as a literal of the wanted type.
Codec plan_literal(Oid source, TypeNode wanted, const CodecPlace& place, KeyType& type);
// The same for a range type of a user's. Its codec takes a C string.
Codec plan_range_literal(TypeNode wanted, const CodecPlace& place, KeyType& type);

// Turns numbers into those of another family, and refuses one that would change.
Codec plan_number(const ScalarType& source, Family wanted, const CodecPlace& place, KeyType& type);

}  // namespace countmin

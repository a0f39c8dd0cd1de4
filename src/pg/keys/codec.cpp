#include "pg/keys/codec.h"
#include "pg/keys/extension_types.h"
#include "pg/keys/scalar_types.h"

extern "C" {
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

Family base_of(Family family) {
  const ScalarTraits* scalar = find_scalar(family);
  return scalar == nullptr ? family : scalar->base;
}

bool is_number(Family base) {
  return base == Family::kInteger || base == Family::kNumeric || base == Family::kDouble;
}

void require_deterministic(Oid collation) {
  if (!OidIsValid(collation) || get_collation_isdeterministic(collation)) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("keys cannot have the nondeterministic collation \"%s\"",
                 get_collation_name(collation)),
          errhint("Cast the key to a deterministic collation, as in lower(key) COLLATE \"C\"."));
}

Codec plan_scalar(const ScalarType& scalar, Oid collation, const CodecPlace& place, KeyType& type) {
  const Family base = base_of(scalar.family);
  const bool is_string = base == Family::kText && scalar.oid != ANYENUMOID;
  if (is_string) require_deterministic(collation);
  if (place.wanted && place.wanted->family() != scalar.family) {
    const Family wanted = place.wanted->family();
    if (is_string && wanted != Family::kText) {
      return plan_literal(scalar.oid, *place.wanted, place, type);
    }
    if (is_number(base) && is_number(base_of(wanted)) && base != base_of(wanted)) {
      return plan_number(scalar, wanted, place, type);
    }
  }
  type.append(scalar.family);
  return {scalar.encode, nullptr};
}

// A type that can be a key, and whose values are equal when those of `type` are.
const char* stand_in_for(Oid type) {
  if (type == JSONOID) return "jsonb";
  if (type == MONEYOID) return "numeric";
  if (type == CHAROID) return "integer";
  return IsBinaryCoercible(type, OIDOID) ? "oid" : "text";
}

Text hint_for_keys_of(Oid type, std::optional<Family> parent) {
  if (is_sketch_type(type)) return Text("To combine sketches, use cms_merge_agg().");
  const char* stand_in = stand_in_for(type);
  // The equality of tsquery ignores weights. That of another's type is not known here.
  const char* caveat = type == TSQUERYOID || type >= FirstGenbkiObjectId
                           ? " Equal values that print differently will count apart."
                           : "";
  if (!parent) return Text("Cast it, as in key::%s.%s", stand_in, caveat);
  if (parent == Family::kRow) return Text("Cast that field, as in field::%s.%s", stand_in, caveat);
  if (parent == Family::kArray) return Text("Cast the array, as in key::%s[].%s", stand_in, caveat);
  return Text("Cast the range, as in key::text.%s", caveat);
}

}  // namespace

CodecPlace CodecPlace::inside(Family family) const {
  if (nesting == kMaxKeyNesting) {
    host::fail(Fault::kLimit, Text("key type nests more than %u levels deep", kMaxKeyNesting),
               Text("Flatten the key, or cast it to text."));
  }
  const bool is_wanted = wanted && wanted->family() == family;
  return {context, is_wanted ? std::optional(wanted->child()) : std::nullopt, nesting + 1, family};
}

Codec plan_codec(const KeySource& source, const CodecPlace& place, KeyType& type) {
  KeySource base = source;
  base.type = getBaseType(source.type);
  if (type_is_array(base.type)) return plan_array(base, place, type);
  if (type_is_rowtype(base.type)) return plan_row(base, place, type);
  if (type_is_range(base.type) || type_is_multirange(base.type)) {
    return plan_range(base, place, type);
  }
  if (const ScalarType* scalar = find_scalar_type(base.type)) {
    return plan_scalar(*scalar, source.collation, place, type);
  }
  host::fail(Fault::kUnsupported,
             Text("type %s cannot be a sketch key", format_type_be(source.type)),
             hint_for_keys_of(base.type, place.parent));
}

}  // namespace countmin

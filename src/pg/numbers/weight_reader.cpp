#include <cmath>

#include "pg/numbers/numeric.h"
#include "pg/numbers/weight_reader.h"
#include "pg/values/text_form.h"

extern "C" {
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

Text hint_for_weights_of(Oid type) {
  if (type == INTERVALOID || type == TIMEOID) {
    return Text("Count whole seconds with round(extract(epoch FROM weight)).");
  }
  for (const Oid number : {NUMERICOID, INT8OID, INT4OID}) {
    if (can_coerce_type(1, &type, &number, COERCION_EXPLICIT)) {
      return Text("Weights are whole numbers: write weight::%s.", format_type_be(number));
    }
  }
  return Text("Weights are whole numbers. A shape comes third, as in cms_agg(key, 1, shape).");
}

int64_t weight_of_float(double weight, bool is_real) {
  if (std::trunc(weight) == weight && std::abs(weight) < 0x1p63) {
    return static_cast<int64_t>(weight);
  }
  return weight_of_numeric(numeric_of_float(weight, is_real));  // says what is wrong with it
}

int64_t weight_of_text(const char* weight) {
  if (const char* method = method_spelled(weight)) {
    ereport(
        ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
        errmsg("\"%s\" is a method, not a weight", method),
        errhint("A shape comes third, as in cms_agg(key, 1, cms_empty(method => '%s')).", method));
  }
  return weight_of_numeric(numeric_of_text(weight));
}

}  // namespace

// A quoted literal or an untyped parameter arrives as text.
WeightReader::WeightReader(Oid type) : type_(getBaseType(type)) {
  for (const Oid accepted :
       {INT2OID, INT4OID, INT8OID, NUMERICOID, FLOAT4OID, FLOAT8OID, TEXTOID}) {
    if (type_ == accepted) return;
  }
  const Text hint = hint_for_weights_of(type_);
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
          errmsg("a weight cannot be of type %s", format_type_be(type)),
          errhint("%s", hint.c_str()));
}

int64_t WeightReader::read_other(Datum weight) const {
  switch (type_) {
    case INT2OID:
      return DatumGetInt16(weight);
    case NUMERICOID:
      return weight_of_numeric(weight);
    case FLOAT4OID:
      return weight_of_float(DatumGetFloat4(weight), true);
    case FLOAT8OID:
      return weight_of_float(DatumGetFloat8(weight), false);
    default:
      return weight_of_text(TextDatumGetCString(weight));
  }
}

}  // namespace countmin

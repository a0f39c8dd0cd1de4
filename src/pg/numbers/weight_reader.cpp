#include "pg/numbers/weight_reader.h"

#include "pg/numbers/numeric.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace countmin {

// A quoted literal or an untyped parameter arrives as text.
WeightReader::WeightReader(Oid type) : type_(getBaseType(type)) {
  for (const Oid accepted : {INT2OID, INT4OID, INT8OID, NUMERICOID, TEXTOID}) {
    if (type_ == accepted) return;
  }
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
          errmsg("a weight cannot be of type %s", format_type_be(type)),
          errhint("Weights are whole numbers: cast to bigint. "
                  "A shape comes third, as in cms_agg(key, 1, shape)."));
}

int64_t WeightReader::read_other(Datum weight) const {
  if (type_ == INT2OID) return DatumGetInt16(weight);
  if (type_ == NUMERICOID) return weight_of_numeric(weight);
  return weight_of_numeric(DirectFunctionCall3(numeric_in,
                                               CStringGetDatum(TextDatumGetCString(weight)),
                                               ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

}  // namespace countmin

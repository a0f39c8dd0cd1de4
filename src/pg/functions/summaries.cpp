// Questions about a sketch as a whole.
#include "core/methods/table.h"
#include "core/operations/format.h"
#include "core/operations/sizing.h"
#include "core/questions/questions.h"
#include "pg/answers/results.h"
#include "pg/numbers/numeric.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

struct InfoSite {
  explicit InfoSite(FunctionCallInfo fcinfo) : result(result_row_type(fcinfo)) {}

  TupleDesc result;
};

}  // namespace

SQL_FUNCTION(cms_total) { PG_RETURN_INT64(load_header(PG_GETARG_DATUM(0)).total); }

SQL_FUNCTION(cms_info) {
  const Sketch& sketch = *load_sketch(PG_GETARG_DATUM(0));
  const Shape& shape = sketch.shape();
  const bool no_keys = sketch.key_type().empty();
  return record_of<12>(call_site<InfoSite>(fcinfo).result,
                       {CStringGetTextDatum(traits_of(shape.method).name),
                        no_keys ? Datum{} : CStringGetTextDatum(sketch.key_type().name()),
                        UInt32GetDatum(shape.width), UInt32GetDatum(shape.depth),
                        UInt32GetDatum(shape.capacity), UInt64GetDatum(shape.seed),
                        Float8GetDatum(epsilon_of(shape)), Float8GetDatum(delta_of(shape)),
                        Int64GetDatum(sketch.total()), Float8GetDatum(sketch.min_phi()),
                        BoolGetDatum(is_exact(sketch)), Int32GetDatum(sketch.header().format)},
                       {false, no_keys});
}

SQL_FUNCTION(cms_inner_product) {
  return numeric_of(
      inner_product(*load_sketch(PG_GETARG_DATUM(0)), *load_sketch(PG_GETARG_DATUM(1))));
}

SQL_FUNCTION(cms_norm) {
  PG_RETURN_FLOAT8(norm(*load_sketch(PG_GETARG_DATUM(0)), PG_GETARG_FLOAT8(1)));
}

SQL_FUNCTION(cms_residual) {
  PG_RETURN_FLOAT8(residual(*load_sketch(PG_GETARG_DATUM(0)), PG_GETARG_INT64(1)));
}

}  // namespace countmin

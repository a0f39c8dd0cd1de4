// Functions that return a sketch.
#include <optional>

#include "core/methods/table.h"
#include "core/operations/builder.h"
#include "core/operations/combine.h"
#include "core/operations/sizing.h"
#include "pg/keys/probe.h"
#include "pg/numbers/numeric.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

std::optional<double> optional_float8(FunctionCallInfo fcinfo, int argument) {
  if (PG_ARGISNULL(argument)) return std::nullopt;
  return PG_GETARG_FLOAT8(argument);
}

std::optional<int64_t> optional_int64(FunctionCallInfo fcinfo, int argument) {
  if (PG_ARGISNULL(argument)) return std::nullopt;
  return PG_GETARG_INT64(argument);
}

Sketch* optional_sketch(FunctionCallInfo fcinfo, int argument) {
  return PG_ARGISNULL(argument) ? nullptr : load_sketch(PG_GETARG_DATUM(argument));
}

// NULL is the identity.
Datum combine_arguments(FunctionCallInfo fcinfo, decltype(merge) combine) {
  if (PG_ARGISNULL(1)) return first_argument(fcinfo);
  return take_as_datum(
      *combine(host::scratch(), optional_sketch(fcinfo, 0), *load_sketch(PG_GETARG_DATUM(1))));
}

struct AddedKey : Probe {
  explicit AddedKey(FunctionCallInfo fcinfo) : Probe(fcinfo, 1) {}
};

}  // namespace

SQL_FUNCTION(cms_empty) {
  const Shape shape = make_shape({
      .method =
          PG_ARGISNULL(2) ? Method::kTracked : method_named(text_to_cstring(PG_GETARG_TEXT_PP(2))),
      .epsilon = optional_float8(fcinfo, 0),
      .delta = optional_float8(fcinfo, 1),
      .seed = optional_int64(fcinfo, 3),
      .width = optional_int64(fcinfo, 4),
      .depth = optional_int64(fcinfo, 5),
      .capacity = optional_int64(fcinfo, 6),
      .key_bytes = optional_int64(fcinfo, 7),
  });
  return take_as_datum(*create_sketch(host::scratch(), shape));
}

SQL_FUNCTION(cms_add) {
  if (PG_ARGISNULL(1) || PG_ARGISNULL(2)) return first_argument(fcinfo);
  Sketch* sketch = optional_sketch(fcinfo, 0);
  if (sketch == nullptr) sketch = create_sketch(host::scratch(), default_shape());
  if (sketch->traits().counts_distinct()) {
    host::fail(Fault::kUnsupported,
               Text("a %s sketch takes items, not weights", sketch->traits().name),
               Text("Add a sketch of the new pair, as in s + (SELECT cms_spread_agg(key, item, s) "
                    "FROM ...)."));
  }
  const KeyEncoder& encoder = call_site<AddedKey>(fcinfo).encoder(fcinfo, sketch->key_type());
  const int64_t weight = weight_of_numeric(PG_GETARG_DATUM(2));
  if (weight != 0) sketch->admit(encoder.type());
  Builder builder(sketch);
  builder.add(weight, [&](Writer& out) { encoder.encode(PG_GETARG_DATUM(1), out); });
  return take_as_datum(builder.finish());
}

SQL_FUNCTION(cms_merge) { return combine_arguments(fcinfo, merge); }

SQL_FUNCTION(cms_subtract) { return combine_arguments(fcinfo, subtract); }

SQL_FUNCTION(cms_scale) {
  return take_as_datum(
      *scale(host::scratch(), *load_sketch(PG_GETARG_DATUM(0)), PG_GETARG_INT64(1)));
}

SQL_FUNCTION(cms_decay) {
  Sketch& sketch = *load_sketch(PG_GETARG_DATUM(0));
  decay(sketch, PG_GETARG_FLOAT8(1));
  return take_as_datum(sketch);
}

SQL_FUNCTION(cms_shrink) {
  return take_as_datum(*shrink(host::scratch(), *load_sketch(PG_GETARG_DATUM(0)),
                               load_header(PG_GETARG_DATUM(1)).shape));
}

}  // namespace countmin

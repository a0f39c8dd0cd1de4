// cms_agg and cms_merge_agg. The state of both is a Builder, or NULL before the first row.
#include "core/methods/table.h"
#include "core/operations/builder.h"
#include "core/operations/combine.h"
#include "pg/keys/key_encoder.h"
#include "pg/numbers/weight_reader.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

enum Argument { kState, kKey, kWeight, kShape };

// Shared by all groups.
struct RowReader {
  explicit RowReader(FunctionCallInfo fcinfo)
      : key(fcinfo->flinfo->fn_mcxt, KeySource::of_argument(fcinfo, kKey), KeyType()),
        weight(PG_NARGS() > kWeight ? argument_type(fcinfo, kWeight) : INT8OID) {}

  KeyEncoder key;
  WeightReader weight;
};

Arena* state_arena(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) == 0) {
    elog(ERROR, "cms aggregate function called in non-aggregate context");
  }
  return as_arena(context);
}

Builder* state_at(FunctionCallInfo fcinfo, int argument) {
  return PG_ARGISNULL(argument) ? nullptr : reinterpret_cast<Builder*>(PG_GETARG_POINTER(argument));
}

[[gnu::noinline]] Builder* start_group(FunctionCallInfo fcinfo, const KeyType& key_type) {
  Arena* arena = state_arena(fcinfo);
  const bool has_shape = PG_NARGS() > kShape && !PG_ARGISNULL(kShape);
  const Shape shape = has_shape ? load_header(PG_GETARG_DATUM(kShape)).shape : default_shape();
  Sketch* sketch = create_sketch(arena, shape);
  sketch->admit(key_type);
  return create<Builder>(arena, sketch);
}

Datum merge_into_state(FunctionCallInfo fcinfo, const Sketch& sketch) {
  Arena* arena = state_arena(fcinfo);
  Builder* state = state_at(fcinfo, kState);
  if (state == nullptr) PG_RETURN_POINTER(create<Builder>(arena, merge(arena, nullptr, sketch)));
  state->merge(sketch);
  PG_RETURN_POINTER(state);
}

}  // namespace

SQL_FUNCTION(cms_agg_transition) {
  const bool has_weight = PG_NARGS() > kWeight;
  if (unlikely(PG_ARGISNULL(kKey) || (has_weight && PG_ARGISNULL(kWeight)))) {
    return first_argument(fcinfo);
  }
  const RowReader& reader = call_site<RowReader>(fcinfo);
  Builder* state = state_at(fcinfo, kState);
  if (unlikely(state == nullptr)) state = start_group(fcinfo, reader.key.type());
  state->add(has_weight ? reader.weight.read(PG_GETARG_DATUM(kWeight)) : 1,
             [&](Writer& out) { reader.key.encode(PG_GETARG_DATUM(kKey), out); });
  PG_RETURN_POINTER(state);
}

SQL_FUNCTION(cms_merge_transition) {
  if (PG_ARGISNULL(1)) return first_argument(fcinfo);
  return merge_into_state(fcinfo, *load_sketch(PG_GETARG_DATUM(1)));
}

SQL_FUNCTION(cms_combine) {
  const Builder* other = state_at(fcinfo, 1);
  return other == nullptr ? first_argument(fcinfo) : merge_into_state(fcinfo, other->result());
}

// Serves as the serial function too: a partial state travels in the stored form.
SQL_FUNCTION(cms_final) { return sketch_datum(state_at(fcinfo, kState)->result()); }

SQL_FUNCTION(cms_deserialize) {
  PG_RETURN_POINTER(create<Builder>(host::scratch(), load_sketch(PG_GETARG_DATUM(0))));
}

}  // namespace countmin

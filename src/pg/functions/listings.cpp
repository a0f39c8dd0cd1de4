// Questions whose answers are keys.
#include "core/operations/format.h"
#include "core/questions/prefixes.h"
#include "core/questions/questions.h"
#include "core/questions/ranges.h"
#include "pg/keys/key_output.h"
#include "pg/keys/scalar_types.h"
#include "pg/server/results.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

// The typed forms cannot be strict, since this argument is a NULL.
constexpr int kTypeArgument = 2;

bool question_is_null(FunctionCallInfo fcinfo) { return PG_ARGISNULL(0) || PG_ARGISNULL(1); }

// The question needs no more than the `largest` keys that the sketch lists.
template <typename Ask>
Datum list_hits(FunctionCallInfo fcinfo, size_t largest, Ask ask) {
  ResultSet rows(fcinfo);
  if (question_is_null(fcinfo)) return Datum{};
  const Sketch& sketch = *StoredSketch(stored_bytes(PG_GETARG_DATUM(0)))
                              .read_excerpt(host::scratch(), {.largest = largest});
  const Hits hits = ask(sketch);
  KeyOutput keys(fcinfo, kTypeArgument, sketch.key_type());
  rows.add_all(hits, [&](const Hit& hit) {
    return std::array{keys.datum_of(hit.key), Int64GetDatum(hit.estimate.value),
                      Int64GetDatum(hit.estimate.lower_bound),
                      Int64GetDatum(hit.estimate.upper_bound), Float8GetDatum(share(sketch, hit))};
  });
  keys.finish();
  return Datum{};
}

Datum cidr_of(const HeavyPrefix& prefix) {
  Writer network;
  network.append(prefix.address);
  network.push_back(static_cast<uint8_t>(prefix.length));
  return representative_of(Family::kInet).decode(network);
}

}  // namespace

SQL_FUNCTION(cms_heavy) {
  return list_hits(fcinfo, SIZE_MAX,
                   [&](const Sketch& sketch) { return heavy(sketch, PG_GETARG_FLOAT8(1)); });
}

SQL_FUNCTION(cms_above) {
  return list_hits(fcinfo, SIZE_MAX,
                   [&](const Sketch& sketch) { return above(sketch, PG_GETARG_INT64(1)); });
}

SQL_FUNCTION(cms_top) {
  const int64_t k = PG_GETARG_INT64(1);
  return list_hits(fcinfo, static_cast<size_t>(k),
                   [k](const Sketch& sketch) { return top(sketch, k); });
}

SQL_FUNCTION(cms_quantile) {
  if (question_is_null(fcinfo)) PG_RETURN_NULL();
  const DyadicSketch& sketch = as_dyadic(*load_sketch(PG_GETARG_DATUM(0)));
  const std::optional<Bytes> key = quantile(sketch, PG_GETARG_FLOAT8(1));
  if (!key) PG_RETURN_NULL();
  KeyOutput keys(fcinfo, kTypeArgument, sketch.key_type());
  const Datum result = keys.datum_of(*key);
  keys.finish();
  return result;
}

SQL_FUNCTION(cms_heavy_prefixes) {
  ResultSet rows(fcinfo);
  const DyadicSketch& sketch = as_dyadic(*load_sketch(PG_GETARG_DATUM(0)));
  rows.add_all(heavy_prefixes(sketch, PG_GETARG_FLOAT8(1), PG_GETARG_INT32(2)),
               [](const HeavyPrefix& prefix) {
                 return std::array{cidr_of(prefix), Int64GetDatum(prefix.estimate),
                                   Int64GetDatum(prefix.own)};
               });
  return Datum{};
}

}  // namespace countmin

// Questions whose answers are keys.
#include "core/operations/format.h"
#include "core/questions/prefixes.h"
#include "core/questions/questions.h"
#include "core/questions/ranges.h"
#include "pg/answers/cautions.h"
#include "pg/answers/results.h"
#include "pg/answers/row_columns.h"
#include "pg/keys/key_output.h"
#include "pg/keys/scalar_types.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

// The typed forms cannot be strict, since this argument is a NULL.
constexpr int kTypeArgument = 2;

constexpr size_t kAllKeys = SIZE_MAX;

bool question_is_null(FunctionCallInfo fcinfo) { return PG_ARGISNULL(0) || PG_ARGISNULL(1); }

Datum null_key(FunctionCallInfo fcinfo) {
  if (PG_NARGS() > kTypeArgument) require_nullable(argument_type(fcinfo, kTypeArgument));
  PG_RETURN_NULL();
}

// The question needs no more than the `largest` keys that the sketch lists.
template <typename Ask>
Datum list_hits(FunctionCallInfo fcinfo, size_t largest, Ask ask) {
  ResultSet rows(fcinfo);
  if (question_is_null(fcinfo)) return Datum{};
  const Sketch& sketch =
      *StoredSketch(stored_bytes(PG_GETARG_DATUM(0)))
           .read_excerpt(host::scratch(), {.question = Question::kListing, .largest = largest});
  const Hits hits = ask(sketch);
  caution_on_list(sketch, hits, largest == kAllKeys ? std::nullopt : std::optional(largest));
  KeyOutput keys(fcinfo, kTypeArgument, sketch.key_type());
  rows.add_all(hits, [&](const Hit& hit) {
    return estimate_row(keys.datum_of(hit.key), hit.estimate, share(sketch, hit.estimate.value));
  });
  keys.finish();
  return Datum{};
}

template <typename Prefix>
Datum cidr_of(const Prefix& prefix) {
  Writer network;
  network.append(prefix.address);
  network.push_back(static_cast<uint8_t>(prefix.length));
  return representative_of(Family::kInet).decode(network);
}

}  // namespace

SQL_FUNCTION(cms_heavy) {
  return list_hits(fcinfo, kAllKeys,
                   [&](const Sketch& sketch) { return heavy(sketch, PG_GETARG_FLOAT8(1)); });
}

SQL_FUNCTION(cms_above) {
  return list_hits(fcinfo, kAllKeys,
                   [&](const Sketch& sketch) { return above(sketch, PG_GETARG_INT64(1)); });
}

SQL_FUNCTION(cms_top) {
  const int64_t k = PG_GETARG_INT64(1);
  return list_hits(fcinfo, static_cast<size_t>(k),
                   [k](const Sketch& sketch) { return top(sketch, k); });
}

SQL_FUNCTION(cms_quantile) {
  if (question_is_null(fcinfo)) return null_key(fcinfo);
  const DyadicSketch& sketch = as_dyadic(*load_sketch(PG_GETARG_DATUM(0)));
  const std::optional<Bytes> key = quantile(sketch, PG_GETARG_FLOAT8(1));
  if (!key) return null_key(fcinfo);
  KeyOutput keys(fcinfo, kTypeArgument, sketch.key_type());
  const Datum result = keys.datum_of(*key);
  keys.finish();
  return result;
}

SQL_FUNCTION(cms_heavy_prefixes) {
  ResultSet rows(fcinfo);
  const DyadicSketch& sketch = as_dyadic(*load_sketch(PG_GETARG_DATUM(0)));
  const Array<HeavyPrefix> found = heavy_prefixes(sketch, PG_GETARG_FLOAT8(1), PG_GETARG_INT32(2));
  caution_on_prefixes(sketch, doubt_about(found));
  rows.add_all(found, [](const HeavyPrefix& prefix) {
    return FixedRow<3>{
        {cidr_of(prefix), Int64GetDatum(prefix.estimate), Int64GetDatum(prefix.own)}};
  });
  return Datum{};
}

SQL_FUNCTION(cms_top_prefixes) {
  ResultSet rows(fcinfo);
  const DyadicSketch& sketch = as_dyadic(*load_sketch(PG_GETARG_DATUM(0)));
  const Array<TopPrefix> found =
      top_prefixes(sketch, PG_GETARG_INT32(1), PG_GETARG_INT32(3), PG_GETARG_INT64(2));
  caution_on_prefixes(sketch, doubt_about(found));
  rows.add_all(found, [&](const TopPrefix& prefix) {
    return estimate_row(cidr_of(prefix), prefix.estimate, share(sketch, prefix.estimate.value));
  });
  return Datum{};
}

SQL_FUNCTION(cms_rows) {
  const Sketch& sketch = *load_sketch(PG_GETARG_DATUM(0));
  const SampledRows sampled = sampled_rows(sketch);
  TupleDesc wanted = nullptr;
  if (get_call_result_type(fcinfo, nullptr, &wanted) != TYPEFUNC_COMPOSITE) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cms_rows() needs a list of columns"),
            errhint("Call it in FROM, as cms_rows(sketch) %s",
                    RowColumns::list_for(sketch.key_type())));
  }
  ResultSet rows(fcinfo, wanted);
  if (sampled.empty()) return Datum{};
  RowColumns columns(wanted, sketch.key_type());
  rows.add_all(sampled, [&](const SampledRow& row) { return columns.row_of(row); });
  columns.finish();
  return Datum{};
}

}  // namespace countmin

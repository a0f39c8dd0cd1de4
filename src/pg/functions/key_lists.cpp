// Functions that take an array of keys.
#include "core/operations/combine.h"
#include "core/questions/questions.h"
#include "pg/answers/cautions.h"
#include "pg/answers/results.h"
#include "pg/keys/key_array.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

constexpr int kKeysArgument = 1;

struct ListSite {
  explicit ListSite(FunctionCallInfo fcinfo)
      : cache(fcinfo->flinfo->fn_mcxt),
        probe(fcinfo, kKeysArgument),
        result(result_row_type(fcinfo)) {}

  SketchCache cache;
  Probe probe;
  TupleDesc result;
};

struct ListQuestion {
  explicit ListQuestion(FunctionCallInfo fcinfo)
      : site(call_site<ListSite>(fcinfo)),
        sketch(site.cache.get(PG_GETARG_DATUM(0))),
        array(read_key_array(fcinfo, kKeysArgument, site.probe, sketch.header())),
        keys(array.set.keys()) {
    for (const Bytes key : keys) caution_on_probe(sketch, key);
  }

  ListSite& site;
  CachedSketch& sketch;
  KeyArray array;
  Array<Bytes> keys;
};

struct ForgottenKeys : Probe {
  explicit ForgottenKeys(FunctionCallInfo fcinfo) : Probe(fcinfo, kKeysArgument) {}
};

}  // namespace

SQL_FUNCTION(cms_sum) {
  const ListQuestion question(fcinfo);
  const Estimate sum = sum_of(question.sketch.whole(), question.array.set);
  return record_of<3>(
      question.site.result,
      {Int64GetDatum(sum.value), Int64GetDatum(sum.lower_bound), Int64GetDatum(sum.upper_bound)});
}

SQL_FUNCTION(cms_breakdown) {
  const ListQuestion question(fcinfo);
  ResultSet rows(fcinfo, question.site.result);
  const Sketch& sketch = question.sketch.for_keys(Question::kBreakdown, question.keys);
  const Array<Estimate> parts = breakdown(sketch, question.keys);
  caution_on_rest(question.sketch, sketch, question.array.set, parts[parts.size() - 1]);
  // Comes last, since a domain's check may use the cache.
  rows.add_all(parts, [&](const Estimate& part) {
    const auto index = static_cast<size_t>(&part - parts.data());
    const bool is_other = index == question.keys.size();
    return estimate_row(is_other ? std::nullopt : std::optional(question.array.elements[index]),
                        part, share(sketch, part.value));
  });
  return Datum{};
}

// Not strict, or an UPDATE with the array_agg() of no keys would wipe the sketch out.
SQL_FUNCTION(cms_forget) {
  if (PG_ARGISNULL(0) || PG_ARGISNULL(kKeysArgument)) return first_argument(fcinfo);
  Sketch& sketch = *load_sketch(PG_GETARG_DATUM(0));
  const KeyArray keys =
      read_key_array(fcinfo, kKeysArgument, call_site<ForgottenKeys>(fcinfo), sketch.header());
  caution_on_forgetting(sketch, keys.set);
  forget(sketch, keys.set.table());
  return take_as_datum(sketch);
}

}  // namespace countmin

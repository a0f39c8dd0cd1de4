// Questions about an array of keys.
#include "core/questions/questions.h"
#include "pg/answers/cautions.h"
#include "pg/answers/results.h"
#include "pg/keys/key_array.h"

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
  const Sketch& sketch = question.sketch.for_keys(question.keys);
  const Array<Estimate> parts = breakdown(sketch, question.keys);
  rows.add_all(parts, [&](const Estimate& part) {
    const auto index = static_cast<size_t>(&part - parts.data());
    const bool is_other = index == question.keys.size();
    return estimate_row(is_other ? std::nullopt : std::optional(question.array.elements[index]),
                        part, share(sketch, part.value));
  });
  return Datum{};
}

}  // namespace countmin

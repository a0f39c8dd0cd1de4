// Questions about given keys. A join may ask one sketch millions of times, so these keep it.
#include "core/questions/prefixes.h"
#include "core/questions/questions.h"
#include "core/questions/ranges.h"
#include "pg/answers/cautions.h"
#include "pg/answers/results.h"
#include "pg/keys/probe.h"
#include "pg/values/sketch_cache.h"

namespace countmin {
namespace {

struct KeySite {
  explicit KeySite(FunctionCallInfo fcinfo) : cache(fcinfo->flinfo->fn_mcxt), probe(fcinfo, 1) {}

  // The key, and enough of the sketch to answer for it.
  std::pair<const Sketch&, Bytes> ask(FunctionCallInfo fcinfo, Question question) {
    CachedSketch& cached = cache.get(PG_GETARG_DATUM(0));
    const Bytes key = probe.key(fcinfo, cached.header().key_type);
    caution_on_probe(cached, key);
    return {cached.for_keys(question, {&key, 1}), key};
  }

  // Another method is refused before its keys are.
  CachedSketch& dyadic(FunctionCallInfo fcinfo) {
    CachedSketch& cached = cache.get(PG_GETARG_DATUM(0));
    require_dyadic(cached.header().shape.method);
    return cached;
  }

  SketchCache cache;
  Probe probe;
};

struct BoundsSite : KeySite {
  explicit BoundsSite(FunctionCallInfo fcinfo) : KeySite(fcinfo), result(result_row_type(fcinfo)) {}

  TupleDesc result;
};

struct RangeSite : KeySite {
  explicit RangeSite(FunctionCallInfo fcinfo) : KeySite(fcinfo), high(fcinfo, 2) {}

  Probe high;
};

}  // namespace

SQL_FUNCTION(cms_estimate) {
  const auto [sketch, key] = call_site<KeySite>(fcinfo).ask(fcinfo, Question::kEstimates);
  PG_RETURN_INT64(estimate(sketch, key));
}

SQL_FUNCTION(cms_bounds) {
  auto& site = call_site<BoundsSite>(fcinfo);
  const auto [sketch, key] = site.ask(fcinfo, Question::kBounds);
  const Estimate found = bounds(sketch, key);
  return record_of<2>(site.result,
                      {Int64GetDatum(found.lower_bound), Int64GetDatum(found.upper_bound)});
}

SQL_FUNCTION(cms_range) {
  auto& site = call_site<RangeSite>(fcinfo);
  CachedSketch& cached = site.dyadic(fcinfo);
  const KeyType& key_type = cached.header().key_type;
  const std::array ends{site.probe.key(fcinfo, key_type), site.high.key(fcinfo, key_type)};
  PG_RETURN_INT64(range(as_dyadic(cached.for_keys(Question::kRanges, ends)), ends[0], ends[1]));
}

SQL_FUNCTION(cms_prefix) {
  auto& site = call_site<KeySite>(fcinfo);
  CachedSketch& cached = site.dyadic(fcinfo);
  const Bytes network = site.probe.key(fcinfo, KeyType());
  PG_RETURN_INT64(
      prefix_weight(as_dyadic(cached.for_keys(Question::kRanges, {&network, 1})), network));
}

}  // namespace countmin

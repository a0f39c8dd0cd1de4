// Questions about a span of a rollup.
#include "core/methods/table.h"
#include "core/operations/combine.h"
#include "core/operations/format.h"
#include "core/questions/questions.h"
#include "pg/answers/cautions.h"
#include "pg/answers/once_per_statement.h"
#include "pg/keys/key_array.h"
#include "pg/keys/key_output.h"
#include "pg/rollups/series.h"
#include "pg/values/sketch_datum.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

enum SeriesArgument { kRollup, kSketch, kSince, kStep = 4, kK, kKeys, kSeriesMatching };
constexpr int kSpanMatching = 4;

constexpr int64_t kUsualK = 10;
constexpr double kToleratedShare = 0.05;

OncePerStatement about_coverage;

Selection selection_of(FunctionCallInfo fcinfo, int matching) {
  return {PG_GETARG_OID(kRollup), NameStr(*PG_GETARG_NAME(kSketch)),
          Span::of_arguments(fcinfo, kSince),
          PG_ARGISNULL(matching) ? std::nullopt : std::optional(PG_GETARG_DATUM(matching))};
}

struct Merged {
  Sketch* sketch;  // null if there was none
  Coverage coverage;
};

Merged merge_of(const Selection& selection) {
  Arena* arena = host::scratch();
  Sketch* sum = nullptr;
  const Coverage coverage = selection.survey([&](Datum part) {
    sum = sum == nullptr ? load_sketch(part, arena) : merge(arena, sum, *load_sketch(part));
  });
  if (sum != nullptr) sum->settle();
  return {sum, coverage};
}

const char* text_of(const SpanSet& covered) {
  const std::span<const Span> spans = covered.spans();
  if (spans.size() == 1) return spans[0].text();
  if (spans.size() == 2) return psprintf("%s, and %s", spans[0].text(), spans[1].text());
  return psprintf("%s, with %zu gaps", covered.hull().text(), spans.size() - 1);
}

void caution_on_coverage(Oid rollup, const Coverage& coverage) {
  const auto& [asked, covered] = coverage;
  const double both = covered.seconds_within(asked);
  const double difference = (asked.seconds() - both) + (covered.seconds_within({}) - both);
  if (difference <= kToleratedShare * asked.seconds() || about_coverage.was_said()) return;
  about_coverage.note_said();
  ereport(NOTICE,
          covered.spans().empty() ? errmsg("\"%s\" covers none of this span", get_rel_name(rollup))
                                  : errmsg("the sketch covers %s", text_of(covered)),
          errdetail("The span asked for is %s.", asked.text()),
          errhint("A rollup answers in whole periods, and for the time that it has collected. "
                  "cms_rollups shows how far it is refreshed."));
}

Coverage find_top_keys(const Selection& selection, int64_t k, SeriesKeys& found) {
  require_valid_k(k);
  const auto [sketch, coverage] = merge_of(selection);
  if (sketch == nullptr) return coverage;
  const Hits hits = top(*sketch, k);
  caution_on_list(*sketch, hits, static_cast<size_t>(k));
  found.type = sketch->key_type();
  KeyOutput output({TEXTOID}, found.type);
  for (const Hit& hit : hits) {
    host::poll();
    found.keys.push_back(hit.key);
    found.names.push_back(output.datum_of(hit.key));
  }
  output.finish();
  return coverage;
}

struct GivenKeys : Probe {
  explicit GivenKeys(FunctionCallInfo fcinfo) : Probe(fcinfo, kKeys) {}
};

Coverage read_given_keys(FunctionCallInfo fcinfo, const Selection& selection, SeriesKeys& given) {
  Header first{};
  const Coverage coverage = selection.survey([&](Datum part) {
    if (first.key_type.empty()) first = load_header(part);
  });
  const KeyArray array = read_key_array(fcinfo, kKeys, call_site<GivenKeys>(fcinfo), first);
  given = {first.key_type, array.set.keys(), array.elements};
  NetworkPlaces networks = 0;
  for (const Bytes key : given.keys) networks |= networks_in(given.type, key);
  const Sketch* merged = networks != 0 ? merge_of(selection).sketch : nullptr;
  if (merged != nullptr) warn_of_networks(*merged, networks);
  return coverage;
}

}  // namespace

SQL_FUNCTION(cms_span) {
  if (PG_ARGISNULL(kRollup) || PG_ARGISNULL(kSketch)) PG_RETURN_NULL();
  MemoryContext caller = CurrentMemoryContext;
  const std::optional<Datum> result = through_spi([&]() -> std::optional<Datum> {
    const auto [sketch, coverage] = merge_of(selection_of(fcinfo, kSpanMatching));
    caution_on_coverage(PG_GETARG_OID(kRollup), coverage);
    if (sketch == nullptr) return std::nullopt;
    MemoryContextSwitchTo(caller);
    return sketch_datum(*sketch);
  });
  if (!result) PG_RETURN_NULL();
  return *result;
}

SQL_FUNCTION(cms_series) {
  ResultSet rows(fcinfo);
  if (PG_ARGISNULL(kRollup) || PG_ARGISNULL(kSketch)) return Datum{};
  std::optional<Step> step;
  if (!PG_ARGISNULL(kStep)) step.emplace(*PG_GETARG_INTERVAL_P(kStep));
  return through_spi([&] {
    const Selection selection = selection_of(fcinfo, kSeriesMatching);
    SeriesKeys keys;
    const Coverage coverage =
        PG_ARGISNULL(kKeys)
            ? find_top_keys(selection, PG_ARGISNULL(kK) ? kUsualK : PG_GETARG_INT32(kK), keys)
            : read_given_keys(fcinfo, selection, keys);
    Series series(rows, keys, selection, coverage.covered,
                  step.value_or(Step(chart_step(coverage.covered.hull()))));
    selection.for_each([&](Span period, std::optional<Datum> sketch) {
      if (sketch) series.add(period, *sketch);
    });
    series.finish();
    return Datum{};
  });
}

}  // namespace countmin

#include <string_view>

#include "pg/rollups/progress.h"
#include "pg/rollups/statement.h"

extern "C" {
#include "access/xact.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "commands/comment.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
}

namespace countmin {
namespace {

// Instants follow, in microseconds: the two newest rows, a cutoff for each step, and then the start
// and end of each collected span. Dumps hold this, so another layout needs other words.
constexpr std::string_view kHeading = "cms_refresh() keeps its place here:";

// None unless the text is the heading and instants alone.
Array<Instant> instants_in(const char* text) {
  Array<Instant> instants;
  if (!std::string_view(text).starts_with(kHeading)) return {};
  for (const char* at = text + kHeading.size(); *at != '\0';) {
    char* end = nullptr;
    const Instant instant = strtoll(at, &end, 10);
    if (end == at || (instant != kBeginning && !IS_VALID_TIMESTAMP(instant))) return {};
    instants.push_back(instant);
    at = end;
  }
  return instants;
}

const char* comment_on(Oid rule) {
  Statement query;
  query.append("SELECT pg_catalog.obj_description(%s, 'pg_rewrite')",
               query.parameter(OIDOID, ObjectIdGetDatum(rule)));
  const std::optional<Datum> comment = query.only_row()[0];
  return comment ? TextDatumGetCString(*comment) : "";
}

}  // namespace

Progress Progress::of(const Definition& definition) {
  const Array<Instant> instants = instants_in(comment_on(definition.rule));
  const size_t fixed = 2 + definition.schedule.steps.size();
  Progress progress;
  if (instants.size() < fixed || (instants.size() - fixed) % 2 != 0) return progress;
  progress.routine_newest = instants[0];
  progress.newest = instants[1];
  progress.cutoffs.append({&instants[2], fixed - 2});
  for (size_t i = fixed; i < instants.size(); i += 2) {
    progress.collected.add({instants[i], instants[i + 1]});
  }
  return progress;
}

void Progress::store(const Definition& definition) const {
  StringInfoData text;
  initStringInfo(&text);
  appendStringInfoString(&text, kHeading.data());
  const auto put = [&](Instant instant) { appendStringInfo(&text, " " INT64_FORMAT, instant); };
  put(routine_newest);
  put(newest);
  for (const Instant cutoff : cutoffs) put(cutoff);
  for (const Span span : collected.spans()) {
    put(span.start);
    put(span.end);
  }
  // As COMMENT does. The table's lock keeps the rule from all but this session's own triggers.
  LockDatabaseObject(RewriteRelationId, definition.rule, 0, ShareUpdateExclusiveLock);
  if (get_rewrite_oid(definition.rollup, kRuleName, true) != definition.rule) return;
  const char* stored = GetComment(definition.rule, RewriteRelationId, 0);
  if (stored != nullptr && strcmp(stored, text.data) == 0) return;
  CreateComments(definition.rule, RewriteRelationId, 0, text.data);
  CommandCounterIncrement();
}

}  // namespace countmin

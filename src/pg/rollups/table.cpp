#include "pg/rollups/table.h"
#include "core/questions/questions.h"
#include "pg/rollups/snapshot.h"
#include "pg/server/arrays.h"
#include "pg/values/sketch_datum.h"

extern "C" {
#include "catalog/pg_type.h"
}

namespace countmin {
namespace {

// The columns of the comparison, which end with a total for each sketch.
enum Compared { kGroup, kNumber, kPlace, kWriter, kPeriod, kSourceRows, kDigest, kFirstTotal };

RowSummary read_summary(const Row& row, size_t sketches) {
  Array<std::optional<int64_t>> totals;
  for (size_t i = 0; i < sketches; ++i) {
    totals.push_back(row.number(kFirstTotal + static_cast<int>(i)));
  }
  const std::optional<Datum> place = row[kPlace];
  return {
      .period = Span::of_period(*row[kPeriod]),
      .group = *row.number(kGroup),
      .source_rows = row.number(kSourceRows).value_or(0),
      .totals = totals,
      .digest = row.number(kDigest).value_or(0),
      .fresh_number = DatumGetInt32(*row[kNumber]),
      .place = place ? *reinterpret_cast<ItemPointer>(DatumGetPointer(*place)) : ItemPointerData{}};
}

// A linear sketch may have negative weights, so its keys say nothing of lost rows.
bool has_keys_of(const Sketch& stored, const Sketch& fresh) {
  if (stored.traits().linear || !has_answers(stored)) return true;
  const Hits hits = stored.candidates();
  return std::all_of(hits.begin(), hits.end(), [&](const Hit& hit) {
    host::poll();
    return hit.estimate.lower_bound <= bounds(fresh, hit.key).upper_bound;
  });
}

}  // namespace

template <typename Name>
RollupTable::Columns RollupTable::columns_by(const Definition& definition, Name name_of) {
  Columns columns{name_of(definition.period), name_of(definition.source_rows), "", {}};
  for (const Definition::Column& group : definition.groups) {
    columns.groups = psprintf("%s, %s", columns.groups, name_of(group));
  }
  for (const Definition::Column& sketch : definition.sketches) {
    columns.sketches.push_back(name_of(sketch));
  }
  return columns;
}

const char* RollupTable::Columns::all() const {
  CommaList list;
  list.add(psprintf("%s%s, %s", period, groups, source_rows));
  for (const char* sketch : sketches) list.add(sketch);
  return list.c_str();
}

RollupTable::RollupTable(const Definition& definition)
    : definition_(definition),
      stored_(columns_by(definition,
                         [&](const Definition::Column& column) {
                           return column_name(definition.rollup, column.number);
                         })),
      fresh_(columns_by(definition, fresh_column)) {}

const char* RollupTable::overlaps(Statement& statement, Span span) const {
  return psprintf("FROM ONLY %s WHERE %s && %s", name(), stored_.period,
                  statement.parameter(TSTZRANGEOID, span.datum()));
}

Span RollupTable::periods_over(Span span) const {
  Statement query;
  query.append("SELECT tstzrange(min(lower(%s)), max(upper(%s))), count(*) %s", stored_.period,
               stored_.period, overlaps(query, span));
  const Row row = query.only_row();
  return row.number(1) == 0 ? kNever : Span::of_period(*row[0]);
}

// From kPeriod on.
const char* RollupTable::summary_of(const Columns& columns, bool compares_bytes) const {
  const char* digest = "0::bigint";
  CommaList totals;
  for (size_t i = 0; i < columns.sketches.size(); ++i) {
    const char* sketch = columns.sketches[i];
    if (compares_bytes) {
      digest = psprintf("%s # %s.cms_hash_extended(%s, %zu::bigint)", digest, schema(), sketch, i);
    }
    totals.add(psprintf("%s.cms_total(%s)", schema(), sketch));
  }
  return psprintf("%s, %s, %s, %s", columns.period, columns.source_rows, digest, totals.c_str());
}

const char* RollupTable::merges_of(const Columns& columns) const {
  CommaList merges;
  for (const char* sketch : columns.sketches) {
    merges.add(psprintf("%s.cms_merge_agg(%s)", schema(), sketch));
  }
  return merges.c_str();
}

bool RollupTable::source_has_stored_keys(Span unit) const {
  Statement query;
  const char* stored_rows = overlaps(query, unit);
  query.append(
      "SELECT * FROM (SELECT %s %s) AS stored, (SELECT %s FROM fresh WHERE %s && $1) AS fresh",
      merges_of(stored_), stored_rows, merges_of(fresh_), fresh_.period);
  const auto count = static_cast<int>(stored_.sketches.size());
  bool has_all = true;
  query.for_each_row([&](const Row& row) {
    for (int i = 0; i < count && has_all; ++i) {
      const std::optional<Datum> stored = row[i];
      const std::optional<Datum> fresh = row[count + i];
      has_all = !stored || (fresh && has_keys_of(*load_sketch(*stored), *load_sketch(*fresh)));
    }
  });
  return has_all;
}

// The fresh rows and the stored ones in one list, in the order of time. The server numbers their
// groups, since it knows which values are equal. Without group columns, it ranks by `constant`.
Statement RollupTable::comparison(Span span, bool compares_bytes) const {
  Statement query;
  query.append("SELECT dense_rank() OVER (ORDER BY constant%s), * FROM (", fresh_.groups);
  query.append("SELECT number, NULL::tid, NULL::xid, %s, 0 AS constant%s FROM fresh ",
               summary_of(fresh_, compares_bytes), fresh_.groups);
  query.append("UNION ALL SELECT 0, ctid, xmin, %s, 0%s %s", summary_of(stored_, compares_bytes),
               stored_.groups, overlaps(query, span));
  query.append(") AS rows ORDER BY %s", fresh_.period);
  return query;
}

void RollupTable::reconcile(Span span, const FreshRows& fresh, bool compares_bytes,
                            ChangePlanner& planner) {
  EphemeralNamedRelationData relation{{pstrdup("fresh"), InvalidOid, fresh.type,
                                       ENR_NAMED_TUPLESTORE, static_cast<double>(fresh.count)},
                                      fresh.rows};
  SPI_register_relation(&relation);
  comparison(span, compares_bytes).for_each_row([&](const Row& row) {
    const std::optional<Datum> writer = row[kWriter];
    has_met_unseen_ |= writer && is_unseen_by_transaction(DatumGetTransactionId(*writer));
    planner.add(read_summary(row, stored_.sketches.size()));
  });
  const Changes changes = planner.finish();
  if (!changes.to_delete.empty()) delete_rows(changes.to_delete);
  if (std::find(changes.to_insert.begin(), changes.to_insert.end(), true) !=
      changes.to_insert.end()) {
    insert_fresh(changes.to_insert);
  }
  SPI_unregister_relation(relation.md.name);
  for (const Span period : changes.to_merge) merge_into(period);
  see_own_changes();
}

void RollupTable::delete_rows(std::span<const ItemPointerData> places) const {
  Array<Datum> elements;
  for (const ItemPointerData& place : places) elements.push_back(PointerGetDatum(&place));
  Statement statement;
  statement.append("DELETE FROM ONLY %s WHERE ctid = ANY (%s)", name(),
                   statement.parameter(TIDARRAYOID, array_of(TIDOID, elements)));
  statement.run();
}

void RollupTable::insert_fresh(std::span<const bool> wanted) const {
  Array<Datum> elements;
  for (const bool is_wanted : wanted) elements.push_back(BoolGetDatum(is_wanted));
  Statement insert;
  insert.append("INSERT INTO %s (%s) SELECT %s FROM fresh WHERE %s[number]", name(), stored_.all(),
                fresh_.all(), insert.parameter(BOOLARRAYOID, array_of(BOOLOID, elements)));
  insert.run();
}

void RollupTable::merge_into(Span period) const {
  Statement merge;
  const char* whole = merge.parameter(TSTZRANGEOID, period.datum());
  merge.append("WITH parts AS (DELETE FROM ONLY %s WHERE %s <@ %s AND %s <> %s RETURNING *) ",
               name(), stored_.period, whole, stored_.period, whole);
  merge.append("INSERT INTO %s (%s) SELECT %s%s, sum(%s), %s FROM parts GROUP BY 1%s", name(),
               stored_.all(), whole, stored_.groups, stored_.source_rows, merges_of(stored_),
               stored_.groups);
  merge.run();
}

void RollupTable::cut_at(Instant instant) const {
  Statement update;
  const char* end = update.parameter(TIMESTAMPTZOID, TimestampTzGetDatum(instant));
  update.append("UPDATE ONLY %s SET %s = tstzrange(lower(%s), %s) WHERE %s @> %s", name(),
                stored_.period, stored_.period, end, stored_.period, end);
  update.run();
  see_own_changes();
}

int64_t RollupTable::delete_before(Instant cutoff) const {
  const Datum kept = Span{.start = cutoff}.datum();
  const auto on_rows = [&](const char* action) {
    Statement statement;
    statement.append("%s FROM ONLY %s WHERE %s << %s", action, name(), stored_.period,
                     statement.parameter(TSTZRANGEOID, kept));
    return statement;
  };
  const int64_t periods =
      *on_rows(psprintf("SELECT count(DISTINCT %s)", stored_.period)).only_row().number(0);
  if (periods > 0) on_rows("DELETE").run();
  return periods;
}

}  // namespace countmin

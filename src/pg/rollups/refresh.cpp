#include "pg/rollups/refresh.h"
#include "pg/rollups/owner.h"
#include "pg/rollups/progress.h"
#include "pg/rollups/snapshot.h"
#include "pg/rollups/table.h"

extern "C" {
#include "access/relation.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace countmin {
namespace {

class Refresh {
 public:
  Refresh(const Definition& definition, const OwnerScope& owner, bool is_routine)
      : definition_(definition),
        owner_(owner),
        is_routine_(is_routine),
        table_(definition),
        progress_(Progress::of(definition)),
        past_{.end = GetCurrentTimestamp()} {}

  Refreshed run(Span asked, bool force) {
    const Schedule& schedule = definition_.schedule;
    forget_what_is_gone();
    const Layout stored_layout(schedule.zone(), schedule.steps, progress_.cutoffs);
    const Instant routine_before = progress_.routine_newest;
    if (is_routine_) asked.start = schedule.zone().before(routine_before, schedule.lateness);
    asked = asked.within(past_);
    Span rows = kNever;
    if (!asked.empty()) {
      const Span periods = stored_layout.periods_over(asked).within(past_);
      owner_.reading_source([&] { rows = rows_in(definition_, periods); });
    }
    const Span unknown = is_routine_ && !force ? bridge_to(rows, stored_layout) : kNever;
    note_newest(rows);

    const Layout layout = schedule.layout_at(progress_.newest);
    const Span wanted = whole_periods(layout, asked);
    SpanSet spans = due_to_be_coarsened(layout);
    for (const Span span : spans.spans()) catch_up(stored_layout, span);
    spans.add(wanted);
    for (const Span span : spans.spans()) rebuild(layout, span, force ? wanted : kNever, outcome_);
    if (layout.oldest_kept() != kBeginning) {
      outcome_.deleted += table_.delete_before(layout.oldest_kept());
    }

    if (progress_.newest != kBeginning) {
      const Instant end = layout.period_of(progress_.newest).end;
      progress_.collected.add(wanted.within({is_routine_ ? routine_before : kBeginning, end}));
      progress_.collected.remove(unknown);
    }
    progress_.cutoffs.clear();
    progress_.cutoffs.append(layout.cutoffs());
    progress_.store(definition_);
    if (wanted.start != kBeginning) return {wanted, outcome_};
    const Span stored = table_.periods_over(wanted);
    return {stored.empty() ? kNever : Span{stored.start, wanted.end}, outcome_};
  }

  [[nodiscard]] bool has_met_unseen() const { return table_.has_met_unseen(); }

 private:
  // The newest periods may have been deleted, or only the schema restored.
  void forget_what_is_gone() {
    if (!table_.periods_over({.start = progress_.newest}).empty()) return;
    const Span stored = table_.periods_over({});
    if (stored.empty()) {
      progress_ = {};
      return;
    }
    progress_.routine_newest = std::min(progress_.routine_newest, stored.end - 1);
    progress_.newest = stored.end - 1;
    progress_.collected.keep_within({.end = stored.end});
  }

  // If every row that was counted has expired, the rest of the last period is all new, and is added
  // to it. Returns the time after that in which rows may have come and gone unseen.
  Span bridge_to(Span rows, const Layout& stored_layout) {
    if (progress_.routine_newest == kBeginning || rows.empty() || rows.start <= progress_.newest) {
      return kNever;
    }
    const Span last = stored_layout.period_of(progress_.newest);
    if (!last.has(rows.start)) return {last.end, stored_layout.period_of(rows.start).start};
    table_.cut_at(rows.start);
    catch_up(stored_layout, Span{rows.start, last.end}.within(past_));
    return kNever;
  }

  void note_newest(Span rows) {
    if (rows.empty()) return;
    progress_.newest = std::max(progress_.newest, rows.end - 1);
    if (is_routine_) progress_.routine_newest = std::max(progress_.routine_newest, rows.end - 1);
  }

  // Of the layout and as stored, as far as they are past and not yet to be deleted.
  [[nodiscard]] Span whole_periods(const Layout& layout, Span span) const {
    span = span.within({.start = layout.oldest_kept()});
    if (span.empty()) return kNever;
    for (;;) {
      span = layout.periods_over(span);
      const Span wider = span.with(table_.periods_over(span));
      if (wider == span) return span.within(past_);
      span = wider;
    }
  }

  [[nodiscard]] SpanSet due_to_be_coarsened(const Layout& layout) const {
    SpanSet due;
    for (size_t i = 0; i + 1 < progress_.cutoffs.size(); ++i) {
      for (const Span collected : progress_.collected.spans()) {
        due.add(
            whole_periods(layout, collected.within({progress_.cutoffs[i], layout.cutoffs()[i]})));
      }
    }
    return due;
  }

  // In a coarse period, new rows could outnumber expired ones and hide their loss. So the fine
  // periods are first brought up to date one by one. Then the source has as many rows as they have
  // only if it has lost none.
  void catch_up(const Layout& stored_layout, Span span) {
    Outcome unreported;
    rebuild(stored_layout, span, kNever, unreported);
  }

  // A refresh with a span must also see a changed key, so it compares bytes. A parallel plan would
  // give other bytes each time.
  void rebuild(const Layout& layout, Span span, Span forced, Outcome& outcome) {
    const bool compares_bytes = !is_routine_ || !forced.empty();
    FreshRows fresh{};
    owner_.reading_source([&] { fresh = summarize(definition_, layout, span, !compares_bytes); });
    ChangePlanner planner(layout, span, forced, fresh.count, table_, outcome);
    table_.reconcile(span, fresh, compares_bytes, planner);
    tuplestore_end(fresh.rows);
  }

  const Definition& definition_;
  const OwnerScope& owner_;
  bool is_routine_;
  RollupTable table_;
  Progress progress_;
  Span past_;
  Outcome outcome_;
};

Definition definition_of(Relation table) {
  if (const std::optional<Definition> definition = Definition::of(table)) return *definition;
  ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
          errmsg("\"%s\" is not a rollup", RelationGetRelationName(table)),
          errhint("Make one with cms_create_rollup(). If this one's definition was dropped, "
                  "give that again with replace => true."));
  pg_unreachable();
}

// Whether the transaction is more than one SELECT, as that of a scheduled refresh is.
bool may_go_on() {
  return IsTransactionBlock() ||
         (ActivePortal != nullptr && ActivePortal->commandTag != CMDTAG_SELECT);
}

void report_partly_gone(Oid rollup, const Outcome& outcome) {
  const auto periods = static_cast<unsigned long>(outcome.partly_gone);
  ereport(
      NOTICE,
      errmsg_plural("%lu period of \"%s\" was kept, though some of its rows are gone",
                    "%lu periods of \"%s\" were kept, though some of their rows are gone", periods,
                    periods, get_rel_name(rollup)),
      errdetail("From %s, the source lacks rows that were counted.", outcome.partly_gone_in.text()),
      errhint("If they were wrong and not just old, refresh that span with force => true."));
}

// The lock keeps out other writers, but no reader.
Refreshed lock_and_refresh(Oid rollup, std::optional<Span> span, bool force) {
  Relation table = open_as_owner(rollup, ShareRowExclusiveLock);
  const Definition definition = definition_of(table);
  const OwnerScope owner(table->rd_rel->relowner, definition.schedule.time_zone);
  push_latest_snapshot();

  Refresh work(definition, owner, !span);
  const Refreshed refreshed = work.run(span.value_or(Span{}), force);

  PopActiveSnapshot();
  owner.restore();
  relation_close(table, NoLock);
  if (refreshed.outcome.partly_gone > 0) report_partly_gone(rollup, refreshed.outcome);
  if (work.has_met_unseen() && may_go_on()) {
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("\"%s\" was also refreshed after this transaction began", get_rel_name(rollup)),
            errdetail("The rollup is right, but this transaction may see some periods twice."),
            errhint("Commit before you read it."));
  }
  return refreshed;
}

// Those of this backend that are under way. A trigger on one rollup may refresh another.
struct Running {
  Oid rollup;
  const Running* outer;
};
const Running* innermost = nullptr;

void require_not_running(Oid rollup) {
  for (const Running* running = innermost; running != nullptr; running = running->outer) {
    if (running->rollup != rollup) continue;
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
            errmsg("cannot refresh \"%s\" from within its own refresh", get_rel_name(rollup)),
            errhint("Take the call out of its triggers and its definition."));
  }
}

}  // namespace

Refreshed refresh(Oid rollup, std::optional<Span> span, bool force) {
  require_not_running(rollup);
  const Running running{rollup, innermost};
  Refreshed refreshed;
  innermost = &running;
  PG_TRY();
  { refreshed = lock_and_refresh(rollup, span, force); }
  PG_FINALLY();
  { innermost = running.outer; }
  PG_END_TRY();
  return refreshed;
}

}  // namespace countmin

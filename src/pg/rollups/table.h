// The statements of a refresh on the rollup's own table. The search path is pg_catalog.
#pragma once

#include "pg/rollups/changes.h"
#include "pg/rollups/source.h"
#include "pg/rollups/statement.h"

namespace countmin {

class RollupTable final : public SourceCheck {
 public:
  explicit RollupTable(const Definition& definition);

  // From the start of the first period that overlaps the span to the end of the last.
  [[nodiscard]] Span periods_over(Span span) const;

  // Gives the planner the stored rows of the span and the fresh ones, and makes its changes. The
  // active snapshot is a copy, which then sees them.
  void reconcile(Span span, const FreshRows& fresh, bool compares_bytes, ChangePlanner& planner);

  // Only while it reconciles.
  [[nodiscard]] bool source_has_stored_keys(Span unit) const override;

  // Ends the period that has this instant there.
  void cut_at(Instant instant) const;

  // Returns the number of periods.
  [[nodiscard]] int64_t delete_before(Instant cutoff) const;

  // Whether it has met rows that are too new for the transaction's own snapshot.
  [[nodiscard]] bool has_met_unseen() const { return has_met_unseen_; }

 private:
  // The names of the columns, in the table or among the fresh rows.
  struct Columns {
    const char* period;
    const char* source_rows;
    const char* groups;  // each with a comma before it
    Array<const char*> sketches;

    [[nodiscard]] const char* all() const;
  };

  template <typename Name>
  static Columns columns_by(const Definition& definition, Name name_of);

  // Looked up for each statement, since no lock keeps a schema from being renamed.
  [[nodiscard]] const char* name() const { return relation_name(definition_.rollup); }
  [[nodiscard]] const char* schema() const { return quote_identifier(definition_.schema()); }

  [[nodiscard]] const char* overlaps(Statement& statement, Span span) const;
  [[nodiscard]] const char* summary_of(const Columns& columns, bool compares_bytes) const;
  [[nodiscard]] const char* merges_of(const Columns& columns) const;
  [[nodiscard]] Statement comparison(Span span, bool compares_bytes) const;
  void delete_rows(std::span<const ItemPointerData> places) const;
  void insert_fresh(std::span<const bool> wanted) const;
  void merge_into(Span period) const;

  const Definition& definition_;
  Columns stored_;
  Columns fresh_;
  bool has_met_unseen_ = false;
};

}  // namespace countmin

// Results that are a record or a set of rows. No value in them is NULL unless marked so.
#pragma once

#include <array>
#include <optional>

#include "core/sketch/sketch.h"
#include "pg/server/server.h"

extern "C" {
#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/tuplestore.h"
}

namespace countmin {

// Before a NULL of this type is returned. A domain may refuse it, and may run a user's function.
void require_nullable(Oid type);

// The record type that the function is declared to return, in the call site's memory.
TupleDesc result_row_type(FunctionCallInfo fcinfo);

template <size_t kColumns>
Datum record_of(TupleDesc type, std::array<Datum, kColumns> values,
                std::array<bool, kColumns> nulls = {}) {
  return HeapTupleGetDatum(heap_form_tuple(type, values.data(), nulls.data()));
}

// A row of any length, in memory that is not its own.
struct ResultRow {
  Datum* values;
  bool* nulls;
};

template <size_t kColumns>
struct FixedRow {
  std::array<Datum, kColumns> values;
  std::array<bool, kColumns> nulls{};
};

// The columns of every listing: key, estimate, lower_bound, upper_bound and share.
inline FixedRow<5> estimate_row(std::optional<Datum> key, const Estimate& estimate, double share) {
  return {
      {key.value_or(Datum{}), Int64GetDatum(estimate.value), Int64GetDatum(estimate.lower_bound),
       Int64GetDatum(estimate.upper_bound), Float8GetDatum(share)},
      {!key}};
}

// The rows of a set-returning function, which then returns a null Datum.
class ResultSet {
 public:
  // Without a row type, it looks up the declared one.
  explicit ResultSet(FunctionCallInfo fcinfo, TupleDesc row_type = nullptr);

  // row_of(item) gives a ResultRow or a FixedRow. What it allocates is freed every few rows. At the
  // end, the columns that had a NULL go through require_nullable().
  template <typename Items, typename RowOf>
  void add_all(const Items& items, RowOf row_of) {
    MemoryContext row_context = create_context(CurrentMemoryContext);
    MemoryContext caller = MemoryContextSwitchTo(row_context);
    constexpr size_t kRowsBetweenResets = 16;
    size_t rows = 0;
    for (const auto& item : items) {
      host::poll();
      auto row = row_of(item);
      add({&row.values[0], &row.nulls[0]});
      if (++rows % kRowsBetweenResets == 0) MemoryContextReset(row_context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(row_context);
    check_nulls();
  }

 private:
  void add(ResultRow row);
  void check_nulls() const;

  ReturnSetInfo* set_;
  Array<bool> had_null_;  // for each column
};

}  // namespace countmin

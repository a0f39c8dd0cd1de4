// Results that are a record or a set of rows. No value in them is NULL unless marked so.
#pragma once

#include <array>
#include <span>

#include "pg/server/server.h"

extern "C" {
#include "funcapi.h"
#include "utils/tuplestore.h"
}

namespace countmin {

// The record type that the function is declared to return, in the call site's memory.
TupleDesc result_row_type(FunctionCallInfo fcinfo);

template <size_t kColumns>
Datum record_of(TupleDesc type, std::array<Datum, kColumns> values,
                std::array<bool, kColumns> nulls = {}) {
  return HeapTupleGetDatum(heap_form_tuple(type, values.data(), nulls.data()));
}

// The rows of a set-returning function, which then returns a null Datum.
class ResultSet {
 public:
  explicit ResultSet(FunctionCallInfo fcinfo);

  // row_of(item) gives a std::array of datums. What it allocates is freed after each row.
  template <typename Items, typename RowOf>
  void add_all(const Items& items, RowOf row_of) {
    MemoryContext row_context = create_context(CurrentMemoryContext);
    MemoryContext caller = MemoryContextSwitchTo(row_context);
    for (const auto& item : items) {
      host::poll();
      auto values = row_of(item);
      std::array<bool, std::tuple_size_v<decltype(values)>> nulls{};
      tuplestore_putvalues(set_->setResult, set_->setDesc, values.data(), nulls.data());
      MemoryContextReset(row_context);
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(row_context);
  }

 private:
  ReturnSetInfo* set_;
};

}  // namespace countmin

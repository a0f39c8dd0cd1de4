// Aggregates that report what pg/server/executor.h tells them, for executor.pl.
#include <array>

#include "pg/server/executor.h"

extern "C" {
#include "utils/lsyscache.h"

PG_MODULE_MAGIC;
}

namespace countmin {
namespace {

// The hash tables that a session has seen, by their numbers from 1. The node is null after its end.
std::array<const AggState*, 1000> tables{};
int64 latest_table = 0;

void end_table(Datum number) {
  tables[DatumGetInt64(number)] = nullptr;
  elog(NOTICE, "table %d ends", static_cast<int>(DatumGetInt64(number)));
}

int64 table_of(FunctionCallInfo fcinfo, const AggState* node) {
  for (int64 number = 1; number <= latest_table; ++number) {
    if (tables[number] == node) return number;
  }
  if (++latest_table == tables.size()) elog(ERROR, "too many tables");
  elog(NOTICE, "table %d starts", static_cast<int>(latest_table));
  for (int other = 1; other < latest_table; ++other) {
    if (tables[other] == nullptr) continue;
    elog(NOTICE, "beside table %d, %s, of %s query", other,
         has_returned_all_groups(tables[other]) ? "finished" : "running",
         query_memory_of(tables[other]) == query_memory_of(node) ? "this" : "another");
  }
  tables[latest_table] = node;
  AggRegisterCallback(fcinfo, end_table, Int64GetDatum(latest_table));
  return latest_table;
}

void end_window(Datum is_watched) {
  *reinterpret_cast<bool*>(DatumGetPointer(is_watched)) = false;
  elog(NOTICE, "window ends");
}

}  // namespace

// The state is the number of the group's table, or 0 if it is in none.
SQL_FUNCTION(probe_add) {
  const AggState* node = hashing_node(fcinfo);
  const int64 table = node == nullptr ? 0 : table_of(fcinfo, node);
  if (!PG_ARGISNULL(0) && PG_GETARG_INT64(0) != table) elog(ERROR, "a group changed its table");
  if (node == nullptr) PG_RETURN_INT64(table);
  if (has_returned_all_groups(node)) elog(ERROR, "a finished node adds a row");
  MemoryContext memory = nullptr;
  AggCheckCallContext(fcinfo, &memory);
  while (memory != query_memory_of(node)) {
    memory = MemoryContextGetParent(memory);
    if (memory == nullptr) elog(ERROR, "the groups can outlive the query's memory");
  }
  PG_RETURN_INT64(table);
}

SQL_FUNCTION(probe_was_hashed) {
  const int64 table = PG_GETARG_INT64(0);
  if (table != 0 && tables[table] == nullptr) elog(ERROR, "a group outlived its table");
  PG_RETURN_BOOL(table != 0);
}

SQL_FUNCTION(probe_window) {
  static bool is_watched = false;
  if (!std::exchange(is_watched, true)) {
    const List* calls = window_functions(fcinfo);
    for (int i = 0; i < list_length(calls); ++i) {
      const auto* call = nth<WindowFunc>(calls, i);
      elog(NOTICE, "window has %s of %d", get_func_name(call->winfnoid), list_length(call->args));
    }
    at_end_of_window(fcinfo, end_window, PointerGetDatum(&is_watched));
  }
  PG_RETURN_INT64(0);
}

}  // namespace countmin

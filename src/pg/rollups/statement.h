// SQL statements, and running them through SPI.
#pragma once

#include <optional>

#include "pg/server/server.h"

extern "C" {
#include "executor/spi.h"
}

namespace countmin {

// Calls `work` while connected. What that allocates is freed afterwards.
template <typename Work>
auto through_spi(Work work) {
  SPI_connect();
  const auto result = work();
  SPI_finish();
  return result;
}

struct ColumnType {
  Oid oid = InvalidOid;
  int32 typmod = -1;
  Oid collation = InvalidOid;
};

ColumnType column_type(Oid relation, AttrNumber column);
// As CREATE TABLE takes it.
const char* column_definition(const char* name, const ColumnType& type);

// These quote what they return, and qualify it.
const char* type_name(Oid type, int32 typmod);
const char* relation_name(Oid relation);
const char* column_name(Oid relation, AttrNumber column);

// One row of a result. Its datums last as long as it does.
class Row {
 public:
  Row(HeapTuple tuple, TupleDesc type) : tuple_(tuple), type_(type) {}

  std::optional<Datum> operator[](int column) const {
    bool is_null = false;
    const Datum value = SPI_getbinval(tuple_, type_, column + 1, &is_null);
    return is_null ? std::nullopt : std::optional(value);
  }

  // Of a bigint or a timestamp.
  [[nodiscard]] std::optional<int64_t> number(int column) const {
    const std::optional<Datum> value = (*this)[column];
    return value ? std::optional(DatumGetInt64(*value)) : std::nullopt;
  }

 private:
  HeapTuple tuple_;
  TupleDesc type_;
};

// Values reach a statement as parameters, and never as text.
class Statement {
 public:
  Statement() { initStringInfo(&text_); }

  // Gives the parameter's name, such as "$1".
  const char* parameter(Oid type, Datum value);
  [[gnu::format(__printf__, 2, 3)]] void append(const char* format, ...);

  // Sees the active snapshot and this transaction's changes. Returns the number of rows.
  uint64_t run();

  // Calls visit(const Row&) in memory that is freed after each row. Sees the active snapshot alone.
  template <typename Visitor>
  void for_each_row(Visitor visit) {
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext row_context = create_context(caller);
    Portal cursor = open();
    while (SPITupleTable* rows = fetch(cursor)) {
      for (uint64_t i = 0; i < rows->numvals; ++i) {
        MemoryContextSwitchTo(row_context);
        visit(Row(rows->vals[i], rows->tupdesc));
        MemoryContextReset(row_context);
      }
      SPI_freetuptable(rows);
    }
    close(cursor);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(row_context);
  }

  // Of a query that gives exactly one, as an aggregate does. It lasts until SPI is left, and this
  // too sees the active snapshot alone.
  Row only_row();

 private:
  Portal open();
  static void close(Portal cursor);
  // Null at the end.
  static SPITupleTable* fetch(Portal cursor);

  StringInfoData text_;
  Array<Oid> types_;
  Array<Datum> values_;
};

// Appends items to a list that commas separate.
class CommaList {
 public:
  CommaList() { initStringInfo(&text_); }

  void add(const char* item) { appendStringInfo(&text_, "%s%s", empty() ? "" : ", ", item); }
  [[nodiscard]] bool empty() const { return text_.len == 0; }
  [[nodiscard]] const char* c_str() const { return text_.data; }

 private:
  StringInfoData text_;
};

}  // namespace countmin

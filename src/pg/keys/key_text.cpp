#include "pg/keys/key_text.h"
#include "core/keys/composite.h"
#include "core/keys/range_key.h"
#include "core/keys/scalars.h"
#include "pg/keys/range_text.h"
#include "pg/keys/range_types.h"
#include "pg/keys/scalar_types.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/datetime.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

constexpr size_t kMaxTextBytes = size_t{16} << 20;

TupleDesc row_of_text(TypeNode type) {
  const auto count = static_cast<int>(type.field_count());
  TupleDesc row = CreateTemplateTupleDesc(count);
  for (AttrNumber field = 1; field <= count; ++field) {
    TupleDescInitEntry(row, field, nullptr, TEXTOID, -1, 0);
  }
  finish_row_type(row);
  return BlessTupleDesc(row);
}

// The members of one row or array, as text datums.
class Members {
 public:
  void read(TypeNode type, Reader& in) {
    host::poll();
    const std::optional<Bytes> member = get_member(in);
    nulls.push_back(!member);
    values.push_back(member ? text_of(key_to_text(type, *member)) : Datum{});
  }

  Array<Datum> values;
  Array<bool> nulls;

 private:
  Datum text_of(const char* member) {
    bytes_ += strlen(member);
    require_printable(bytes_);
    return CStringGetTextDatum(member);
  }

  size_t bytes_ = 0;
};

Datum carrier_value(TypeNode type, Bytes key) {
  Reader in(key);
  Members members;
  if (type.family() == Family::kRow) {
    for (TypeNode field = type.child(); !field.is_end(); field = field.next()) {
      members.read(field, in);
    }
    return HeapTupleGetDatum(
        heap_form_tuple(row_of_text(type), members.values.data(), members.nulls.data()));
  }
  if (type.family() == Family::kArray) {
    Dimensions dimensions = get_dimensions(in).value_or(Dimensions{});
    for (size_t left = dimensions.members(); left > 0; --left) members.read(type.child(), in);
    return PointerGetDatum(construct_md_array(
        members.values.data(), members.nulls.data(), dimensions.count, dimensions.lengths.data(),
        dimensions.lower_bounds.data(), TEXTOID, -1, false, TYPALIGN_INT));
  }
  return representative_of(type.family()).decode(key);
}

// The server prints any offset from UTC, but reads only those below 16 hours. Gives the text in UTC
// where the session's offset is past that, and otherwise null.
char* in_utc_if_unreadable(TimestampTz moment) {
  pg_tm time{};
  fsec_t fraction = 0;
  int offset = 0;
  if (TIMESTAMP_NOT_FINITE(moment) ||
      (timestamp2tm(moment, &offset, &time, &fraction, nullptr, nullptr) == 0 &&
       std::abs(offset) < TZDISP_LIMIT)) {
    return nullptr;
  }
  timestamp2tm(moment, &offset, &time, &fraction, nullptr, pg_tzset("GMT"));
  auto* text = static_cast<char*>(palloc(MAXDATELEN + 1));
  EncodeDateTime(&time, fraction, true, offset, nullptr, USE_ISO_DATES, text);
  return text;
}

}  // namespace

SqlType carrier_of(TypeNode type) {
  if (type.family() == Family::kRow) return {RECORDOID, row_of_text(type)->tdtypmod};
  if (type.family() == Family::kArray) return {TEXTARRAYOID};
  if (is_range(type.family())) return {built_in_range_type(type)};
  return {representative_of(type.family()).oid};
}

char* key_to_text(TypeNode type, Bytes key) {
  if (is_range(type.family())) return range_to_text(type, key);
  if (type.family() == Family::kTimestampTz) {
    if (char* text = in_utc_if_unreadable(static_cast<int64>(get_signed(key)))) return text;
  }
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(carrier_of(type).oid, &output, &is_varlena);
  return OidOutputFunctionCall(output, carrier_value(type, key));
}

void require_printable(size_t text_bytes) {
  if (text_bytes <= kMaxTextBytes) return;
  host::fail(Fault::kLimit, Text("a key would print as more than %zu MB", kMaxTextBytes >> 20),
             Text("Count a digest of the key, such as md5(key::text)::uuid."));
}

}  // namespace countmin

#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "core/base/limits.h"
#include "core/keys/scalars.h"
#include "pg/keys/extension_types.h"
#include "pg/keys/jsonb_key.h"
#include "pg/keys/scalar_types.h"
#include "pg/numbers/numeric.h"

extern "C" {
#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/formatting.h"
#include "utils/inet.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"
#include "utils/varbit.h"
}

namespace countmin {
namespace {

// Integers, dates and times

void put_int2(Datum value, Writer& out) { put_signed<int64_t>(DatumGetInt16(value), out); }
void put_int4(Datum value, Writer& out) { put_signed<int64_t>(DatumGetInt32(value), out); }
void put_int8(Datum value, Writer& out) { put_signed<int64_t>(DatumGetInt64(value), out); }
Datum get_int8(Bytes key) { return Int64GetDatum(static_cast<int64>(get_signed(key))); }

void put_oid(Datum value, Writer& out) { put_signed<int64_t>(DatumGetObjectId(value), out); }

[[noreturn, gnu::noinline]] void fail_past_calendar(const char* type) {
  host::fail(Fault::kInvalidArgument, Text("a key is not a valid value of type %s", type),
             Text("It is outside the range of the type. Leave out the row that holds it."));
}

// Rounding a timestamp, or closing a range of dates, can take a value past the end of its type.
void put_timestamp(Datum value, Writer& out) {
  if (!is_moment(DatumGetInt64(value), kFiniteTimestamps)) fail_past_calendar("timestamp");
  put_int8(value, out);
}

void put_date(Datum value, Writer& out) {
  if (!is_moment(DatumGetInt32(value), kFiniteDates)) fail_past_calendar("date");
  put_signed<int32_t>(DatumGetInt32(value), out);
}

Datum get_date(Bytes key) { return Int32GetDatum(static_cast<int32>(get_signed(key))); }

void put_interval(Datum value, Writer& out) {
  const Interval* interval = DatumGetIntervalP(value);
  put_signed(interval_length(interval->month, interval->day, interval->time), out);
}

// As days and a time, with months only where the days would not fit.
Datum get_interval(Bytes key) {
  Int128 rest = get_signed(key);
  const auto take = [&rest](int64_t unit) {
    const Int128 count = std::clamp<Int128>(rest / unit, INT32_MIN, INT32_MAX);
    rest -= count * unit;
    return static_cast<int32>(count);
  };
  auto* interval = static_cast<Interval*>(palloc0(sizeof(Interval)));
  const Int128 days = rest / kMicrosPerDay;
  if (days < INT32_MIN || days > INT32_MAX) interval->month = take(kMicrosPerMonth);
  interval->day = take(kMicrosPerDay);
  interval->time = static_cast<int64>(rest);
  return IntervalPGetDatum(interval);
}

// Text, in UTF-8 whatever the database's encoding

[[gnu::always_inline]] inline void put_bytes(Bytes bytes, Writer& out) {
  if (bytes.size() > kMaxKeyBytes) fail_key_too_long();
  out.append(bytes);
}

Bytes bytes_of(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

// `convert` is pg_server_to_any or pg_any_to_server. Every server encoding extends ASCII.
[[gnu::noinline]] Bytes converted(Bytes text, char* (*convert)(const char*, int, int)) {
  if (std::all_of(text.begin(), text.end(), [](uint8_t c) { return c < 0x80; })) return text;
  const auto* original = reinterpret_cast<const char*>(text.data());
  const char* result = convert(original, static_cast<int>(text.size()), PG_UTF8);
  return result == original ? text : bytes_of(result);
}

[[gnu::always_inline]] inline void put_characters(Bytes text, Writer& out) {
  // A backend never changes its database.
  static const bool is_utf8 = GetDatabaseEncoding() == PG_UTF8;
  put_bytes(is_utf8 ? text : converted(text, pg_server_to_any), out);
}

void put_text(Datum value, Writer& out) { put_characters(payload_of(detoast_key(value)), out); }

void put_padded_text(Datum value, Writer& out) {
  Bytes text = payload_of(detoast_key(value));
  while (!text.empty() && text.back() == ' ') text = text.first(text.size() - 1);
  put_characters(text, out);
}

// For a name, and for an untyped literal.
void put_c_string(Datum value, Writer& out) {
  put_characters(bytes_of(DatumGetCString(value)), out);
}

// By its label, since a restore changes its OID.
void put_enum(Datum value, Writer& out) {
  HeapTuple tuple = SearchSysCache1(ENUMOID, value);
  if (!HeapTupleIsValid(tuple)) {
    elog(ERROR, "cache lookup failed for enum %u", DatumGetObjectId(value));
  }
  put_characters(bytes_of(NameStr(reinterpret_cast<Form_pg_enum>(GETSTRUCT(tuple))->enumlabel)),
                 out);
  ReleaseSysCache(tuple);
}

Datum get_text(Bytes key) { return varlena_of(converted(key, pg_any_to_server)); }

// Addresses

void put_inet(Datum value, Writer& out) {
  const Bytes payload = payload_of(detoast_key(value));
  const auto* address = reinterpret_cast<const inet_struct*>(payload.data());
  const size_t size = address->family == PGSQL_AF_INET ? kIpv4Bytes : kIpv6Bytes;
  out.append({address->ipaddr, size});
  if (address->bits != 8 * size) out.push_back(address->bits);
}

Datum get_inet(Bytes key) {
  const size_t size = address_bytes(key);
  auto* value = static_cast<inet*>(palloc(sizeof(inet)));
  SET_VARSIZE(value, offsetof(inet, inet_data.ipaddr) + size);
  inet_struct& address = value->inet_data;
  address.family = size == kIpv4Bytes ? PGSQL_AF_INET : PGSQL_AF_INET6;
  address.bits = key.size() > size ? key.back() : static_cast<uint8_t>(8 * size);
  move_bytes(key.first(size), address.ipaddr);
  return InetPGetDatum(value);
}

// Plain bytes

template <size_t kSize>
void put_fixed(Datum value, Writer& out) {
  std::memcpy(out.extend(kSize), DatumGetPointer(value), kSize);
}

Datum get_fixed(Bytes key) { return PointerGetDatum(key.data()); }

void put_bytea(Datum value, Writer& out) { put_bytes(payload_of(detoast_key(value)), out); }

void put_boolean(Datum value, Writer& out) { out.push_back(DatumGetBool(value) ? 1 : 0); }
Datum get_boolean(Bytes key) { return BoolGetDatum(key[0] != 0); }

// Bit strings: the bits, then a one and zeros up to a whole byte

void put_bits(Datum value, Writer& out) {
  const VarBit* string = DatumGetVarBitP(PointerGetDatum(detoast_key(value)));
  const auto length = static_cast<size_t>(VARBITLEN(string));
  if (length / 8 >= kMaxKeyBytes) fail_key_too_long();
  out.append({VARBITS(string), length / 8});
  const unsigned used = length % 8;
  const unsigned last = used == 0 ? 0 : VARBITS(string)[length / 8] & 0xff00U >> used;
  out.push_back(static_cast<uint8_t>(last | 0x80U >> used));
}

Datum get_bits(Bytes key) {
  const int unused = std::countr_zero(key.back()) + 1;
  const int32 length = static_cast<int32>(8 * key.size()) - unused;
  Writer payload;
  payload.append({reinterpret_cast<const uint8_t*>(&length), sizeof length});
  payload.append(key.first(key.size() - 1));
  if (unused < 8) payload.push_back(static_cast<uint8_t>(key.back() >> unused << unused));
  return varlena_of(payload);
}

// Floats

void put_float4(Datum value, Writer& out) {
  out.big_endian(canonical_bits(DatumGetFloat4(value)), 8);
}
void put_float8(Datum value, Writer& out) {
  out.big_endian(canonical_bits(DatumGetFloat8(value)), 8);
}
Datum get_float4(Bytes key) { return Float4GetDatum(static_cast<float>(get_double(key))); }
Datum get_float8(Bytes key) { return Float8GetDatum(get_double(key)); }

using enum Family;

constexpr auto kScalarTypes = std::to_array<ScalarType>({
    {INT8OID, kInteger, put_int8, get_int8},
    {INT4OID, kInteger, put_int4, nullptr},
    {INT2OID, kInteger, put_int2, nullptr},
    {OIDOID, kInteger, put_oid, nullptr},
    {TEXTOID, kText, put_text, get_text},
    {VARCHAROID, kText, put_text, nullptr},
    {NAMEOID, kText, put_c_string, nullptr},
    {UNKNOWNOID, kText, put_c_string, nullptr},
    {ANYENUMOID, kText, put_enum, nullptr},
    {BPCHAROID, kPaddedText, put_padded_text, get_text},
    {INETOID, kInet, put_inet, get_inet},
    {CIDROID, kInet, put_inet, nullptr},
    {MACADDROID, kMacaddr, put_fixed<sizeof(macaddr)>, get_fixed},
    {MACADDR8OID, kMacaddr8, put_fixed<sizeof(macaddr8)>, get_fixed},
    {UUIDOID, kUuid, put_fixed<UUID_LEN>, get_fixed},
    {BYTEAOID, kBytea, put_bytea, varlena_of},
    {BOOLOID, kBoolean, put_boolean, get_boolean},
    {NUMERICOID, kNumeric, put_numeric_key, numeric_of_key},
    {FLOAT8OID, kDouble, put_float8, get_float8},
    {FLOAT4OID, kReal, put_float4, get_float4},
    {DATEOID, kDate, put_date, get_date},
    {TIMEOID, kTime, put_int8, get_int8},
    {TIMESTAMPOID, kTimestamp, put_timestamp, get_int8},
    {TIMESTAMPTZOID, kTimestampTz, put_timestamp, get_int8},
    {INTERVALOID, kInterval, put_interval, get_interval},
    {JSONBOID, kJsonb, put_jsonb_key, jsonb_of_key},
    {VARBITOID, kBits, put_bits, get_bits},
    {BITOID, kBits, put_bits, nullptr},
    // Reads and prints the keys of citext, which may not be installed. Text finds its row above.
    {TEXTOID, kCaselessText, put_caseless_text, get_text},
});

}  // namespace

const ScalarType* find_scalar_type(Oid base_type) {
  const Oid oid = type_is_enum(base_type) ? ANYENUMOID : base_type;
  const auto* found = std::find_if(kScalarTypes.begin(), kScalarTypes.end(),
                                   [oid](const ScalarType& type) { return type.oid == oid; });
  return found == kScalarTypes.end() ? find_extension_scalar(base_type) : found;
}

const ScalarType& representative_of(Family family) {
  return *std::find_if(kScalarTypes.begin(), kScalarTypes.end(), [family](const ScalarType& type) {
    return type.family == family && type.decode != nullptr;
  });
}

void put_text_key(std::string_view text, Writer& out) { put_characters(bytes_of(text), out); }

// citext compares in lower case under the database's collation, whatever its own.
void put_caseless_text(Datum value, Writer& out) {
  const varlena* text = detoast_key(value);
  char* lower = str_tolower(VARDATA_ANY(text), VARSIZE_ANY_EXHDR(text), DEFAULT_COLLATION_OID);
  put_text_key(lower, out);
  pfree(lower);
}

varlena* fetch_toasted_key(Datum value) {
  // Headers and padding make a value larger than its key, though never by this much in practice.
  constexpr size_t kMaxValueBytes = size_t{64} * kMaxKeyBytes;
  if (toast_raw_datum_size(value) > kMaxValueBytes) fail_key_too_long();
  return PG_DETOAST_DATUM_PACKED(value);
}

[[gnu::noinline]] void fail_key_too_long() {
  host::fail(Fault::kLimit, Text("key is longer than the limit of %u bytes", kMaxKeyBytes),
             Text("Count a digest of the key, such as md5(key::text)::uuid."));
}

}  // namespace countmin

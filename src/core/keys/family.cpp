#include "core/keys/family.h"

#include <array>
#include <cfloat>

#include "core/keys/json_key.h"
#include "core/keys/scalars.h"

namespace countmin {
namespace {

bool any_bytes(Bytes /*key*/) { return true; }

// Consumes one character of UTF-8 that is not NUL, overlong, a surrogate or past U+10FFFF.
bool skip_character(Reader& in) {
  constexpr std::array<uint32_t, 5> kLeastOfLength{1, 0, 0x80, 0x800, 0x10000};
  const uint8_t lead = in.byte();
  const auto length = static_cast<size_t>(std::countl_one(lead));
  if (length == 1 || length > 4) return false;
  uint32_t code = lead & (0x7fU >> length);
  for (size_t i = 1; i < length; ++i) {
    const uint8_t next = in.byte();
    if (next >> 6 != 2) return false;
    code = code << 6 | (next & 0x3fU);
  }
  return code >= kLeastOfLength[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

bool is_text(Bytes key) {
  if (std::all_of(key.begin(), key.end(), [](uint8_t c) { return c > 0 && c < 0x80; })) return true;
  for (Reader in(key); !in.rest().empty();) {
    if (!skip_character(in)) return false;
  }
  return true;
}

bool is_padded_text(Bytes key) { return is_text(key) && (key.empty() || key.back() != ' '); }

// What else has a lower case depends on the database's locale.
bool is_caseless_text(Bytes key) {
  return is_text(key) &&
         std::none_of(key.begin(), key.end(), [](uint8_t c) { return c >= 'A' && c <= 'Z'; });
}

bool is_bits(Bytes key) { return !key.empty() && key.back() != 0; }

bool is_inet(Bytes key) {
  const size_t address = address_bytes(key);
  return key.size() == address || (key.size() == address + 1 && key.back() < 8 * address);
}

bool is_boolean(Bytes key) { return key[0] <= 1; }

bool is_numeric(Bytes key) {
  constexpr int kMaxDecimalPlaces = 16383;
  if (key.empty() || key[0] > static_cast<uint8_t>(NumericKind::kNan)) return false;
  const NumericKind kind{key[0]};
  if (kind != NumericKind::kNegative && kind != NumericKind::kPositive) return key.size() == 1;
  if (key.size() < 5 || key.size() % 2 == 0) return false;

  Int128 places = -4 * get_signed(key.subspan(1, 2)) - 4;
  for (size_t at = 3; at < key.size(); at += 2, places += 4) {
    const Uint128 digit = load_big_endian(key.subspan(at, 2));
    if (digit > 9999 || (digit == 0 && (at == 3 || at + 2 == key.size()))) return false;
  }
  if (load_big_endian(key.last(2)) % 10 == 0) --places;
  return places <= kMaxDecimalPlaces;
}

bool is_double(Bytes key) { return canonical_bits(get_double(key)) == load_big_endian(key); }

bool is_real(Bytes key) {
  const double value = get_double(key);
  return is_double(key) && (!std::isfinite(value) ||
                            (std::abs(value) <= FLT_MAX && static_cast<float>(value) == value));
}

bool is_date(Bytes key) { return is_moment(static_cast<int32_t>(get_signed(key)), kFiniteDates); }

bool is_timestamp(Bytes key) {
  return is_moment(static_cast<int64_t>(get_signed(key)), kFiniteTimestamps);
}

bool is_time(Bytes key) { return get_signed(key) >= 0 && get_signed(key) <= kMicrosPerDay; }

bool is_interval(Bytes key) {
  return get_signed(key) >= interval_length(INT32_MIN, INT32_MIN, INT64_MIN) &&
         get_signed(key) <= interval_length(INT32_MAX, INT32_MAX, INT64_MAX);
}

using enum Family;

// In the order of their numbers.
constexpr auto kScalars = std::to_array<ScalarTraits>({
    {kInteger, kInteger, "integer", 8, any_bytes},
    {kText, kText, "text", 0, is_text},
    {kInet, kInet, "inet", 0, is_inet},
    {kMacaddr, kMacaddr, "macaddr", 6, any_bytes},
    {kMacaddr8, kMacaddr8, "macaddr8", 8, any_bytes},
    {kUuid, kUuid, "uuid", 16, any_bytes},
    {kBytea, kBytea, "bytea", 0, any_bytes},
    {kBoolean, kBoolean, "boolean", 1, is_boolean},
    {kNumeric, kNumeric, "numeric", 0, is_numeric},
    {kDouble, kDouble, "double precision", 8, is_double},
    {kDate, kDate, "date", 4, is_date},
    {kTime, kTime, "time", 8, is_time},
    {kTimestamp, kTimestamp, "timestamp", 8, is_timestamp},
    {kTimestampTz, kTimestampTz, "timestamptz", 8, is_timestamp},
    {kInterval, kInterval, "interval", 16, is_interval},
    {kPaddedText, kText, "character", 0, is_padded_text},
    {kReal, kDouble, "real", 8, is_real},
    {kJsonb, kJsonb, "jsonb", 0, is_json},
    {kCaselessText, kCaselessText, "citext", 0, is_caseless_text},
    {kBits, kBits, "bit varying", 0, is_bits},
});

}  // namespace

const ScalarTraits* find_scalar(Family family) {
  const size_t index = static_cast<size_t>(family) - 1;
  return index < kScalars.size() ? &kScalars[index] : nullptr;
}

}  // namespace countmin

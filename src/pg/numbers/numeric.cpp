#include <array>

#include "core/keys/scalars.h"
#include "pg/numbers/numeric.h"

extern "C" {
#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
}

namespace countmin {
namespace {

constexpr int kBase = 10000;
constexpr int kPlacesPerDigit = 4;

// The wire form's sign field, by NumericKind.
constexpr std::array<uint16_t, 6> kSigns{0xF000, 0x4000, 0x0000, 0x0000, 0xD000, 0xC000};

// The value is the sum of digit[i] * kBase^(exponent - i). The server keeps no zero at either end.
struct Parts {
  NumericKind kind;
  int16_t exponent;
  Bytes digits;  // two bytes each, big-endian

  [[nodiscard]] int count() const { return static_cast<int>(digits.size() / 2); }
  [[nodiscard]] int digit(int i) const {
    if (i >= count()) return 0;
    return static_cast<int>(load_big_endian(digits.subspan(2 * static_cast<size_t>(i), 2)));
  }
};

Parts parts_of(Datum numeric) {
  Reader wire(payload_of(DatumGetByteaPP(DirectFunctionCall1(numeric_send, numeric))));
  const Uint128 count = load_big_endian(wire.take(2));
  const auto exponent = static_cast<int16_t>(load_big_endian(wire.take(2)));
  const auto* sign = std::find(kSigns.begin(), kSigns.end(), load_big_endian(wire.take(2)));
  wire.take(2);  // the display scale, which is no part of the value
  auto kind = static_cast<NumericKind>(sign - kSigns.begin());
  if (kind == NumericKind::kZero && count > 0) kind = NumericKind::kPositive;
  return {kind, exponent, wire.rest()};
}

int decimal_places(const Parts& parts) {
  if (parts.count() == 0) return 0;
  int places = (parts.count() - 1 - parts.exponent) * kPlacesPerDigit;
  for (int last = parts.digit(parts.count() - 1); last != 0 && last % 10 == 0; last /= 10) --places;
  return std::max(places, 0);
}

Datum numeric_of_parts(const Parts& parts) {
  Writer wire;
  for (const int field : {parts.count(), int{parts.exponent},
                          int{kSigns[static_cast<size_t>(parts.kind)]}, decimal_places(parts)}) {
    wire.big_endian(static_cast<uint16_t>(field), 2);
  }
  wire.append(parts.digits);
  const auto size = static_cast<int>(wire.size());
  StringInfoData message{reinterpret_cast<char*>(wire.data()), size, size, 0};
  return DirectFunctionCall3(numeric_recv, PointerGetDatum(&message), ObjectIdGetDatum(InvalidOid),
                             Int32GetDatum(-1));
}

[[noreturn, gnu::noinline]] void fail_weight(Datum numeric) {
  const Parts parts = parts_of(numeric);
  const Text shown = describe_numeric(numeric);
  if (parts.count() > 0 && decimal_places(parts) == 0) {
    host::fail(Fault::kOverflow, Text("weight %s is out of range", shown.c_str()),
               Text("Weights must stay within 2^63 - 1. Leave out a counter that has wrapped "
                    "around, or count in larger units, as with div(weight::numeric, 1024)."));
  }
  host::fail(Fault::kInvalidArgument, Text("weight %s is not a whole number", shown.c_str()),
             parts.count() > 0 ? Text("Use round(), or count in smaller units.")
                               : Text("Skip such rows with nullif(weight, '%s').", shown.c_str()));
}

}  // namespace

void put_numeric_key(Datum numeric, Writer& out) {
  const Parts parts = parts_of(numeric);
  out.push_back(static_cast<uint8_t>(parts.kind));
  if (parts.count() == 0) return;
  put_signed(parts.exponent, out);
  out.append(parts.digits);
}

Datum numeric_of_key(Bytes key) {
  const NumericKind kind{key[0]};
  if (key.size() == 1) return numeric_of_parts({kind, 0, {}});
  return numeric_of_parts(
      {kind, static_cast<int16_t>(get_signed(key.subspan(1, 2))), key.subspan(3)});
}

std::optional<int64_t> integer_of(Datum numeric) {
  constexpr int kMaxExponent = 4;  // 10^20 is above 2^63
  const Parts parts = parts_of(numeric);
  if (parts.kind == NumericKind::kZero) return 0;
  if (parts.count() == 0 || decimal_places(parts) > 0 || parts.exponent > kMaxExponent) {
    return std::nullopt;
  }
  Int128 value = 0;
  for (int i = 0; i <= parts.exponent; ++i) value = value * kBase + parts.digit(i);
  if (parts.kind == NumericKind::kNegative) value = -value;
  if (value < INT64_MIN || value > INT64_MAX) return std::nullopt;
  return static_cast<int64_t>(value);
}

int64_t weight_of_numeric(Datum numeric) {
  const std::optional<int64_t> weight = integer_of(numeric);
  if (!weight || *weight == INT64_MIN) fail_weight(numeric);
  return *weight;
}

Datum numeric_of(Int128 value) {
  constexpr int kDigits = 10;  // 10^40 is above 2^127
  std::array<Uint128, kDigits> digits{};
  Uint128 rest = value < 0 ? 0 - static_cast<Uint128>(value) : static_cast<Uint128>(value);
  for (size_t i = kDigits; i-- > 0; rest /= kBase) digits[i] = rest % kBase;
  Writer bytes;
  for (const Uint128 digit : digits) bytes.big_endian(digit, 2);
  return numeric_of_parts(
      {value < 0 ? NumericKind::kNegative : NumericKind::kPositive, kDigits - 1, bytes});
}

Datum numeric_of_float(double value, bool is_real) {
  if (std::trunc(value) == value && std::abs(value) <= 0x1p63) {
    return numeric_of(static_cast<Int128>(value));
  }
  return numeric_of_text(is_real ? float_to_shortest_decimal(static_cast<float>(value))
                                 : double_to_shortest_decimal(value));
}

Datum numeric_of_text(const char* text) {
  return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                             Int32GetDatum(-1));
}

char* text_of_numeric(Datum numeric) {
  return DatumGetCString(DirectFunctionCall1(numeric_out, numeric));
}

Text describe_numeric(Datum numeric) {
  constexpr int kShown = 50;
  const char* digits = text_of_numeric(numeric);
  return Text("%.*s%s", kShown, digits, strlen(digits) > kShown ? "..." : "");
}

}  // namespace countmin

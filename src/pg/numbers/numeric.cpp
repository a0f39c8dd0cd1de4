#include <array>

#include "core/keys/scalars.h"
#include "pg/numbers/numeric.h"

extern "C" {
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

int64_t weight_of_numeric(Datum numeric) {
  const Parts parts = parts_of(numeric);
  if (parts.kind == NumericKind::kZero) return 0;
  if (parts.count() == 0 || decimal_places(parts) > 0) {
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("weight %.50s is not a whole number",
                   DatumGetCString(DirectFunctionCall1(numeric_out, numeric))),
            errhint("Use round(), or count in smaller units."));
  }
  int64_t weight = 0;
  for (int i = 0; i <= parts.exponent; ++i) {
    weight = checked_add_product(parts.digit(i), weight, kBase);
  }
  return parts.kind == NumericKind::kNegative ? -weight : weight;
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

}  // namespace countmin

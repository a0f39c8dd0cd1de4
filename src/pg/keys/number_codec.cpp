#include <cstdlib>

#include "core/keys/scalars.h"
#include "pg/keys/codec.h"
#include "pg/numbers/numeric.h"

namespace countmin {
namespace {

Datum number_of_key(Family family, Bytes key) {
  if (family == Family::kInteger) return numeric_of(get_signed(key));
  if (family == Family::kNumeric) return numeric_of_key(key);
  return numeric_of_float(get_double(key), family == Family::kReal);
}

// The key of the number if the family has one, and otherwise that of some other number.
void put_candidate(Family family, Datum number, Writer& out) {
  if (family == Family::kInteger) {
    put_signed(integer_of(number).value_or(0), out);
  } else if (family == Family::kNumeric) {
    put_numeric_key(number, out);
  } else {
    const char* digits = text_of_numeric(number);
    const double nearest =
        family == Family::kReal ? std::strtof(digits, nullptr) : std::strtod(digits, nullptr);
    out.big_endian(canonical_bits(nearest), 8);
  }
}

// Goes by way of numeric, which holds the numbers of every family.
class NumberCodec final : public Codec::Compound {
 public:
  NumberCodec(const ScalarType& source, Family wanted) : source_(&source), wanted_(wanted) {}

  void encode(Datum value, Writer& out) override {
    Writer own_key;
    source_->encode(value, own_key);
    const Datum number = number_of_key(source_->family, own_key);
    const size_t start = out.size();
    put_candidate(wanted_, number, out);
    const Datum held = number_of_key(wanted_, Bytes(out).subspan(start));
    if (!DatumGetBool(DirectFunctionCall2(numeric_eq, number, held))) fail_inexact(number);
  }

 private:
  [[noreturn]] void fail_inexact(Datum number) const {
    const char* name = find_scalar(wanted_)->name;
    host::fail(Fault::kKeyMismatch,
               Text("no key of type %s equals %s", name, describe_numeric(number).c_str()),
               Text("Leave it out, or round it with a cast, as in key::%s.",
                    format_type_be(representative_of(wanted_).oid)));
  }

  const ScalarType* source_;
  Family wanted_;
};

}  // namespace

Codec plan_number(const ScalarType& source, Family wanted, const CodecPlace& place, KeyType& type) {
  type.append(wanted);
  return place.make<NumberCodec>(source, wanted);
}

}  // namespace countmin

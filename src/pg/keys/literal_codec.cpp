#include "core/keys/range_key.h"
#include "pg/keys/codec.h"
#include "pg/keys/key_text.h"
#include "pg/keys/pinned_settings.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

class LiteralCodec final : public Codec::Compound {
 public:
  // The input function of `carrier` makes the values that `parsed` takes.
  LiteralCodec(Oid source, SqlType carrier, Codec parsed, MemoryContext context)
      : source_(source), typmod_(carrier.typmod), parsed_(parsed) {
    Oid input = InvalidOid;
    getTypeInputInfo(carrier.oid, &input, &input_parameter_);
    fmgr_info_cxt(input, &input_, context);
  }

  void encode(Datum value, Writer& out) override {
    // Any other setting reads the text of a listed key right, and is the user's to choose.
    std::optional<PinnedSettings> settings;
    if (!Array_nulls) settings.emplace();
    parsed_.encode(InputFunctionCall(&input_, literal_of(value), input_parameter_, typmod_), out);
    if (settings) settings->restore();
  }

 private:
  [[nodiscard]] char* literal_of(Datum value) const {
    if (source_ == UNKNOWNOID || source_ == NAMEOID) return DatumGetCString(value);
    return TextDatumGetCString(source_ == BPCHAROID ? DirectFunctionCall1(rtrim1, value) : value);
  }

  Oid source_;
  int32 typmod_;
  Codec parsed_;
  FmgrInfo input_{};
  Oid input_parameter_ = InvalidOid;
};

}  // namespace

Codec plan_literal(Oid source, TypeNode wanted, const CodecPlace& place, KeyType& type) {
  const Family family = wanted.family();
  const SqlType carrier = is_custom_range(family) ? SqlType{CSTRINGOID} : carrier_of(wanted);
  Codec parsed{};
  if (find_scalar(family) != nullptr) {
    type.append(family);
    parsed.scalar = representative_of(family).encode;
  } else if (is_custom_range(family)) {
    parsed = plan_range_literal(wanted, place, type);
  } else {
    parsed = plan_codec({carrier.oid, carrier.typmod}, place, type);
  }
  return place.make<LiteralCodec>(source, carrier, parsed, place.context);
}

}  // namespace countmin

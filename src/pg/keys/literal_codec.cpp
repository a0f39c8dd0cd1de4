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

void hint_at_json_string(void* /*argument*/) {
  if (geterrcode() != ERRCODE_INVALID_TEXT_REPRESENTATION) return;
  errhint("Text for a jsonb key is read as JSON. For a string, write to_jsonb(key::text).");
}

class LiteralCodec final : public Codec::Compound {
 public:
  // The input function of `carrier` makes the values that `parsed` takes.
  LiteralCodec(Oid source, SqlType carrier, Codec parsed, MemoryContext context)
      : source_(source),
        is_json_(carrier.oid == JSONBOID),
        typmod_(carrier.typmod),
        parsed_(parsed) {
    Oid input = InvalidOid;
    getTypeInputInfo(carrier.oid, &input, &input_parameter_);
    fmgr_info_cxt(input, &input_, context);
  }

  void encode(Datum value, Writer& out) override {
    // Any other setting reads the text of a listed key right, and is the user's to choose.
    std::optional<PinnedSettings> settings;
    if (!Array_nulls) settings.emplace();
    parsed_.encode(parse(literal_of(value)), out);
    if (settings) settings->restore();
  }

 private:
  Datum parse(char* literal) {
    ErrorContextCallback add_hint{error_context_stack, hint_at_json_string, nullptr};
    if (is_json_) error_context_stack = &add_hint;
    const Datum value = InputFunctionCall(&input_, literal, input_parameter_, typmod_);
    error_context_stack = add_hint.previous;
    return value;
  }

  [[nodiscard]] char* literal_of(Datum value) const {
    if (source_ == UNKNOWNOID || source_ == NAMEOID) return DatumGetCString(value);
    return TextDatumGetCString(source_ == BPCHAROID ? DirectFunctionCall1(rtrim1, value) : value);
  }

  Oid source_;
  bool is_json_;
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

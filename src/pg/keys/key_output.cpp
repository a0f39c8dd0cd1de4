#include "pg/keys/key_output.h"

#include "pg/keys/key_text.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace countmin {

KeyOutput::KeyOutput(FunctionCallInfo fcinfo, int type_argument, const KeyType& key_type)
    : key_type_(key_type),
      result_type_(PG_NARGS() > type_argument ? argument_type(fcinfo, type_argument) : TEXTOID) {
  if (result_type_ != TEXTOID) {
    // A type can hold the keys only if its values could probe for them.
    result_encoder_ = KeyEncoder(CurrentMemoryContext, {result_type_}, key_type);
    key_type_ = key_type.united_with(result_encoder_->type());
  }
  Oid input = InvalidOid;
  getTypeInputInfo(result_type_, &input, &input_parameter_);
  fmgr_info(input, &input_);
}

Datum KeyOutput::datum_of(Bytes key) {
  const Datum result =
      InputFunctionCall(&input_, key_to_text(key_type_.root(), key), input_parameter_, -1);
  if (!result_encoder_) return result;
  Writer again;
  result_encoder_->encode(result, again);
  if (!equal(again, key)) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("type %s would round or cut a key of this sketch", format_type_be(result_type_)),
            errhint("Ask for a wider type, or leave out the last argument for text."));
  }
  return result;
}

}  // namespace countmin

#include "pg/keys/key_output.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace countmin {

KeyOutput::KeyOutput(FunctionCallInfo fcinfo, int type_argument, const KeyType& key_type)
    : KeyOutput(PG_NARGS() > type_argument ? SqlType{argument_type(fcinfo, type_argument),
                                                     argument_typmod(fcinfo, type_argument)}
                                           : SqlType{TEXTOID},
                key_type) {}

KeyOutput::KeyOutput(SqlType result, const KeyType& key_type)
    : key_type_(key_type), result_type_(result.oid), result_typmod_(result.typmod) {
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
  char* text = key_to_text(key_type_.root(), key);
  // A function's result has no modifier, so that of the argument tests the key but does not pad it.
  if (result_typmod_ >= 0) read_as_result(text, result_typmod_, key);
  return read_as_result(text, -1, key);
}

Datum KeyOutput::column_of(Bytes key) {
  return read_as_result(key_to_text(key_type_.root(), key), result_typmod_, key);
}

Datum KeyOutput::read_as_result(char* text, int32 typmod, Bytes key) {
  const Datum result = InputFunctionCall(&input_, text, input_parameter_, typmod);
  if (!result_encoder_) return result;
  Writer again;
  result_encoder_->encode(result, again);
  if (!equal(again, key)) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("type %s would round or cut a key of this sketch",
                   typmod < 0 ? format_type_be(result_type_)
                              : format_type_with_typemod(result_type_, typmod)),
            errhint("Ask for a wider type, or leave out the last argument for text."));
  }
  return result;
}

}  // namespace countmin

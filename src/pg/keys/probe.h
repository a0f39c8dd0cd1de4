// A key argument that is read as the key type of the sketch beside it.
#pragma once

#include "pg/keys/key_encoder.h"

namespace countmin {

// Belongs to one argument of one call site, and plans again only when a type changes.
class Probe {
 public:
  Probe(FunctionCallInfo fcinfo, int argument)
      : argument_(argument),
        context_(create_context(fcinfo->flinfo->fn_mcxt)),
        key_(as_arena(fcinfo->flinfo->fn_mcxt)) {}

  const KeyEncoder& encoder(FunctionCallInfo fcinfo, const KeyType& wanted) {
    if (encoder_ == nullptr || wanted != wanted_ ||
        !encoder_->was_planned_for(PG_GETARG_DATUM(argument_))) {
      encoder_ = nullptr;
      MemoryContextReset(context_);
      wanted_ = wanted;
      encoder_ = create<KeyEncoder>(as_arena(context_), context_,
                                    KeySource::of_argument(fcinfo, argument_), wanted);
    }
    return *encoder_;
  }

  // Valid until the next call.
  Bytes key(FunctionCallInfo fcinfo, const KeyType& wanted) {
    key_.clear();
    encoder(fcinfo, wanted).encode(PG_GETARG_DATUM(argument_), key_);
    return key_;
  }

 private:
  int argument_;
  MemoryContext context_;
  const KeyEncoder* encoder_ = nullptr;
  KeyType wanted_;
  Writer key_;
};

}  // namespace countmin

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
    return encoder_for(PG_GETARG_DATUM(argument_), wanted,
                       [&] { return KeySource::of_argument(fcinfo, argument_); });
  }

  // Valid until the next call.
  Bytes key(FunctionCallInfo fcinfo, const KeyType& wanted) {
    return key_of(PG_GETARG_DATUM(argument_), wanted,
                  [&] { return KeySource::of_argument(fcinfo, argument_); });
  }

  // The same for a part of the argument, which source() describes.
  template <typename Source>
  Bytes key_of(Datum value, const KeyType& wanted, Source source) {
    key_.clear();
    encoder_for(value, wanted, source).encode(value, key_);
    return key_;
  }

 private:
  template <typename Source>
  const KeyEncoder& encoder_for(Datum value, const KeyType& wanted, Source source) {
    if (encoder_ == nullptr || wanted != wanted_ || !encoder_->was_planned_for(value)) {
      encoder_ = nullptr;
      MemoryContextReset(context_);
      wanted_ = wanted;
      encoder_ = create<KeyEncoder>(as_arena(context_), context_, source(), wanted);
    }
    return *encoder_;
  }

  int argument_;
  MemoryContext context_;
  const KeyEncoder* encoder_ = nullptr;
  KeyType wanted_;
  Writer key_;
};

}  // namespace countmin

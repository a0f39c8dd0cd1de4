#include "pg/keys/key_encoder.h"

namespace countmin {

KeyEncoder::KeyEncoder(MemoryContext context, const KeySource& source, const KeyType& wanted) {
  CodecPlace place{context, std::nullopt, 0};
  // The plan keeps pointers into the wanted type.
  if (!wanted.empty()) place.wanted = create<KeyType>(as_arena(context), wanted)->root();
  codec_ = plan_codec(source, place, type_);
  require_matching(wanted, type_);
}

}  // namespace countmin

#include "pg/keys/key_encoder.h"

namespace countmin {

KeyEncoder::KeyEncoder(MemoryContext context, const KeySource& source, const KeyType& wanted) {
  CodecPlace place{context, std::nullopt, 0};
  // The plan keeps pointers into the wanted type.
  if (!wanted.empty()) place.wanted = create<KeyType>(as_arena(context), wanted)->root();
  codec_ = plan_codec(source, place, type_);
  if (keys_mix(wanted, type_)) return;
  fail_key_mismatch(wanted, type_,
                    "A sketch holds one family of keys. Cast to the type that cms_info() shows, "
                    "or quote the literal.");
}

}  // namespace countmin

#include "core/keys/networks.h"

#include "core/keys/composite.h"
#include "core/keys/scalars.h"

namespace countmin {
namespace {

NetworkPlaces networks_under(const KeyType& type, TypeNode node, Bytes key) {
  if (node.family() == Family::kInet) {
    const auto place = node.bytes().data() - type.bytes().data();
    return key.size() == address_bytes(key) ? 0 : NetworkPlaces{1} << place % 64;
  }
  NetworkPlaces found = 0;
  Reader in(key);
  const auto look_at_member = [&](TypeNode member_type) {
    if (const std::optional<Bytes> member = get_member(in)) {
      found |= networks_under(type, member_type, *member);
    }
  };
  if (node.family() == Family::kRow) {
    for (TypeNode field = node.child(); !field.is_end(); field = field.next()) {
      look_at_member(field);
    }
  } else if (node.family() == Family::kArray) {
    for (size_t left = get_dimensions(in).value_or(Dimensions{}).members(); left > 0; --left) {
      look_at_member(node.child());
    }
  }
  return found;
}

}  // namespace

NetworkPlaces networks_in(const KeyType& type, Bytes key) {
  return type.empty() ? 0 : networks_under(type, type.root(), key);
}

}  // namespace countmin

#include <array>
#include <string_view>

#include "core/keys/scalars.h"
#include "pg/keys/extension_types.h"
#include "pg/server/catalog.h"

extern "C" {
#include "catalog/dependency.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

// Anyone can give a type a name, and an extension's owner can add members. But only a superuser can
// make a base type, and the C symbol of its output function says whose code reads its values.
struct Identity {
  std::string_view extension;
  std::string_view output_symbol;
  int16 length;
  bool by_value;

  bool operator==(const Identity&) const = default;
};

// Empty unless it is a base type of some extension.
Identity identity_of(Oid type) {
  if (get_typtype(type) != TYPTYPE_BASE) return {};
  const char* extension = get_extension_name(getExtensionOfObject(TypeRelationId, type));
  if (extension == nullptr) return {};
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(type, &output, &is_varlena);
  return {extension, symbol_of(output), get_typlen(type), get_typbyval(type)};
}

// ip4r keeps an address as one 32-bit word, or as two of 64 bits with the high one first. Words are
// in the machine's order.

void put_ip4(Datum value, Writer& out) { out.big_endian(DatumGetUInt32(value), kIpv4Bytes); }

void put_ip6(Datum value, Writer& out) {
  const auto* words = reinterpret_cast<const uint8_t*>(DatumGetPointer(value));
  out.big_endian(load_native<uint64_t>(words), 8);
  out.big_endian(load_native<uint64_t>(words + 8), 8);
}

void put_ipaddress(Datum value, Writer& out) {
  const Bytes address = payload_of(detoast_key(value));
  if (address.size() == kIpv4Bytes) {
    put_ip4(UInt32GetDatum(load_native<uint32_t>(address.data())), out);
  } else if (address.size() == kIpv6Bytes) {
    put_ip6(PointerGetDatum(address.data()), out);
  } else {
    elog(ERROR, "unexpected ipaddress value of %zu bytes", address.size());
  }
}

struct ExtensionScalar {
  Identity identity;
  ScalarType scalar;
};

constexpr auto kExtensionScalars = std::to_array<ExtensionScalar>({
    {{"citext", "textout", -1, false},
     {InvalidOid, Family::kCaselessText, put_caseless_text, nullptr}},
    {{"ip4r", "ip4_out", kIpv4Bytes, true}, {InvalidOid, Family::kInet, put_ip4, nullptr}},
    {{"ip4r", "ip6_out", kIpv6Bytes, false}, {InvalidOid, Family::kInet, put_ip6, nullptr}},
    {{"ip4r", "ipaddr_out", -1, false}, {InvalidOid, Family::kInet, put_ipaddress, nullptr}},
});

}  // namespace

const ScalarType* find_extension_scalar(Oid base_type) {
  const Identity identity = identity_of(base_type);
  for (const ExtensionScalar& known : kExtensionScalars) {
    if (known.identity == identity) return &known.scalar;
  }
  return nullptr;
}

bool is_sketch_type(Oid base_type) {
  return identity_of(base_type) == Identity{"countmin", "cms_out", -1, false};
}

}  // namespace countmin

#include "pg/keys/jsonb_key.h"
#include "core/keys/json_key.h"
#include "pg/keys/key_text.h"
#include "pg/keys/scalar_types.h"
#include "pg/numbers/numeric.h"

extern "C" {
#include "utils/json.h"
#include "utils/jsonb.h"
}

namespace countmin {
namespace {

class JsonWriter {
 public:
  explicit JsonWriter(Writer& out) : out_(out), start_(out.size()) {}

  void put(const JsonbValue& value, uint32_t nesting) {
    switch (value.type) {
      case jbvNull:
        put_tag(JsonTag::kNull);
        break;
      case jbvBool:
        put_tag(value.val.boolean ? JsonTag::kTrue : JsonTag::kFalse);
        break;
      case jbvNumeric:
        put_tag(JsonTag::kNumber);
        scalar_.clear();
        put_numeric_key(NumericGetDatum(value.val.numeric), scalar_);
        out_.sized(scalar_);
        break;
      case jbvString:
        put_tag(JsonTag::kString);
        scalar_.clear();
        put_text_key(string_of(value), scalar_);
        out_.sized(scalar_);
        break;
      default:
        put_container(value.val.binary.data, nesting);
    }
    if (out_.size() - start_ > kMaxKeyBytes) fail_key_too_long();
  }

 private:
  struct Field {
    Bytes name;
    JsonbValue value;
  };

  static std::string_view string_of(const JsonbValue& value) {
    return {value.val.string.val, static_cast<size_t>(value.val.string.len)};
  }

  void put_tag(JsonTag tag) { out_.push_back(static_cast<uint8_t>(tag)); }

  void put_container(JsonbContainer* container, uint32_t nesting) {
    if (JsonbValue scalar; JsonbExtractScalar(container, &scalar)) return put(scalar, nesting);
    if (nesting == kMaxJsonNesting) {
      host::fail(Fault::kLimit, Text("a jsonb key nests more than %u levels deep", kMaxJsonNesting),
                 Text("Count a part of it, or cast it to text."));
    }
    const uint32 count = JsonContainerSize(container);
    if (count > kMaxKeyBytes) fail_key_too_long();
    const bool is_object = JsonContainerIsObject(container);
    put_tag(is_object ? JsonTag::kObject : JsonTag::kArray);
    out_.varint(count);
    for (const Field& field : fields_of(container)) {
      if (is_object) out_.sized(field.name);
      put(field.value, nesting + 1);
    }
  }

  // An array's have no names. The server sorts an object's in the database's encoding.
  static Array<Field> fields_of(JsonbContainer* container) {
    Array<Field> fields;
    JsonbIterator* members = JsonbIteratorInit(container);
    JsonbValue value;
    Writer name;
    while (const JsonbIteratorToken token = JsonbIteratorNext(&members, &value, true)) {
      if (token == WJB_KEY) {
        name = Writer();
        put_text_key(string_of(value), name);
      } else if (token == WJB_VALUE || token == WJB_ELEM) {
        fields.push_back({name, value});
      }
    }
    if (JsonContainerIsObject(container)) {
      sort_polling(fields, [](const Field& a, const Field& b) {
        return json_name_precedes(a.name, b.name);
      });
    }
    return fields;
  }

  Writer& out_;
  size_t start_;
  Writer scalar_;
};

void print_string(Bytes key, StringInfo out) {
  escape_json(out, TextDatumGetCString(representative_of(Family::kText).decode(key)));
}

void print_value(Reader& in, StringInfo out) {
  host::poll();
  const JsonTag tag{in.byte()};
  if (tag == JsonTag::kArray || tag == JsonTag::kObject) {
    const bool is_object = tag == JsonTag::kObject;
    appendStringInfoChar(out, is_object ? '{' : '[');
    for (uint64_t left = in.varint(); left > 0; --left) {
      if (is_object) {
        print_string(in.sized(), out);
        appendStringInfoChar(out, ':');
      }
      print_value(in, out);
      if (left > 1) appendStringInfoChar(out, ',');
    }
    appendStringInfoChar(out, is_object ? '}' : ']');
  } else if (tag == JsonTag::kString) {
    print_string(in.sized(), out);
  } else if (tag == JsonTag::kNumber) {
    appendStringInfoString(out, text_of_numeric(numeric_of_key(in.sized())));
  } else if (tag == JsonTag::kNull) {
    appendStringInfoString(out, "null");
  } else {
    appendStringInfoString(out, tag == JsonTag::kTrue ? "true" : "false");
  }
  require_printable(static_cast<size_t>(out->len));
}

}  // namespace

void put_jsonb_key(Datum jsonb, Writer& out) {
  JsonbValue value;
  JsonbToJsonbValue(DatumGetJsonbP(PointerGetDatum(detoast_key(jsonb))), &value);
  JsonWriter(out).put(value, 0);
}

// By way of text, which shows in time that the value is too large to print.
Datum jsonb_of_key(Bytes key) {
  StringInfo text = makeStringInfo();
  Reader in(key);
  print_value(in, text);
  return DirectFunctionCall1(jsonb_in, CStringGetDatum(text->data));
}

}  // namespace countmin

#include "pg/values/text_form.h"

#include <algorithm>

#include "core/methods/table.h"

extern "C" {
#include "c.h"

#include "common/base64.h"
}

namespace countmin {
namespace {

constexpr std::string_view kPrefix = "cms:";

// Whole groups of base64, few enough to answer a cancel in between.
constexpr size_t kChunkBytes = size_t{3} << 16;
constexpr size_t kChunkChars = size_t{4} << 16;

// The server's type for raw bytes, which changes from char to uint8 with version 18.
template <typename T>
T raw_type_of(int (*encode)(const T*, int, char*, int));
using Raw = decltype(raw_type_of(pg_b64_encode));

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Moves characters other than white space from the front of `text` into `chunk`, until it is full.
void take_chunk(std::string_view& text, Array<char>& chunk) {
  chunk.clear();
  while (!text.empty() && chunk.size() < kChunkChars) {
    host::poll();
    const std::string_view next = text.substr(0, kChunkChars - chunk.size());
    const char* end =
        std::remove_copy_if(next.begin(), next.end(), chunk.extend(next.size()), is_space);
    chunk.truncate(static_cast<size_t>(end - chunk.data()));
    text.remove_prefix(next.size());
  }
}

}  // namespace

const char* method_spelled(std::string_view text) {
  for (const MethodTraits* method : all_methods()) {
    if (text == method->name) return method->name;
  }
  return nullptr;
}

char* to_text_form(Bytes stored) {
  const size_t length = kPrefix.size() + (stored.size() + 2) / 3 * 4;
  auto* text = static_cast<char*>(host::allocate(host::scratch(), length + 1));
  char* end = std::copy(kPrefix.begin(), kPrefix.end(), text);
  for (size_t at = 0; at < stored.size(); at += kChunkBytes) {
    host::poll();
    const auto size = static_cast<int>(std::min(kChunkBytes, stored.size() - at));
    end +=
        pg_b64_encode(reinterpret_cast<const Raw*>(&stored[at]), size, end, pg_b64_enc_len(size));
  }
  *end = '\0';
  return text;
}

Bytes from_text_form(std::string_view text) {
  if (const char* method = method_spelled(text)) {
    host::fail(Fault::kCorrupt, Text("\"%s\" is a method, not a sketch", method),
               Text("Give a shape as cms_empty(method => '%s').", method));
  }
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  require_valid(text.starts_with(kPrefix), "it does not start with \"cms:\"");
  text.remove_prefix(kPrefix.size());
  Writer stored;
  stored.reserve(text.size() / 4 * 3 + 3);
  Array<char> chunk;
  while (!text.empty()) {
    take_chunk(text, chunk);
    const auto size = static_cast<int>(chunk.size());
    const int decoded = pg_b64_decode(chunk.data(), size, reinterpret_cast<Raw*>(stored.end()),
                                      pg_b64_dec_len(size));
    require_valid(decoded >= 0, "bad base64");
    stored.extend(static_cast<size_t>(decoded));
  }
  chunk.release();
  return stored;
}

}  // namespace countmin

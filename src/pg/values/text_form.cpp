#include "pg/values/text_form.h"

#include <algorithm>

extern "C" {
#include "c.h"

#include "common/base64.h"
}

namespace countmin {
namespace {

constexpr std::string_view kPrefix = "cms:";
constexpr std::string_view kSpace = " \t\r\n";

// Whole groups of base64, few enough to answer a cancel in between.
constexpr size_t kChunkBytes = size_t{3} << 16;
constexpr size_t kChunkChars = size_t{4} << 16;

// The server's type for raw bytes, which changes from char to uint8 with version 18.
template <typename T>
T raw_type_of(int (*encode)(const T*, int, char*, int));
using Raw = decltype(raw_type_of(pg_b64_encode));

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
  text.remove_suffix(text.size() - (text.find_last_not_of(kSpace) + 1));
  return text;
}

}  // namespace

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
  text = trimmed(text);
  require_valid(text.starts_with(kPrefix), "it does not start with \"cms:\"");
  text.remove_prefix(kPrefix.size());
  Writer stored;
  stored.reserve(text.size() / 4 * 3 + 3);
  for (size_t at = 0; at < text.size(); at += kChunkChars) {
    host::poll();
    const auto size = static_cast<int>(std::min(kChunkChars, text.size() - at));
    const int decoded =
        pg_b64_decode(&text[at], size, reinterpret_cast<Raw*>(stored.end()), pg_b64_dec_len(size));
    require_valid(decoded >= 0, "bad base64");
    stored.extend(static_cast<size_t>(decoded));
  }
  return stored;
}

}  // namespace countmin

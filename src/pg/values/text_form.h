// The text form of a stored sketch: "cms:" and base64. It needs only libpgcommon, so a fuzzer can
// run it without a server.
#pragma once

#include <string_view>

#include "core/base/bytes.h"

namespace countmin {

// Both results are in scratch memory. Reading skips white space, such as the line breaks of the
// server's encode().
char* to_text_form(Bytes stored);
Bytes from_text_form(std::string_view text);

// The name of the method that `text` spells, or null. Users write one where a shape belongs.
const char* method_spelled(std::string_view text);

}  // namespace countmin

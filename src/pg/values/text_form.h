// The text form of a stored sketch: "cms:" and base64. It needs only libpgcommon, so a fuzzer can
// run it without a server.
#pragma once

#include <string_view>

#include "core/base/bytes.h"

namespace countmin {

// Both results are in scratch memory.
char* to_text_form(Bytes stored);
Bytes from_text_form(std::string_view text);

}  // namespace countmin

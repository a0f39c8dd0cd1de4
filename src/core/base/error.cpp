#include "core/base/error.h"

#include <cstdarg>
#include <cstdio>

#include "core/base/host.h"

namespace countmin {

Text::Text(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(chars_.data(), chars_.size(), format, arguments);
  va_end(arguments);
}

void fail_overflow() {
  host::fail(Fault::kOverflow, Text("sketch weight out of range"),
             Text("Weights and their sums must stay within 2^63 - 1. "
                  "Count in larger units, such as kilobytes."));
}

void fail_corrupt(const char* cause) {
  host::fail(Fault::kCorrupt, Text("invalid cms value: %s", cause),
             Text("Pass a sketch whole and unchanged, or start a new one with cms_empty()."));
}

}  // namespace countmin

// The kinds of refusal, and the text that explains one.
#pragma once

#include <array>
#include <cstdint>

namespace countmin {

// The host maps each to a SQLSTATE.
enum class Fault : uint8_t {
  kInvalidArgument,
  kOverflow,
  kKeyMismatch,
  kUnsupported,
  kLimit,
  kNegativeNet,
  kCorrupt,
};

// A formatted message that needs no allocation. Anything too long is cut.
class Text {
 public:
  [[gnu::format(printf, 2, 3), gnu::cold]] explicit Text(const char* format, ...);

  [[nodiscard]] const char* c_str() const { return chars_.data(); }

 private:
  std::array<char, 640> chars_;
};

[[noreturn, gnu::cold]] void fail_overflow();
[[noreturn, gnu::cold]] void fail_corrupt(const char* cause);

// Guards one property of bytes that came from outside.
inline void require_valid(bool holds, const char* cause) {
  if (!holds) fail_corrupt(cause);
}

}  // namespace countmin

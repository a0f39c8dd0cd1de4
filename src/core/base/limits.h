// Every limit that bounds memory or time. docs/reference.md lists them for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace countmin {

inline constexpr uint32_t kMaxWidth = 1U << 24;
inline constexpr uint32_t kMaxDepth = 64;
inline constexpr uint32_t kMaxCapacity = 1U << 20;
inline constexpr int64_t kMaxTopK = kMaxCapacity;

// The counters that a shape can come to hold, whatever its keys.
inline constexpr uint64_t kMaxCounterBytes = uint64_t{256} << 20;
// All the keys in one key table. With the counters, the text form stays under the server's 1 GB.
inline constexpr uint64_t kMaxKeyTableBytes = uint64_t{256} << 20;

inline constexpr uint32_t kMaxKeyBytes = 65536;
inline constexpr uint32_t kMaxKeyNesting = 8;
inline constexpr size_t kMaxKeyTypeBytes = 127;

}  // namespace countmin

// A stack and a queue that spill to temporary files.
#pragma once

#include <optional>

#include "pg/aggregates/spool.h"

namespace countmin {

// A stack of byte strings.
class SpooledStack {
 public:
  SpooledStack(Arena* arena, size_t memory_limit) : spool_(arena, memory_limit) {}

  [[nodiscard]] bool empty() const { return spool_.size() == 0; }
  void push(Bytes bytes);
  void pop() { spool_.truncate(start_of(end())); }

  // The string that ends at `place`, in scratch memory. Moves `place` to the end of the one below.
  [[nodiscard]] uint64_t end() const { return spool_.size(); }
  [[nodiscard]] Writer read_back(uint64_t& place) const;

  void clear() { spool_.truncate(0); }
  void release() { spool_.release(); }

 private:
  [[nodiscard]] uint64_t start_of(uint64_t end) const;

  Spool spool_;
};

// A queue of small values. They arrive in one spool and leave from another, and the two change
// places when that runs out, so neither outgrows the queue.
template <typename T>
class SpooledQueue {
  static_assert(std::has_unique_object_representations_v<T>);

 public:
  SpooledQueue(Arena* arena, size_t memory_limit)
      : arriving_(arena, memory_limit), leaving_(arena, memory_limit) {}

  void push(const T& value) {
    arriving_.append({reinterpret_cast<const uint8_t*>(&value), sizeof value});
  }

  std::optional<T> pop() {
    if (next_ == leaving_.size()) {
      leaving_.truncate(next_ = 0);
      std::swap(arriving_, leaving_);
      if (leaving_.size() == 0) return std::nullopt;
    }
    T value;
    leaving_.read(next_, {reinterpret_cast<uint8_t*>(&value), sizeof value});
    next_ += sizeof value;
    return value;
  }

  void clear() {
    arriving_.truncate(0);
    leaving_.truncate(next_ = 0);
  }

  void release() {
    arriving_.release();
    leaving_.release();
    next_ = 0;
  }

 private:
  Spool arriving_;
  Spool leaving_;
  uint64_t next_ = 0;
};

}  // namespace countmin

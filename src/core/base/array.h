// A growable array in an arena: std::vector without a destructor.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include "core/base/host.h"

namespace countmin {

// Touching fresh memory is slow enough that a large block must answer a cancel on the way.
template <typename Touch>
void in_chunks(size_t count, Touch touch) {
  constexpr size_t kChunk = size_t{1} << 18;
  for (size_t first = 0; first < count; first += kChunk) {
    if (first > 0) host::poll();
    touch(first, std::min(kChunk, count - first));
  }
}

template <typename T>
void copy_polling(const T* from, size_t count, T* to) {
  in_chunks(count, [&](size_t first, size_t n) { std::copy_n(from + first, n, to + first); });
}

// A copy is a second handle on the same elements.
template <typename T, size_t kAlignment = alignof(T)>
class Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Array() : Array(host::scratch()) {}
  explicit Array(Arena* arena) : arena_(arena) {}

  [[nodiscard]] Arena* arena() const { return arena_; }
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }

  T* data() { return data_; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  T& operator[](size_t index) { return data_[index]; }
  [[nodiscard]] const T* data() const { return data_; }
  [[nodiscard]] const T* begin() const { return data_; }
  [[nodiscard]] const T* end() const { return data_ + size_; }
  const T& operator[](size_t index) const { return data_[index]; }

  void reserve(size_t room) {
    if (room > room_) move_to_block_of(room);
  }

  // Appends `count` uninitialised elements and returns the first.
  T* extend(size_t count) {
    if (room_ - size_ < count) [[unlikely]] {
      grow_by(count);
    }
    size_ += count;
    return end() - count;
  }

  void push_back(const T& element) { new (extend(1)) T(element); }

  void append(std::span<const T> elements) {
    std::copy(elements.begin(), elements.end(), extend(elements.size()));
  }

  void assign(size_t count, const T& element) {
    size_ = 0;
    reserve(count);
    T* to = extend(count);
    in_chunks(count, [&](size_t first, size_t n) { std::fill_n(to + first, n, element); });
  }

  void truncate(size_t size) { size_ = std::min(size_, size); }
  void clear() { size_ = 0; }

  // Gives the memory back before the arena ends.
  void release() {
    if (block_ != nullptr) host::release(block_);
    *this = Array(arena_);
  }

 private:
  static constexpr size_t kElementBytes = sizeof(T);  // NOLINT(bugprone-sizeof-expression)
  static constexpr size_t kLeastRoom = 128 / kElementBytes;
  static constexpr size_t kSlack = kAlignment > 8 ? kAlignment - 8 : 0;

  [[gnu::noinline]] void grow_by(size_t count) {
    move_to_block_of(std::max({size_ + count, 2 * room_, kLeastRoom}));
  }

  [[gnu::noinline]] void move_to_block_of(size_t room) {
    auto* block = static_cast<char*>(host::allocate(arena_, room * kElementBytes + kSlack));
    auto* aligned =
        reinterpret_cast<T*>(block + (0 - reinterpret_cast<uintptr_t>(block)) % kAlignment);
    if (block_ != nullptr) {
      copy_polling(data_, size_, aligned);
      host::release(block_);
    }
    block_ = block;
    data_ = aligned;
    room_ = room;
  }

  Arena* arena_;
  void* block_ = nullptr;
  T* data_ = nullptr;
  size_t size_ = 0;
  size_t room_ = 0;
};

// Constructs one object in an arena.
template <typename T, typename... Arguments>
T* create(Arena* arena, Arguments&&... arguments) {
  static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= 8);
  return new (host::allocate(arena, sizeof(T))) T(std::forward<Arguments>(arguments)...);
}

// std::sort that answers a cancel.
template <typename Range, typename Less>
void sort_polling(Range& elements, Less less) {
  size_t comparisons = 0;
  std::sort(elements.begin(), elements.end(), [&](const auto& a, const auto& b) {
    poll_at(comparisons++);
    return less(a, b);
  });
}

}  // namespace countmin

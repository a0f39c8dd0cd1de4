#include "support/host.h"

#include <algorithm>
#include <cstdlib>
#include <unordered_map>

namespace countmin {

struct Arena {
  Arena() = default;
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena() { clear(); }

  void clear() {
    for (const auto& [block, size] : blocks) std::free(block);
    blocks.clear();
    live = peak = 0;
  }

  std::unordered_map<void*, size_t> blocks;
  size_t live = 0;
  size_t peak = 0;
};

namespace {
Arena the_arena;
}

Arena* host::scratch() { return &the_arena; }

void* host::allocate(Arena* arena, size_t bytes) {
  void* block = std::malloc(std::max<size_t>(bytes, 1));
  if (block == nullptr) std::abort();
  arena->blocks[block] = bytes;
  arena->live += bytes;
  arena->peak = std::max(arena->peak, arena->live);
  return block;
}

void host::release(void* block) {
  the_arena.live -= the_arena.blocks.at(block);
  the_arena.blocks.erase(block);
  std::free(block);
}

void host::poll() {}

void host::fail(Fault fault, const Text& message, const Text& hint) {
  throw test::Refusal(fault, std::string(message.c_str()) + "; " + hint.c_str());
}

std::optional<Fault> test::fault_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Refusal& refusal) {
    return refusal.fault;
  }
  return std::nullopt;
}

void test::sweep() { the_arena.clear(); }
size_t test::live_bytes() { return the_arena.live; }
size_t test::peak_bytes() { return the_arena.peak; }

}  // namespace countmin

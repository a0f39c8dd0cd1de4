// What the core needs from the program around it. The server supplies it in src/pg/server/host.cpp.
//
// The rule of the boundary: nothing in src/ has a destructor, throws or calls operator new. Memory
// belongs to an arena, so any function here may leave by longjmp without a leak. The build fails
// if an object file needs stack unwinding (see check-boundary in the Makefile).
#pragma once

#include <cstddef>

#include "core/base/error.h"

namespace countmin {

struct Arena;

namespace host {

// The arena for memory that need only last for the current call.
Arena* scratch();

// Never returns null. The block is aligned to 8 bytes and lasts until released or its arena ends.
void* allocate(Arena* arena, size_t bytes);
void release(void* block);

// Leaves if the caller was cancelled. Every loop that can take long calls it.
void poll();

[[noreturn]] void fail(Fault fault, const Text& message, const Text& hint);

}  // namespace host

// poll() for the body of a loop whose steps take at most the time to copy a key.
inline void poll_at(size_t step) {
  if (step % 256 == 255) host::poll();
}

}  // namespace countmin

// The core's host for tests: one arena on the heap, and refusals as exceptions.
#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>

#include "core/base/host.h"

namespace countmin::test {

struct Refusal : std::runtime_error {
  Refusal(Fault kind, const std::string& message) : std::runtime_error(message), fault(kind) {}

  Fault fault;
};

// The kind of refusal that `action` meets, if any.
std::optional<Fault> fault_of(const std::function<void()>& action);

// Frees all that the core has allocated, as the end of a query would.
void sweep();

size_t live_bytes();
// The most since the last sweep.
size_t peak_bytes();

}  // namespace countmin::test

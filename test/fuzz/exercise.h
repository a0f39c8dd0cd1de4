// What the fuzzers do with a sketch that a reader accepted.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "support/sketches.h"

namespace countmin::test {

// Asks every question, and combines the sketch in every way with itself and with new rows. A
// refusal is fine. Aborts if a listed key is not valid, or a result cannot be stored and reopened.
void exercise(const Sketch& sketch);

// The same for two sketches together.
void exercise_pair(const Sketch& a, const Sketch& b);

// Reads parts of any bytes. Aborts if they answer otherwise than a whole that is accepted.
void exercise_excerpts(Bytes stored);

// Runs one input, taking any refusal as a pass, and frees its memory.
int run_input(const std::function<void()>& action);

inline std::string repaired(const uint8_t* data, size_t size) {
  return with_checksum_repaired({data, data + size});
}

}  // namespace countmin::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

// Fuzzes the reader of serialized aggregate states, which does not ask for canonical form. An
// input is one state, or two with a mark between them.
#include <string_view>

#include "core/operations/format.h"
#include "exercise.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace countmin;
  constexpr std::string_view kMark = "NEXT";
  const auto state = [data](size_t first, size_t last) {
    return read_sketch(host::scratch(), test::bytes_of(test::repaired(data + first, last - first)));
  };
  return test::run_input([&] {
    const size_t mark = std::string_view(reinterpret_cast<const char*>(data), size).find(kMark);
    const Sketch& first = *state(0, std::min(mark, size));
    test::exercise(first);
    if (mark < size) test::exercise_pair(first, *state(mark + kMark.size(), size));
  });
}

// Fuzzes the text reader.
#include <cstdlib>

#include "core/operations/format.h"
#include "exercise.h"
#include "pg/values/text_form.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace countmin;
  return test::run_input([&] {
    const Bytes decoded = from_text_form({reinterpret_cast<const char*>(data), size});
    const std::string bytes = test::repaired(decoded.data(), decoded.size());
    const Bytes stored = from_text_form(to_text_form(test::bytes_of(bytes)));
    if (test::string_of(stored) != bytes) std::abort();
    validate_stored(stored);
    test::exercise(*read_sketch(host::scratch(), stored));
  });
}

#include "core/methods/table.h"

#include <array>
#include <cstring>

#include "core/methods/dyadic/dyadic_sketch.h"
#include "core/methods/group_testing/count_sketch.h"
#include "core/methods/group_testing/signed_sketch.h"
#include "core/methods/sample/sample_sketch.h"
#include "core/methods/spread/spread_sketch.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {
namespace {

constexpr std::array kMethods{&TrackedSketch::kTraits, &DyadicSketch::kTraits,
                              &SignedSketch::kTraits,  &CountSketch::kTraits,
                              &SampleSketch::kTraits,  &SpreadSketch::kTraits};

}  // namespace

std::span<const MethodTraits* const> all_methods() { return kMethods; }

Method method_named(const char* name) {
  for (size_t i = 0; i < kMethods.size(); ++i) {
    if (std::strcmp(kMethods[i]->name, name) == 0) return static_cast<Method>(i);
  }
  // Cutting the name could split a character.
  host::fail(Fault::kInvalidArgument,
             Text("unknown sketch method \"%s\"", std::strlen(name) < 100 ? name : "..."),
             Text("The methods are tracked, dyadic, signed, countsketch, sample and spread."));
}

}  // namespace countmin

#include "core/methods/table.h"

#include <array>
#include <cstring>

#include "core/base/limits.h"
#include "core/methods/dyadic/dyadic_sketch.h"
#include "core/methods/group_testing/count_sketch.h"
#include "core/methods/group_testing/signed_sketch.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {
namespace {

template <typename Class>
Sketch* create_as(Arena* arena, const Shape& shape) {
  return create<Class>(arena, arena, shape);
}

// A row of two IPv6 addresses, two ports and a protocol takes 61.
constexpr uint32_t kFlowKeyBytes = 64;

constexpr auto kMethods = std::to_array<MethodTraits>({
    {"tracked", false, Estimator::kMinimum, 1, kMaxKeyBytes, kMaxKeyBytes,
     TrackedSketch::counter_bytes, create_as<TrackedSketch>},
    {"dyadic", true, Estimator::kMinimum, 2, kFlowKeyBytes, kMaxKeyBytes,
     DyadicSketch::counter_bytes, create_as<DyadicSketch>},
    {"signed", true, Estimator::kMedian, 20, kFlowKeyBytes, GroupTester::kMaxKeyBytes,
     SignedSketch::counter_bytes, create_as<SignedSketch>},
    {"countsketch", true, Estimator::kMedian, 20, kFlowKeyBytes, GroupTester::kMaxKeyBytes,
     CountSketch::counter_bytes, create_as<CountSketch>},
});

}  // namespace

std::span<const MethodTraits> all_methods() { return kMethods; }

Method method_named(const char* name) {
  for (size_t i = 0; i < kMethods.size(); ++i) {
    if (std::strcmp(kMethods[i].name, name) == 0) return static_cast<Method>(i);
  }
  // Cutting the name could split a character.
  host::fail(Fault::kInvalidArgument,
             Text("unknown sketch method \"%s\"", std::strlen(name) < 100 ? name : "..."),
             Text("The methods are tracked, dyadic, signed and countsketch."));
}

}  // namespace countmin

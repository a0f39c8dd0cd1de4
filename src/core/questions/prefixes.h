// Questions about networks, to a dyadic sketch of IP addresses.
#pragma once

#include <cstdint>

#include "core/methods/dyadic/dyadic_sketch.h"
#include "core/questions/questions.h"

namespace countmin {

// `network` is the canonical form of an inet. Never too low.
int64_t prefix_weight(const DyadicSketch& sketch, Bytes network);

struct HeavyPrefix {
  Bytes address;
  unsigned length;
  int64_t estimate;
  int64_t own;          // the estimate, less what the listed prefixes inside it account for
  int64_t noise_floor;  // what a prefix of this length can seem to weigh
};

// Hierarchical heavy hitters: the prefixes, with lengths that are multiples of `step`, whose own
// weight reaches phi * N. Largest estimate first; of equals, in address order.
Array<HeavyPrefix> heavy_prefixes(const DyadicSketch& sketch, double phi, int64_t step);

struct TopPrefix {
  Bytes address;
  unsigned length;
  Estimate estimate;
  int64_t noise_floor;
};

// The `k` largest networks of one length for each kind of address, heavy hosts included. Largest
// estimate first; of equals, in address order.
Array<TopPrefix> top_prefixes(const DyadicSketch& sketch, int64_t ipv4_length, int64_t ipv6_length,
                              int64_t k);

Doubt doubt_about(std::span<const HeavyPrefix> prefixes);
Doubt doubt_about(std::span<const TopPrefix> prefixes);

}  // namespace countmin

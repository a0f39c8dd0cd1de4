// Says so where an answer is right by the rules but would be misread: once in a statement for each
// kind, and in each parallel worker that meets one.
#pragma once

#include "core/keys/networks.h"
#include "pg/values/sketch_cache.h"

namespace countmin {

void warn_of_networks(CachedSketch& sketch, NetworkPlaces networks);

// A network is a key of its own, and not the sum of its hosts.
inline void caution_on_probe(CachedSketch& sketch, Bytes key) {
  const NetworkPlaces networks = networks_in(sketch.header().key_type, key);
  if (unlikely(networks != 0)) warn_of_networks(sketch, networks);
}

// `hits` are the top `k`.
void caution_on_top(const Sketch& sketch, std::span<const Hit> hits, size_t k);

}  // namespace countmin

// Says so where an answer is right by the rules but would be misread: once in a statement for each
// kind, and in each parallel worker that meets one.
#pragma once

#include "core/keys/networks.h"
#include "core/questions/key_lists.h"
#include "core/questions/questions.h"
#include "pg/values/sketch_cache.h"

namespace countmin {

void warn_of_networks(CachedSketch& sketch, NetworkPlaces networks);
void warn_of_networks(const Sketch& sketch, NetworkPlaces networks);

// A network is a key of its own, and not the sum of its hosts.
inline void caution_on_probe(CachedSketch& sketch, Bytes key) {
  const NetworkPlaces networks = networks_in(sketch.header().key_type, key);
  if (unlikely(networks != 0)) warn_of_networks(sketch, networks);
}

// Nor does forgetting a network forget its hosts.
void caution_on_forgetting(const Sketch& sketch, const KeySet& keys);

// `hits` are the top `k`, or without that the keys that may reach a threshold.
void caution_on_list(const Sketch& sketch, std::span<const Hit> hits, std::optional<size_t> k);
void caution_on_prefixes(const Sketch& sketch, const Doubt& doubt);

// `rest` is the last row of a breakdown of `excerpt`, which was read from `sketch`.
void caution_on_rest(CachedSketch& sketch, const Sketch& excerpt, const KeySet& keys,
                     const Estimate& rest);

}  // namespace countmin

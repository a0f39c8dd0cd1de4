#include "pg/answers/cautions.h"
#include "pg/answers/once_per_statement.h"

namespace countmin {
namespace {

OncePerStatement about_networks;
OncePerStatement about_lists;
OncePerStatement about_rest;

// A sketch that can name no key is given the benefit of the doubt.
NetworkPlaces networks_listed_by(const Sketch& sketch) {
  const Hits hits = sketch.candidates();
  NetworkPlaces networks = hits.empty() ? ~NetworkPlaces{0} : 0;
  for (size_t i = 0; i < hits.size(); ++i) {
    poll_at(i);
    networks |= networks_in(sketch.key_type(), hits[i].key);
  }
  return networks;
}

// For `k` keys, or if it already has room for those, ten times as fine.
Text advice_on(const Sketch& sketch, size_t k) {
  // A sketch of distinct pairs spends many of them on one key.
  const size_t capacity =
      sketch.shape().capacity / (sketch.traits().counts_distinct() ? kFullKeysInCapacity : 1);
  const std::optional<Text> shape =
      finer_shape(sketch, 1.0 / static_cast<double>(k > capacity ? k : 10 * capacity));
  return shape ? Text("Build it with a larger capacity, as by %s.", shape->c_str())
               : Text("No sketch of this method has a much larger capacity.");
}

// A table of keys that has room is inexact only from the rounding of a decay, unless it lost keys.
bool has_seen_more(const Sketch& sketch, size_t named) {
  return (sketch.fading() == nullptr || named == sketch.shape().capacity ||
          sketch.header().may_have_lost_keys()) &&
         sketch.noise_floor() > 0;
}

void report_doubt(const Doubt& doubt, const char* what, const Text& hint) {
  about_lists.note_said();
  ereport(NOTICE, errcode(ERRCODE_SUCCESSFUL_COMPLETION),
          errmsg("listed %ss do not stand out from the unlisted ones", what),
          errdetail("A %s that is not listed may weigh " INT64_FORMAT
                    ", and so outrank %zu of the %zu.",
                    what, int64{doubt.noise_floor}, doubt.rows, doubt.out_of),
          errhint("%s", hint.c_str()));
}

void report_networks(const char* detail, const char* hint) {
  about_networks.note_said();
  ereport(WARNING, errcode(ERRCODE_WARNING),
          errmsg("the key is a network, but this sketch lists only hosts"), errdetail("%s", detail),
          errhint("%s", hint));
}

void report_probed_networks() {
  report_networks(
      "The answer is for rows that have this very key, not for the hosts inside it.",
      "Ask cms_prefix() of a dyadic sketch, cms_rows() of a sample, or cms_sum() with a "
      "list of the hosts. Or build a sketch of networks, "
      "as in cms_agg(network(set_masklen(src_ip, 24)), bytes).");
}

}  // namespace

void warn_of_networks(CachedSketch& sketch, NetworkPlaces networks) {
  // The dyadic method refuses the question instead.
  if (about_networks.was_said() || sketch.header().shape.method == Method::kDyadic) return;
  if (!sketch.listed_networks) sketch.listed_networks = networks_listed_by(sketch.whole());
  if ((networks & ~*sketch.listed_networks) != 0) report_probed_networks();
}

void warn_of_networks(const Sketch& sketch, NetworkPlaces networks) {
  if (about_networks.was_said() || sketch.shape().method == Method::kDyadic) return;
  if ((networks & ~networks_listed_by(sketch)) != 0) report_probed_networks();
}

void caution_on_forgetting(const Sketch& sketch, const KeySet& keys) {
  if (about_networks.was_said() || sketch.forgetting() == nullptr) return;
  NetworkPlaces networks = 0;
  keys.table().for_each([&](const KeyTable::Entry& /*entry*/, Bytes key) {
    networks |= networks_in(sketch.key_type(), key);
  });
  if (networks == 0 || (networks & ~networks_listed_by(sketch)) == 0) return;
  report_networks("The hosts inside it are not forgotten.",
                  "List them, as by ARRAY(SELECT key FROM cms_top(s, 1048576, NULL::inet) "
                  "WHERE key <<= '192.0.2.0/24').");
}

void caution_on_list(const Sketch& sketch, std::span<const Hit> hits, std::optional<size_t> k) {
  if (about_lists.was_said() || sketch.key_type().empty()) return;
  if (k && hits.size() < *k && has_seen_more(sketch, hits.size())) {
    about_lists.note_said();
    ereport(NOTICE, errcode(ERRCODE_SUCCESSFUL_COMPLETION),
            errmsg("this sketch can name only %zu of the %zu keys asked for", hits.size(), *k),
            errdetail("It has seen more, and its capacity is %u.", sketch.shape().capacity),
            errhint("%s", advice_on(sketch, *k).c_str()));
  } else if (const Doubt doubt = doubt_about(sketch, hits); doubt.rows > 0) {
    report_doubt(doubt, "key",
                 Text("%s %s", advice_on(sketch, k.value_or(0)).c_str(),
                      k ? "Or ask cms_heavy(), which says when it could miss a key."
                        : "No heavy key is missing, but only a lower_bound proves one heavy."));
  }
}

void caution_on_prefixes(const Sketch& sketch, const Doubt& doubt) {
  if (doubt.rows > 0 && !about_lists.was_said()) {
    report_doubt(doubt, "network", advice_on(sketch, 0));
  }
}

void caution_on_rest(CachedSketch& sketch, const Sketch& excerpt, const KeySet& keys,
                     const Estimate& rest) {
  if (!may_be_far_off(excerpt, rest) || about_rest.was_said()) return;
  const std::optional<int64_t> better = better_rest(sketch.whole(), keys, rest);
  if (!better) return;
  about_rest.note_said();
  ereport(NOTICE, errcode(ERRCODE_SUCCESSFUL_COMPLETION),
          errmsg("the row for everything else is far off: cms_sum() gives a better figure"),
          errdetail("It takes up the errors of %zu estimates, and so reads " INT64_FORMAT
                    " where about " INT64_FORMAT " is likely.",
                    keys.table().size(), int64{rest.value}, int64{*better}),
          errhint("Ask for cms_total(sketch) - (cms_sum(sketch, keys)).estimate."));
}

}  // namespace countmin

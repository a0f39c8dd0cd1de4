#include "pg/aggregates/group_store.h"
#include "pg/server/executor.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin {

namespace {

// A snapshot and its reading cost about as much as a few thousand rows, or a few merges. A journal
// runs for twice the length of its snapshot, within these limits, to make that a small part.
constexpr size_t kLeastJournalBytes = size_t{512} << 10;
constexpr size_t kMostJournalBytes = size_t{64} << 20;

constexpr size_t kLeastMemory = size_t{512} << 10;
constexpr size_t kLeastBytesToShelve = size_t{64} << 10;

// One for each hash aggregation that is running.
dlist_head stores = DLIST_STATIC_INIT(stores);

}  // namespace

Arena* state_arena(FunctionCallInfo fcinfo) {
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) == 0) {
    elog(ERROR, "cms aggregate function called in non-aggregate context");
  }
  return as_arena(context);
}

GroupStore::GroupStore(MemoryContext context, const AggState* plan_node, Arena* groups,
                       size_t memory_limit)
    : context_(context),
      plan_node_(plan_node),
      groups_(groups),
      journals_(context, memory_limit / 2),
      key_(as_arena(context)),
      start_record_(as_arena(context)),
      hot_limit_(memory_limit / 2) {
  dlist_init(&hot_);
  on_delete_ = {[](void* node) { dlist_delete(static_cast<dlist_node*>(node)); }, &node_, nullptr};
  MemoryContextRegisterResetCallback(context, &on_delete_);
  dlist_push_head(&stores, &node_);
}

GroupStore* GroupStore::at(dlist_node* node) {
  static_assert(std::is_standard_layout_v<GroupStore> && offsetof(GroupStore, node_) == 0);
  return reinterpret_cast<GroupStore*>(node);
}

// The store lies beside the executor's groups, where the executor does not count it, and ends with
// them: after each batch, and on a rescan. After an error the server frees its memory and file.
GroupStore* GroupStore::of_call(FunctionCallInfo fcinfo) {
  const AggState* node = hashing_node(fcinfo);
  if (node == nullptr) return nullptr;
  for (dlist_node* each = stores.head.next; each != &stores.head; each = each->next) {
    GroupStore* store = at(each);
    if (store->plan_node_ == node) return store;
  }

  const size_t memory_limit = std::max(kLeastMemory, get_hash_memory_limit() / 2);
  shelve_finished(query_memory_of(node), memory_limit);
  MemoryContext context = create_context(query_memory_of(node));
  auto* store = new (host::allocate(as_arena(context), sizeof(GroupStore)))
      GroupStore(context, node, state_arena(fcinfo), memory_limit);
  const auto end = [](Datum argument) {
    auto* ending = reinterpret_cast<GroupStore*>(DatumGetPointer(argument));
    ending->journals_.close_file();
    MemoryContextDelete(ending->context_);
  };
  AggRegisterCallback(fcinfo, end, PointerGetDatum(store));
  return store;
}

// A node that has returned its groups keeps them for a rescan, and a query can have a node for each
// partition. So its finished nodes share one limit. A file belongs to the query that is running,
// which rules out those of other queries.
void GroupStore::shelve_finished(MemoryContext query, size_t memory_limit) {
  size_t held = 0;
  for (dlist_node* each = stores.head.next; each != &stores.head; each = each->next) {
    GroupStore* store = at(each);
    const AggState* node = store->plan_node_;
    if (!has_returned_all_groups(node) || query_memory_of(node) != query) continue;
    const size_t bytes = MemoryContextMemAllocated(store->context_, true);
    if (bytes < kLeastBytesToShelve) continue;
    held += bytes;
    if (held > memory_limit) store->shelve();
  }
}

void GroupStore::shelve() {
  while (!dlist_is_empty(&hot_)) cool_oldest();
  journals_.move_to_file();
}

Group* GroupStore::start() {
  auto* member = create<Member>(groups_, Member{Group(this), {}, kLeastJournalBytes});
  journals_.enrol(member->journal);
  return member;
}

Group* GroupStore::start(const Header& header) {
  Group* group = start();
  if (start_record_.empty() || header.shape != latest_start_.shape ||
      header.key_type != latest_start_.key_type) {
    start_record_.clear();
    put_start_record(header, start_record_);
    latest_start_ = header;
  }
  journals_.append(member_of(*group).journal, start_record_);
  return group;
}

void GroupStore::add_row_without_room(Member& member, int64_t weight) {
  journals_.make_room(member.journal, key_.size() + kMostRowBytes);
  member.journal.extend_to(put_row_record(key_, weight, member.journal.end()));
  heat_if_due(member);
}

void GroupStore::merge(Group& group, Bytes stored) {
  if (group.state() == Group::State::kHot) {
    group.builder().merge(stored);
    note_growth(group);
    return;
  }
  Writer head;
  put_merge_head(stored.size(), head);
  journals_.append(member_of(group).journal, head, stored);
  head.release();
  heat_if_due(member_of(group));
}

Builder GroupStore::replayed(Group& group, Arena* arena) const {
  return journals_.replay(member_of(group).journal, arena);
}

void GroupStore::heat_if_due(Member& member) {
  if (member.journal.size() < member.hot_from) return;
  MemoryContext context = create_context(context_);
  auto* hot = new (host::allocate(as_arena(context), sizeof(HotPart)))
      HotPart{replayed(member, as_arena(context)), this, &member, context, {}, 0};
  journals_.clear(member.journal);
  member.become(Group(hot));
  dlist_push_head(&hot_, &hot->node);
  note_growth(member);
}

void GroupStore::note_growth(Group& group) {
  HotPart& hot = group.hot();
  const size_t bytes = MemoryContextMemAllocated(hot.context, false);
  hot_bytes_ += bytes - std::exchange(hot.counted_bytes, bytes);
  dlist_move_head(&hot_, &hot.node);
  // One stays hot, however large it is.
  while (hot_bytes_ > hot_limit_ && dlist_tail_node(&hot_) != &hot.node) cool_oldest();
}

void GroupStore::cool_oldest() {
  HotPart& hot = *static_cast<HotPart*>(dlist_tail_element_off(&hot_, offsetof(HotPart, node)));
  Member& member = member_of(*hot.group);
  Writer records;
  put_state_records(hot.builder, records);
  member.become(Group(this));
  member.hot_from = static_cast<uint32_t>(
      records.size() + std::clamp(2 * records.size(), kLeastJournalBytes, kMostJournalBytes));
  hot_bytes_ -= hot.counted_bytes;
  dlist_delete(&hot.node);
  MemoryContextDelete(hot.context);
  journals_.append(member.journal, records);
  records.release();
}

}  // namespace countmin

// The server's trees and lists, with the casts that C++ asks for.
#pragma once

#include "pg/server/server.h"

extern "C" {
#include "nodes/primnodes.h"
}

namespace countmin {

template <typename T>
Node* as_node(T* node) {
  return reinterpret_cast<Node*>(node);
}

template <typename T>
Expr* as_expression(T* node) {
  return reinterpret_cast<Expr*>(node);
}

// Null if the node is null or has another tag.
template <typename T>
T* node_as(void* node, NodeTag tag) {
  return node != nullptr && nodeTag(node) == tag ? static_cast<T*>(node) : nullptr;
}

template <typename T>
T* copy_of(const T* node) {
  return static_cast<T*>(copyObjectImpl(node));
}

template <typename T>
T* nth(const List* list, int index) {
  return static_cast<T*>(list_nth(list, index));
}

template <typename T>
Array<T*> items_of(const List* list) {
  Array<T*> items;
  for (int i = 0; i < list_length(list); ++i) items.push_back(nth<T>(list, i));
  return items;
}

}  // namespace countmin

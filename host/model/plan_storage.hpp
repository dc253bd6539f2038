// A plan is made of views. This owns what they point to.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "replicate/base/portable.hpp"

namespace riskset::detail {

template <class T>
View<T> view_of(const std::vector<T>& values) {
  return {values.data(), values.size()};
}

// What it keeps never moves, even if the storage itself does.
class PlanStorage {
 public:
  template <class Owner, class... Arguments>
  const Owner& make(Arguments&&... arguments) {
    const auto owner = std::make_shared<const Owner>(std::forward<Arguments>(arguments)...);
    kept_.push_back(owner);
    return *owner;
  }

  template <class T>
  View<T> keep(std::vector<T> values) {
    return values.empty() ? View<T>() : view_of(make<std::vector<T>>(std::move(values)));
  }

 private:
  std::vector<std::shared_ptr<const void>> kept_;
};

}  // namespace riskset::detail

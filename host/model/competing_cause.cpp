#include "model/competing_cause.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>

namespace riskset::detail {
namespace {

std::vector<int> order_for_cause(const FittedModel& fitted, int cause) {
  const SortedTimes& times = fitted.data.times();
  const std::vector<int> causes = fitted.data.sorted(fitted.design.cause);
  const auto key = [&](int row) {
    return std::tuple(times.stratum[row], -times.stop[row], causes[row] == cause, row);
  };
  std::vector<int> order(causes.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
  return order;
}

std::vector<double> in_order(const View<double>& matrix, const std::vector<int>& order) {
  const std::size_t width = matrix.size / order.size();
  std::vector<double> lines;
  for (const int row : order)
    lines.insert(lines.end(), matrix.data + row * width, matrix.data + (row + 1) * width);
  return lines;
}

SortedTimes times_for_cause(const FittedModel& fitted, int cause, const std::vector<int>& order) {
  SortedTimes times = fitted.data.times();
  times.start = in_order(fitted.model.start, order);
  for (std::size_t row = 0; row < order.size(); ++row)
    times.status[row] = fitted.design.cause[fitted.data.order()[order[row]]] == cause ? 1 : 0;
  return times;
}

}  // namespace

CompetingCause::CompetingCause(const FittedModel& fitted, int cause)
    : order_(order_for_cause(fitted, cause)),
      layout_(times_for_cause(fitted, cause, order_)),
      model_(fitted.model) {
  model_.layout = layout_.view();
  model_.targets = model_.terms;
  model_.contrasts = {};
  model_.range.size = model_.unscale.size = model_.terms;
  for (View<double>* of_rows : {&model_.x, &model_.start, &model_.copies, &model_.weights})
    *of_rows = storage_.keep(in_order(*of_rows, order_));
  fit_ = fit_cox(model_, {}, nullptr);
}

std::vector<std::unique_ptr<const CompetingCause>> fit_competing_causes(const FittedModel& fitted) {
  const Design& design = fitted.design;
  std::vector<std::unique_ptr<const CompetingCause>> others;
  for (const int cause : std::set(design.cause.begin(), design.cause.end())) {
    if (cause > 1 && !design.fine_gray)
      others.push_back(std::make_unique<const CompetingCause>(fitted, cause));
  }
  return others;
}

}  // namespace riskset::detail

// The weighted permutation of Jiang and Kalbfleisch 2006, Procedure 2.1.
#include <algorithm>
#include <cmath>

#include "model/trends.hpp"
#include "replicate/draws/timed_permutation.hpp"
#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

// Keys of 32 bits have room for a few thousand rows, and for risks that are not far apart.
std::vector<float> rough_inverse_risks(const Layout& layout, const std::vector<double>& log_risks,
                                       const std::vector<Binary<double>>& inverse_risks) {
  constexpr int kMostRoughRows = 2048;
  constexpr double kMostRoughLogRisk = 11;
  const auto [least, most] = std::minmax_element(log_risks.begin(), log_risks.end());
  if (layout.strata > 1 || layout.rows > kMostRoughRows || !(*most - *least < kMostRoughLogRisk))
    return {};
  const double middle = std::floor((*least + *most) / 2 / kLogTwo);
  std::vector<float> rough;
  rough.reserve(inverse_risks.size() + 1);
  for (const Binary<double>& inverse : inverse_risks) {
    rough.push_back(static_cast<float>(
        std::ldexp(inverse.mantissa, static_cast<int>(inverse.exponent + middle) + 23)));
  }
  if (layout.rows % 2 != 0) rough.push_back(1);
  return rough;
}

std::vector<int> count_failures_before(const Layout& layout) {
  std::vector<int> counts(layout.rows);
  for (int stratum = 0, in_earlier_strata = 0; stratum < layout.strata; ++stratum) {
    int failures = 0;
    for (int row = layout.stratum_begin[stratum + 1]; row-- > layout.stratum_begin[stratum];)
      counts[row] = layout.row_group[row] < 0 ? failures : in_earlier_strata + failures++;
    in_earlier_strata += failures;
  }
  return counts;
}

void add_constant_risks(const SchemeInputs& inputs, Draw& draw) {
  std::vector<double> log_risks = log_risks_at(inputs.fitted.model, inputs.beta);
  std::vector<Binary<double>> inverse_risks;
  inverse_risks.reserve(log_risks.size());
  for (const double log_risk : log_risks) {
    const double twos = -log_risk / kLogTwo;
    inverse_risks.push_back({std::exp2(twos - std::floor(twos)), std::floor(twos)});
  }
  draw.permutation.rough_inverse_risk = inputs.storage.keep(
      rough_inverse_risks(inputs.fitted.model.layout, log_risks, inverse_risks));
  draw.permutation.inverse_risk = inputs.storage.keep(std::move(inverse_risks));
  draw.permutation.failures_before =
      inputs.storage.keep(count_failures_before(inputs.fitted.model.layout));
  draw.log_risk = inputs.storage.keep(std::move(log_risks));
}

void add_timed_risks(const SchemeInputs& inputs, Draw& draw) {
  const Model& model = inputs.fitted.model;
  const Layout& layout = model.layout;
  if (!can_permute_at(model, inputs.beta)) {
    throw InputError(
        "with tt(), the weighted permutation cannot handle log risks that are hundreds apart; "
        "boot --scheme case can");
  }
  std::vector<double> trends;
  for (int row = 0; row < layout.rows; ++row) {
    const Trend<double> trend = trend_at(model, inputs.beta, row);
    trends.insert(trends.end(), {trend.constant, trend.by_time, trend.by_log_time});
  }
  draw.permutation.trends = inputs.storage.keep(std::move(trends));
  constexpr std::size_t kMostTabulated = 1 << 16;
  if (flat_index(layout.groups, layout.rows, 0) > kMostTabulated) return;
  const Plan plan{.model = model, .draw = draw};
  std::vector<double> risks;
  for (int group = 0; group < layout.groups; ++group) {
    const int stratum = range_holding(layout.stratum_group_begin, layout.strata, group);
    for (int row = 0; row < layout.rows; ++row)
      risks.push_back(draw.row_stratum[row] == stratum ? timed_risk(plan, row, group) : 1);
  }
  draw.permutation.timed_risks = inputs.storage.keep(std::move(risks));
}

}  // namespace

Draw permutation_draw(const SchemeInputs& inputs) {
  const FittedModel& fitted = inputs.fitted;
  require_plain_subjects(fitted.design, "the weighted permutation");
  const Layout& layout = fitted.model.layout;
  // Each censored row picks from those at risk at its time: itself and the rows before it.
  std::vector<int> urn_begin;
  std::vector<int> urn_size;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    for (int row = begin; row < layout.stratum_begin[stratum + 1]; ++row) {
      if (layout.row_group[row] >= 0) continue;
      urn_begin.push_back(begin);
      urn_size.push_back(row - begin + 1);
    }
  }
  Draw draw{.kind = DrawKind::kPermutation,
            .units = layout.rows,
            .urn_begin = inputs.storage.keep(std::move(urn_begin)),
            .urn_size = inputs.storage.keep(std::move(urn_size)),
            .row_stratum = inputs.storage.keep(fitted.data.row_strata())};
  (fitted.model.varies_in_time() ? add_timed_risks : add_constant_risks)(inputs, draw);
  return draw;
}

}  // namespace riskset::detail

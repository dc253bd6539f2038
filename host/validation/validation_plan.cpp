#include "validation/validation_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "data/text.hpp"
#include "replicate/draws/multipliers.hpp"
#include "riskset/error.hpp"
#include "targets/type.hpp"

namespace riskset::detail {
namespace {

// validate() asks for these targets itself, so no other command has them.
class ValidationType final : public TargetType {
 public:
  void declare_flags(FitOptions& /*options*/, FlagList& /*flags*/) const override {}
  void withdraw(FitOptions& /*options*/) const override {}
  [[nodiscard]] std::unique_ptr<FittedTargets> fit(const FittedModel& /*fitted*/,
                                                   const FitOptions& /*options*/,
                                                   bool /*band*/) const override {
    return nullptr;
  }
  [[nodiscard]] double true_value(const Population& /*population*/, const Design& /*design*/,
                                  const Target& /*target*/) const override {
    return kMissing;
  }
  void identify(const FitOptions& /*options*/, Fingerprint& /*print*/) const override {}
  void identify(const DerivedPlans& plans, Fingerprint& print) const override {
    const auto& own = plans.of<Validation>();
    if (own.columns() == 0) return;
    for (const Horizon& horizon : std::span(own.horizons.data, own.horizons.size))
      print.add(horizon.time);
    print.add(own.selection.block_begin, own.selection.is_within, own.external,
              own.external_cumhaz);
  }
};

// The data themselves are the history in which each unit is drawn once.
std::vector<RowUse<double>> original_uses(const Plan& plan) {
  const MultiplierTables& units = plan.draw.multipliers;
  std::vector<RowUse<double>> uses(plan.model.layout.rows);
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    const double times = units.unit_end[row] - units.unit_begin[row];
    uses[row] = row_use(plan, row, row_multiplier(plan, row, times));
  }
  return uses;
}

double null_log_likelihood(Model model, const View<RowUse<double>>& uses) {
  std::vector<double> counts(uses.size);
  std::vector<double> weights(uses.size);
  for (std::size_t row = 0; row < uses.size; ++row) {
    counts[row] = uses[row].count;
    weights[row] = uses[row].weight / uses[row].count;
  }
  model.copies = view_of(counts);
  model.weights = view_of(weights);
  model.firth = false;
  return HostSolver(model).log_likelihood(std::vector<double>(model.terms));
}

std::vector<int> rows_by_time(const Model& model) {
  std::vector<int> rows(model.layout.rows);
  std::iota(rows.begin(), rows.end(), 0);
  const auto key = [&](int row) {
    return std::pair(-model.stop[row], model.layout.row_group[row] >= 0);
  };
  std::stable_sort(rows.begin(), rows.end(), [&](int a, int b) { return key(a) < key(b); });
  return rows;
}

void add_last_groups(const Layout& layout, double time, std::vector<int>& groups) {
  const double* const times = layout.group_time.data;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const double* const end = times + layout.stratum_group_begin[stratum + 1];
    const double* const found = std::partition_point(times + layout.stratum_group_begin[stratum],
                                                     end, [&](double own) { return own > time; });
    groups.push_back(found == end ? -1 : static_cast<int>(found - times));
  }
}

}  // namespace

const TargetType& Validation::on_host() {
  static constexpr ValidationType kType;
  return kType;
}

std::vector<Horizon> horizons_at(const std::vector<double>& times, const Design& design) {
  double first_event = kInfinity;
  for (int row = 0; row < design.rows(); ++row) {
    if (design.status[row] != 0) first_event = std::min(first_event, design.stop[row]);
  }
  const double last = *std::max_element(design.stop.begin(), design.stop.end());
  std::vector<Horizon> horizons;
  for (auto time = times.begin(); time != times.end(); ++time) {
    if (!(*time >= first_event && *time < last)) {
      throw InputError(fmt::format(
          "--times has {}, and a prediction can be scored only from the first event, at {}, until "
          "before the last observation, at {}",
          r_number(*time), r_number(first_event), r_number(last)));
    }
    if (std::find(times.begin(), time, *time) == time) horizons.push_back({*time});
  }
  return horizons;
}

std::vector<std::string> ask_for_selection(const FittedModel& fitted, ValidationRequest& request) {
  const Design& design = fitted.design;
  std::vector<std::string> names;
  std::vector<std::vector<int>> variables;
  for (std::size_t term = 0; term < design.terms.size(); ++term) {
    const int index = fitted.data.targets()[term].index;
    if (index < 0 || (!names.empty() && design.term_variables[term] == variables.back())) continue;
    request.block_begin.push_back(index);
    names.push_back(design.term_sources[term]);
    variables.push_back(design.term_variables[term]);
  }
  request.block_begin.push_back(fitted.model.terms);
  for (const std::vector<int>& part : variables) {
    for (const std::vector<int>& whole : variables) {
      const bool within =
          part != whole && std::includes(whole.begin(), whole.end(), part.begin(), part.end());
      request.is_within.push_back(within ? 1 : 0);
    }
  }
  return names;
}

Validation plan_validation(const FittedModel& fitted, const Plan& plan,
                           const ValidationRequest& request, PlanStorage& storage) {
  const Model& model = plan.model;
  const Layout& layout = model.layout;
  std::vector<Horizon> horizons = request.horizons;
  std::vector<int> last_group;
  for (Horizon& horizon : horizons) {
    horizon.survivors =
        static_cast<int>(std::count_if(model.stop.data, model.stop.data + layout.rows,
                                       [&](double t) { return t > horizon.time; }));
    add_last_groups(layout, horizon.time, last_group);
  }
  Validation made;
  made.original = storage.keep(original_uses(plan));
  made.original_null = null_log_likelihood(model, made.original);
  made.row_stratum = storage.keep(fitted.data.row_strata());
  for (int k = 0; k < layout.strata; ++k) {
    made.longest_stratum =
        std::max(made.longest_stratum, layout.stratum_begin[k + 1] - layout.stratum_begin[k]);
  }
  for (int k = 0; k < layout.groups; ++k)
    made.longest_group = std::max(made.longest_group, layout.group_end[k] - layout.group_begin[k]);
  if (!horizons.empty()) made.by_time = storage.keep(rows_by_time(model));
  made.horizons = storage.keep(std::move(horizons));
  made.last_group = storage.keep(std::move(last_group));
  made.selection = {std::max(static_cast<int>(request.block_begin.size()) - 1, 0),
                    view_of(request.block_begin), view_of(request.is_within)};
  made.external = request.external;
  made.external_cumhaz = view_of(request.external_cumhaz);
  return made;
}

}  // namespace riskset::detail

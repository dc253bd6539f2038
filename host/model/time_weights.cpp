#include "model/time_weights.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <map>

#include "data/text.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

double entry_of(const Model& model, int row) { return model.start.empty() ? 0 : model.start[row]; }

class StepWeights final : public TimeWeights {
 public:
  StepWeights(const Model& model, TimeWeight kind) : model_(model), strata_(model.layout.strata) {
    for (int stratum = 0; stratum < model.layout.strata; ++stratum) add_stratum(stratum, kind);
  }

  [[nodiscard]] double at(int row) const override { return at_[row]; }

  void integrate(int stratum, const Cumulative& hazard,
                 std::vector<Taylor<double>>& of_row) const override {
    const Steps& steps = strata_[stratum];
    std::vector<Taylor<double>> totals(steps.ends.size());
    Taylor<double> before = hazard(steps.ends.front());
    for (std::size_t k = 1; k < totals.size(); ++k) {
      const Taylor<double> here = hazard(steps.ends[k]);
      totals[k] = totals[k - 1];
      totals[k].add(steps.weights[k], here);
      totals[k].add(-steps.weights[k], before);
      before = here;
    }
    for (int row = model_.layout.stratum_begin[stratum];
         row < model_.layout.stratum_begin[stratum + 1]; ++row) {
      of_row[row] = totals[steps.find(model_.stop[row])];
      of_row[row].add(-1, totals[steps.find(entry_of(model_, row))]);
    }
  }

 private:
  // Weight k holds after end k - 1, up to and at end k.
  struct Steps {
    std::vector<double> ends;
    std::vector<double> weights;

    [[nodiscard]] std::ptrdiff_t find(double time) const {
      return std::lower_bound(ends.begin(), ends.end(), time) - ends.begin();
    }
  };

  struct Traffic {
    double entering = 0;
    double leaving = 0;
    double censored = 0;
    int rows = 0;  // the change in their number
  };

  void add_stratum(int stratum, TimeWeight kind) {
    const int begin = model_.layout.stratum_begin[stratum];
    const int end = model_.layout.stratum_begin[stratum + 1];
    std::map<double, Traffic> times;
    double total = 0;
    for (int row = begin; row < end; ++row) {
      const double weight =
          model_.copies_of(row) * (model_.weights.empty() ? 1 : model_.weights[row]);
      total += weight;
      // Without delayed entry, those who leave at time 0 are at risk then.
      Traffic& entry = times[model_.start.empty() ? -1 : model_.start[row]];
      entry.entering += weight;
      ++entry.rows;
      Traffic& exit = times[model_.stop[row]];
      exit.leaving += weight;
      exit.censored += model_.layout.row_group[row] < 0 ? weight : 0;
      --exit.rows;
    }
    times.try_emplace(0);
    Steps& steps = strata_[stratum];
    double at_risk = 0;
    double uncensored = 1;
    int rows = 0;
    for (const auto& [time, traffic] : times) {
      if (rows > 0 && kind == TimeWeight::kCensoring && uncensored < 1e-12) {
        throw InputError(
            fmt::format("--time-weight 1/G is infinite at time {}, since all who were at risk "
                        "earlier were censored",
                        r_number(time)));
      }
      steps.ends.push_back(time);
      steps.weights.push_back(rows == 0                        ? 0
                              : kind == TimeWeight::kCensoring ? 1 / uncensored
                                                               : total / at_risk);
      if (rows > 0) uncensored *= 1 - traffic.censored / at_risk;
      at_risk += traffic.entering - traffic.leaving;
      rows += traffic.rows;
    }
    for (int row = begin; row < end; ++row)
      at_.push_back(steps.weights[steps.find(model_.stop[row])]);
  }

  Model model_;
  std::vector<Steps> strata_;
  std::vector<double> at_;
};

class KernelWeights final : public TimeWeights {
 public:
  explicit KernelWeights(const Model& model)
      : model_(model),
        centre_((model.baseline.window_from + model.baseline.window_to) / 2),
        reach_(model.baseline.window_to - centre_) {}

  [[nodiscard]] double at(int row) const override {
    return std::max(kernel(model_.stop[row]), 0.0);
  }

  void integrate(int stratum, const Cumulative& hazard,
                 std::vector<Taylor<double>>& of_row) const override {
    const double first = std::max(model_.baseline.window_from, 0.0);
    const Taylor<double> whole = integrate_between(hazard, first, model_.baseline.window_to);
    const auto up_to = [&](double time) {
      if (time >= model_.baseline.window_to) return whole;
      return time > first ? integrate_between(hazard, first, time) : Taylor<double>();
    };
    for (int row = model_.layout.stratum_begin[stratum];
         row < model_.layout.stratum_begin[stratum + 1]; ++row) {
      of_row[row] = up_to(model_.stop[row]);
      of_row[row].add(-1, up_to(entry_of(model_, row)));
    }
  }

 private:
  [[nodiscard]] double kernel(double time) const {
    return 1 - std::pow((time - centre_) / reach_, 2);
  }

  // It integrates by parts, and in the cube root of the time, since a hazard can be infinite at 0.
  [[nodiscard]] Taylor<double> integrate_between(const Cumulative& hazard, double from,
                                                 double to) const {
    using Rule = boost::math::quadrature::gauss<double, 30>;
    Taylor<double> total;
    total.add(kernel(to), hazard(to));
    total.add(-kernel(from), hazard(from));
    for (std::size_t k = 0; k < Rule::abscissa().size(); ++k) {
      for (const double root : {(1 - Rule::abscissa()[k]) / 2, (1 + Rule::abscissa()[k]) / 2}) {
        const double time = from + (to - from) * root * root * root;
        const double width = Rule::weights()[k] * 1.5 * (to - from) * root * root;
        total.add(width * 2 * (time - centre_) / (reach_ * reach_), hazard(time));
      }
    }
    return total;
  }

  Model model_;
  double centre_;
  double reach_;
};

}  // namespace

std::unique_ptr<TimeWeights> make_step_weights(const Model& model, TimeWeight kind) {
  return kind == TimeWeight::kNone ? nullptr : std::make_unique<StepWeights>(model, kind);
}

std::unique_ptr<TimeWeights> make_kernel_weights(const Model& model) {
  return std::make_unique<KernelWeights>(model);
}

}  // namespace riskset::detail

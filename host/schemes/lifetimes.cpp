// The schemes that draw new lifetimes from the fitted curves. They differ in the censoring times.
#include <algorithm>
#include <cmath>

#include "model/curve_plan.hpp"
#include "replicate/relative_risk.hpp"
#include "riskset/error.hpp"
#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

constexpr double kOwnTime = -1;

double log_sum(double a, double b) {
  const double high = std::max(a, b);
  return std::isinf(high) ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

// Hjort 1985, 1.8 to 1.10: at the mean covariates a jump h counts as -log(1 - h), and is capped
// at 1.
double log_product_jump(double log_jump, double mean_log_risk) {
  const double h = std::exp(log_jump + mean_log_risk);
  if (h >= kCertain) return kInfinity;
  return h > 0 ? log_jump + std::log(-std::log1p(-h) / h) : log_jump;
}

// The reverse Kaplan-Meier curve of each stratum, just after each row's time. If `closed`, what
// mass is left falls at the largest time (Burr 1992, section 5).
std::vector<double> uncensored_shares(const Model& model, bool closed) {
  const Layout& layout = model.layout;
  std::vector<double> shares(layout.rows);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    double share = 1;
    for (int end = layout.stratum_begin[stratum + 1];
         end > begin && (!closed || model.stop[end - 1] < model.stop[begin]);) {
      int first = end;
      double censored = 0;
      for (; first > begin && model.stop[first - 1] == model.stop[end - 1]; --first)
        censored += layout.row_group[first - 1] < 0 ? 1 : 0;
      share *= 1 - censored / (end - begin);
      std::fill(shares.begin() + first, shares.begin() + end, share);
      end = first;
    }
  }
  return shares;
}

std::vector<double> known_censoring_times(const FittedModel& fitted, const std::string& scheme) {
  if (fitted.design.censor_time.empty()) {
    throw InputError("the " + scheme +
                     " scheme needs --censor-time, the column of every row's censoring time");
  }
  const SortedTimes& observed = fitted.data.times();
  std::vector<double> times = fitted.data.sorted(fitted.design.censor_time);
  for (std::size_t row = 0; row < times.size(); ++row) {
    // They may differ by rounding.
    if (observed.status[row] == 0 || times[row] < observed.stop[row])
      times[row] = observed.stop[row];
  }
  return times;
}

Tickets censoring_tickets(const FittedModel& fitted, const std::string& scheme, Censoring censoring,
                          bool closed) {
  require_plain_subjects(fitted.design, "the " + scheme + " scheme");
  const SortedTimes& observed = fitted.data.times();
  Tickets tickets;
  tickets.row_stratum = fitted.data.row_strata();
  tickets.uncensored = uncensored_shares(fitted.model, closed);
  tickets.censoring_time =
      censoring == Censoring::kKnown ? known_censoring_times(fitted, scheme) : observed.stop;
  tickets.bound.assign(observed.stop.size(), censoring == Censoring::kKaplanMeier ? 1 : kOwnTime);
  for (std::size_t row = 0; row < tickets.bound.size() && censoring == Censoring::kConditional;
       ++row) {
    if (observed.status[row] != 0) tickets.bound[row] = tickets.uncensored[row];
  }
  return tickets;
}

// A censoring time that ties with a lifetime gives a failure.
Tickets lifetime_tickets(const FittedModel& fitted, const std::string& scheme,
                         Censoring censoring) {
  if (fitted.model.varies_in_time()) {
    throw InputError(
        "the " + scheme +
        " scheme cannot handle tt(); the permutation scheme and boot --scheme case can");
  }
  const Layout& layout = fitted.model.layout;
  Tickets tickets = censoring_tickets(fitted, scheme, censoring, true);
  const std::vector<double>& times = tickets.censoring_time;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const double* const first = layout.group_time.data + layout.stratum_group_begin[stratum];
    const double* const end = layout.group_time.data + layout.stratum_group_begin[stratum + 1];
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      tickets.cell_group.insert(tickets.cell_group.end(), {group, group});
      tickets.cell_fails.insert(tickets.cell_fails.end(), {0, 1});
    }
    tickets.cell_group.push_back(layout.stratum_group_begin[stratum + 1]);
    tickets.cell_fails.push_back(0);
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      const double* const reached =
          std::partition_point(first, end, [&](double time) { return time > times[row]; });
      tickets.censoring_cell.push_back(
          failure_cell(stratum, static_cast<int>(reached - layout.group_time.data)) - 1);
    }
  }
  return tickets;
}

}  // namespace

std::vector<double> log_cumulative_hazards(const FittedModel& fitted,
                                           const std::vector<double>& beta) {
  const Model& model = fitted.model;
  const bool product = fitted.form != CurveForm::kExponential;
  std::vector<double> logs = HostSolver(model).log_hazards(beta, model.efron && !product);
  const std::vector<double> to_mean = fitted.data.to_mean();
  for (int stratum = 0; stratum < model.layout.strata; ++stratum) {
    double mean_predictor = 0;
    for (int column = 0; column < model.columns; ++column) {
      mean_predictor -=
          to_mean[cell(stratum, model.columns, column)] * (column < model.terms ? beta[column] : 1);
    }
    const double mean_log_risk = relative_risk(model.power, mean_predictor).log;
    double total = -kInfinity;
    const int first = model.layout.stratum_group_begin[stratum];
    for (int group = model.layout.stratum_group_begin[stratum + 1] - 1; group >= first; --group) {
      logs[group] = total =
          log_sum(total, product ? log_product_jump(logs[group], mean_log_risk) : logs[group]);
    }
  }
  return logs;
}

// Burr 1992, method 2.
Tickets model_tickets(const FittedModel& fitted) {
  return lifetime_tickets(fitted, "model", Censoring::kKaplanMeier);
}

// Burr 1992, method 3 and 5.3.
Tickets conditional_tickets(const FittedModel& fitted) {
  return lifetime_tickets(fitted, "conditional", Censoring::kConditional);
}

// Hjort 1985, 1.12.
Tickets fixed_tickets(const FittedModel& fitted) {
  return lifetime_tickets(fitted, "fixed", Censoring::kKnown);
}

// Hjort 1992, section 4B. These lifetimes go on past the last observed, and so does the censoring.
Tickets parametric_tickets(const FittedModel& fitted, const PlanRequest& request) {
  Tickets tickets = censoring_tickets(fitted, "parametric", request.censoring, false);
  if (request.covariates == Covariates::kFixed) return tickets;
  const View<int>& begins = fitted.model.layout.stratum_begin;
  for (const int stratum : tickets.row_stratum) {
    tickets.pool_begin.push_back(begins[stratum]);
    tickets.pool_size.push_back(begins[stratum + 1] - begins[stratum]);
  }
  return tickets;
}

}  // namespace riskset::detail

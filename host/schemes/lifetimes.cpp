// The schemes that draw new lifetimes from the fitted curves. They differ in the censoring times.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/censoring.hpp"
#include "replicate/models/parametric/hazard_pieces.hpp"
#include "replicate/models/row_risk.hpp"
#include "riskset/error.hpp"
#include "schemes/guides.hpp"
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
std::vector<double> uncensored_shares(const Layout& layout, const SortedTimes& observed,
                                      bool closed) {
  std::vector<double> shares(layout.rows);
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    int end = layout.stratum_begin[stratum + 1];
    std::vector<CensoringStep> steps =
        censoring_steps(std::span(observed.stop).subspan(begin, end - begin),
                        std::span(observed.status).subspan(begin, end - begin));
    if (closed) steps.pop_back();
    double share = 1;
    for (const CensoringStep& step : steps) {
      share *= 1 - step.hazard;
      end -= step.rows;
      std::fill_n(shares.begin() + end, step.rows, share);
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

// A draw of new times, with its censoring and nothing yet of its lifetimes.
Draw censored_draw(const SchemeInputs& inputs, DrawKind kind, const std::string& scheme,
                   Censoring censoring) {
  const FittedModel& fitted = inputs.fitted;
  require_plain_subjects(fitted.design, "the " + scheme + " scheme", "",
                         kind == DrawKind::kParametric);
  const SortedTimes& observed = fitted.data.times();
  PlanStorage& storage = inputs.storage;
  const View<double> uncensored =
      storage.keep(uncensored_shares(fitted.model.layout, observed, kind == DrawKind::kLifetimes));
  std::vector<double> bound(observed.stop.size(),
                            censoring == Censoring::kKaplanMeier ? 1 : kOwnTime);
  for (std::size_t row = 0; row < bound.size() && censoring == Censoring::kConditional; ++row) {
    if (observed.status[row] != 0) bound[row] = uncensored[row];
  }
  return {
      .kind = kind,
      .units = fitted.model.layout.rows,
      .row_stratum = storage.keep(fitted.data.row_strata()),
      .censoring = {
          storage.keep(std::move(bound)), uncensored,
          censoring == Censoring::kKnown ? storage.keep(known_censoring_times(fitted, scheme))
                                         : view_of(observed.stop),
          storage.make<GuideArrays>(uncensored, fitted.model.layout.stratum_begin, false).view()}};
}

// A censoring time that ties with a lifetime gives a failure.
LifetimeTables list_cells(const Layout& layout, const View<double>& censoring_times,
                          PlanStorage& storage) {
  std::vector<int> cell_group;
  std::vector<std::uint8_t> cell_fails;
  std::vector<double> censoring_cell;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const double* const first = layout.group_time.data + layout.stratum_group_begin[stratum];
    const double* const end = layout.group_time.data + layout.stratum_group_begin[stratum + 1];
    for (int group = layout.stratum_group_begin[stratum];
         group < layout.stratum_group_begin[stratum + 1]; ++group) {
      cell_group.insert(cell_group.end(), {group, group});
      cell_fails.insert(cell_fails.end(), {0, 1});
    }
    cell_group.push_back(layout.stratum_group_begin[stratum + 1]);
    cell_fails.push_back(0);
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      const double* const reached = std::partition_point(
          first, end, [&](double time) { return time > censoring_times[row]; });
      censoring_cell.push_back(
          failure_cell(stratum, static_cast<int>(reached - layout.group_time.data)) - 1);
    }
  }
  const auto cells = static_cast<int>(cell_group.size());
  return {.cells = cells,
          .cell_group = storage.keep(std::move(cell_group)),
          .cell_fails = storage.keep(std::move(cell_fails)),
          .censoring_cell = storage.keep(std::move(censoring_cell))};
}

std::vector<double> log_cumulative_hazards(const FittedModel& fitted,
                                           const std::vector<double>& beta) {
  const Model& model = fitted.model;
  const bool product = fitted.form != CurveForm::kExponential;
  std::vector<double> logs = HostSolver(model).log_hazards(beta, model.efron && !product);
  const std::vector<double> to_mean = fitted.data.to_mean();
  for (int stratum = 0; stratum < model.layout.strata; ++stratum) {
    const auto mean = [&](int column) {
      return -to_mean[flat_index(stratum, model.columns, column)];
    };
    const double mean_log_risk =
        row_risk<double>(model, mean, [&](int term) { return beta[term]; }).log;
    double total = -kInfinity;
    const int first = model.layout.stratum_group_begin[stratum];
    for (int group = model.layout.stratum_group_begin[stratum + 1] - 1; group >= first; --group) {
      logs[group] = total =
          log_sum(total, product ? log_product_jump(logs[group], mean_log_risk) : logs[group]);
    }
  }
  return logs;
}

// Of each sorted row. A generator may have sorted tied rows in another order.
std::vector<double> drawn_log_risks(const SchemeInputs& inputs) {
  if (inputs.generator == nullptr) return log_risks_at(inputs.fitted.model, inputs.beta);
  const FittedModel& generator = *inputs.generator;
  const std::vector<double> own = log_risks_at(generator.model, generator.fit.beta);
  std::vector<double> of_design(own.size());
  for (std::size_t row = 0; row < own.size(); ++row)
    of_design[generator.data.order()[row]] = own[row];
  return inputs.fitted.data.sorted(of_design);
}

void add_cox_curves(const SchemeInputs& inputs, Draw& draw) {
  const FittedModel& cox = inputs.generator != nullptr ? *inputs.generator : inputs.fitted;
  const std::vector<double>& beta = inputs.generator != nullptr ? cox.fit.beta : inputs.beta;
  PlanStorage& storage = inputs.storage;
  draw.log_risk = storage.keep(drawn_log_risks(inputs));
  draw.lifetimes.log_cumhaz = storage.keep(log_cumulative_hazards(cox, beta));
  draw.lifetimes.guides =
      storage
          .make<GuideArrays>(draw.lifetimes.log_cumhaz, cox.model.layout.stratum_group_begin, true)
          .view();
}

Draw lifetime_draw(const SchemeInputs& inputs, const std::string& scheme, Censoring censoring) {
  const FittedModel& fitted = inputs.fitted;
  if (fitted.model.varies_in_time()) {
    throw InputError(
        "the " + scheme +
        " scheme cannot handle tt(); the permutation scheme and boot --scheme case can");
  }
  Draw draw = censored_draw(inputs, DrawKind::kLifetimes, scheme, censoring);
  draw.lifetimes = list_cells(fitted.model.layout, draw.censoring.time, inputs.storage);
  add_cox_curves(inputs, draw);
  return draw;
}

// Censoring is drawn on the time since entry. On the model's own time the reverse Kaplan-Meier
// curve can fall to 0 before some rows have entered.
void censor_since_entry(const SchemeInputs& inputs, Draw& draw) {
  const Layout& layout = inputs.fitted.model.layout;
  const SortedTimes& observed = inputs.fitted.data.times();
  const auto length = [&](int row) { return observed.stop[row] - observed.start[row]; };
  std::vector<int> order(layout.rows);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return std::pair(observed.stratum[a], -length(a)) < std::pair(observed.stratum[b], -length(b));
  });
  SortedTimes followed;
  for (const int row : order) {
    followed.stop.push_back(length(row));
    followed.status.push_back(observed.status[row]);
  }
  PlanStorage& storage = inputs.storage;
  const View<double> uncensored = storage.keep(uncensored_shares(layout, followed, false));
  std::vector<double> bound(draw.censoring.bound.data, draw.censoring.bound.data + layout.rows);
  for (int place = 0; place < layout.rows; ++place) {
    if (inputs.options.censoring == Censoring::kConditional && followed.status[place] != 0)
      bound[order[place]] = uncensored[place];
  }
  draw.parametric.own_censoring = draw.censoring.time;
  draw.censoring = {storage.keep(std::move(bound)), uncensored,
                    storage.keep(std::move(followed.stop)),
                    storage.make<GuideArrays>(uncensored, layout.stratum_begin, false).view()};
}

void allow_for_entry(const SchemeInputs& inputs, Draw& draw) {
  if (inputs.options.covariates != Covariates::kFixed) {
    throw InputError(
        "--covariates resampled cannot handle delayed entry; --covariates fixed and boot --scheme "
        "case can");
  }
  const Model& model = inputs.fitted.model;
  std::vector<double> cumhaz(model.layout.rows);
  for (int row = 0; row < model.layout.rows; ++row) {
    for (int k = 0; k < model.baseline.pieces_per_stratum; ++k) {
      const int piece = draw.row_stratum[row] * model.baseline.pieces_per_stratum + k;
      cumhaz[row] +=
          cumulative_within(model, piece,
                            parameters_of<double>(model, piece, draw.parametric.coefficients.data),
                            draw.log_risk[row], model.start[row])
              .value;
    }
  }
  draw.parametric.entry_cumhaz = inputs.storage.keep(std::move(cumhaz));
  censor_since_entry(inputs, draw);
}

}  // namespace

// Burr 1992, method 2.
Draw model_draw(const SchemeInputs& inputs) {
  return lifetime_draw(inputs, "model", Censoring::kKaplanMeier);
}

// Burr 1992, method 3 and 5.3.
Draw conditional_draw(const SchemeInputs& inputs) {
  return lifetime_draw(inputs, "conditional", Censoring::kConditional);
}

// Hjort 1985, 1.12.
Draw fixed_draw(const SchemeInputs& inputs) {
  return lifetime_draw(inputs, "fixed", Censoring::kKnown);
}

// Hjort 1992, section 4B. These lifetimes go on past the last observed, and so does the censoring.
Draw parametric_draw(const SchemeInputs& inputs) {
  const Model& model = inputs.fitted.model;
  Draw draw = censored_draw(inputs, DrawKind::kParametric, "parametric", inputs.options.censoring);
  draw.log_risk = inputs.storage.keep(drawn_log_risks(inputs));
  const std::vector<double>& source =
      inputs.generator != nullptr ? inputs.generator->fit.beta : inputs.beta;
  std::vector<double> coefficients(model.covariates);
  coefficients.insert(coefficients.end(), source.end() - (model.terms - model.covariates),
                      source.end());
  draw.parametric.coefficients = inputs.storage.keep(std::move(coefficients));
  if (enters_after_zero(model)) allow_for_entry(inputs, draw);
  if (inputs.options.covariates == Covariates::kFixed) return draw;
  const View<int>& begins = model.layout.stratum_begin;
  std::vector<int> urn_begin(model.layout.rows);
  std::vector<int> urn_size(model.layout.rows);
  for (int row = 0; row < model.layout.rows; ++row) {
    urn_begin[row] = begins[draw.row_stratum[row]];
    urn_size[row] = begins[draw.row_stratum[row] + 1] - urn_begin[row];
  }
  draw.urn_begin = inputs.storage.keep(std::move(urn_begin));
  draw.urn_size = inputs.storage.keep(std::move(urn_size));
  return draw;
}

}  // namespace riskset::detail

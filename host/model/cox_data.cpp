#include "model/cox_data.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "data/contrast.hpp"
#include "data/ratio_curves.hpp"
#include "data/text.hpp"
#include "model/estimable.hpp"
#include "model/host_solver.hpp"
#include "model/origin.hpp"

namespace riskset::detail {
namespace {

// Ties are broken by what the rows hold, so that the file's order does not change a seeded result.
std::vector<int> sort_rows(const Design& design) {
  struct Key {
    double earliness;
    int stratum;
    int row;
  };
  std::vector<Key> keys(design.rows());
  for (int row = 0; row < design.rows(); ++row) {
    keys[row] = {-design.stop[row], design.stratum.empty() ? 0 : design.stratum[row], row};
  }
  const auto terms = static_cast<int>(design.terms.size());
  std::sort(keys.begin(), keys.end(), [&](const Key& first, const Key& second) {
    if (first.stratum != second.stratum) return first.stratum < second.stratum;
    if (first.earliness != second.earliness) return first.earliness < second.earliness;
    const int a = first.row;
    const int b = second.row;
    if (design.status[a] != design.status[b]) return design.status[a] < design.status[b];
    if (!design.cause.empty() && design.cause[a] != design.cause[b])
      return design.cause[a] < design.cause[b];
    for (int term = 0; term < terms; ++term) {
      const double gap =
          design.x[flat_index(a, terms, term)] - design.x[flat_index(b, terms, term)];
      if (gap != 0) return gap < 0;
    }
    for (const auto* values : {&design.start, &design.offset, &design.weights, &design.copies}) {
      if (!values->empty() && (*values)[a] != (*values)[b]) return (*values)[a] < (*values)[b];
    }
    for (const auto* codes : {&design.cluster, &design.within}) {
      if (!codes->empty() && (*codes)[a] != (*codes)[b]) return (*codes)[a] < (*codes)[b];
    }
    for (const auto& [of_a, of_b] : {std::pair(design.generator.row(a), design.generator.row(b)),
                                     std::pair(design.treatment.row(a), design.treatment.row(b))}) {
      const auto [in_a, in_b] = std::mismatch(of_a.begin(), of_a.end(), of_b.begin());
      if (in_a != of_a.end()) return *in_a < *in_b;
    }
    const std::vector<std::uint8_t>& over = design.averaged_over;
    return over.empty() || over[a] == over[b] ? a < b : over[a] < over[b];
  });
  std::vector<int> order(keys.size());
  std::transform(keys.begin(), keys.end(), order.begin(), [](const Key& key) { return key.row; });
  return order;
}

std::vector<std::uint8_t> competing_events(const Design& design) {
  std::vector<std::uint8_t> competes;
  for (int row = 0; design.fine_gray && row < design.rows(); ++row)
    competes.push_back(design.cause[row] > 1 ? 1 : 0);
  return competes;
}

// The median leaves an outlier on its own, and a rare level's other rows at exactly zero.
std::vector<double> centre_in_strata(const Layout& layout, std::vector<double>& column) {
  std::vector<double> medians;
  std::vector<double> part;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const auto begin = column.begin() + layout.stratum_begin[stratum];
    const auto end = column.begin() + layout.stratum_begin[stratum + 1];
    part.assign(begin, end);
    const auto middle = part.begin() + std::ssize(part) / 2;
    std::nth_element(part.begin(), middle, part.end());
    std::for_each(begin, end, [median = *middle](double& value) { value -= median; });
    medians.push_back(*middle);
  }
  return medians;
}

// A power of two, so that scaling is exact, which brings the column near a root mean square of 1.
double scale_for(const std::vector<double>& column) {
  double largest = 0;
  for (const double value : column) largest = std::max(largest, std::abs(value));
  if (!std::isnormal(largest)) return 1;
  double squares = 0;
  for (const double value : column) squares += (value / largest) * (value / largest);
  return std::ldexp(1.0,
                    -std::ilogb(largest * std::sqrt(squares / static_cast<double>(column.size()))));
}

}  // namespace

CoxData::CoxData(const Design& design, const FitOptions& options, const CoxData* like)
    : efron_(options.ties == Ties::kEfron),
      firth_(options.firth),
      power_(design.excess_terms > 0 ? 1 : options.risk_power),
      first_excess_(design.first_excess()),
      has_excess_(design.excess_terms > 0),
      centred_(options.risk_power == 0 &&
               !(options.baseline && lacks_intercept(options.baseline->family))),
      order_(sort_rows(design)),
      times_{design.stratum.empty() ? std::vector<int>(design.rows()) : sorted(design.stratum),
             sorted(design.start), sorted(design.stop), sorted(design.status),
             sorted(competing_events(design))},
      layout_(times_),
      copies_(sorted(design.copies)),
      weights_(sorted(design.weights)) {
  if (!weights_.empty())
    mean_weight_ = std::reduce(weights_.begin(), weights_.end()) / design.rows();
  if (options.baseline) baseline_ = BaselineArrays(*options.baseline, model());
  kept_.resize(design.terms.size());
  std::iota(kept_.begin(), kept_.end(), 0);
  if (like != nullptr) kept_ = like->kept_;
  load_columns(design);
  if (like == nullptr) {
    drop_aliased_terms(design);
  } else {
    estimable_ = like->estimable_;
  }
  name_targets(design, options.contrasts);
}

void CoxData::drop_aliased_terms(const Design& design) {
  const std::map<int, std::vector<double>> aliased = HostSolver(model()).find_aliased_terms();
  std::vector<std::vector<double>> relations;
  for (const auto& [term, scaled] : aliased) {
    std::vector<double>& relation = relations.emplace_back(scaled);
    for (int j = 0; j < terms_; ++j) relation[j] *= unscale_[j];
  }
  estimable_ = find_estimable_profiles(design, relations);
  if (std::erase_if(kept_, [&](int term) { return aliased.contains(term); }) > 0)
    load_columns(design);
}

void CoxData::load_time_terms(const Design& design) {
  time_shapes_.clear();
  log_time_.clear();
  if (design.time_shapes.empty()) return;
  for (const int term : kept_) time_shapes_.push_back(design.time_shapes[term]);
  const bool logs = std::count(time_shapes_.begin(), time_shapes_.end(), TimeShape::kLogTime) > 0;
  const View<double> times = layout_.view().group_time;
  for (std::size_t group = 0; group < times.size; ++group) {
    log_time_.push_back(logs ? std::log(times[group]) : 0);
  }
}

std::pair<double, double> CoxData::size_over_time(int term) const {
  if (time_shapes_.empty() || time_shapes_[term] == TimeShape::kConstant) return {1, 1};
  const View<double> times = layout_.view().group_time;
  const std::vector<double> factors = time_shapes_[term] == TimeShape::kLogTime
                                          ? log_time_
                                          : std::vector(times.data, times.data + times.size);
  double largest = 0;
  for (const double factor : factors) largest = std::max(largest, std::abs(factor));
  return {1 / scale_for(factors), largest};
}

void CoxData::load_columns(const Design& design) {
  load_time_terms(design);
  const int rows = design.rows();
  const auto design_terms = static_cast<int>(design.terms.size());
  terms_ = static_cast<int>(kept_.size());
  columns_ = terms_ + (design.offset.empty() ? 0 : 1);
  x_.resize(flat_index(rows, columns_, 0));
  for (int row = 0; row < rows; ++row) {
    for (int term = 0; term < terms_; ++term) {
      x_[flat_index(row, columns_, term)] =
          design.x[flat_index(order_[row], design_terms, kept_[term])];
    }
    if (columns_ > terms_) x_[flat_index(row, columns_, terms_)] = design.offset[order_[row]];
  }
  const Layout layout = layout_.view();
  centres_.resize(flat_index(layout.strata, columns_, 0));
  range_.clear();
  unscale_.clear();
  std::vector<double> values(rows);
  for (int column = 0; column < columns_; ++column) {
    for (int row = 0; row < rows; ++row) values[row] = x_[flat_index(row, columns_, column)];
    const bool in_excess = column < terms_ && kept_[column] >= first_excess_;
    const std::vector<double> medians = centred_ && !in_excess ? centre_in_strata(layout, values)
                                                               : std::vector<double>(layout.strata);
    for (int stratum = 0; stratum < layout.strata; ++stratum)
      centres_[flat_index(stratum, columns_, column)] = medians[stratum];
    const double scale = column < terms_ ? scale_for(values) / size_over_time(column).first : 1;
    for (int row = 0; row < rows; ++row)
      x_[flat_index(row, columns_, column)] = values[row] * scale;
    if (column == terms_) break;
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    range_.push_back((std::max(*most, 0.0) - std::min(*least, 0.0)) * scale *
                     size_over_time(column).second);
    unscale_.push_back(scale);
  }
  range_.insert(range_.end(), baseline_.ranges().begin(), baseline_.ranges().end());
  unscale_.resize(range_.size(), 1);
  origin_.clear();
  origin_ = find_origin(model());
}

void CoxData::name_targets(const Design& design, const std::vector<std::string>& contrasts) {
  for (const std::string& name : design.terms) targets_.push_back({{name, "coefficient"}});
  for (int term = first_excess_; term < std::ssize(targets_); ++term) targets_[term].excess = true;
  for (int term = 0; term < terms_; ++term) targets_[kept_[term]].index = term;
  const auto add = [&](Target name, std::vector<double> weights) {
    std::vector<double> on_fitted(terms_);
    for (int term = 0; term < terms_; ++term) std::swap(on_fitted[term], weights[kept_[term]]);
    const bool estimable = std::count(weights.begin(), weights.end(), 0.0) == std::ssize(weights);
    targets_.push_back({std::move(name), estimable ? add_contrast(on_fitted) : -1});
  };
  for (const std::string& text : contrasts) {
    const std::vector<double> weights = parse_contrast(text, design.terms);
    const auto counts = [](double weight) { return weight != 0; };
    const auto excess = weights.begin() + first_excess_;
    if (std::any_of(weights.begin(), excess, counts) &&
        std::any_of(excess, weights.end(), counts)) {
      throw InputError("the contrast " + quote(text) +
                       " adds an excess relative risk to a log hazard ratio; its terms must all be "
                       "in excess(), or none");
    }
    add({text, "contrast"}, weights);
    targets_.back().excess = std::any_of(excess, weights.end(), counts);
  }
  for (const RatioCurve& curve : design.ratio_curves) {
    for (std::size_t point = 0; point < curve.values.size(); ++point)
      add(name_ratio(curve, point), curve.contrasts[point]);
  }
}

int CoxData::add_contrast(const std::vector<double>& weights) {
  double largest = 0;
  for (int term = 0; term < terms_; ++term) {
    largest = std::max(largest, std::abs(weights[term] * unscale_[term]));
  }
  double per_reach = 0;
  for (int term = 0; term < terms_; ++term) {
    contrasts_.push_back(weights[term] * unscale_[term] / largest);
    per_reach += std::abs(contrasts_.back()) / range_[term];
  }
  contrasts_.resize(contrasts_.size() + baseline_.ranges().size());
  range_.push_back(1 / per_reach);
  unscale_.push_back(largest);
  return static_cast<int>(unscale_.size()) - 1;
}

int CoxData::find_stratum(int code) const {
  const View<int> begins = layout_.view().stratum_begin;
  const int* const end = begins.data + begins.size - 1;
  const int* const found =
      std::partition_point(begins.data, end, [&](int row) { return times_.stratum[row] < code; });
  return found != end && times_.stratum[*found] == code ? static_cast<int>(found - begins.data)
                                                        : -1;
}

std::vector<int> CoxData::row_strata() const {
  const Layout layout = layout_.view();
  std::vector<int> strata;
  for (int stratum = 0; stratum < layout.strata; ++stratum)
    strata.resize(layout.stratum_begin[stratum + 1], stratum);
  return strata;
}

void CoxData::add_model_row(const double* x, double offset, int stratum,
                            std::vector<double>& rows) const {
  for (int column = 0; column < columns_; ++column) {
    const double centre = centres_[flat_index(stratum, columns_, column)];
    rows.push_back(column < terms_ ? (x[kept_[column]] - centre) * unscale_[column]
                                   : offset - centre);
  }
}

std::vector<double> CoxData::to_mean() const {
  const std::vector<int> strata = row_strata();
  std::vector<double> shifts(centres_.size());
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    const auto column = static_cast<int>(k % columns_);
    shifts[k] = (centres_[k] - centres_[column]) * (column < terms_ ? unscale_[column] : 1);
  }
  std::vector<double> sums(columns_);
  double total = 0;
  for (int row = 0; row < std::ssize(strata); ++row) {
    const double weight =
        (copies_.empty() ? 1 : copies_[row]) * (weights_.empty() ? 1 : weights_[row]);
    total += weight;
    for (int column = 0; column < columns_; ++column) {
      sums[column] += weight * (x_[flat_index(row, columns_, column)] +
                                shifts[flat_index(strata[row], columns_, column)]);
    }
  }
  for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] -= sums[k % columns_] / total;
  return shifts;
}

Model CoxData::model() const {
  const auto log_linear =
      std::lower_bound(kept_.begin(), kept_.end(), first_excess_) - kept_.begin();
  return {.layout = layout_.view(),
          .covariates = terms_,
          .terms = terms_ + static_cast<int>(baseline_.ranges().size()),
          .columns = columns_,
          .targets = static_cast<int>(unscale_.size()),
          .efron = efron_,
          .firth = firth_,
          .has_excess = has_excess_,
          .first_excess = has_excess_ ? static_cast<int>(log_linear) : 0,
          .mean_weight = mean_weight_,
          .power = power_,
          .x = view_of(x_),
          .contrasts = view_of(contrasts_),
          .range = view_of(range_),
          .unscale = view_of(unscale_),
          .origin = view_of(origin_),
          .start = view_of(times_.start),
          .stop = view_of(times_.stop),
          .copies = view_of(copies_),
          .weights = view_of(weights_),
          .time_terms = {view_of(time_shapes_), view_of(log_time_)},
          .baseline = baseline_.view(),
          .subdistribution = layout_.subdistribution()};
}

}  // namespace riskset::detail

#include "reference/histories.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "reference/random.hpp"
#include "reference/relative_risk.hpp"

namespace reference {
namespace {

using riskset::detail::DrawKind;
using riskset::detail::DrawnHistories;
using riskset::detail::Plan;

double copies_of(const Plan& plan, int row) {
  return plan.model.copies.empty() ? 1 : plan.model.copies[row];
}

void draw_multipliers(const Plan& plan, const Random& random, DrawnHistories& history) {
  std::vector<double> of_unit(plan.draw.units);
  for (int unit = 0; unit < plan.draw.units; ++unit) {
    if (plan.draw.kind == DrawKind::kExponentials) {
      of_unit[unit] = random.exponential(unit);
    } else {
      ++of_unit[plan.draw.urn_begin[unit] + random.below(plan.draw.urn_size[unit], unit)];
    }
  }
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    history[row].multiplier =
        std::accumulate(of_unit.begin() + plan.draw.multipliers.unit_begin[row],
                        of_unit.begin() + plan.draw.multipliers.unit_end[row], 0.0);
    if (plan.draw.clustered) history[row].multiplier *= copies_of(plan, row);
  }
}

// One of those at risk at a censored position. The censored positions are numbered in order.
int pick_at(const Plan& plan, const Random& random, int place) {
  const auto& layout = plan.model.layout;
  const auto number = std::count(layout.row_group.data, layout.row_group.data + place, -1);
  return random.below(place - layout.stratum_begin[plan.draw.row_stratum[place]] + 1,
                      static_cast<int>(number));
}

// Those left stand in the order of their exponential lifetimes. A failure takes the first.
void draw_permutation(const Plan& plan, const Random& random, DrawnHistories& history) {
  const auto& layout = plan.model.layout;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    std::vector<std::pair<double, int>> left;
    for (int row = begin; row < layout.stratum_begin[stratum + 1]; ++row)
      left.emplace_back(std::log(random.exponential(row)) - plan.draw.log_risk[row], row);
    std::sort(left.begin(), left.end());
    for (int place = layout.stratum_begin[stratum + 1] - 1; place >= begin; --place) {
      const auto chosen =
          left.begin() + (layout.row_group[place] >= 0 ? 0 : pick_at(plan, random, place));
      history[place].subject = chosen->second;
      left.erase(chosen);
    }
  }
}

// A failure goes to whoever first uses up their exponential at the risks of that time.
void draw_timed_permutation(const Plan& plan, const Random& random, DrawnHistories& history) {
  const auto& layout = plan.model.layout;
  std::vector<int> subject(layout.rows);
  std::iota(subject.begin(), subject.end(), 0);
  Vector unused(layout.rows);
  for (int row = 0; row < layout.rows; ++row) unused[row] = random.exponential(row);
  for (int place = layout.rows - 1; place >= 0; --place) {
    const auto first = subject.begin() + layout.stratum_begin[plan.draw.row_stratum[place]];
    const auto end = subject.begin() + place + 1;
    const Real time = plan.model.stop[place];
    const auto risk = [&](std::size_t row) {
      const double* const trend = &plan.draw.permutation.trends[3 * row];
      return relative_risk(plan.model.power,
                           trend[0] + trend[1] * time + trend[2] * std::log(time));
    };
    auto chosen = first + pick_at(plan, random, place);
    if (layout.row_group[place] >= 0) {
      chosen = std::min_element(
          first, end, [&](int a, int b) { return unused[a] / risk(a) < unused[b] / risk(b); });
      const Real wait = unused[*chosen] / risk(*chosen);
      std::for_each(first, end, [&](int row) { unused[row] -= wait * risk(row); });
    }
    std::swap(*chosen, subject[place]);
    history[place].subject = subject[place];
  }
}

// By inverting each distribution function, one time after another.
void draw_lifetimes(const Plan& plan, const Random& random, DrawnHistories& history) {
  const auto& layout = plan.model.layout;
  const auto& lives = plan.draw.lifetimes;
  std::vector<int> failure_times_outlived(layout.rows);
  for (int row = 0; row < layout.rows; ++row) {
    const int stratum = plan.draw.row_stratum[row];
    int place = row;
    if (plan.draw.censoring.bound[row] >= 0) {
      place = layout.stratum_begin[stratum + 1] - 1;
      while (plan.draw.censoring.uncensored[place] >
             (random.word(2, row) + 0.5) / 0x1p32 * plan.draw.censoring.bound[row])
        --place;
    }
    history[row] = {row, false, 1, plan.draw.censoring.time[place]};
    for (int group = layout.stratum_group_begin[stratum + 1] - 1;
         group >= layout.stratum_group_begin[stratum] &&
         layout.group_time[group] <= history[row].time;
         --group) {
      if (std::exp(Real{lives.log_cumhaz[group]} + plan.draw.log_risk[row]) >=
          random.exponential(row)) {
        history[row] = {row, true, 1, layout.group_time[group]};
        break;
      }
      ++failure_times_outlived[row];
    }
  }
  const auto key = [&](const riskset::detail::DrawnRow& row) {
    return std::tuple(plan.draw.row_stratum[row.subject], -failure_times_outlived[row.subject],
                      !row.fails, row.subject);
  };
  std::sort(history.begin(), history.end(),
            [&](const auto& a, const auto& b) { return key(a) < key(b); });
}

}  // namespace

DrawnHistories draw(const Plan& plan, std::int64_t replicate) {
  const int rows = plan.model.layout.rows;
  const Random random{plan.draw.seed, static_cast<std::uint64_t>(replicate)};
  DrawnHistories history(rows);
  for (int row = 0; row < rows; ++row)
    history[row] = {row, plan.model.layout.row_group[row] >= 0, 1, plan.model.stop[row]};
  if (!plan.draw.permutation.trends.empty()) {
    draw_timed_permutation(plan, random, history);
  } else if (plan.draw.kind == DrawKind::kPermutation) {
    draw_permutation(plan, random, history);
  } else if (plan.draw.kind == DrawKind::kLifetimes) {
    draw_lifetimes(plan, random, history);
  } else {
    draw_multipliers(plan, random, history);
  }
  return history;
}

Data spell_out(const Plan& plan, const riskset::detail::SortedTimes& times,
               const DrawnHistories& history) {
  const auto& model = plan.model;
  Data data{{}, model.efron, model.power};
  if (model.has_excess) data.first_excess = model.first_excess;
  for (std::size_t term = 0; term < model.time_terms.shape.size; ++term)
    data.time_shapes.push_back(static_cast<int>(model.time_terms.shape[term]));
  for (int row = 0; row < model.layout.rows; ++row) {
    const double* const x =
        model.x.data + riskset::detail::flat_index(history[row].subject, model.columns, 0);
    Subject subject;
    subject.x.assign(x, x + model.terms);
    if (model.columns > model.terms) subject.offset = x[model.terms];
    if (!model.weights.empty()) subject.weight = model.weights[row];
    if (!times.start.empty()) subject.start = times.start[row];
    subject.stop = history[row].time;
    subject.event = history[row].fails;
    subject.stratum = times.stratum[row];
    double copies = history[row].multiplier;
    if (plan.draw.kind == DrawKind::kExponentials) {
      copies = copies_of(plan, row);
      subject.weight *= history[row].multiplier / copies;
    }
    if (!plan.draw.copies_tie && copies > 0) {
      const double apart = plan.draw.clustered ? copies_of(plan, row) : 1;
      subject.weight *= copies / apart;
      copies = apart;
    }
    data.subjects.insert(data.subjects.end(), static_cast<std::size_t>(copies), subject);
  }
  return data;
}

}  // namespace reference

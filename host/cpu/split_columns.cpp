#include "cpu/split_columns.hpp"

namespace riskset::detail {
namespace {

// body(row, its columns, the usual values of its stratum) for each row.
template <class Usual, class Body>
void for_each_row_of(const Model& model, Usual* usual, Body body) {
  const Layout& layout = model.layout;
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    for (int row = layout.stratum_begin[stratum]; row < layout.stratum_begin[stratum + 1]; ++row) {
      body(row, &model.x[flat_index(row, model.columns, 0)],
           usual + flat_index(stratum, model.terms, 0));
    }
  }
}

// The value that most rows of a stratum have, if there is one (Boyer and Moore 1991).
std::vector<double> find_majorities(const Model& model) {
  const Layout& layout = model.layout;
  std::vector<double> usual(flat_index(layout.strata, model.terms, 0));
  std::vector<int> lead(usual.size());
  for_each_row_of(model, usual.data(), [&](int, const double* x, double* candidate) {
    int* const own_lead = &lead[candidate - usual.data()];
    for (int term = 0; term < model.terms; ++term) {
      if (own_lead[term] == 0) candidate[term] = x[term];
      own_lead[term] += x[term] == candidate[term] ? 1 : -1;
    }
  });
  return usual;
}

}  // namespace

ColumnSurvey survey_columns(const Model& model) {
  // A listed value costs about as much as so many rows of a dense column.
  constexpr std::size_t kRowsPerEntry = 4;
  ColumnSurvey survey{find_majorities(model)};
  std::vector<std::size_t> unusual(model.terms);
  for_each_row_of(model, survey.usual.data(), [&](int, const double* x, const double* usual) {
    for (int term = 0; term < model.terms; ++term) unusual[term] += x[term] == usual[term] ? 0 : 1;
  });
  for (int term = 0; term < model.terms; ++term) {
    const bool sparse =
        kRowsPerEntry * unusual[term] <= static_cast<std::size_t>(model.layout.rows) &&
        survey.entries + unusual[term] <= std::size_t{std::numeric_limits<int>::max()};
    (sparse ? survey.sparse : survey.dense).push_back(term);
    if (sparse) survey.entries += unusual[term];
  }
  return survey;
}

SplitColumns split_columns(const Model& model, const ColumnSurvey& survey, PlanStorage& storage) {
  const auto dense = static_cast<int>(survey.dense.size());
  const int stride = dense + model.columns - model.terms;
  const int rows = model.layout.rows;
  std::vector<int> term = survey.dense;
  term.insert(term.end(), survey.sparse.begin(), survey.sparse.end());
  std::vector<double> x;
  std::vector<SparseEntry> entries;
  std::vector<int> row_begin(rows + 1);
  std::vector<double> usual(survey.usual.size());
  std::vector<double> mean(model.terms);
  if (!survey.sparse.empty()) {
    x.reserve(flat_index(rows, stride, 0));
    entries.reserve(survey.entries);
    for_each_row_of(model, survey.usual.data(), [&](int row, const double* own, const double* of) {
      for (const int j : survey.dense) x.push_back(own[j]);
      if (stride > dense) x.push_back(own[model.terms]);
      for (int column = dense; column < model.terms; ++column) {
        const int j = term[column];
        usual[of - survey.usual.data() + column] = of[j];
        if (own[j] == of[j]) continue;
        entries.push_back({row, column, own[j] - of[j]});
        mean[column] += entries.back().value / rows;
      }
      row_begin[row + 1] = static_cast<int>(entries.size());
    });
  }
  return {dense,
          stride,
          storage.keep(std::move(term)),
          survey.sparse.empty() ? model.x : storage.keep(std::move(x)),
          storage.keep(std::move(entries)),
          storage.keep(std::move(row_begin)),
          storage.keep(std::move(usual)),
          storage.keep(std::move(mean))};
}

}  // namespace riskset::detail

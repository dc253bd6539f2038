#include "division/divided_solve.hpp"

#include "division/bytes.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

// visit(element) for all that the table has of one replicate: its record.
template <class Table, class Visit>
void for_each_field(Table& table, std::size_t replicate, Visit visit) {
  for (auto* columns : {&table.value, &table.std_error, &table.score}) {
    for (std::size_t place = replicate; place < columns->size(); place += table.ending.size())
      visit((*columns)[place]);
  }
  visit(table.ending[replicate]);
}

}  // namespace

std::unique_ptr<Replicates> solve_divided(const Backend& backend, const Plan& plan,
                                          std::int64_t count, Division& division,
                                          const Progress& progress) {
  if (division.is_whole()) return backend.solve({{plan}}, count, progress);
  const TableShape one = table_shape(plan, 1);
  HostTable whole(table_shape(plan, count));
  const auto compute = [&](std::int64_t first, std::int64_t size, const Progress& on_piece) {
    const HostTable piece = backend.solve({{plan, first}}, size, on_piece)->to_host();
    std::string records;
    for (std::int64_t k = 0; k < size; ++k)
      for_each_field(piece, k, [&](const auto& field) { append_bytes(field, records); });
    return records;
  };
  const auto keep = [&](std::int64_t first, std::string_view records) {
    for (; !records.empty(); ++first) {
      for_each_field(whole, first, [&](auto& field) { take_bytes(records, field); });
      if (static_cast<int>(whole.ending[first]) >= kEndings)
        throw InputError("the checkpoint holds an outcome that no replicate can have");
    }
  };
  division.run({fingerprint_of(plan), count,
                (2 * one.values + one.scores) * sizeof(double) + sizeof(Ending), compute, keep},
               progress);
  return backend.adopt(std::move(whole));
}

}  // namespace riskset::detail

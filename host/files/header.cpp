#include "files/header.hpp"

#include <algorithm>

#include "data/numbers.hpp"

namespace riskset::detail {

Tally tally(const Fields& fields) {
  Tally counts;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (is_missing_mark(fields[k])) continue;
    ++(looks_like_number(fields[k]) ? counts.numbers : counts.words);
  }
  return counts;
}

const Record& find_header(const std::vector<Record>& records, std::size_t width) {
  const Record* header = &records.front();
  std::size_t most_words = 0;
  std::size_t most_filled = 0;
  for (const Record& record : records) {
    const Tally counts = tally(record.fields);
    most_filled = std::max(most_filled, std::min(counts.words + counts.numbers, width));
  }
  for (const Record& record : records) {
    const Tally counts = tally(record.fields);
    const bool fits = record.fields.size() + 1 >= width && record.fields.empty_from(width + 1);
    const bool like_data = fits && counts.numbers > 0 && most_words > 1 &&
                           2 * (counts.words + counts.numbers) > most_filled;
    const bool wins_tie = record.after_blank && counts.numbers == 0;
    if (fits && (counts.words > most_words || (counts.words == most_words && wins_tie))) {
      header = &record;
      most_words = counts.words;
    }
    if (like_data) break;
  }
  return *header;
}

}  // namespace riskset::detail

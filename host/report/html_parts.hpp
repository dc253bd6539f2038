// What the pages of HTML share. A page has no script, and loads nothing.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// Safe between tags, and within quotes.
std::string html_text(std::string_view text);

// `caption` is text, and `content` is HTML.
std::string html_figure(std::string_view caption, const std::string& content);

// Nothing if there are no figures. Only so many are shown, since the tables have everything.
inline constexpr std::size_t kMostFigures = 48;
std::string html_section(std::string_view heading, std::string_view explanation,
                         const std::vector<std::string>& figures);

std::string html_preformatted(std::string_view heading, std::string_view text);

struct Page {
  std::string title;
  std::string summary;
  const std::vector<Warning>& warnings;
  std::string sections;  // the only one that is HTML
  std::string tables;    // the text output, which ends in the warnings
  std::string_view command;
};

std::string html_page(const Page& page);

}  // namespace riskset::detail

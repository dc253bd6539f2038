#include "request/arguments.hpp"

#include <fmt/format.h>

#include <sstream>

#include "data/text.hpp"
#include "names.hpp"
#include "request/options.hpp"

namespace riskset::detail {
namespace {

std::string help_for(const CLI::App& command) {
  return fmt::format(" (see 'riskset {} --help')", command.get_name());
}

// So that a program is told of the nearest name, which CLI11 does not do.
void require_known(const CLI::App& command, const NamedOptions& options) {
  std::vector<std::string> known;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back(name);
  }
  for (const auto& option : options) {
    const std::string flag = words_of({option}).front();
    const CLI::Option* const found = command.get_option_no_throw(flag);
    if (found == nullptr) {
      throw InputError(fmt::format("{} has no option {}; {}", command.get_name(),
                                   quote(option.first), suggest(option.first, known, "options")));
    }
    if ((found->get_items_expected_max() > 0) != option.second.has_value())
      throw InputError(flag +
                       (option.second ? " is a switch, and takes no value" : " needs a value"));
  }
}

}  // namespace

Arguments parse_command_line(int count, const char* const* words) {
  Arguments arguments;
  CLI::App app("Resampling inference for survival regression.", "riskset");
  app.set_version_flag("--version", "riskset " + version());
  app.footer(
      "Example:\n  riskset boot veteran.csv 'Surv(time, status) ~ trt + karno + celltype' -B "
      "99999\n\nWhich method to use when: see docs/accuracy.md, or run 'riskset study' on your "
      "data.");
  add_commands(app, Caller::kShell, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& answered) {
    std::ostringstream text;
    app.exit(answered, text, text);
    arguments.answer = text.str();
  } catch (const CLI::ParseError& error) {
    if (!app.get_subcommands().empty())
      throw InputError(error.what() + help_for(*app.get_subcommands().front()));
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    const std::string given = count > 1 ? words[1] : "";
    throw InputError(
        fmt::format("{}; {} (see 'riskset --help')",
                    given.empty() ? "a command is needed" : quote(given) + " is not a command",
                    suggest(given, names, "commands")));
  }
  return arguments;
}

Arguments parse_options(const std::string& command, const std::optional<std::string>& formula,
                        const NamedOptions& options) {
  const std::vector<std::string> commands = {"fit", "boot", "permute", "test", "validate", "study"};
  const std::string& name = commands[parse_name("the command", command, commands)];
  if (formula && formula->empty()) throw InputError("the formula is empty");
  Arguments arguments{.formula = formula.value_or("")};
  CLI::App app;
  app.set_help_flag();
  add_commands(app, Caller::kProgram, arguments);
  require_known(*app.get_subcommand(name), options);
  std::vector<std::string> words = words_of(options);
  words.insert(words.begin(), name);
  try {
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    throw InputError(error.what());
  }
  return arguments;
}

std::vector<std::string> words_of(const NamedOptions& options) {
  std::vector<std::string> words;
  for (const auto& [name, value] : options) {
    std::string& flag = words.emplace_back((name.size() == 1 ? "-" : "--") + name);
    std::replace(flag.begin(), flag.end(), '_', '-');
    if (value) words.push_back(*value);
  }
  return words;
}

std::string shell_command(const std::vector<std::string>& words) {
  std::string line;
  for (const std::string& word : words) {
    const bool plain = !word.empty() && std::all_of(word.begin(), word.end(), [](char c) {
      return is_letter(c) || is_digit(c) ||
             std::string_view("-_./,:=+@%").find(c) != std::string_view::npos;
    });
    line += line.empty() ? "" : " ";
    line += plain ? "" : "'";
    for (const char c : word) line += c == '\'' ? "'\\''" : std::string(1, c);
    line += plain ? "" : "'";
  }
  return line;
}

}  // namespace riskset::detail

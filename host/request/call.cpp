#include "request/call.hpp"

#include "names.hpp"
#include "report/formats.hpp"
#include "request/execute.hpp"

namespace riskset::detail {
namespace {

Arguments arguments_for(const std::string& command, const std::optional<std::string>& formula,
                        const CallOptions& options) {
  Arguments arguments = parse_options(command, formula, options.named);
  arguments.boot.run.on_progress = arguments.study.study.on_progress = options.on_progress;
  arguments.boot.run.cuda_stream = arguments.study.study.cuda_stream = options.cuda_stream;
  arguments.boot.run.on_notice = arguments.study.study.on_notice = options.on_notice;
  const bool names_file = !arguments.external_file.empty();
  if (options.external && (names_file || arguments.command != Command::kValidate))
    throw InputError("external data are for validate, and come from a table or a file, not both");
  arguments.validate.external =
      names_file ? Table::read(arguments.external_file) : options.external;
  return arguments;
}

std::string command_line_for(std::vector<std::string> words, NamedOptions options) {
  std::erase_if(options, [](const auto& option) {
    const std::string flag = words_of({option}).front();
    return flag.starts_with("--keep-") || flag == "--influence";
  });
  for (std::string& word : words_of(options)) words.push_back(std::move(word));
  return shell_command(words);
}

}  // namespace

std::string Answer::render(const std::string& format) const {
  const std::size_t index =
      parse_name("the format", format, {"text", "json", "csv", "html", "details"});
  const Format plain = index < names_of(Format{}).size()
                           ? with_details(static_cast<Format>(index), details)
                           : Format::kDetails;
  const bool html = index == names_of(Format{}).size();
  return std::visit(
      [&]<class Subject>(const Subject& subject) {
        if constexpr (std::is_same_v<Subject, std::vector<Device>>) {
          if (html) throw InputError("the devices have no report");
          return detail::render(subject, plain);
        } else {
          return html ? report(subject, command_line) : riskset::render(subject, plain);
        }
      },
      content);
}

Table read_table(const std::string& path, const NamedOptions& named) {
  ReadOptions options;
  for (const auto& [name, value] : named) {
    const std::size_t which =
        parse_name("an option for reading", name, {"sheet", "encoding", "decimal"});
    if (!value) throw InputError("--" + name + " needs a value");
    if (which == 0) options.sheet = *value;
    if (which == 1) options.encoding = *value;
    if (which == 2) options.decimal = parse_choice<DecimalMark>("--decimal", *value);
  }
  return Table::read(path, options);
}

Answer call(const std::string& command, const Table& table, const std::string& formula,
            const CallOptions& options) {
  const Arguments arguments = arguments_for(command, formula, options);
  std::string line = command_line_for({"riskset", command, "data.csv", formula}, options.named);
  if (options.external) line += " --external external.csv";
  if (!options.spelling.empty()) line = options.spelling;
  if (arguments.command == Command::kStudy) return {study_table(arguments, table), std::move(line)};
  return {analyse(arguments, table), std::move(line), arguments.details};
}

Answer call_design(const std::string& design, const std::string& name, const CallOptions& options) {
  return {study(design, name, arguments_for("study", std::nullopt, options).study.study),
          options.spelling.empty() ? command_line_for({"riskset", "study", name}, options.named)
                                   : options.spelling};
}

}  // namespace riskset::detail

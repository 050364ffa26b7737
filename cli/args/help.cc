#include "cli/args/help.h"

#include <fmt/core.h>

#include "cli/output/text.h"

namespace saracast::cli {
namespace {

constexpr std::size_t kHelpColumns = 80;
constexpr std::size_t kTermColumns = 24;

// `text` broken into lines that are indented as far as `start` is long.
std::string wrapped(std::string start, std::string_view text) {
  const std::size_t indent = start.size();
  std::string lines;
  std::string line = std::move(start);
  for (const std::string_view word : split(text, ' ')) {
    if (line.size() > indent && line.size() + 1 + word.size() > kHelpColumns) {
      lines += line + '\n';
      line.assign(indent, ' ');
    }
    line.append(line.size() > indent ? " " : "").append(word);
  }
  return lines + line + '\n';
}

std::string example_help(const Example& example) {
  return fmt::format("{}    {}\n", wrapped("  ", example.purpose), example.line);
}

}  // namespace

std::vector<HelpEntry> help_entries(const Command& command) {
  std::vector<HelpEntry> entries;
  entries.reserve(command.operands.size() + command.options.size());
  for (const Operand& operand : command.operands) {
    entries.push_back({std::string(operand.value), std::string(operand.help)});
  }
  for (const Option& option : command.options) {
    entries.push_back(
        {fmt::format("--{}{}{}", option.name, option.value.empty() ? "" : " ", option.value),
         fmt::format("{}{}", option.help, option.count == Count::kMany ? " May be repeated." : "")});
  }
  return entries;
}

std::string usage_line(const Command& command) {
  std::string line = fmt::format("saracast {}", command.name);
  for (const Operand& operand : command.operands) {
    line += operand.count == Count::kOptional
                ? fmt::format(" [{}]", operand.value)
                : fmt::format(" {}{}", operand.value, operand.count == Count::kMany ? "..." : "");
  }
  return line + " [OPTION]...";
}

std::string program_help(const std::vector<Command>& commands) {
  std::string help = fmt::format(
      "saracast: {}\n\nUsage: saracast COMMAND [ARGUMENT]...\n       saracast COMMAND --help\n"
      "       saracast --version\n\nCommands:\n",
      kProgramSummary);
  for (const Command& command : commands)
    help += wrapped(fmt::format("  {:10}", command.name), command.summary);
  help += "\nExamples:\n";
  help += example_help({"On each receiver:", "saracast receive /srv/data"});
  help += example_help({"On the sender, until three of them have it all:", "saracast send data/ --expect 3"});
  return help + '\n' + wrapped("", kExitStatusHelp);
}

std::string command_help(const Command& command) {
  std::string help = fmt::format("Usage: {}\n\n{}\n", usage_line(command), wrapped("", command.description));
  for (const HelpEntry& entry : help_entries(command)) {
    const std::string term = "  " + entry.term;
    const bool own_line = term.size() + 2 > kTermColumns;
    if (own_line) help += term + '\n';
    help += wrapped(fitted(own_line ? "" : term, kTermColumns), entry.text);
  }
  help += "\nExamples:\n";
  for (const Example& example : command.examples) help += example_help(example);
  return help;
}

}  // namespace saracast::cli

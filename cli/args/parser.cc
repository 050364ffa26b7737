#include "cli/args/parser.h"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/args/config.h"
#include "cli/args/names.h"
#include "cli/output/text.h"
#include "saracast/tools.h"

namespace saracast::cli {
namespace {

std::string dashed(std::string_view name) { return fmt::format("--{}", name); }

void declare_options(const Command& command, CLI::App& app) {
  // Operands are taken from what is left over: CLI11 would split a name such as "[a,b]", and a config file
  // may still supply them.
  app.allow_extras();
  for (const Option& option : command.options) {
    CLI::Option* declared =
        option.value.empty() ? app.add_flag(dashed(option.name)) : app.add_option(dashed(option.name));
    declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

void take_options(const Command& command, const CLI::App& app, Arguments& arguments) {
  for (const Option& option : command.options) {
    const std::string name = dashed(option.name);
    const std::vector<std::string>& values = app.get_option(name)->results();
    if (values.size() > 1 && option.count != Count::kMany && !option.value.empty()) {
      throw std::invalid_argument(name + " is given more than once");
    }
    if (!values.empty()) arguments.set(option.name, values, name);
  }
}

std::vector<std::string> operand_words(const Command& command, const CLI::App& app) {
  std::vector<std::string> words;
  bool options_ended = false;
  for (const std::string& word : app.remaining()) {
    if (options_ended || word.size() < 2 || word[0] != '-') {
      words.push_back(word);
    } else if (word == "--") {
      options_ended = true;
    } else {
      const std::string typed = word.substr(0, word.find('='));
      const std::string_view name = std::string_view(typed).substr(typed.starts_with("--") ? 2 : 1);
      throw std::invalid_argument(fmt::format("{} has no option {}; the nearest is --{}", command.name, typed,
                                              nearest_name(name, names_of(command.options))));
    }
  }
  return words;
}

void take_operands(const Command& command, const std::vector<std::string>& words, Arguments& arguments) {
  auto next = words.begin();
  for (const Operand& operand : command.operands) {
    if (next == words.end()) return;
    const auto end = operand.count == Count::kMany ? words.end() : next + 1;
    arguments.set(operand.name, {next, end}, std::string(operand.name));
    next = end;
  }
  if (next != words.end()) throw std::invalid_argument(fmt::format("'{}' is one argument too many", *next));
}

// `form` is what the table shows for the value: nothing for a flag.
void check_values(const Arguments& arguments, std::string_view name, std::string_view form) {
  if (form.empty()) form = "true|false";
  const std::vector<std::string_view> choices = choices_of(form);
  std::ignore = arguments.each(name, [&](std::string_view value) {
    // An unset shell variable must not quietly switch off a key or a filter.
    if (value.empty()) throw std::invalid_argument("the value is empty");
    if (!choices.empty() && std::find(choices.begin(), choices.end(), value) == choices.end()) {
      throw std::invalid_argument("expected " + replaced(form, "|", " or "));
    }
    return value.size();
  });
}

}  // namespace

std::optional<Arguments> parse_arguments(const Command& command, const std::vector<std::string>& words) {
  CLI::App app;
  declare_options(command, app);
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    return std::nullopt;
  } catch (const CLI::ArgumentMismatch&) {
    throw std::invalid_argument(words.back() + " needs a value");
  } catch (const CLI::ParseError& error) {
    throw std::invalid_argument(error.what());
  }

  Arguments arguments;
  take_options(command, app, arguments);
  take_operands(command, operand_words(command, app), arguments);
  if (arguments.has("config")) {
    const std::string path = arguments.text("config");
    arguments.fill_from(parse_config(command, read_text_file(path), path));
  }
  for (const Option& option : command.options) check_values(arguments, option.name, option.value);
  for (const Operand& operand : command.operands) {
    if (operand.count != Count::kOptional && !arguments.has(operand.name)) {
      throw std::invalid_argument(
          fmt::format("{0} needs {1}; see saracast {0} --help", command.name, operand.value));
    }
    check_values(arguments, operand.name, operand.value);
  }
  return arguments;
}

}  // namespace saracast::cli

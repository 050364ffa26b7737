// A subcommand, described as data. The parser, --config, --help, the manual pages and completion all read it.
#pragma once

#include <initializer_list>
#include <string_view>
#include <vector>

namespace saracast::cli {

class Arguments;

inline constexpr int kExitDone = 0;
inline constexpr int kExitFailed = 1;
inline constexpr int kExitWrongCall = 2;

enum class Count { kOne, kOptional, kMany };

// An argument told by its place. kMany means at least one.
struct Operand {
  // In lower case, as Arguments and a config file know it.
  std::string_view name;
  // As the usage line shows it, such as "HOST:PATH".
  std::string_view value;
  std::string_view help;
  Count count = Count::kOne;
};

struct Option {
  // Without the dashes.
  std::string_view name;
  // Such as "FILE", or "a|b" for a choice. Empty for a flag.
  std::string_view value;
  std::string_view help;
  Count count = Count::kOptional;
};

using Options = std::vector<Option>;

struct Example {
  std::string_view purpose;
  std::string_view line;
};

struct Command {
  std::string_view name;
  // Half a line, without a full stop.
  std::string_view summary;
  // One paragraph.
  std::string_view description;
  std::vector<Operand> operands;
  Options options;
  std::vector<Example> examples;
  // Returns the exit status. std::invalid_argument ends the program with kExitWrongCall, and any other
  // exception with kExitFailed.
  int (*run)(const Arguments&) = nullptr;
};

inline Options joined(std::initializer_list<Options> groups) {
  Options all;
  for (const Options& group : groups) all.insert(all.end(), group.begin(), group.end());
  return all;
}

}  // namespace saracast::cli

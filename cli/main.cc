#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <csignal>

#include "cli/args/help.h"
#include "cli/args/names.h"
#include "cli/args/parser.h"
#include "cli/commands/commands.h"
#include "cli/output/text.h"
#include "cli/output/writer.h"
#include "saracast/version.h"

namespace saracast::cli {
namespace {

int print_text(std::string_view text) { return write_fully(STDOUT_FILENO, text) ? kExitDone : kExitFailed; }

const Command& command_named(const std::vector<Command>& commands, std::string_view name) {
  if (const Command* command = find_named(commands, name)) return *command;
  if (name.starts_with('-')) throw std::invalid_argument("the command comes first; see saracast --help");
  throw std::invalid_argument(fmt::format("there is no command '{}'; the nearest is {}", name,
                                          nearest_name(name, names_of(commands))));
}

int dispatch(const std::vector<std::string>& words) {
  const std::vector<Command> commands = all_commands();
  if (words.empty()) {
    write_fully(STDERR_FILENO, program_help(commands));
    return kExitWrongCall;
  }
  if (words[0] == "--version") return print_text(fmt::format("saracast {}\n", version()));
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    return print_text(words.size() > 1 ? command_help(command_named(commands, words[1]))
                                       : program_help(commands));
  }
  const Command& command = command_named(commands, words[0]);
  const auto arguments = parse_arguments(command, {words.begin() + 1, words.end()});
  return arguments ? command.run(*arguments) : print_text(command_help(command));
}

int fail(const std::exception& error, int status) {
  write_fully(STDERR_FILENO, fmt::format("saracast: {}\n", printable(error.what())));
  return status;
}

// A closed standard descriptor would be given to the next file or socket, and messages written into that.
void occupy_standard_descriptors() {
  int fd = 0;
  while (fd >= 0 && fd <= STDERR_FILENO) fd = open("/dev/null", O_RDWR);
  close(fd);
}

}  // namespace
}  // namespace saracast::cli

int main(int argc, char** argv) {
  using namespace saracast::cli;
  occupy_standard_descriptors();
  // A reader that has left and a limit on file size are errors of one write, not the end of the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return dispatch({argv + 1, argv + argc});
  } catch (const std::invalid_argument& error) {
    return fail(error, kExitWrongCall);
  } catch (const std::exception& error) {
    return fail(error, kExitFailed);
  }
}

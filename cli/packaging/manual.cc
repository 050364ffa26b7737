// Runs at build time: writes the manual pages, the bash completion and the command reference into a folder.
#include <fmt/core.h>

#include <cstdio>
#include <fstream>

#include "cli/args/help.h"
#include "cli/args/names.h"
#include "cli/commands/commands.h"
#include "cli/output/text.h"
#include "saracast/version.h"

namespace saracast::cli {
namespace {

constexpr std::string_view kValuesHelp =
    "A rate is bits a second of IP packets, with k, M or G for powers of 1000. A duration has the unit ms, "
    "s, m, "
    "h or d, and is seconds without one. Messages and progress go to standard error; results and JSON events "
    "go "
    "to standard output. NO_COLOR turns colour off. SIGINT or SIGTERM ends a transfer cleanly, and a second "
    "one "
    "at once.";
constexpr std::string_view kConfigHelp =
    "The file that --config names holds one JSON object, with comments if you like. Its keys are the "
    "command's "
    "options without their dashes, path for what send sends, and dir for a folder. A flag takes true or "
    "false, "
    "and what may be repeated takes a list. Paths are relative to the working directory. An option on the "
    "command line replaces the file's value, and a flag is turned off as in --watch=false.";

std::string roff(std::string_view text) {
  return "\\&" + replaced(replaced(replaced(text, "\\", "\\e"), "-", "\\-"), "'", "\\(aq");
}

std::string page_head(std::string_view name, std::string_view summary, std::string_view usage) {
  return fmt::format(
      ".TH {0} 1 \"\" \"saracast {1}\"\n.nh\n.ad l\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n{3}\n", name,
      version(), summary, roff(usage));
}

std::string command_page(const Command& command) {
  std::string page =
      page_head(fmt::format("saracast-{}", command.name), command.summary, usage_line(command));
  page += fmt::format(".SH DESCRIPTION\n{}\n.SH OPTIONS\n", roff(command.description));
  for (const HelpEntry& entry : help_entries(command)) {
    page += fmt::format(".TP\n.B {}\n{}\n", roff(entry.term), roff(entry.text));
  }
  page += ".SH EXAMPLES\n";
  for (const Example& example : command.examples) {
    page +=
        fmt::format(".TP\n{}\n.B {}\n", roff(example.purpose), replaced(roff(example.line), "\"", "\\(dq"));
  }
  return page + fmt::format(".SH EXIT STATUS\n{}\n.SH SEE ALSO\n.BR saracast (1)\n", kExitStatusHelp);
}

std::string program_page(const std::vector<Command>& commands) {
  std::string page = page_head("saracast", kProgramSummary, "saracast COMMAND [ARGUMENT]...");
  page += fmt::format(".SH DESCRIPTION\n{}\n.SH COMMANDS\n", roff(kValuesHelp));
  for (const Command& command : commands) {
    page += fmt::format(".TP\n.BR saracast\\-{} (1)\n{}\n", command.name, roff(command.summary));
  }
  return page +
         fmt::format(".SH CONFIG FILES\n{}\n.SH EXIT STATUS\n{}\n", roff(kConfigHelp), kExitStatusHelp);
}

// The arguments of compgen that offer a value.
std::string offer(std::string_view name, std::string_view value) {
  if (name == "interface") return "-W \"$(ls /sys/class/net)\"";
  if (!choices_of(value).empty()) return fmt::format("-W '{}'", replaced(value, "|", " "));
  if (value == "COMMAND") return "-c";
  return value == "DIR" ? "-d" : value == "FILE" || value == "PATH" ? "-f" : "-W ''";
}

std::string completion(const std::vector<Command>& commands) {
  std::string names;
  std::string values;
  std::string words;
  for (const Command& command : commands) {
    names += fmt::format(" {}", command.name);
    std::string options;
    for (const Option& option : command.options) {
      options += fmt::format(" --{}", option.name);
      if (option.value.empty()) continue;
      values += fmt::format("    {}/--{}/*) offer=({}) ;;\n", command.name, option.name,
                            offer(option.name, option.value));
    }
    words += fmt::format("    {}/*/-) offer=(-W '--help{}') ;;\n", command.name, options);
    if (command.operands.empty() || choices_of(command.operands[0].value).empty()) continue;
    words +=
        fmt::format("    {0}/{0}/*) offer=({1}) ;;\n", command.name, offer({}, command.operands[0].value));
  }
  return fmt::format(R"(# bash completion for saracast
_saracast() {{
  local word=$2 command= offer=(-f)
  ((COMP_CWORD > 1)) && command=${{COMP_WORDS[1]}}
  # The command, the word before, and the first character of this one.
  case $command/$3/${{word:0:1}} in
    /*) offer=(-W '--help --version{}') ;;
{}{}  esac
  [[ ${{offer[0]}} == -[fd] ]] && compopt -o filenames 2>/dev/null
  mapfile -t COMPREPLY < <(compgen "${{offer[@]}}" -- "$word")
}}
complete -F _saracast saracast
)",
                     names, values, words);
}

// Options and variables are set as code.
std::string markdown(std::string_view text) {
  std::string marked;
  for (const std::string_view word : split(text, ' ')) {
    const std::string_view core = word.substr(0, word.find_last_not_of(".,;:") + 1);
    if (!marked.empty()) marked += ' ';
    const bool code = word.starts_with("--") || word.starts_with('$');
    marked += code ? fmt::format("`{}`{}", core, word.substr(core.size())) : std::string(word);
  }
  return marked;
}

std::string reference(const std::vector<Command>& commands) {
  std::string page = fmt::format(
      "<!-- Made from the tables in cli/commands by: cmake --build build --target update_docs -->\n"
      "# Commands\n\n| command | what it does |\n|---|---|\n");
  for (const Command& command : commands)
    page += fmt::format("| [{0}](#{0}) | {1} |\n", command.name, command.summary);
  page += fmt::format("\n{}\n\n{}\n\n## Config files\n\n{}\n\n", kExitStatusHelp, kValuesHelp,
                      markdown(kConfigHelp));
  page +=
      "```json\n{\"path\": [\"/srv/data/\"], \"rate\": \"100M\", \"watch\": true, \"exclude\": "
      "[\"*.tmp\"]}\n```\n";
  for (const Command& command : commands) {
    page += fmt::format("\n## {}\n\n    {}\n\n{}\n\n| argument | meaning |\n|---|---|\n", command.name,
                        usage_line(command), markdown(command.description));
    for (const HelpEntry& entry : help_entries(command)) {
      page +=
          replaced(replaced(fmt::format("\t `{}` \t {} \t\n", entry.term, markdown(entry.text)), "|", "\\|"),
                   "\t", "|");
    }
    for (const Example& example : command.examples) {
      page += fmt::format("\n{}\n\n    {}\n", markdown(example.purpose), example.line);
    }
  }
  return page;
}

bool write_manuals(const std::string& folder) {
  const auto save = [&](std::string_view name, const std::string& text) {
    return static_cast<bool>(std::ofstream(fmt::format("{}/{}", folder, name)) << text << std::flush);
  };
  const std::vector<Command> commands = all_commands();
  for (const Command& command : commands) {
    if (!save(fmt::format("saracast-{}.1", command.name), command_page(command))) return false;
  }
  return save("saracast.1", program_page(commands)) && save("saracast.bash", completion(commands)) &&
         save("commands.md", reference(commands));
}

}  // namespace
}  // namespace saracast::cli

int main(int argc, char** argv) {
  if (argc == 2 && saracast::cli::write_manuals(argv[1])) return 0;
  std::fputs("usage: saracast_manual WRITABLE_FOLDER\n", stderr);
  return 1;
}

#include "cli/commands/send_options.h"

#include "cli/args/values.h"
#include "cli/commands/shared_options.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

std::uint64_t parse_cycles(std::string_view text) {
  if (text == "forever") return kForever;
  try {
    return parse_whole_number(text, 1, kForever - 1);
  } catch (const std::invalid_argument&) {
    throw std::invalid_argument("expected a number above zero, or forever");
  }
}

Priority parse_priority(std::string_view text) {
  const std::size_t sign = text.rfind('=');
  if (sign == 0 || sign == text.npos) throw std::invalid_argument("expected GLOB=N, such as '*.idx=3'");
  return {std::string(text.substr(0, sign)), number_in(1U, Priority::kMostWeight)(text.substr(sign + 1))};
}

struct Expectation {
  std::uint32_t count = 0;
  std::vector<std::string> names;
};

Expectation parse_expectation(std::string_view text) {
  if (text.find_first_not_of("0123456789- ") == text.npos) return {number_in(1U)(text)};
  Expectation expectation;
  for (const std::string_view name : split(text, ',')) {
    if (trimmed(name).empty()) throw std::invalid_argument("expected a number, or names with commas between");
    expectation.names.emplace_back(trimmed(name));
  }
  return expectation;
}

}  // namespace

Options send_options() {
  return joined({
      {
          {"expect", "N|NAME,...", "Run until this many receivers, or these, have confirmed.", Count::kMany},
          {"rate", "RATE",
           "Bits a second of IP packets, such as 100M. Default: what the slowest receiver can take."},
          {"min-rate", "RATE", "Don't slow below this for a receiver. It catches up afterwards."},
          {"cycles", "N|forever",
           "Send everything this many times. With --one-way the default is 1, or forever with --watch."},
          {"redundancy", "P%", "Send this many parity packets unasked for each 100 of content, such as 23%."},
          {"watch", "", "Stay, and send each change under the paths as a new instance."},
          {"sync", "", "Announce everything first, and send only what receivers then ask for."},
          {"allow-empty", "", "Let a source folder that has become empty empty its mirrors."},
          {"plain", "", "Use nothing beyond the Saratoga draft and RFC 6968."},
          {"compress", "", "Compress content with gzip where that pays."},
          {"priority", "GLOB=N", "Send matching files first, and N times in each cycle.", Count::kMany},
          {"sign", "FILE", "Sign what is sent with this private key."},
          {"state", "DIR", "Where to remember what was sent. Default: $XDG_STATE_HOME/saracast."},
          {"source-port", "N", "The UDP port to send from, which reports come back to. Default: any."},
          {"report", "FILE",
           "Write which receiver holds which instance: a web page if the name ends in .html, otherwise "
           "JSON."},
          {"dry-run", "", "Show what would be sent and how long it would take, and send nothing."},
      },
      carousel_options(),
      general_options(),
  });
}

SendOptions read_send_options(const Arguments& arguments) {
  SendOptions options;
  read_carousel_options(arguments, options);
  options.paths = arguments.list("path");
  for (const Expectation& expectation : arguments.each("expect", parse_expectation)) {
    options.expect_count = std::max(options.expect_count, expectation.count);
    options.expect_names.insert(options.expect_names.end(), expectation.names.begin(),
                                expectation.names.end());
  }
  options.rate = arguments.get("rate", parse_rate).value_or(0);
  options.min_rate = arguments.get("min-rate", parse_rate).value_or(0);
  options.cycles = arguments.get("cycles", parse_cycles);
  options.redundancy = arguments.get("redundancy", parse_percentage);
  options.watch = arguments.flag("watch");
  options.sync = arguments.flag("sync");
  options.allow_empty = arguments.flag("allow-empty");
  options.plain = arguments.flag("plain");
  options.compress = arguments.flag("compress");
  options.priorities = arguments.each("priority", parse_priority);
  options.sign_key_file = arguments.text("sign");
  options.state_dir = arguments.text("state");
  options.source_port = arguments.get("source-port", number_in<std::uint16_t>(1)).value_or(0);
  return options;
}

}  // namespace saracast::cli

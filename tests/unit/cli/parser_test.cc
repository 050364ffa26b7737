#include "cli/args/parser.h"

#include <doctest/doctest.h>

#include "cli/args/config.h"
#include "cli/commands/commands.h"
#include "cli/commands/send_options.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

using Words = std::vector<std::string>;

Arguments send_arguments(const Words& words) { return parse_arguments(send_command(), words).value(); }
SendOptions send_call(const Words& words) { return read_send_options(send_arguments(words)); }
SendOptions send_config(const std::string& text) {
  return read_send_options(parse_config(send_command(), text, "c.json"));
}

TEST_CASE("options and operands may come in any order") {
  const SendOptions options = send_call({"a", "--rate=100M", "--include", "*.c", "b/", "--watch", "--include",
                                         "*.h", "--cycles", "forever", "--priority", "a=b=3", "--", "--odd"});
  CHECK(options.paths == Words{"a", "b/", "--odd"});
  CHECK(options.rate == 100'000'000);
  CHECK(options.filter.include == Words{"*.c", "*.h"});
  CHECK((options.watch && !options.sync));
  CHECK(options.cycles == kForever);
  CHECK((options.priorities.at(0).pattern == "a=b" && options.priorities.at(0).weight == 3));
}

TEST_CASE("brackets are text") {
  const SendOptions options = send_call({"[a,b]", "--group", "[ff02::6c]", "--exclude", "[x,y]"});
  CHECK(options.paths == Words{"[a,b]"});
  CHECK(options.network.group == "[ff02::6c]");
  CHECK(options.filter.exclude == Words{"[x,y]"});
}

TEST_CASE("--expect takes a number or names") {
  CHECK(send_call({"a", "--expect", "12"}).expect_count == 12);
  CHECK(send_call({"a", "--expect", "r1, r2", "--expect", "r3"}).expect_names == Words{"r1", "r2", "r3"});
  for (const char* wrong : {"0", "-1", "a,,b", "99999999999"}) {
    CHECK_THROWS_AS(send_call({"a", "--expect", wrong}), std::invalid_argument);
  }
}

TEST_CASE("a wrong call is told what is wrong") {
  CHECK_THROWS_WITH(send_call({}), "send needs PATH; see saracast send --help");
  CHECK_THROWS_WITH(send_call({"a", "--rat=1M"}), "send has no option --rat; the nearest is --rate");
  CHECK_THROWS_WITH(send_call({"a", "--rate"}), "--rate needs a value");
  CHECK_THROWS_WITH(send_call({"a", "--ttl", "1", "--ttl", "2"}), "--ttl is given more than once");
  CHECK_THROWS_WITH(send_call({"a", "--ttl", "256"}), "--ttl '256': expected a whole number from 0 to 255");
  CHECK_THROWS_WITH(send_call({"a", "--key", ""}), "--key '': the value is empty");
  CHECK_THROWS_WITH(send_call({"a", "--watch=maybe"}), "--watch 'maybe': expected true or false");
  CHECK_THROWS_WITH(parse_arguments(receive_command(), {"a", "b"}), "'b' is one argument too many");
  CHECK_THROWS_WITH(parse_arguments(receive_command(), {"a", "--feedback", "both"}),
                    "--feedback 'both': expected multicast or unicast");
}

TEST_CASE("--help needs no operands") { CHECK(!parse_arguments(send_command(), {"--help"})); }

TEST_CASE("every example in the help is a right call") {
  for (const Command& command : all_commands()) {
    for (const Example& example : command.examples) {
      CAPTURE(example.line);
      // The words after the command's name, up to a pipe. What is quoted is one word.
      std::string_view line = example.line.substr(example.line.find("saracast "));
      Words words;
      bool quoted = false;
      for (const std::string_view word : split(line.substr(0, line.find(" | ")), ' ')) {
        if (!quoted) words.emplace_back(word);
        quoted = (quoted || word.starts_with('\'')) && !word.ends_with('\'');
      }
      CHECK(words.at(1) == command.name);
      CHECK(parse_arguments(command, {words.begin() + 2, words.end()}));
    }
  }
}

TEST_CASE("the command line wins over a config file") {
  Arguments arguments = send_arguments({"a", "--rate", "1M", "--watch=false", "--exclude", "x"});
  arguments.fill_from(parse_config(send_command(), R"({"path": "b", "rate": "2M", "watch": true, // A comment.
      "sync": true, "exclude": ["y"], "include": ["p", "q"], "expect": 3, "timeout": 1.5})",
                                   "c.json"));
  const SendOptions options = read_send_options(arguments);
  CHECK(options.paths == Words{"a"});
  CHECK(options.rate == 1'000'000);
  CHECK((!options.watch && options.sync));
  CHECK(options.filter.exclude == Words{"x"});
  CHECK(options.filter.include == Words{"p", "q"});
  CHECK(options.expect_count == 3);
  CHECK(options.timeout == std::chrono::milliseconds(1500));
}

TEST_CASE("a mistake in a config file gets its line") {
  CHECK_THROWS_WITH(send_config("{\n\"rate\": \"1M\",\n\"one_wya\"\n: true}"),
                    R"(c.json, line 3: send has no option "one_wya"; the nearest is "one-way")");
  CHECK_THROWS_WITH(send_config("{\n\"ttl\": 1,\n\"ttl\": 2}"),
                    R"(c.json, line 3: "ttl" is given more than once)");
  CHECK_THROWS_WITH(send_config("{\n\"watch\": \"no\"}"),
                    "c.json, line 2: watch takes true or false, without quotes");
  CHECK_THROWS_WITH(send_config("{\n\"redundancy\": 23}"),
                    "c.json, line 2: redundancy '23': expected a percentage with its sign, such as 23%");
  CHECK_THROWS_WITH(send_config("{\n\"ttl\": 1\n\"mtu\": 1400}"),
                    doctest::Contains("c.json, line 3: not valid JSON"));
  for (const char* wrong : {"", "[]", R"({"rate": ["1M"]})", R"({"rate": null})", R"({"ttl": 1e999})",
                            R"({"key": "a\u0000b"})", R"({"config": "c.json"})"}) {
    CHECK_THROWS_AS(send_config(wrong), std::invalid_argument);
  }
}

}  // namespace
}  // namespace saracast::cli

#include <doctest/doctest.h>

#include "cli/output/live_view.h"
#include "cli/output/status.h"
#include "cli/output/text.h"
#include "cli/reports/metrics.h"
#include "cli/reports/report.h"

namespace saracast::cli {
namespace {

bool holds(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

SendStatus group_of(unsigned count) {
  SendStatus status;
  for (unsigned n = 0; n < count; ++n) {
    status.receivers.push_back({.name = "r" + std::to_string(n), .progress = 1 - n / 1000.0});
  }
  return status;
}

TEST_CASE("printable text can't steer a terminal") {
  CHECK(printable("naïve 日本") == "naïve 日本");
  CHECK(printable("a\nb\x1b[2J\x7f") == R"(a\nb\x1b[2J\x7f)");
  // A C1 control, a stray byte, a surrogate, an overlong slash and a character cut short.
  CHECK(printable("\xc2\x9b|\xff|\xed\xa0\x80|\xc0\xaf|\xe2\x82") ==
        R"(\xc2\x9b|\xff|\xed\xa0\x80|\xc0\xaf|\xe2\x82)");
}

TEST_CASE("text is fitted by columns, not bytes") {
  CHECK(fitted("abc", 5) == "abc  ");
  CHECK(fitted("abcde", 5) == "abcde");
  CHECK(fitted("abcdef", 5) == "abcd…");
  CHECK(fitted("日本語", 4) == "日… ");
}

TEST_CASE("figures have three digits and a unit") {
  CHECK(format_bytes(999) == "999 B");
  CHECK(format_bytes(999'600) == "1.00 MB");
  CHECK(format_bytes(UINT64_MAX) == "18.4 EB");
  CHECK(format_rate(98'240'000) == "98.2 Mbit/s");
  CHECK(format_seconds(0.0123) == "12 ms");
  CHECK(format_seconds(59.99) == "1 min 00 s");
  CHECK(format_seconds(7800) == "2 h 10 min");
}

TEST_CASE("JSON is ASCII, and keeps the bytes of a name that isn't UTF-8") {
  CHECK(Json().add("name", "é\"\n\x1b").add("n", 3).add("ok", true).text() ==
        R"({"name":"\u00e9\"\n\u001b","n":3,"ok":true})");
  CHECK(Json().add("name", "caf\xe9").text() == R"({"name":"caf\ufffd","name_hex":"636166e9"})");
}

TEST_CASE("a large group's table shows the worst receivers, and fits the terminal") {
  SendStatus status = group_of(500);
  status.receivers[7].trouble = "disk full";
  const std::vector<Row> rows = live_view(status, 12, {.columns = 79, .rows = 8});
  REQUIRE(rows.size() == 8);
  CHECK((rows[3].text.starts_with("r7 ") && rows[3].text.ends_with("disk full")));
  CHECK(rows[4].text.starts_with("r499 "));
  CHECK(rows[7].text == "and 496 more; in all 500 receiving");
}

TEST_CASE("the time left follows the pace") {
  TimeLeft left;
  CHECK(!left.update(100, 0));
  left.update(101, 0.1);
  CHECK(left.update(102, 0.2).value_or(0) == doctest::Approx(8));
  CHECK(!left.update(103, 0.05));
}

TEST_CASE("a long run's history stays small, and keeps its rates") {
  History history;
  SendStatus status = group_of(2);
  status.receivers[0].loss = 0.1;
  for (int tick = 1; tick <= 20'000; ++tick) {
    status.seconds = tick / 4.0;
    status.sent_bytes += 1000;
    history.record(status);
  }
  const auto samples = history.samples();
  CHECK((samples.size() > History::kMostSamples / 3 && samples.size() <= History::kMostSamples + 1));
  CHECK(samples.back().seconds == 5000);
  for (const History::Sample& sample : samples) {
    CHECK(sample.rate == doctest::Approx(32'000));
    CHECK(sample.mean_loss == doctest::Approx(0.05));
    CHECK(sample.worst_loss == doctest::Approx(0.1));
  }
}

TEST_CASE("names stay text in reports and metrics") {
  const std::string name = "<script>\"\\\n&";
  const Outcome<SendStatus> outcome{.reason = name,
                                    .status = {.receivers = {{.name = name, .trouble = name}}}};
  History history;
  history.record(FileFailed{name, name});
  const std::string page = report_html({name, false, outcome, history});
  CHECK(!holds(page, "<script"));
  CHECK(holds(page, R"(&#60;script&#62;&#34;\\n&amp;)"));
  CHECK(holds(metrics_text(outcome.status, "c", RunState::kRunning),
              R"(saracast_send_receiver_whole{channel="c",receiver="<script>\"\\\\n&"} 0)"));
}

}  // namespace
}  // namespace saracast::cli

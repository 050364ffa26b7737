#include "cli/args/values.h"

#include <doctest/doctest.h>

#include <stdexcept>

namespace saracast::cli {
namespace {

TEST_CASE("rates are decimal bits a second") {
  CHECK(parse_rate("100M") == 100'000'000);
  CHECK(parse_rate("8.1M") == 8'100'000);
  CHECK(parse_rate(" 9.6 kbit/s ") == 9'600);
  CHECK(parse_rate("2.5Gbps") == 2'500'000'000);
  CHECK(parse_rate("64000") == 64'000);
  for (const char* wrong :
       {"", "M", "0", "-1M", "100MB", "100MBps", "1e9", "nan", "1.2.3M", "1,5M", "99999G"}) {
    CAPTURE(wrong);
    CHECK_THROWS_AS(parse_rate(wrong), std::invalid_argument);
  }
}

TEST_CASE("durations have units") {
  CHECK(parse_duration("250ms").count() == 250);
  CHECK(parse_duration("1.5s").count() == 1'500);
  CHECK(parse_duration("30").count() == 30'000);
  CHECK(parse_duration("5m").count() == 300'000);
  CHECK(parse_duration("2h").count() == 7'200'000);
  for (const char* wrong : {"", "s", "0s", "-5s", "5x", "1h30m", "inf", "99999999999999999999d"}) {
    CAPTURE(wrong);
    CHECK_THROWS_AS(parse_duration(wrong), std::invalid_argument);
  }
}

TEST_CASE("a percentage needs its sign") {
  CHECK(parse_percentage("23%") == doctest::Approx(0.23));
  CHECK(parse_percentage("0") == 0);
  for (const char* wrong : {"23", "0.23", "%", "-1%", "23%%"}) {
    CHECK_THROWS_AS(parse_percentage(wrong), std::invalid_argument);
  }
}

TEST_CASE("whole numbers stay in their range") {
  CHECK(number_in(0, 63)("63") == 63);
  for (const char* wrong : {"64", "-1", "1.0", "0x10", "", "18446744073709551616"}) {
    CHECK_THROWS_AS(number_in(0, 63)(wrong), std::invalid_argument);
  }
}

}  // namespace
}  // namespace saracast::cli

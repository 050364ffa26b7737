#include "manifest/names.h"

#include "tests/unit/manifest/fixtures.h"

namespace saracast::manifest {
namespace {

TEST_CASE("every byte survives percent-encoding") {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) bytes += static_cast<char>(byte);
  const std::string text = percent_encode(bytes);
  CHECK(text.find_first_of(" ,:*?#\r\n") == std::string::npos);
  CHECK(percent_decode(text) == bytes);
  CHECK(percent_encode("a b/ø~.txt") == "a%20b/%C3%B8~.txt");
  for (const char* bad : {"%", "%4", "%4g", "%-1", "a%+1"}) CHECK_FALSE(percent_decode(bad));
}

TEST_CASE("no location leads out of the folder or into its state") {
  for (const char* location : {"",
                               "/etc/passwd",
                               "%2Fetc",
                               "..",
                               "../a",
                               "a/../../b",
                               "%2e%2e/a",
                               "..%2Fa",
                               ".",
                               "./a",
                               "a/",
                               "a//b",
                               "a%00b",
                               ".saracast",
                               ".saracast/state",
                               "a/.saracast/b",
                               ".SaraCast/x",
                               "%2Esaracast",
                               "file:///a",
                               "http://h/a",
                               "%"}) {
    CAPTURE(location);
    check_refused(name_from_location(location), "unsafe name");
  }
}

TEST_CASE("odd names are still names") {
  for (const char* name : {"...", "..a", ".saracast2", "a:/b", "-rf", " ", "a\\..\\b", "\xFF\n", "%2e%2e"}) {
    const Result<std::string> decoded = name_from_location(percent_encode(name));
    REQUIRE(decoded);
    CHECK(*decoded == name);
  }
}

TEST_CASE("names are as long as Linux allows") {
  const std::string part(kMaxNamePartBytes, 'x');
  std::string name = part;
  while (name.size() < kMaxNameBytes) name += "/" + part;
  CHECK_FALSE(check_name(name));
  check_refused(check_name("a/" + name.substr(1)), "limit of 4095");
  check_refused(check_name(part + "x"), "limit of 255");
}

}  // namespace
}  // namespace saracast::manifest

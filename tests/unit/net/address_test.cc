#include "transport/net/address.h"

#include <doctest/doctest.h>

#include <stdexcept>

#include "transport/net/interface.h"

namespace saracast::transport {

TEST_CASE("addresses are read in every form, and written in one") {
  const std::pair<const char*, const char*> forms[] = {{"224.0.0.108", "224.0.0.108:7542"},
                                                       {"10.1.2.3:65535", "10.1.2.3:65535"},
                                                       {"ff02::6c", "[ff02::6c]:7542"},
                                                       {"[FF02:0::6C]", "[ff02::6c]:7542"},
                                                       {"[::1]:9", "[::1]:9"},
                                                       {"[fe80::1%lo]:9", "[fe80::1%lo]:9"},
                                                       {"::ffff:10.0.0.1", "10.0.0.1:7542"}};
  for (const auto& form : forms) CHECK(to_string(parse_endpoint(form.first)) == form.second);
  CHECK(parse_endpoint("localhost:80").port == 80);
}

TEST_CASE("a mistyped address is a wrong call") {
  for (const char* text :
       {"", ":7542", "239.1.1", "239.1.1.256", "7542", "10.0.0.1:", "10.0.0.1:0", "10.0.0.1:65536",
        "10.0.0.1:x", "10.0.0.1/24", "10.0.0.1%lo", "[::1", "[::1]9", "ff02:::6c", "fe80::1%nope"}) {
    CAPTURE(text);
    CHECK_THROWS_AS(parse_endpoint(text), std::invalid_argument);
  }
}

TEST_CASE("an endpoint survives the trip through a socket address of either family") {
  const Endpoint v4 = parse_endpoint("10.1.2.3:4");
  const Endpoint v6 = parse_endpoint("[fe80::5%lo]:6");
  CHECK(to_endpoint(to_socket_address(v4, AF_INET).any) == v4);
  CHECK(to_endpoint(to_socket_address(v4, AF_INET6).any) == v4);
  CHECK(to_endpoint(to_socket_address(v6, AF_INET6).any) == v6);
}

TEST_CASE("an unknown interface is answered with the real ones") {
  CHECK_THROWS_WITH_AS(interface_named("nope0"), doctest::Contains("lo (127.0.0.1)"), std::invalid_argument);
  CHECK(interface_towards(parse_endpoint("127.0.0.1")).name == "lo");
}

}  // namespace saracast::transport

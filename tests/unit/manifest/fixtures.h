#pragma once

#include <doctest/doctest.h>

#include "manifest/description.h"
#include "tests/support/noise.h"

namespace saracast::manifest {

inline Bytes noise(Random& random, std::size_t size) {
  const std::string text = testing::noise(size, random.next());
  return {text.begin(), text.end()};
}

inline Origin some_origin() { return {CarouselId{0xC0FFEE}, "default", {Toi{7}, Ciid{3}}}; }

inline Content content_of(std::string_view text) {
  return {.size = text.size(), .sha256 = sha256(bytes_of(text))};
}

inline Result<Description> describe_head(ByteView head) {
  const Result<Header> header = parse_header(head);
  if (!header) return header.refusal();
  return describe(*header);
}

// Why something was refused, or "accepted".
template <typename T>
std::string verdict(const Result<T>& result) {
  return result ? "accepted" : result.refusal().reason;
}
inline std::string verdict(const std::optional<Refusal>& refusal) {
  return refusal ? refusal->reason : "accepted";
}

template <typename Outcome>
void check_refused(const Outcome& outcome, std::string_view words) {
  const std::string reason = verdict(outcome);
  INFO(reason, " should say: ", std::string(words));
  CHECK(reason.find(words) != std::string::npos);
}

}  // namespace saracast::manifest

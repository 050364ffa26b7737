// REQUEST (Saratoga, 4.2):  | flags: 3 | request type: 1 | id: 4 | path, 0 | padding or authentication |
#pragma once

#include "transport/wire/descriptor.h"

namespace saracast::transport {

// A decoded value may be one that has no name here.
enum class RequestType : std::uint8_t { kNone, kGet, kPut, kTake, kGive, kDelete, kGetDir };

// The authentication field has no defined format, so it is skipped.
struct Request {
  std::uint32_t session = 0;
  RequestType type = RequestType::kNone;
  Capabilities capabilities{};
  std::string path{};

  bool operator==(const Request&) const = default;
};

void encode(const Request& request, Bytes& out);
std::optional<Request> decode_request(ByteView datagram);

}  // namespace saracast::transport

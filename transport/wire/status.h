// STATUS (Saratoga, 4.5):  | flags: 3 | code: 1 | id: 4 | timestamp: 16, optional |
//                          | progress: descriptor | in response to: descriptor | holes: first, last ... |
#pragma once

#include <vector>

#include "common/range_set.h"
#include "transport/wire/descriptor.h"

namespace saracast::transport {

// A decoded value may be one that has no name here.
enum class StatusCode : std::uint8_t {
  kSuccess = 0x00,
  kUnspecified = 0x01,
  kCannotSend = 0x02,
  kCannotReceive = 0x03,
  kNotFound = 0x04,
  kAccessDenied = 0x05,
  kUnknownSession = 0x06,
  kNotDeleted = 0x07,
  kTooLong = 0x08,
  kWrongDescriptor = 0x09,
  kUnsupportedPacket = 0x0A,
  kUnsupportedRequest = 0x0B,
  kTimedOut = 0x0C,
  kFlagsChanged = 0x0D,
  kNotInterested = 0x0E,
  kInUse = 0x0F,
  kMetadataRequired = 0x10,
  kUnexpectedStatus = 0x11,
};

// The code in words, with its number: "no such file (status 0x04)".
std::string describe(StatusCode code);

struct Status {
  std::uint32_t session = 0;
  Width width = Width::k16;
  StatusCode code = StatusCode::kSuccess;
  std::optional<Timestamp> timestamp{};
  bool lacks_metadata = false;
  // The holes are only some of those that the receiver has.
  bool partial = false;
  bool voluntary = false;
  // The lowest offset not yet received.
  std::uint64_t progress = 0;
  // The offset after the DATA that asked, or after the highest seen if the STATUS is voluntary.
  std::uint64_t in_response_to = 0;
  // Half-open and never empty, though the wire names a hole's last byte. A peer's may come in any order.
  std::vector<Range> holes{};

  bool operator==(const Status&) const = default;
};

void encode(const Status& status, Bytes& out);
// Half a hole at the end is ignored, and so is all that follows the id of a failure (4.5.1).
std::optional<Status> decode_status(ByteView datagram);

// Spreads the holes over as many packets of at most `datagram_bytes` as they need, marked as partial if there
// are several. Holes beyond the largest descriptor are a stream's: they wrap, into a packet of their own
// (6.5).
std::vector<Status> split(Status status, std::size_t datagram_bytes);

}  // namespace saracast::transport

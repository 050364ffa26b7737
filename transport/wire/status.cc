#include "transport/wire/status.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace saracast::transport {

std::string describe(StatusCode code) {
  static constexpr std::array<std::string_view, 18> kWords = {
      "success",
      "an error that the peer did not explain",
      "the sender lacks the resources to send it",
      "the receiver lacks the space or resources to take it",
      "no such file",
      "access denied",
      "the peer does not know this session",
      "the file was not deleted",
      "the file is too long for the receiver",
      "the offsets do not fit the file or the agreed width",
      "the peer does not support this type of packet",
      "the peer does not support this type of request",
      "the session timed out",
      "the transfer's flags changed part way",
      "the receiver no longer wants the file",
      "the file is in use",
      "the receiver needs METADATA first",
      "the peer got a STATUS that it did not expect",
  };
  const auto number = static_cast<std::size_t>(code);
  return fmt::format("{} (status 0x{:02X})", number < kWords.size() ? kWords[number] : "an unknown error",
                     number);
}

void encode(const Status& status, Bytes& out) {
  ByteWriter writer(out);
  writer.u32(FlagWord(PacketType::kStatus)
                 .set(8, 2, status.width)
                 .set(12, status.timestamp.has_value())
                 .set(13, status.lacks_metadata)
                 .set(14, status.partial)
                 .set(15, status.voluntary)
                 .set(24, 8, status.code)
                 .bits());
  writer.u32(status.session);
  if (status.timestamp) writer.put(*status.timestamp);
  write_descriptor(writer, status.progress, status.width);
  write_descriptor(writer, status.in_response_to, status.width);
  for (const Range& hole : status.holes) {
    write_descriptor(writer, hole.begin, status.width);
    write_descriptor(writer, hole.end - 1, status.width);
  }
}

std::optional<Status> decode_status(ByteView datagram) {
  ByteReader in(datagram);
  const FlagWord flags(in, PacketType::kStatus);
  Status status{.session = in.u32(),
                .width = flags.get<Width>(8, 2),
                .code = flags.get<StatusCode>(24, 8),
                .lacks_metadata = flags.get(13),
                .partial = flags.get(14),
                .voluntary = flags.get(15)};
  if (status.code == StatusCode::kSuccess) {
    if (flags.get(12)) status.timestamp = read_timestamp(in);
    status.progress = read_descriptor(in, status.width);
    status.in_response_to = read_descriptor(in, status.width);
    while (in.left() >= 2 * width_bytes(status.width)) {
      const Range hole{read_descriptor(in, status.width), read_descriptor(in, status.width) + 1};
      if (hole.empty()) in.fail();
      status.holes.push_back(hole);
    }
  }
  if (!in.ok()) return std::nullopt;
  return status;
}

std::vector<Status> split(Status status, std::size_t datagram_bytes) {
  const std::size_t pair_bytes = 2 * width_bytes(status.width);
  const std::size_t header_bytes = 8 + (status.timestamp ? sizeof(Timestamp) : 0) + pair_bytes;
  const std::size_t most = (std::max(datagram_bytes, header_bytes + pair_bytes) - header_bytes) / pair_bytes;
  const std::uint64_t mask = largest_value(status.width);

  const std::vector<Range> holes = std::exchange(status.holes, {});
  std::vector<Status> parts{status};
  std::uint64_t lap = holes.empty() ? 0 : holes.front().begin & ~mask;
  for (Range rest : holes) {
    while (!rest.empty()) {
      const std::uint64_t last = std::min(rest.end - 1, rest.begin | mask);
      if (std::exchange(lap, rest.begin & ~mask) != (rest.begin & ~mask) || parts.back().holes.size() == most)
        parts.push_back(status);
      parts.back().holes.push_back({rest.begin & mask, (last & mask) + 1});
      rest.begin = last + 1;
    }
  }
  for (Status& part : parts) part.partial = status.partial || parts.size() > 1;
  return parts;
}

}  // namespace saracast::transport

// REPORT, from receiver to sender: how reception goes, and at last the receipt. CONFIRM answers receipts.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/ids.h"
#include "transport/wire/extension.h"

namespace saracast::transport {

// Where a receiver stands with one instance. kWhole and kFailed are receipts.
enum class Standing : std::uint8_t { kReceiving, kWhole, kFailed, kLeaving };

struct Report {
  static constexpr std::size_t kMostNameBytes = 64;
  static constexpr std::size_t kMostTroubleBytes = 200;

  struct Detail {
    // The instance, named by its CID's session.
    Toi cid{};
    Standing standing = Standing::kReceiving;
    // The same in each run on one folder, so that a restarted receiver isn't counted twice.
    std::uint32_t place = 0;
    double progress = 0;
    double loss = 0;
    // In bytes a second.
    std::uint64_t rate = 0;
    std::string name;
    std::string trouble;

    bool operator==(const Detail&) const = default;
  };

  RunId run{};
  ReceiverId receiver{};
  // The last pulse's stamp and position, and how long ago it came.
  Stamp stamp{};
  std::uint64_t position = 0;
  Duration held{};
  // How many bytes before that position never arrived, since the first pulse heard.
  std::uint64_t lost = 0;
  // How many bytes after it the receiver can take in.
  std::uint64_t room = 0;
  // A guide's quick answers leave this out.
  std::optional<Detail> detail;

  bool operator==(const Report&) const = default;
};

// Cuts the name and the trouble to their limits.
void encode(const Report& report, Bytes& bytes);
std::optional<Report> decode_report(ByteView datagram);

struct Confirm {
  static constexpr std::size_t kHeaderBytes = 10;

  RunId run{};
  Toi cid{};
  std::vector<ReceiverId> receivers;

  bool operator==(const Confirm&) const = default;
};

void encode(const Confirm& confirm, Bytes& bytes);
// Whether this is a CONFIRM of that receipt. A large group makes many, so they are searched in place.
bool confirms(ByteView datagram, RunId run, Toi cid, ReceiverId receiver);

}  // namespace saracast::transport

#include "carousel/store/payload.h"

#include <algorithm>
#include <memory>

#include "manifest/checksum.h"

namespace saracast::carousel::storage {

namespace {

std::optional<Refusal> decode_arrival(Arrival& whole, std::uint64_t offset, const manifest::Content& content,
                                      const manifest::ByteSink& sink) {
  manifest::ContentDecoder decoder(content);
  std::optional<Refusal> refusal;
  const bool readable = whole.stream(offset, [&](ByteView data) {
    if (!refusal) refusal = decoder.feed(data, sink);
  });
  if (!readable) return Refusal{"its spooled data is damaged"};
  return refusal ? refusal : decoder.finish();
}

}  // namespace

Payload Payload::of(ByteView bytes, const Sha256& digest) {
  return {bytes.size(), digest, [bytes](const manifest::ByteSink& sink) { sink(bytes); }};
}

void Payload::write_to(File& file, std::uint64_t offset) const {
  feed([&](ByteView bytes) {
    if (!bytes.empty()) file.write(offset, bytes);
    offset += bytes.size();
  });
}

bool passes_global_checksum(Arrival& whole) {
  manifest::InternetChecksum checksum;
  return whole.stream(0, [&](ByteView bytes) { checksum.update(bytes); }) && checksum.value() == 0;
}

Result<Payload> verify_payload(Arrival& whole, const manifest::Header& header,
                               const manifest::Content& content) {
  const std::uint64_t offset = header.data_offset();
  Payload payload{.digest = content.sha256.value_or(Sha256{})};
  std::optional<Hasher> hasher;
  if (!content.sha256) hasher.emplace(Hasher::Kind::kSha256);
  // Up to a slice is kept, so that only larger content is inflated twice.
  const auto inflated = std::make_shared<Bytes>();
  const auto refusal = decode_arrival(whole, offset, content, [&](ByteView bytes) {
    payload.size += bytes.size();
    if (hasher) hasher->update(bytes);
    if (content.gzip && payload.size <= manifest::kSliceBytes) ByteWriter(*inflated).put(bytes);
  });
  if (refusal) return *refusal;
  if (hasher) std::copy_n(hasher->finish().begin(), payload.digest.size(), payload.digest.begin());
  payload.feed = [&whole, offset, inflated, size = payload.size,
                  gzip = content.gzip](const manifest::ByteSink& sink) {
    if (inflated->size() == size) return sink(*inflated);
    if (const auto failure = decode_arrival(whole, offset, {.gzip = gzip}, sink)) {
      throw std::runtime_error("can't read an object again: " + failure->reason);
    }
  };
  return payload;
}

}  // namespace saracast::carousel::storage

#include "manifest/content.h"

#include <fmt/core.h>

#include <algorithm>

namespace saracast::manifest {

ContentDecoder::ContentDecoder(const Content& content, std::uint64_t limit_bytes) : content_(content) {
  if (content.gzip) inflater_.emplace(std::min(limit_bytes, content.size.value_or(limit_bytes)));
  if (content.sha256 || content.sha1) {
    hasher_.emplace(content.sha256 ? Hasher::Kind::kSha256 : Hasher::Kind::kSha1);
  }
}

std::optional<Refusal> ContentDecoder::feed(ByteView data, const ByteSink& sink) {
  const auto take = [&](ByteView piece) {
    decoded_bytes_ += piece.size();
    if (hasher_) hasher_->update(piece);
    sink(piece);
  };
  if (inflater_) return inflater_->feed(data, take);
  if (content_.size && data.size() > *content_.size - decoded_bytes_) {
    return Refusal{
        fmt::format("the content is longer than the {} bytes that its header gives", *content_.size)};
  }
  take(data);
  return std::nullopt;
}

std::optional<Refusal> ContentDecoder::finish() {
  if (auto refusal = inflater_ ? inflater_->finish() : std::nullopt) return refusal;
  if (content_.size && decoded_bytes_ != *content_.size) {
    return Refusal{
        fmt::format("the content has {} bytes, and its header gives {}", decoded_bytes_, *content_.size)};
  }
  if (!hasher_) return std::nullopt;
  const ByteView promised = content_.sha256 ? ByteView(*content_.sha256) : ByteView(*content_.sha1);
  if (text_of(hasher_->finish()) != text_of(promised)) {
    return Refusal{"altered or damaged: the content does not match its digest"};
  }
  return std::nullopt;
}

Result<ByteView> decode_content(const Content& content, ByteView data, Bytes& inflated,
                                std::uint64_t limit_bytes) {
  inflated.clear();
  ContentDecoder decoder(content, limit_bytes);
  const auto keep = [&](ByteView piece) {
    if (content.gzip) ByteWriter(inflated).put(piece);
  };
  if (auto refusal = decoder.feed(data, keep)) return *refusal;
  if (auto refusal = decoder.finish()) return *refusal;
  return content.gzip ? ByteView(inflated) : data;
}

}  // namespace saracast::manifest

#include "manifest/gzip.h"

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <new>

namespace saracast::manifest {
namespace {

// The largest window, inside gzip's wrapper.
constexpr int kGzipWindowBits = 15 + 16;
// The fastest level with lazy matching: near the default in size, at about twice its speed.
constexpr int kGzipLevel = 4;

constexpr std::size_t kSampleCount = 8;
constexpr std::size_t kSampleBytes = 4 * kKiB;

bool saves_enough(std::size_t before, std::size_t after) { return after < before - before / 32; }

bool samples_shrink(ByteView bytes) {
  if (bytes.size() < 4 * kSampleCount * kSampleBytes) return true;
  Bytes samples;
  const std::size_t stride = (bytes.size() - kSampleBytes) / (kSampleCount - 1);
  for (std::size_t i = 0; i < kSampleCount; ++i)
    ByteWriter(samples).put(bytes.subspan(i * stride, kSampleBytes));
  return saves_enough(samples.size(), gzip(samples).size());
}

void end_inflation(z_stream* stream) {
  inflateEnd(stream);
  delete stream;
}

}  // namespace

Bytes gzip(ByteView bytes, std::size_t random_bytes) {
  // Room for input that only grows, and for the block that ends where the strategy changes.
  Bytes out(bytes.size() + bytes.size() / 8 + 128);
  z_stream stream{};
  if (deflateInit2(&stream, kGzipLevel, Z_DEFLATED, kGzipWindowBits, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  stream.next_out = out.data();
  stream.avail_out = static_cast<uInt>(out.size());
  stream.next_in = bytes.data();
  stream.avail_in = static_cast<uInt>(bytes.size() - random_bytes);
  if (random_bytes > 0) {
    deflate(&stream, Z_BLOCK);
    deflateParams(&stream, kGzipLevel, Z_HUFFMAN_ONLY);
    stream.avail_in += static_cast<uInt>(random_bytes);
  }
  deflate(&stream, Z_FINISH);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

std::optional<Bytes> gzip_if_smaller(ByteView bytes) {
  if (!samples_shrink(bytes)) return std::nullopt;
  Bytes deflated = gzip(bytes);
  // The item that announces the encoding costs something too.
  constexpr std::size_t kItemBytes = 24;
  if (!saves_enough(bytes.size(), deflated.size() + kItemBytes)) return std::nullopt;
  return deflated;
}

Result<Bytes> gunzip(ByteView bytes, std::uint64_t limit_bytes) {
  Bytes inflated;
  Inflater inflater(limit_bytes);
  if (auto refusal = inflater.feed(bytes, [&](ByteView piece) { ByteWriter(inflated).put(piece); })) {
    return *refusal;
  }
  if (auto refusal = inflater.finish()) return *refusal;
  return inflated;
}

Inflater::Inflater(std::uint64_t limit_bytes)
    : stream_(new z_stream{}, end_inflation), limit_bytes_(limit_bytes) {
  if (inflateInit2(stream_.get(), kGzipWindowBits) != Z_OK) throw std::bad_alloc();
}

std::optional<Refusal> Inflater::feed(ByteView piece, const ByteSink& sink) {
  std::array<std::uint8_t, 64 * kKiB> out;
  for (bool output_pending = false; !piece.empty() || output_pending;) {
    // A gzip file may be several streams, end to end.
    if (ended_) inflateReset(stream_.get());
    stream_->next_in = piece.data();
    stream_->avail_in = static_cast<uInt>(std::min<std::size_t>(piece.size(), UINT32_MAX));
    stream_->next_out = out.data();
    stream_->avail_out = static_cast<uInt>(out.size());
    const int status = inflate(stream_.get(), Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      return Refusal{"the gzip stream is damaged"};
    }
    ended_ = status == Z_STREAM_END;
    output_pending = !ended_ && stream_->avail_out == 0;
    piece = piece.subspan(static_cast<std::size_t>(stream_->next_in - piece.data()));

    const std::size_t produced = out.size() - stream_->avail_out;
    inflated_bytes_ += produced;
    if (inflated_bytes_ > limit_bytes_) {
      return Refusal{fmt::format("the gzip stream inflates past the limit of {} bytes", limit_bytes_)};
    }
    if (produced > 0) sink({out.data(), produced});
  }
  return std::nullopt;
}

std::optional<Refusal> Inflater::finish() const {
  if (!ended_) return Refusal{"the gzip stream is cut short"};
  return std::nullopt;
}

}  // namespace saracast::manifest

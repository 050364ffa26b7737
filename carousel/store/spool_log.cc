#include "carousel/store/spool_log.h"

#include <algorithm>
#include <array>

#include "carousel/crc32c.h"

namespace saracast::carousel::storage {

namespace {

enum class RecordType : std::uint8_t { kSource = 1, kParity = 2, kObjectSize = 3 };

constexpr std::size_t kRecordCrcBytes = 4;
constexpr std::size_t kRecordHeaderBytes = 17;
constexpr std::size_t kMostPayloadBytes = kMiB;

std::uint32_t record_crc(ByteView record) {
  const ByteView covered = record.subspan(kRecordCrcBytes);
  return crc32c_of(covered);
}

void append_record(RecordType type, std::uint64_t value, ByteView payload, Bytes& log) {
  const std::size_t start = log.size();
  ByteWriter out(log);
  out.u32(0);
  out.u8(raw(type));
  out.u64(value);
  out.u32(static_cast<std::uint32_t>(payload.size()));
  out.put(payload);
  const std::uint32_t crc = record_crc(ByteView(log).subspan(start));
  for (std::size_t i = 0; i < kRecordCrcBytes; ++i)
    log[start + i] = static_cast<std::uint8_t>(crc >> (24 - 8 * i));
}

std::uint64_t parity_value(const transport::ParityId& id) {
  return std::uint64_t{id.shape.symbol_bytes} << 48 | std::uint64_t{id.shape.block_symbols} << 40 |
         std::uint64_t{id.block} << 8 | id.index;
}

transport::ParityId parity_from_value(std::uint64_t value) {
  return {{static_cast<std::uint16_t>(value >> 48), static_cast<std::uint8_t>(value >> 40)},
          static_cast<std::uint32_t>(value >> 8),
          static_cast<std::uint8_t>(value)};
}

}  // namespace

void SpoolLog::encode(const Fragment::Piece& piece, ByteView bytes, Bytes& log) {
  if (piece.parity) return append_record(RecordType::kParity, parity_value(*piece.parity), bytes, log);
  for (std::size_t at = 0; at < bytes.size(); at += kMostPayloadBytes) {
    append_record(RecordType::kSource, piece.offset + at,
                  bytes.subspan(at, std::min(kMostPayloadBytes, bytes.size() - at)), log);
  }
}

void SpoolLog::encode_size(std::uint64_t object_size, Bytes& log) {
  append_record(RecordType::kObjectSize, object_size, {}, log);
}

SpoolLog::SpoolLog(std::unique_ptr<File> file, std::uint64_t size, bool check) : file_(std::move(file)) {
  std::array<std::uint8_t, kRecordHeaderBytes> header{};
  while (size_ < size && file_->read(size_, header) == header.size()) {
    ByteReader in(ByteView(header).subspan(kRecordCrcBytes));
    const auto type = RecordType{in.u8()};
    const std::uint64_t value = in.u64();
    Record record{{.size = in.u32()}, size_};
    const std::uint64_t end = size_ + header.size() + record.piece.size;
    if (type < RecordType::kSource || type > RecordType::kObjectSize) return;
    if (record.piece.size > kMostPayloadBytes || end > size || (check && !payload(record))) return;
    size_ = end;
    if (type == RecordType::kObjectSize) {
      object_size_ = value;
      continue;
    }
    if (type == RecordType::kSource) record.piece.offset = value;
    if (type == RecordType::kParity) record.piece.parity = parity_from_value(value);
    records_.push_back(record);
  }
}

std::optional<ByteView> SpoolLog::payload(const Record& record) {
  scratch_.resize(kRecordHeaderBytes + record.piece.size);
  if (file_->read(record.position, scratch_) != scratch_.size()) return std::nullopt;
  if (ByteReader(scratch_).u32() != record_crc(scratch_)) return std::nullopt;
  return ByteView(scratch_).subspan(kRecordHeaderBytes);
}

}  // namespace saracast::carousel::storage

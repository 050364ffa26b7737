#pragma once

#include <memory>
#include <vector>

#include "carousel/disk/disk.h"
#include "carousel/store/store.h"

namespace saracast::carousel::storage {

// What has arrived of one object, as an append-only file of records that check themselves:
//
//   | CRC-32c of the rest:32 | type:8 | value:64 | payload length:32 | payload ... |
//
// Type 1 is source bytes, and the value their offset. Type 2 is a parity symbol, and the value its shape
// (16 and 8 bits), block (32) and index (8). Type 3 has no payload, and the value is the object's size.
class SpoolLog {
 public:
  struct Record {
    Fragment::Piece piece;
    // Of the record, in the log.
    std::uint64_t position = 0;
  };

  // Both append to `log`.
  static void encode(const Fragment::Piece& piece, ByteView bytes, Bytes& log);
  static void encode_size(std::uint64_t object_size, Bytes& log);

  // Reads the records' headers from the first `size` bytes, up to one that is torn. With `check`, that
  // includes a torn payload.
  SpoolLog(std::unique_ptr<File> file, std::uint64_t size, bool check);

  // The length of the records that were found.
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::optional<std::uint64_t> object_size() const { return object_size_; }
  [[nodiscard]] const std::vector<Record>& records() const { return records_; }
  // Nothing if it is damaged. The view lasts until the next call.
  std::optional<ByteView> payload(const Record& record);

 private:
  std::unique_ptr<File> file_;
  std::uint64_t size_ = 0;
  std::optional<std::uint64_t> object_size_;
  std::vector<Record> records_;
  Bytes scratch_;
};

}  // namespace saracast::carousel::storage

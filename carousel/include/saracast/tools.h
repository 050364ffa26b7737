// Jobs that need no network: making keys, explaining an object, reading a file that someone typed.
// A file that can't be read, or is in the way, throws std::invalid_argument.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "saracast/events.h"

namespace saracast {

// Writes an Ed25519 pair as PEM: the private key to `path`, which only its owner can read, and the public
// key to `path`.pub. Overwrites neither. Returns the fingerprint by which messages name the key.
std::string generate_signing_key(const std::string& path);
// Writes a key for sealing packets, which only its owner can read. Never overwrites.
void generate_group_key(const std::string& path);

// What a compound object holds. Texts come from the file and may hold any bytes.
struct Inspection {
  struct Member {
    std::string name;
    // "file", "folder" or "link".
    std::string kind;
    std::uint16_t mode = 0;
    std::int64_t mtime_ns = 0;
    std::uint64_t bytes = 0;
    // In hexadecimal.
    std::string sha256;
  };
  // Labels and values in reading order, such as {"type", "pack"}. Labels are lower_case words, each unique.
  Metadata fields;
  // The Content-Type, and the items that the sender's program attached.
  Metadata metadata;
  // Of a pack.
  std::vector<Member> members;
  // Why a receiver would refuse the object. Empty if it is sound. The fields say what could be read.
  std::string problem;
};

Inspection inspect(const std::string& path);

// The text of a small file as UTF-8 with LF line endings and no byte order mark, whether it was saved so or
// with CR LF, a mark, or as UTF-16. Lines keep their numbers.
std::string read_text_file(const std::string& path);

}  // namespace saracast

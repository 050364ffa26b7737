#include "carousel/peer/local_end.h"

#include <fcntl.h>
#include <unistd.h>

#include <ctime>
#include <filesystem>

#include "carousel/disk/path.h"
#include "carousel/peer/file_sink.h"
#include "carousel/peer/peer_driver.h"
#include "manifest/names.h"

namespace saracast::carousel::peering {
namespace {

constexpr std::size_t kMostListingBytes = 256 * kMiB;

std::shared_ptr<Pipe> open_local_pipe(const TransferOptions& options, int flags,
                                      const char* descriptor_name) {
  if (options.descriptor)
    return std::make_shared<Pipe>(Descriptor(fcntl(*options.descriptor, F_DUPFD_CLOEXEC, 0)),
                                  descriptor_name);
  return std::make_shared<Pipe>(Descriptor(open(options.local.c_str(), flags | O_CLOEXEC | O_NOCTTY)),
                                options.local);
}

std::string name_at_peer(const TransferOptions& options) {
  std::string path = options.path;
  if (path.empty() || path.ends_with('/')) {
    if (options.descriptor) throw std::invalid_argument("a stream needs a name at the peer: give HOST:PATH");
    path += last_part_of(options.local);
  }
  if (path.size() > transport::kMaxPathBytes)
    throw std::invalid_argument("the path at the peer is longer than 1023 bytes");
  return path;
}

std::unique_ptr<unicast::Source> open_put_file(const Lanes& lanes, const TransferOptions& options,
                                               const std::string& path) {
  if (options.remove_source && std::filesystem::is_symlink(options.local))
    throw std::invalid_argument("--remove-source doesn't go through a symbolic link: name the file itself");
  const std::filesystem::path real = std::filesystem::canonical(options.local);
  const auto folder = std::make_shared<PeerFolder>(real.parent_path(), checksum_type(options.checksum));
  const FileStat stat = folder->disk().stat(real.filename()).value_or(FileStat{});
  transport::DirectoryEntry entry = folder->entry_for(path, stat);
  entry.bundle |= options.bundle;
  entry.tolerates_errors = options.unreliable || (entry.tolerates_errors && !options.remove_source);
  return std::make_unique<BlockSource>(lanes, folder->open_file(real.filename(), stat, std::move(entry)));
}

}  // namespace

PutSource open_put_source(const Lanes& lanes, const TransferOptions& options) {
  std::error_code ignored;
  if (std::filesystem::is_directory(options.local, ignored))
    throw std::invalid_argument(options.local + " is a folder: put a tar stream of it, or use saracast send");
  if (!options.descriptor && access(options.local.c_str(), F_OK) != 0)
    throw std::invalid_argument("can't put " + options.local + ": " + std::generic_category().message(errno));
  const std::string path = name_at_peer(options);
  if (!options.descriptor && std::filesystem::is_regular_file(options.local, ignored))
    return {open_put_file(lanes, options, path), path};

  auto pipe = open_local_pipe(options, O_RDONLY | O_NONBLOCK, "the input");
  if (options.remove_source || options.bundle)
    throw std::invalid_argument("--remove-source and --bundle are for files, not streams");
  return {std::make_unique<PipeSource>(lanes, std::move(pipe), path, options.unreliable), path,
          /*stream=*/true};
}

Destination::Destination(const Lanes& lanes, const TransferOptions& options) : lanes_(lanes) {
  std::error_code ignored;
  if (options.descriptor || std::filesystem::is_other(options.local, ignored)) {
    pipe_ = open_local_pipe(options, O_WRONLY, "the output");
    return;
  }
  if (options.local.ends_with('/')) std::filesystem::create_directories(options.local, ignored);
  if (options.local.empty() || options.local.ends_with('/') ||
      std::filesystem::is_directory(options.local, ignored)) {
    folder_path_ = options.local;
    name_ = last_part_of(options.path);
    if (manifest::check_name(name_)) name_.clear();
  } else {
    const std::filesystem::path file(options.local);
    folder_path_ = file.parent_path();
    name_ = file.filename();
  }
  folder_ =
      std::make_shared<PeerFolder>(folder_path_.empty() ? "." : folder_path_, transport::ChecksumType::kNone);
}

std::variant<std::unique_ptr<unicast::Sink>, unicast::Verdict> Destination::open_sink(
    const transport::MetadataPacket& metadata) {
  using transport::StatusCode;
  if (metadata.content == transport::Content::kDirectory)
    return unicast::Verdict{StatusCode::kNotInterested, "the peer sent a directory listing, not a file"};
  if (pipe_) return std::make_unique<OrderedSink>(lanes_, metadata, pipe_);
  if (name_.empty()) {
    const std::string name(last_part_of(metadata.entry.path));
    if (const std::optional<Refusal> refusal = manifest::check_name(name))
      return unicast::Verdict{StatusCode::kAccessDenied,
                              "the peer's name for the file is refused: " + refusal->reason};
    // The peer chose the name, so it must not be able to pick a file to overwrite.
    if (std::error_code ignored; std::filesystem::exists(
            std::filesystem::symlink_status(std::filesystem::path(folder_path_) / name, ignored)))
      return unicast::Verdict{
          StatusCode::kInUse,
          "the peer chose " + name + ", which is here already: move that away, or get it by name"};
    name_ = name;
  }
  return std::make_unique<FileSink>(lanes_, folder_, name_, metadata);
}

std::string Destination::path() const {
  return name_.empty() ? "" : (std::filesystem::path(folder_path_) / name_).string();
}

void Listing::write(ByteView bytes) {
  if (record_.size() + bytes.size() > kMostListingBytes)
    throw SessionError(transport::StatusCode::kTooLong, "the listing is longer than 256 MiB");
  ByteWriter(record_).put(bytes);
}

std::optional<std::vector<RemoteEntry>> Listing::entries() const {
  using Kind = RemoteEntry::Kind;
  const auto decoded = transport::decode_directory(record_);
  if (!decoded) return std::nullopt;
  const std::int64_t now = std::time(nullptr);
  std::vector<RemoteEntry> entries;
  for (const transport::DirectoryEntry& entry : *decoded) {
    const Kind kind = entry.directory ? Kind::kFolder
                      : entry.special ? Kind::kSpecial
                      : entry.bundle  ? Kind::kBundle
                                      : Kind::kFile;
    entries.push_back({entry.path, kind, entry.size, transport::from_wire_time(entry.modified, now)});
  }
  return entries;
}

}  // namespace saracast::carousel::peering

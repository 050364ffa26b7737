#include "carousel/source/open_publisher.h"

#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>
#include <thread>

#include "carousel/disk/path.h"
#include "carousel/source/catalog_publisher.h"
#include "carousel/source/source_paths.h"
#include "common/random.h"
#include "manifest/text.h"

namespace saracast::carousel {
namespace publishing {
namespace {

// Empty if there is none.
std::string state_dir_of(const SendOptions& options) {
  if (!options.state_dir.empty()) return options.state_dir;
  // The XDG specification has a relative path ignored.
  const char* state_home = std::getenv("XDG_STATE_HOME");
  if (state_home != nullptr && *state_home == '/') return join_path(state_home, "saracast");
  const char* home = std::getenv("HOME");
  return home != nullptr && *home == '/' ? join_path(home, ".local/state/saracast") : "";
}

// One carousel for each channel and set of paths.
std::string state_name_of(const std::string& channel, const std::vector<SourcePath>& paths) {
  std::string key = channel;
  for (const SourcePath& path : paths) key += '\0' + path.folder + '\0' + path.name;
  return manifest::to_hex(ByteView(sha256(bytes_of(key))).first(8));
}

// Returns false if the default folder can't be had.
bool claim_state_folder(const SendOptions& options, const std::string& folder, StateGrant& grant) {
  const std::error_code error = folder.empty() ? std::error_code() : make_private_folder(folder);
  if (error && !options.state_dir.empty()) throw std::system_error(error, "can't keep state in " + folder);
  if (error || folder.empty()) {
    const std::string cause = error ? fmt::format("{}: {}", folder, error.message()) : "HOME is not set";
    grant.notices.push_back(
        {Notice::Level::kWarning, "no-state",
         fmt::format("keeping no state ({}), so the next run starts afresh; use --state DIR", cause)});
    return false;
  }
  grant.lock.emplace(folder,
                     "another saracast is sending these paths on this channel; stop it, or use another "
                     "--channel or --state");
  return true;
}

// Notes that the carousel of this name is the last one sent on its channel, and returns whether another was.
bool take_turn(const std::string& state_dir, const std::string& channel, const std::string& name) {
  const std::filesystem::path last = join_path(state_dir, state_name_of(channel, {}) + ".last");
  std::error_code ignored;
  const std::filesystem::path before = std::filesystem::read_symlink(last, ignored);
  if (before == name) return false;
  std::filesystem::remove(last, ignored);
  std::filesystem::create_symlink(name, last, ignored);
  return !before.empty();
}

// Returns the state's file, or "" if there is to be none.
std::string find_state(const SendOptions& options, const std::vector<SourcePath>& paths, StateGrant& grant) {
  if (paths.empty()) return "";
  const std::string state_dir = state_dir_of(options);
  const std::string folder =
      state_dir.empty() ? "" : join_path(state_dir, state_name_of(options.channel, paths));
  if (grant.access == Database::Access::kReadWrite && !claim_state_folder(options, folder, grant)) return "";
  if (folder.empty()) return "";
  // A guarded receiver lets only a new instance undo what another carousel has done.
  if (grant.lock && (!options.sign_key_file.empty() || !options.network.key_file.empty()))
    grant.renew = take_turn(state_dir, options.channel, std::string(last_part_of(folder)));
  for (const SourcePath& path : paths) {
    for (const std::string* own : {&state_dir, &folder}) {
      if (std::optional<std::string> name = name_within(path, *own)) grant.hidden[path].push_back(*name);
    }
  }
  return join_path(folder, "sender.db");
}

}  // namespace

std::unique_ptr<CatalogPublisher> open_in_real_world(const SendOptions& options, Database::Access access) {
  PublisherSetup setup{
      .paths = locate_sources(options),
      .open_disk = open_disk,
      .seed = fresh_seed(),
      .now_ns = [] { return Duration(std::chrono::system_clock::now().time_since_epoch()).count(); },
      .wait = [](Duration duration) { std::this_thread::sleep_for(duration); }};
  Encoding encoding(options);
  StateGrant grant{.access = access};
  setup.state_file = find_state(options, setup.paths, grant);
  return std::make_unique<CatalogPublisher>(options, std::move(encoding), std::move(setup), std::move(grant));
}

}  // namespace publishing

std::unique_ptr<Publisher> open_publisher(const SendOptions& options) {
  return publishing::open_in_real_world(options, Database::Access::kReadWrite);
}

std::unique_ptr<Publisher> open_publisher(const SendOptions& options, PublisherSetup setup) {
  return std::make_unique<publishing::CatalogPublisher>(options, publishing::Encoding(options),
                                                        std::move(setup), publishing::StateGrant{});
}

}  // namespace saracast::carousel

#include "rig.h"

#include "carousel/keys/key_files.h"
#include "carousel/store/folder_store.h"

namespace saracast::testing {

carousel::Fragment fragment_of(const Object& object, const std::vector<Range>& ranges) {
  Bytes bytes;
  carousel::Fragment fragment{.object_size = object.bytes.size()};
  for (Range range : ranges) {
    range.end = std::min<std::uint64_t>(range.end, object.bytes.size());
    ByteWriter(bytes).put(ByteView(object.bytes).subspan(range.begin, range.size()));
    fragment.pieces.push_back({range.begin, static_cast<std::uint32_t>(range.size())});
  }
  fragment.bytes = Buffer::copy_of(bytes);
  return fragment;
}

void Rig::start() {
  store.reset();
  findings.clear();
  if (!options.dir.empty()) {
    store = carousel::open_store(options);
  } else if (!ledger) {
    store = carousel::open_store(options, disk, ledger_path());
  } else {
    store = std::make_unique<carousel::storage::FolderStore>(
        options, carousel::load_trusted_keys(options.trust_files), disk, ledger);
  }
  store->recover();
  collect();
}

void Rig::collect() {
  for (carousel::Finding& one : store->take_findings()) findings.push_back(std::move(one));
}

void Rig::flush() {
  store->flush();
  collect();
}

void Rig::arrive(const Object& object) {
  store->complete(key_of(object), fragment_of(object, {{0, UINT64_MAX}}));
  collect();
}

void Rig::deliver(const Objects& objects) {
  for (const Object& object : objects) arrive(object);
  flush();
}

void Rig::complete(const Object& object, const std::vector<Range>& ranges) {
  store->complete(key_of(object), fragment_of(object, ranges));
  flush();
}

void Rig::examine(const Object& object, const std::vector<Range>& ranges) {
  store->examine(key_of(object), fragment_of(object, ranges));
  flush();
}

void Rig::announce(const Objects& objects) {
  for (const Object& object : objects) examine(object, {{0, object.head_bytes}});
}

std::string Rig::fate(const Object& object) const {
  std::string fate;
  for (const carousel::Finding& one : findings) {
    const auto* settled = std::get_if<finding::Settled>(&one);
    const auto* lost = std::get_if<finding::Lost>(&one);
    if (settled && settled->tois.contains(raw(object.toi))) fate = settled->stored ? "stored" : "settled";
    if (lost && lost->tois.contains(raw(object.toi))) fate = "lost";
  }
  return fate;
}

bool Rig::is_whole() const {
  bool whole = false;
  for (const carousel::Finding& one : findings) {
    if (std::holds_alternative<finding::Listed>(one)) whole = false;
    if (const auto* finished = std::get_if<finding::Finished>(&one)) whole = finished->failure.empty();
  }
  return whole;
}

std::size_t Rig::notices(const std::string& code) const {
  const std::vector<Notice> given = all<Notice>();
  return std::count_if(given.begin(), given.end(), [&](const Notice& notice) { return notice.code == code; });
}

Names Rig::names() const {
  Names names;
  for (const auto& entry : disk.snapshot()) names.push_back(entry.first);
  return names;
}

std::size_t Rig::leftovers() const {
  return disk.list(carousel::storage::kStageFolder).size() +
         disk.list(carousel::storage::kSpoolFolder).size();
}

}  // namespace saracast::testing

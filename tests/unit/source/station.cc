#include "tests/unit/source/station.h"

#include <algorithm>
#include <utility>

namespace saracast::carousel {
namespace {

template <typename T>
T accepted(Result<T> result) {
  if (!result) FAIL(result.refusal().reason);
  return std::move(*result);
}

FileKind disk_kind(manifest::Kind kind) {
  if (kind == manifest::Kind::kFile) return FileKind::kFile;
  return kind == manifest::Kind::kFolder ? FileKind::kFolder : FileKind::kLink;
}

void add_to_snapshot(MemoryDisk::Snapshot& files, const Station::Object& object) {
  if (const auto* pack = std::get_if<manifest::Pack>(&object.description.body)) {
    std::size_t offset = 0;
    for (const manifest::Member& member : pack->members) {
      const std::string content =
          object.content.substr(std::exchange(offset, offset + member.size), member.size);
      CHECK(sha256(bytes_of(content)) == member.sha256);
      CHECK(files.insert({member.name, {disk_kind(member.kind), member.mode, member.mtime_ns, content}})
                .second);
    }
    return;
  }
  const auto& entry = std::get<manifest::Entry>(object.description.body);
  MemoryDisk::Entry& file = files[entry.name];
  CHECK(file.content.size() == (entry.slice ? entry.slice->offset : 0));
  file = {disk_kind(entry.kind), entry.mode.value_or(0), entry.mtime_ns.value_or(0),
          file.content + object.content};
}

}  // namespace

Station::Station()
    : setup{.paths = {{"/data", ""}},
            .open_disk = [this](const std::string&) { return disk.share(); },
            .state_file = scratch.path("sender.db"),
            .now_ns = [this] { return now_ns; },
            .wait = [this](Duration duration) { now_ns += duration.count(); }} {
  disk.set_clock([this] { return now_ns; });
}

void Station::restart() {
  publisher.reset();
  ++setup.seed;
  publisher = open_publisher(options, setup);
}

bool Station::refresh(bool complete) {
  now_ns += Duration(2s).count();
  return refresh_at_once(complete);
}

bool Station::refresh_at_once(bool complete) {
  if (!publisher) restart();
  last = publisher->refresh(complete);
  if (!last.instance) return false;
  if (instance && instance->info.carousel != last.instance->info.carousel) resolver_ = {};
  instance = last.instance;
  read_cid();
  return true;
}

void Station::read_cid() {
  const manifest::Header header = accepted(manifest::parse_header(instance->cid));
  const manifest::Description description = accepted(manifest::describe(header));
  cid = std::get<manifest::Cid>(description.body);
  list = accepted(
      manifest::decode_cid_list(description, accepted(manifest::object_data(header, instance->cid))));
  renumbering = resolver_.apply(cid.ciid, list, cid.issued);
  const RangeSet sessions = manifest::session_tois(cid, list);
  CHECK(sessions.count() == instance->objects.size());
  for (const Toi toi : tois()) CHECK((sessions.contains(raw(toi)) && precedes(toi, instance->cid_toi)));
}

Station::Object Station::build(Toi toi) {
  const std::optional<BuiltObject> built = publisher->build(toi);
  REQUIRE(built);
  const ByteView bytes = built->buffer.view().subspan(built->offset);
  const manifest::Header header = accepted(manifest::parse_header(bytes.first(built->head_bytes)));
  Object object{{bytes.begin(), bytes.end()}, accepted(manifest::describe(header)), "", built->familiar};
  Bytes inflated;
  object.content = text_of(accepted(manifest::decode_content(
      object.description.content, accepted(manifest::object_data(header, bytes)), inflated, kSliceBytes)));
  REQUIRE(object.description.origin);
  CHECK(object.description.origin->carousel == publisher->id());
  CHECK(resolver_.admits(toi, object.description.origin->identity));
  return object;
}

bool Station::builds_all() const {
  bool all = true;
  for (const Toi toi : tois()) all &= publisher->build(toi).has_value();
  return all;
}

Station::Cost Station::send() {
  Cost cost{instance->cid.size()};
  for (const PlannedObject& planned : instance->objects) {
    if (planned.sent_before) continue;
    const Object object = build(planned.toi);
    cost.bytes += object.bytes.size() - (object.familiar ? object.content.size() : 0);
    if (object.familiar) continue;
    if (const auto* pack = std::get_if<manifest::Pack>(&object.description.body)) {
      for (const manifest::Member& member : pack->members) cost.whole.push_back(member.name);
    } else {
      cost.whole.push_back(std::get<manifest::Entry>(object.description.body).name);
    }
  }
  publisher->mark_sent(tois());
  std::sort(cost.whole.begin(), cost.whole.end());
  return cost;
}

Station::Cost Station::refresh_and_send() {
  REQUIRE(refresh());
  return send();
}

MemoryDisk::Snapshot Station::mirror() {
  MemoryDisk::Snapshot files;
  for (const Toi toi : tois()) add_to_snapshot(files, build(toi));
  CHECK(files.size() == cid.files);
  return files;
}

Names Station::names() {
  Names result;
  for (const auto& [name, entry] : mirror()) result.push_back(name);
  return result;
}

Names Station::failed_names() const {
  Names result;
  for (const FileFailed& failure : last.failures) result.push_back(failure.name);
  return result;
}

Names Station::notice_codes() const {
  Names result;
  for (const Notice& notice : last.notices) result.push_back(notice.code);
  return result;
}

std::vector<Toi> Station::tois() const {
  std::vector<Toi> result;
  for (const PlannedObject& object : instance->objects) result.push_back(object.toi);
  return result;
}

}  // namespace saracast::carousel

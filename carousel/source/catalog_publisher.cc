#include "carousel/source/catalog_publisher.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "carousel/source/listing.h"
#include "carousel/source/packer.h"
#include "carousel/source/planner.h"
#include "carousel/source/source_paths.h"
#include "common/random.h"
#include "manifest/names.h"

namespace saracast::carousel::publishing {

CatalogPublisher::CatalogPublisher(SendOptions options, Encoding encoding, PublisherSetup setup,
                                   StateGrant grant)
    : options_(std::move(options)),
      encoding_(std::move(encoding)),
      setup_(std::move(setup)),
      weights_(options_.priorities),
      grant_(std::move(grant)),
      gatekeeper_(setup_),
      store_(setup_.state_file, grant_.access) {
  for (const SourcePath& path : setup_.paths) {
    const auto index = static_cast<std::uint32_t>(sources_.size());
    sources_.push_back(
        std::make_shared<Source>(Source{.path = path, .index = index, .hidden = grant_.hidden[path]}));
  }
  load_catalog();
}

CatalogPublisher::~CatalogPublisher() { save_progress(); }

void CatalogPublisher::load_catalog() {
  Random random(setup_.seed);
  if (std::optional<Catalog> stored = store_.load(sources_)) {
    catalog_ = std::move(*stored);
    if (grant_.renew) catalog_.ledger.cid_sha256 = {};
    tois_to_skip_ = 1 + static_cast<std::uint32_t>(random.below(setup_.most_skipped_tois));
  } else {
    catalog_.ledger.id = CarouselId{random.next()};
    catalog_.ledger.first_toi = setup_.first_toi.value_or(Toi{static_cast<std::uint32_t>(random.next())});
  }
  id_ = catalog_.ledger.id;
  if (store_.was_damaged()) {
    grant_.notices.push_back(
        {Notice::Level::kWarning, "state-damaged",
         fmt::format("the state in {} was damaged, so this is a new carousel; with --sync, "
                     "receivers fetch only what they lack",
                     setup_.state_file)});
  }
}

void CatalogPublisher::add(Addition addition) {
  std::optional<Refusal> refusal = manifest::check_name(addition.name);
  if (!refusal) refusal = manifest::check_user_items(addition.metadata);
  if (refusal) throw std::invalid_argument(fmt::format("can't add {}: {}", addition.name, refusal->reason));

  Source source{.content = std::move(addition.content), .metadata = std::move(addition.metadata)};
  FileStat stat{.mode = 0644, .mtime_ns = setup_.now_ns()};
  if (source.content) {
    stat.size = source.content->size();
  } else {
    source.path = locate_file(addition.path);
  }
  const std::lock_guard lock(mutex_);
  additions_[addition.name] = {addition.name, stat, std::make_shared<Source>(std::move(source))};
}

void CatalogPublisher::remove(const std::string& name) {
  const std::lock_guard lock(mutex_);
  additions_.erase(name);
}

Refresh CatalogPublisher::refresh(bool complete) {
  Survey survey = take_survey(complete);
  Refresh& result = survey.report.refresh;
  if (std::optional<Instance> instance = gatekeeper_.defers() ? std::nullopt : advance(survey, complete)) {
    const std::lock_guard lock(mutex_);
    instance->objects = list_objects(catalog_, weights_, options_.watch);
    result.instance = std::make_shared<Instance>(std::move(*instance));
    gave_instance_ = true;
  }
  drop_repeated_notices(result.notices);
  result.notices.insert(result.notices.begin(), grant_.notices.begin(), grant_.notices.end());
  grant_.notices.clear();
  return std::move(result);
}

Survey CatalogPublisher::take_survey(bool complete) {
  std::unique_lock lock(mutex_);
  const Additions additions = additions_;
  const std::vector<Mishap> mishaps = std::exchange(mishaps_, {});
  lock.unlock();
  gatekeeper_.begin(mishaps, options_.watch && !complete);

  const ItemIndex index(catalog_.parcels);
  const bool same_shape = catalog_.ledger.shape == encoding_.shape();
  Survey survey{.report = {.occupied = catalog_.ledger.occupied},
                .unchanged = std::vector<bool>(index.size())};
  ItemReader reader(setup_);
  Scanner(options_, reader, survey.report, [&](Item&& item) {
    const std::optional<std::size_t> place = index.find(item);
    if (place && same_shape && !gatekeeper_.distrusts(item.name)) {
      survey.unchanged[*place] = true;
    } else if (gatekeeper_.admits(item, reader, survey.report)) {
      survey.fresh.push_back(std::move(item));
    }
  }).scan(sources_, additions);
  gatekeeper_.finish();

  if (options_.watch) {
    std::stable_sort(survey.fresh.begin(), survey.fresh.end(),
                     [](const Item& a, const Item& b) { return a.stat.mtime_ns > b.stat.mtime_ns; });
  }
  return survey;
}

// Tells renamed and copied files from new ones before they are packed. A fault will show again in the build.
void CatalogPublisher::hash_small_files(Survey& survey) {
  if (familiar_.empty() || encoding_.plain) return;
  ItemReader reader(setup_);
  Bytes content;
  survey.fresh_parts.resize(survey.fresh.size());
  for (std::size_t i = 0; i < survey.fresh.size(); ++i) {
    if (!is_packable(survey.fresh[i])) continue;
    content.resize(survey.fresh[i].stat.size);
    std::ignore = reader.read(survey.fresh[i], 0, content, survey.fresh_parts[i]);
  }
}

// Nothing if the instance is the one that was given last.
std::optional<Instance> CatalogPublisher::advance(Survey& survey, bool complete) {
  const auto describe = [&](const Catalog& catalog) {
    return describe_instance(catalog, survey.report.keep, complete, encoding_);
  };
  std::optional<Instance> instance;
  if (is_current(catalog_, survey, weights_)) instance = describe(catalog_);
  if (instance && sha256(instance->cid) != catalog_.ledger.cid_sha256) instance.reset();
  if (instance && gave_instance_) return std::nullopt;

  std::unique_lock lock(mutex_);
  familiar_ = FamiliarContent(catalog_);
  if (instance) return instance;
  lock.unlock();
  hash_small_files(survey);
  lock.lock();

  Catalog next = plan_next(catalog_, survey, {weights_, familiar_, !encoding_.plain, tois_to_skip_});
  instance = describe(next);
  next.ledger.cid_sha256 = sha256(instance->cid);
  next.ledger.shape = encoding_.shape();
  store_.save(catalog_, next);
  catalog_ = std::move(next);
  tois_to_skip_ = 0;
  std::erase_if(mishaps_, [&](const Mishap& mishap) { return !catalog_.holds(mishap.parcel); });
  return instance;
}

void CatalogPublisher::drop_repeated_notices(std::vector<Notice>& notices) {
  const std::set<std::string> given = std::exchange(standing_notices_, {});
  for (const Notice& notice : notices) standing_notices_.insert(notice.text);
  std::erase_if(notices, [&](const Notice& notice) { return given.contains(notice.text); });
}

std::optional<BuiltObject> CatalogPublisher::build(Toi toi) {
  std::optional<BuildJob> job = begin_build(toi);
  if (!job) return std::nullopt;
  ItemReader reader(setup_);
  std::optional<BuiltObject> object = build_object(*job, reader, encoding_);

  const std::lock_guard lock(mutex_);
  if (!end_build(*job) || !object) return std::nullopt;
  const bool has_data = object->offset + object->head_bytes < object->buffer.size();
  object->familiar = has_data && std::all_of(job->parts.begin(), job->parts.end(),
                                             [&](const Part& part) { return familiar_.contains(part); });
  return object;
}

std::optional<BuildJob> CatalogPublisher::begin_build(Toi toi) {
  const std::lock_guard lock(mutex_);
  const std::optional<Catalog::Session> session = catalog_.find(toi);
  if (!session) return std::nullopt;
  Parcel& parcel = *session->parcel;
  const manifest::Identity identity = parcel.is_pack ? manifest::Identity{toi, parcel.ciid}
                                                     : catalog_.ledger.identity_of(parcel, session->index);
  const std::span<const Part> parts = parcel.parts_of(session->index);
  return BuildJob{*session, {id_, encoding_.channel, identity}, {parts.begin(), parts.end()}};
}

// Takes in the job's digests and faults, and returns whether its object may be sent.
bool CatalogPublisher::end_build(BuildJob& job) {
  const ParcelPtr& parcel = job.session.parcel;
  if (!catalog_.holds(parcel)) return false;
  const std::span<Part> parts = parcel->parts_of(job.session.index);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!job.parts[i].hashed) continue;
    if (!parts[i].hashed) {
      parts[i] = job.parts[i];
      unsaved_.insert(parcel->serial + job.session.index);
    } else if (parts[i].sha256 != job.parts[i].sha256) {
      // Another build of this object read other bytes.
      job.faults.emplace_back(i, Fault{});
    }
  }
  for (auto& [item, fault] : job.faults)
    mishaps_.push_back({parcel, item, std::move(fault), parcel->all_sent()});
  return job.faults.empty();
}

void CatalogPublisher::mark_sent(const std::vector<Toi>& tois) {
  const std::lock_guard lock(mutex_);
  for (const Toi toi : tois) {
    const std::optional<Catalog::Session> session = catalog_.find(toi);
    if (!session) continue;
    bool news = false;
    for (Part& part : session->parcel->parts_of(session->index))
      news |= part.hashed && !std::exchange(part.sent, true);
    if (news) unsaved_.insert(session->parcel->serial + session->index);
  }
  save_progress();
}

void CatalogPublisher::save_progress() {
  std::vector<Catalog::Session> sessions;
  for (const std::uint64_t serial : std::exchange(unsaved_, {})) {
    if (std::optional<Catalog::Session> session = catalog_.find(serial))
      sessions.push_back(std::move(*session));
  }
  try {
    store_.save_parts(sessions);
  } catch (const std::runtime_error&) {
    // No reason to stop sending: at worst the next run hashes and sends these again.
  }
}

}  // namespace saracast::carousel::publishing
